//! The bootstrap of a suite, and what it says of normality.

use simstrata_stats::{Bootstrap, Mean};

/// Fewer programs have too few distinct resamples. The mean of more is normal, and takes long to resample.
const RESAMPLED_PROGRAMS: std::ops::RangeInclusive<usize> = 3..=2000;
/// About what a skewness of 0.45 does to a distribution, and three times the noise of 10,000 resamples.
const NEAR_NORMAL: f64 = 0.03;

/// How suites are drawn from a suite.
pub struct Resampling {
    /// How many are drawn.
    pub resamples: usize,
    /// The seed of the draws.
    pub seed: u64,
}

impl Resampling {
    pub(crate) fn bootstrap(&self, mean: Mean, values: &[f64]) -> Option<Bootstrap> {
        RESAMPLED_PROGRAMS
            .contains(&values.len())
            .then(|| Bootstrap::new(mean, values, self.resamples, self.seed))?
    }
}

/// The shape of the distribution of a resampled mean.
#[derive(Clone, Copy)]
pub struct Shape {
    /// The greatest distance between its distribution function and the normal one.
    pub distance_from_normal: f64,
    /// Its skewness.
    pub skewness: Option<f64>,
}

impl Shape {
    /// Returns `None` if the means do not vary.
    pub(crate) fn of(bootstrap: &Bootstrap) -> Option<Self> {
        Some(Self { distance_from_normal: bootstrap.distance_from_normal()?, skewness: bootstrap.skewness() })
    }

    /// Whether an interval that takes the mean for normal can be believed.
    pub fn is_near_normal(self) -> bool {
        self.distance_from_normal < NEAR_NORMAL
    }
}
