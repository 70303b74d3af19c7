//! Random draws, in integers alone, so that a seed gives the same trace on every host.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

pub(super) struct Random(Xoshiro256PlusPlus);

impl Random {
    pub(super) fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// A number below `bound`, or 0 if there is none.
    #[inline]
    pub(super) fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.0.next_u64()) * u128::from(bound)) >> 64) as u64
    }

    /// `count / trials`, rounded up or down at random so that its mean is exact.
    #[inline]
    pub(super) fn round(&mut self, count: u64, trials: u64) -> u64 {
        (count + self.below(trials)).checked_div(trials).unwrap_or(0)
    }

    /// Close to a standard normal: the sum of twelve uniform numbers, less six.
    pub(super) fn normal(&mut self) -> f64 {
        (0..12).map(|_| self.below(1 << 32)).sum::<u64>() as f64 / (1u64 << 32) as f64 - 6.0
    }

    pub(super) fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|place| items.swap(place, self.below(place as u64 + 1) as usize));
    }
}

/// Values, each with the sum of the counts up to it.
pub(super) struct Distribution<T>(Vec<(u64, T)>);

impl<T: Copy> Distribution<T> {
    pub(super) fn new(counts: impl IntoIterator<Item = (T, u64)>) -> Self {
        let mut sum = 0;
        let summed = |(value, count)| {
            sum += count;
            (sum, value)
        };
        Self(counts.into_iter().map(summed).collect())
    }

    pub(super) fn total(&self) -> u64 {
        self.0.last().map_or(0, |last| last.0)
    }

    /// `None` if nothing has been counted.
    #[inline]
    pub(super) fn draw(&self, random: &mut Random) -> Option<T> {
        let drawn = random.below(self.total());
        self.0.get(self.0.partition_point(|entry| entry.0 <= drawn)).map(|entry| entry.1)
    }
}
