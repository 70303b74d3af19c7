//! Cycles, and the slots of an in-order stage within them.

use std::ops::Add;

use bytemuck::Zeroable;

use crate::outcome::Level;

/// A point in time. 2^48 of them are enough for a day on a real core.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Zeroable)]
pub(crate) struct Cycle(pub(crate) u64);

/// A slot of a stage, as a fraction of a cycle. Taking one slot after another enforces the stage's width
/// with one addition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Zeroable)]
pub(crate) struct Slot(u64);

/// The distance between the slots of a stage.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Zeroable)]
pub(crate) struct Pace(u64);

const FRACTION_BITS: u32 = 16;

impl Pace {
    /// Rounding up never lets a cycle have a slot too many. A width that is no power of two loses one slot
    /// in some thousands of cycles, and only if the stage never stalls.
    pub(crate) fn of_width(width: u64) -> Self {
        Self((1u64 << FRACTION_BITS).div_ceil(width))
    }

    #[inline(always)]
    pub(crate) fn times(self, slots: usize) -> Self {
        Self(self.0 * slots as u64)
    }
}

impl Cycle {
    #[inline(always)]
    pub(crate) fn later(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    #[inline(always)]
    pub(crate) fn first_slot(self) -> Slot {
        Slot(self.0 << FRACTION_BITS)
    }
}

impl Slot {
    #[inline(always)]
    pub(crate) fn later(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    #[inline(always)]
    pub(crate) fn back(self, pace: Pace) -> Self {
        Self(self.0 - pace.0)
    }

    /// The first slot of the cycle after this slot's.
    #[inline(always)]
    pub(crate) fn next_cycle(self) -> Self {
        Self((self.0 | ((1 << FRACTION_BITS) - 1)) + 1)
    }

    #[inline(always)]
    pub(crate) fn cycle(self) -> Cycle {
        Cycle(self.0 >> FRACTION_BITS)
    }
}

impl Add<u64> for Cycle {
    type Output = Self;

    #[inline(always)]
    fn add(self, cycles: u64) -> Self {
        Self(self.0 + cycles)
    }
}

impl Add<Pace> for Slot {
    type Output = Self;

    #[inline(always)]
    fn add(self, pace: Pace) -> Self {
        Self(self.0 + pace.0)
    }
}

/// When a line is there, and where it came from. The source is too small a fraction to cost a slot, so a
/// fill serves as the first slot of its cycle.
#[derive(Clone, Copy, Default, Zeroable)]
pub(crate) struct Fill(pub(crate) Slot);

impl Fill {
    #[inline]
    pub(crate) fn new(ready: Cycle, source: Level) -> Self {
        Self(Slot(ready.first_slot().0 | source as u64))
    }

    #[inline(always)]
    pub(crate) fn ready(self) -> Cycle {
        self.0.cycle()
    }

    #[inline]
    pub(crate) fn source(self) -> Level {
        [Level::L2, Level::L3, Level::Memory, Level::Peer][self.0.0 as usize & 3]
    }

    #[inline(always)]
    pub(crate) fn later(self, other: Self) -> Self {
        Self(self.0.later(other.0))
    }
}
