//! The bootstrap's flags, and what it says of normality.

use clap::Args;
use simstrata_format::quantity::parse_count;
use simstrata_stats::{Bootstrap, Mean};

use crate::options::count_within;

/// Fewer programs have too few distinct resamples. The mean of more is normal, and takes long to resample.
pub(super) const RESAMPLED_PROGRAMS: std::ops::RangeInclusive<usize> = 3..=2000;
/// About what a skewness of 0.45 does to a distribution, and three times the noise of 10,000 resamples.
const NEAR_NORMAL: f64 = 0.03;

#[derive(Args)]
pub(crate) struct Resampling {
    /// The suites that the bootstrap draws
    #[arg(long, value_name = "N", default_value = "10k", value_parser = |text: &str| count_within(text, 1000, 1_000_000))]
    resamples: u64,

    /// The seed of those draws
    #[arg(long, value_name = "N", default_value = "1", value_parser = parse_count)]
    seed: u64,
}

impl Resampling {
    pub(super) fn bootstrap(&self, mean: Mean, values: &[f64]) -> Option<Bootstrap> {
        RESAMPLED_PROGRAMS
            .contains(&values.len())
            .then(|| Bootstrap::new(mean, values, self.resamples as usize, self.seed))?
    }
}

pub(super) fn is_near_normal(distance: f64) -> bool {
    distance < NEAR_NORMAL
}
