//! How long functional warming lasts between a checkpoint and a window's detailed warm-up.

use simstrata_machine::config::{Config, WarmingNeeds};

/// Instructions of warming for each entry of a predictor's tables.
const PER_ENTRY: u64 = 200;
const PER_SLOW_ENTRY: u64 = 500;
/// A checkpoint lacks the lines that were prefetched and not used yet, so only warming can bring those in.
pub(crate) const PREFETCH_FACTOR: u64 = 16;

/// Some predictor state is as old as the program. Segments claim no error, and are long enough to pay for
/// warming that is a few times their length, up to this.
const LONGEST_FOR_SEGMENTS: u64 = 64_000_000;
/// A length is tested against one of this many times the instructions.
const LONGER: u64 = 4;

/// How long indexed warming reads the trace before a window's detailed warm-up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WarmingLength {
    /// At least so many instructions warm everything, and more with a prefetcher. They start at a checkpoint.
    pub caches: u64,
    /// At least so many warm the predictors. If it is `None`, it grows with their size.
    pub predictors: Option<u64>,
}

impl Default for WarmingLength {
    fn default() -> Self {
        Self { caches: 250_000, predictors: None }
    }
}

impl WarmingLength {
    /// This length for segments of `length` instructions, on these machines.
    #[must_use]
    pub fn for_segments(self, length: u64, configs: &[Config]) -> Self {
        let usual = self.predictors_for(configs).max(LONGER.saturating_mul(length).min(LONGEST_FOR_SEGMENTS));
        Self { predictors: self.predictors.or(Some(usual)), ..self }
    }

    /// The length that this one is tested against.
    pub(crate) fn longer(&self, configs: &[Config]) -> Self {
        let predictors = Some(LONGER.saturating_mul(self.predictors_for(configs)));
        Self { caches: LONGER.saturating_mul(self.caches.max(1)), predictors }
    }

    pub(crate) fn predictors_for(&self, configs: &[Config]) -> u64 {
        let usual = |needs: WarmingNeeds| {
            needs.predictor_entries * if needs.learns_slowly { PER_SLOW_ENTRY } else { PER_ENTRY }
        };
        self.predictors
            .unwrap_or_else(|| configs.iter().map(Config::warming_needs).map(usual).max().unwrap_or(0))
    }

    pub(crate) fn caches_for(&self, configs: &[Config]) -> u64 {
        let prefetches = configs.iter().any(|config| config.warming_needs().prefetches);
        self.caches.saturating_mul(if prefetches { PREFETCH_FACTOR } else { 1 })
    }
}
