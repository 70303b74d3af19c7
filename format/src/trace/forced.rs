//! Forced outcomes: what caches, TLBs and predictors do in a synthetic trace (`docs/format.md`, "Section 3").
//!
//! Only what is out of the ordinary is listed. A branch without an event is predicted, and a fetch or an
//! access without one hits a line that has long been there.

use std::fmt;
use std::ops::Range;

use zstd::bulk::Decompressor;

use super::code::CodeTable;
use super::error::{Decoded, Fault, require};
use super::step::Step;
use super::wire::{Cursor, Packed, put_varint};

/// What happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(u8)]
pub enum EventKind {
    /// The step's conditional branch was predicted in the wrong direction.
    WrongDirection,
    /// The step's branch was predicted to the wrong target.
    WrongTarget,
    /// The BTB lacked the step's branch.
    BtbMiss,
    /// The TLB lacked the page.
    Walk,
    /// The L1 had the line, which may still be in flight.
    Hit,
    /// The L1 lacked the line.
    Miss,
    /// The L1's prefetcher asked for a line.
    L1Prefetch,
    /// The L2's prefetcher asked for a line.
    L2Prefetch,
}

impl EventKind {
    /// Every kind, in the order of its number in the format.
    pub const ALL: [Self; 8] = [
        Self::WrongDirection,
        Self::WrongTarget,
        Self::BtbMiss,
        Self::Walk,
        Self::Hit,
        Self::Miss,
        Self::L1Prefetch,
        Self::L2Prefetch,
    ];

    /// Whether it is about the branch that ends the step.
    #[inline]
    pub fn is_about_branch(self) -> bool {
        self <= Self::BtbMiss
    }

    /// Whether it brings a line from a [`Source`].
    #[inline]
    pub fn is_fill(self) -> bool {
        self >= Self::Miss
    }
}

/// The level that supplies a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(u8)]
pub enum Source {
    /// The L2, where the line may still be in flight.
    L2,
    /// The L3.
    L3,
    /// Memory.
    Memory,
}

impl Source {
    /// Every level, in the order of its number in the format.
    pub const ALL: [Self; 3] = [Self::L2, Self::L3, Self::Memory];
}

/// One forced outcome. A list of them is in order of `step`, and then of `place`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Event {
    /// The number of its step, among those that the list comes with.
    pub step: u32,
    /// 0 for the step's fetch and its branch, and n for its nth access.
    pub place: u16,
    /// What happened.
    pub kind: EventKind,
    /// Where a fill's line came from.
    pub source: Source,
    /// The dirty lines that a fill pushed out to memory, up to [`MAX_WRITES`](Self::MAX_WRITES).
    pub writes: u8,
    /// Which fill the line came with: 1 is the latest, and 0 one long ago. A hit counts the fills of its
    /// L1, and a fill from the L2 those of the L2.
    pub back: u8,
}

impl Event {
    /// The most `writes`.
    pub const MAX_WRITES: u8 = 3;

    /// An event that writes nothing back and waits for no other.
    #[inline]
    pub fn new(step: u32, place: u16, kind: EventKind) -> Self {
        Self { step, place, kind, source: Source::L2, writes: 0, back: 0 }
    }

    /// The same event in another step.
    #[inline]
    #[must_use]
    pub fn at(self, step: u32) -> Self {
        Self { step, ..self }
    }

    /// Those of `events` that belong to `steps`.
    pub fn of_steps(events: &[Self], steps: Range<usize>) -> &[Self] {
        let events = &events[events.partition_point(|event| (event.step as usize) < steps.start)..];
        &events[..events.partition_point(|event| (event.step as usize) < steps.end)]
    }

    /// The event in a part of its block that has the slots `slots`, and perhaps the block's last
    /// instruction. It is `None` if it belongs to the rest of the block.
    pub fn in_part(self, slots: &Range<usize>, has_end: bool) -> Option<Self> {
        match usize::from(self.place).checked_sub(1) {
            None => (has_end || !self.kind.is_about_branch()).then_some(self),
            Some(slot) => {
                slots.contains(&slot).then(|| Self { place: self.place - slots.start as u16, ..self })
            }
        }
    }

