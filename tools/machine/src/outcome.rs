//! What each stage finds out about a span, as plain values, and what the timing stage gets of it.

use crate::config::key::memory::CacheKey;

/// The fewest frames that outcomes may name in a cache. Forced outcomes need so many.
pub(crate) const FEWEST_FRAMES: usize = 257;

/// How many frames outcomes may name in `cache`.
pub(crate) fn frames(cache: Option<CacheKey>) -> usize {
    cache.map_or(0, |cache| cache.frames()).max(FEWEST_FRAMES)
}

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
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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

/// A line that an L1 needs, or a hit of an access that is not plain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Request {
    /// The number of accesses of the span that come before it.
    pub(crate) position: u32,
    /// The number of its step or access in the span.
    pub(crate) owner: u32,
    pub(crate) kind: EventKind,
    pub(crate) frame: u32,
    pub(crate) address: u64,
    /// The static access that caused it. For data it is 0, unless the L1D itself tells them apart.
    pub(crate) site: u64,
    /// The address of the dirty line that it displaced.
    pub(crate) written_back: Option<u64>,
    /// Whether it is the first write to the line here, which other cores must hear of.
    pub(crate) claims: bool,
}

/// Something that an access or a fetch did to the caches, beyond a plain hit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    #[inline]
    pub(crate) fn next_group(&mut self) -> &'a [Event] {
        let length = self.0.iter().take_while(|event| event.owner == self.0[0].owner).count();
        self.0.split_off(..length).unwrap_or_default()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct FrontendOutcomes {
    /// The `AFTER` flags of each step, and then those of the step that follows the span.
    pub(crate) steps: Vec<u8>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct FirstLevelsOutcomes {
    /// The steps whose fetch missed the ITLB.
    pub(crate) fetch_walks: Vec<u32>,
    pub(crate) accesses: Vec<Accessed>,
    pub(crate) fetch_requests: Vec<Request>,
    pub(crate) data_requests: Vec<Request>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct LowerLevelsOutcomes {
    pub(crate) fetch_events: Vec<Event>,
    pub(crate) data_events: Vec<Event>,
}

/// The outcomes of every stage before timing, for the latest span.
#[derive(Default)]
pub(crate) struct Stages {
    pub(crate) frontend: FrontendOutcomes,
    pub(crate) first_levels: FirstLevelsOutcomes,
    pub(crate) lower_levels: LowerLevelsOutcomes,
    /// Room for the flags that all of them give each step.
    steps: Vec<u8>,
}

impl Stages {
    /// Joins them for the timing stage, and leaves each as it is.
    #[inline]
    pub(crate) fn joined(&mut self) -> Outcomes<'_> {
        let Self {
            frontend,
            first_levels,
            lower_levels: LowerLevelsOutcomes { fetch_events, data_events },
            steps,
        } = self;
        steps.clone_from(&frontend.steps);
        first_levels.fetch_walks.iter().for_each(|&step| steps[step as usize] |= FETCH_WALK);
        fetch_events.iter().for_each(|event| steps[event.owner as usize] |= FETCH_EVENTS);
        Outcomes { steps, accesses: &first_levels.accesses, fetch_events, data_events }
    }
}

/// All that the timing stage needs of a span.
pub(crate) struct Outcomes<'a> {
    /// The flags of each step, and then the `AFTER` flags of the step that follows the span.
    pub(crate) steps: &'a [u8],
    pub(crate) accesses: &'a [Accessed],
    pub(crate) fetch_events: &'a [Event],
    pub(crate) data_events: &'a [Event],
}
