//! The shortest segment that may start cold, by the rule of Ni and others.

use simstrata_machine::config::Config;
use simstrata_stats::minimum_segment_size;

use crate::run::{Results, column};

/// The error of the L1D's hit rate for which the paper works out the shortest segment.
pub const HIT_RATE_ERROR: f64 = 1e-5;

/// Cold segments that are shorter than the rule allows on one machine.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ShortSegments {
    /// The machine's place in the study.
    pub config: usize,
    /// The instructions of a segment.
    pub length: f64,
    /// The instructions that the rule asks for.
    pub least: f64,
}

/// The machines on which segments of `length` instructions are too short, by their hit rates in `results`.
pub(super) fn too_short(results: &Results, configs: &[Config], length: f64) -> Vec<ShortSegments> {
    let instructions = results.windows.iter().map(|window| window.instructions).sum::<u64>() as f64;
    let check = |(place, config): (usize, &Config)| {
        let total = |counter| column(&results.measurements[place], Some(counter)).iter().sum::<f64>();
        let (accesses, misses) = (total("l1d_accesses"), total("l1d_misses"));
        let lines = config.warming_needs().l1d_lines as f64;
        let least =
            minimum_segment_size(lines, instructions / accesses, 1.0 - misses / accesses, HIT_RATE_ERROR);
        (length < least).then_some(ShortSegments { config: place, length, least })
    };
    configs.iter().enumerate().filter_map(check).collect()
}
