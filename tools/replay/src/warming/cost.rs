//! What each way of warming costs, in the time of one instruction of functional warming.
//!
//! The figures are rough, and only choose between methods.

use simstrata_machine::config::Config;

use super::{Warming, WarmingLength, summaries};

const DETAILED: f64 = 3.0;
const PREDICTORS: f64 = 0.4;
const RESTORE_PER_BYTE: f64 = 0.1;

/// The costs of running these machines on a thread of so many instructions.
pub(crate) struct Costs<'a> {
    pub(crate) configs: &'a [Config],
    pub(crate) instructions: u64,
    pub(crate) is_segmented: bool,
}

impl Costs<'_> {
    /// The cost of indexed warming for one window or segment.
    pub(crate) fn indexed(&self, length: WarmingLength) -> f64 {
        let largest =
            self.configs.iter().map(|config| config.warming_needs().largest_cache).max().unwrap_or(0);
        let functional = length.caches_for(self.configs).saturating_add(summaries::INTERVAL / 2);
        let predictors = length.predictors_for(self.configs).saturating_sub(functional);
        functional as f64 + PREDICTORS * predictors as f64 + RESTORE_PER_BYTE * largest as f64
    }

    /// The cost of continuous warming for so many starts: one pass for windows, and a pass each for segments.
    pub(crate) fn continuous(&self, starts: usize) -> f64 {
        self.instructions as f64 * if self.is_segmented { (starts as f64 - 1.0) / 2.0 } else { 1.0 }
    }

    /// Whether a sample of `windows` windows, with `detailed` instructions in detail for each, is faster than
    /// a full run.
    pub(crate) fn sampling_pays(&self, windows: u64, detailed: f64, warming: Warming) -> bool {
        let warming = match warming {
            Warming::Indexed(_, length) => windows as f64 * self.indexed(length),
            Warming::Continuous => self.instructions as f64,
            Warming::Cold | Warming::ColdHit => 0.0,
        };
        warming + DETAILED * windows as f64 * detailed < DETAILED * self.instructions as f64
    }
}
