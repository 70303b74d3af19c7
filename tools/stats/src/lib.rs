//! Estimators, tests, seeded draws and the allocation to strata, on plain numbers.
//!
//! - `ratio`: the stratified ratio estimator behind every CPI, rate and speedup, its interval, and the
//!   sample size for an error.
//! - `strata`: the units of a sample, by stratum.
//! - `calibration`: the regression on what is known of every unit, which narrows that interval.
//! - `change`: what two designs can differ by in the units that a sample has missed.
//! - `series`: autocorrelation, and what it means for the size of a unit.
//! - `segment`: the shortest segment for a cold start.
//! - `runs`: repeated runs, the wrong conclusion ratio, t-tests, and the runs that an answer needs.
//! - `anova`: whether groups of runs differ by more than the runs do.
//! - `suite`: the mean of several programs, with the error within them kept apart from their spread.
//! - `bootstrap`: that mean's distribution by resampling, its interval, and how near to normal it is.
//! - `signed_rank`: Wilcoxon's exact test of paired values.
//! - `variance`: independent errors, added up.
//! - `quantile`: the quantiles that turn a standard error into an interval.
//! - `random`: every seeded draw of the toolkit.
//! - `allocation`: how many draws each stratum gets.

mod allocation;
mod anova;
mod bootstrap;
mod calibration;
mod change;
mod quantile;
mod random;
mod ratio;
mod runs;
mod segment;
mod series;
mod signed_rank;
mod strata;
mod suite;
mod variance;

pub use allocation::{Precedence, Stratum, allocate};
pub use anova::{Anova, anova};
pub use bootstrap::{Bootstrap, normal_scores};
pub use calibration::Calibration;
pub use change::Change;
pub use random::{Generator, Random};
pub use ratio::{Doubt, Interval, Ratio, ratio_estimate, regression_estimate};
pub use runs::{
    Moments, TTest, runs_for_error, runs_for_interval, runs_for_significance, student_test, welch_test,
    wrong_conclusion_ratio,
};
pub use segment::minimum_segment_size;
pub use series::{autocorrelation, grouped_variation, unit_size_factor};
pub use signed_rank::{SignedRank, Zeros, signed_rank_test};
pub use strata::Observation;
pub use suite::{Mean, Score, SuiteMean, suite_mean};
pub use variance::Variance;
