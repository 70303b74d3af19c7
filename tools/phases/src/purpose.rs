//! Keeps apart the draws that one seed decides.

use simstrata_stats::Random;

/// What a draw is for. The numbers are part of every result.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Projection = 1,
    Training = 2,
    Start = 3,
    Sample = 4,
    Silhouette = 5,
}

impl Purpose {
    /// The sequence of this `number` that `seed` has for the purpose.
    pub(crate) fn stream(self, seed: u64, number: u64) -> Random {
        Random::stream(seed, self as u64, number)
    }
}
