//! A part of a run, for another process or another host.

use std::ops::Range;

/// One of several parts of a run, which together measure exactly what the whole does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// The only part.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// Part `number` of `count`, numbered from 1.
    pub fn new(number: u32, count: u32) -> Option<Self> {
        (1..=count).contains(&number).then(|| Self { index: number as usize - 1, count: count as usize })
    }

    /// The number of parts.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Its share of so many items.
    pub fn of(&self, items: usize) -> Range<usize> {
        items * self.index / self.count..items * (self.index + 1) / self.count
    }
}
