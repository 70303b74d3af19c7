//! Draws values by their counts, in integers alone, so that a seed gives the same trace on every host.

use simstrata_stats::Random;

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