    fn code(self) -> u8 {
        self.kind as u8 | (self.source as u8) << 3 | self.writes << 5
    }

    /// All but its step, for the identity.
    pub(super) fn word(self) -> u64 {
        u64::from(self.code()) | u64::from(self.back) << 8 | u64::from(self.place) << 16
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const KINDS: [&str; 8] = [
            "wrong direction",
            "wrong target",
            "BTB miss",
            "walk",
            "hit",
            "miss",
            "L1 prefetch",
            "L2 prefetch",
        ];
        f.write_str(KINDS[self.kind as usize])?;
        if self.kind.is_fill() {
            write!(f, " from {}", ["L2", "L3", "memory"][self.source as usize])?;
        }
        if self.back > 0 {
            write!(f, ", after fill -{}", self.back)?;
        }
        if self.writes > 0 {
            write!(f, ", {} written back", self.writes)?;
        }
        Ok(())
    }
}

/// Checks that `events` are in order, and that `steps` have a place for each.
pub(super) fn check(events: &[Event], steps: &[Step], code: &CodeTable) -> Decoded<()> {
    require(events.is_sorted_by_key(|event| (event.step, event.place)), "forced outcomes are out of order")?;
    let fits = |event: &Event| {
        let shape = steps.get(event.step as usize).map(|step| &code.shapes()[step.block().0 as usize]);
        let has_place =
            |slots| if event.kind.is_about_branch() { event.place == 0 } else { slots >= event.place };
        event.writes <= Event::MAX_WRITES && shape.is_some_and(|shape| has_place(shape.slots as u16))
    };
    require(events.iter().all(fits), "a forced outcome belongs to no step or access")
}

/// Replaces `out` by the section that holds `events`.
pub(super) fn encode(events: &[Event], out: &mut Vec<u8>) {
    out.clear();
    let mut step = 0;
    for event in events {
        put_varint(out, (event.step - step).into());
        put_varint(out, event.place.into());
        out.extend([event.code(), event.back]);
        step = event.step;
    }
}

/// The section of a chunk, as far as it has not been handed out.
pub(super) struct Decoder {
    bytes: Vec<u8>,
    unread: Range<usize>,
    /// The step of the latest event, and the first step of the next batch, counted in the chunk.
    step: usize,
    first_step: usize,
}

impl Decoder {
    pub(super) fn new(section: Packed, zstd: &mut Decompressor) -> Decoded<Self> {
        let mut bytes = Vec::new();
        let length = section.unpack(&mut bytes, zstd)?;
        Ok(Self { bytes, unread: 0..length, step: 0, first_step: 0 })
    }

    pub(super) fn is_spent(&self) -> bool {
        self.unread.is_empty()
    }

    /// Replaces `events` by those of the next `steps`.
    pub(super) fn read(&mut self, steps: &[Step], code: &CodeTable, events: &mut Vec<Event>) -> Decoded<()> {
        const MALFORMED: &str = "a forced outcome is malformed";
        events.clear();
        while !self.unread.is_empty() {
            let mut cursor = Cursor(&self.bytes[self.unread.clone()]);
            let step = self.step + cursor.bounded(u32::MAX as usize, MALFORMED)?;
            if step >= self.first_step + steps.len() {
                break;
            }
            let place = cursor.bounded(u16::MAX.into(), MALFORMED)? as u16;
            let [byte, back] = cursor.array()?;
            let source = Source::ALL.get(usize::from(byte >> 3 & 3)).filter(|_| byte < 0x80);
            let source = *source.ok_or_else(|| Fault::Unsupported(format!("forced outcome {byte}")))?;
            let (kind, writes) = (EventKind::ALL[usize::from(byte & 7)], byte >> 5);
            events.push(Event { step: (step - self.first_step) as u32, place, kind, source, writes, back });
            (self.step, self.unread.start) = (step, self.unread.end - cursor.0.len());
        }
        self.first_step += steps.len();
        check(events, steps, code)
    }
}
