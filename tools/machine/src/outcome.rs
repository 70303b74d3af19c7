//! What the functional pass tells the timing pass about a span.

// Flags of a step. They describe how fetch gets to its block.
/// The branch before it was taken.
pub(crate) const AFTER_TAKEN: u8 = 1;
pub(crate) const AFTER_MISPREDICT: u8 = 2;
pub(crate) const AFTER_BTB_MISS: u8 = 4;
pub(crate) const FETCH_WALK: u8 = 8;
/// It has a group of [`Outcomes::fetch_events`].
pub(crate) const FETCH_EVENTS: u8 = 16;

// Flags of an access. Without them, its outcome is the L1D frame that it hit.
pub(crate) const DATA_WALK: u32 = 1 << 31;
/// It has a group of [`Outcomes::data_events`].
pub(crate) const DATA_EVENTS: u32 = 1 << 30;

/// All that the core needs of an access.
#[derive(Clone, Copy, Default)]
pub(crate) struct Accessed {
    /// The low half of its address.
    pub(crate) address: u32,
    pub(crate) outcome: u32,
}

/// Where a line came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Level {
    #[default]
    L2,
    L3,
    Memory,
    /// Another core, which sent the line or gave up its copy.
    Peer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EventKind {
    /// The access needs a line that the L1 has, though perhaps still in flight.
    Hit,
    /// The access needs a line that the L1 lacks.
    Miss,
    L1Prefetch,
    L2Prefetch,
}

/// Something that an access or a fetch did to the caches, beyond a plain hit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    /// The number of its step or access in the span.
    pub(crate) owner: u32,
    pub(crate) kind: EventKind,
    pub(crate) source: Level,
    /// Dirty lines that it pushed out to memory.
    pub(crate) memory_writes: u8,
    pub(crate) l1_frame: u32,
    pub(crate) l2_frame: u32,
    /// Cycles on top of what its source takes. For a peer, that is all of them.
    pub(crate) delay: u32,
}

/// Hands out the events of one owner after another.
pub(crate) struct Groups<'a>(pub(crate) &'a [Event]);

impl<'a> Groups<'a> {
    pub(crate) fn next_group(&mut self) -> &'a [Event] {
        let length = self.0.iter().take_while(|event| event.owner == self.0[0].owner).count();
        self.0.split_off(..length).unwrap_or_default()
    }
}

#[derive(Default)]
pub(crate) struct Outcomes {
    pub(crate) steps: Vec<u8>,
    pub(crate) accesses: Vec<Accessed>,
    pub(crate) fetch_events: Vec<Event>,
    pub(crate) data_events: Vec<Event>,
}
