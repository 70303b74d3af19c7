//! Where the calendar keeps the word of each coming cycle.
//!
//! Most cores have a [`ShortRing`], whose length the hot loop knows. A [`LongRing`] is for a ROB that can
//! hold more work for one unit than that has cycles.

use bytemuck::Zeroable;

use super::time::Cycle;
use crate::config::key::timing::OutOfOrderKey;
use crate::config::schema::{HORIZON, OPERATIONS};

/// The calendar is wiped once in a ROB's worth of micro-ops, so it holds the bookings of two.
const ROBS: u64 = 2;

/// A booking further ahead than a ring is long lands on a nearer cycle. That costs little: only a chain of
/// slow results reaches so far, and units are mostly idle during one.
pub(crate) trait Ring: Zeroable {
    /// Makes a zeroed ring ready for use.
    fn allocate(&mut self, _: &OutOfOrderKey) {}

    /// Their number is a power of two.
    fn words(&mut self) -> &mut [u64];

    /// Gives `count` cycles the word `empty`, starting at `from`.
    fn wipe(&mut self, from: Cycle, count: usize, empty: u64) {
        fill_around(self.words(), from, count, empty);
    }

    /// Passes over some cycles, starting at `from`, in which all units of the kind `unit` are taken.
    #[inline(always)]
    fn skip(&mut self, from: Cycle, _unit: usize, _is_taken: impl Fn(u64) -> bool) -> Cycle {
        from
    }
}

#[inline(always)]
fn fill_around<T: Copy>(ring: &mut [T], from: Cycle, count: usize, value: T) {
    let (head, tail) = ring.split_at_mut(from.0 as usize % ring.len());
    let (wrapped, straight) = (count.saturating_sub(tail.len()).min(head.len()), count.min(tail.len()));
    head[..wrapped].fill(value);
    tail[..straight].fill(value);
}

#[derive(Zeroable)]
pub(crate) struct ShortRing([u64; HORIZON as usize]);

impl ShortRing {
    /// Whether it has room for ROBs full of any one operation.
    pub(super) fn suits(key: &OutOfOrderKey) -> bool {
        OPERATIONS.iter().enumerate().all(|(place, &(_, unit))| {
            let (units, interval) = (key.units[unit as usize], key.interval[place]);
            // An operation that has its result before its unit is free holds that after it has left the ROB.
            let lingering = if key.pipeline.latency[place] < interval { 2 * units } else { 0 };
            (ROBS * key.pipeline.rob + lingering) * interval <= units * HORIZON
        })
    }
}

impl Ring for ShortRing {
    #[inline(always)]
    fn words(&mut self) -> &mut [u64] {
        &mut self.0
    }
}

#[derive(Zeroable)]
pub(crate) struct LongRing {
    words: Option<Box<[u64]>>,
    /// For each cycle and kind of unit, how many of the next cycles are known to have none free either. A queue
    /// for a unit may be a million cycles long here, which is too long to scan for each micro-op.
    skips: Option<Box<[[u16; 4]]>>,
}

impl Ring for LongRing {
    fn allocate(&mut self, key: &OutOfOrderKey) {
        let slowest = key.interval.into_iter().chain(key.pipeline.latency).fold(1, u64::max);
        let cycles = (ROBS * key.pipeline.rob * slowest + HORIZON).next_power_of_two() as usize;
        (self.words, self.skips) = (Some(vec![0; cycles].into()), Some(vec![[0; 4]; cycles].into()));
    }

    #[inline(always)]
    fn words(&mut self) -> &mut [u64] {
        self.words.as_deref_mut().unwrap_or_default()
    }

    fn wipe(&mut self, from: Cycle, count: usize, empty: u64) {
        fill_around(self.words(), from, count, empty);
        fill_around(self.skips.as_deref_mut().unwrap_or_default(), from, count, [0; 4]);
    }

    /// This is the search of a disjoint-set forest, with path compression.
    #[inline]
    fn skip(&mut self, from: Cycle, unit: usize, is_taken: impl Fn(u64) -> bool) -> Cycle {
        let (Some(words), Some(skips)) = (&self.words, &mut self.skips) else { return from };
        let (start, mask) = (from.0 as usize, words.len() - 1);
        let mut free = start;
        while is_taken(words[free & mask]) && free - start <= mask {
            free += 1 + usize::from(skips[free & mask][unit]);
        }
        let mut passed = start;
        while passed < free {
            let known = u16::try_from(free - passed - 1).unwrap_or(u16::MAX);
            passed += 1 + usize::from(std::mem::replace(&mut skips[passed & mask][unit], known));
        }
        Cycle(free as u64)
    }
}
