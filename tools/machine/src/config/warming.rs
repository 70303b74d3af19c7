//! What a replay must know of a machine to warm it.

use super::schema::Config;
use crate::choice::{PredictorKind, PrefetcherKind, Replacement};

/// The traits of a machine that decide how it is warmed. Perfect caches do not count.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct WarmingNeeds {
    /// The shortest line of its caches, in bytes.
    pub smallest_line: u64,
    /// The size of its largest cache, in bytes.
    pub largest_cache: u64,
    /// Whether all its caches replace by LRU.
    pub is_lru: bool,
    /// The size of its branch predictor's main tables.
    pub predictor_entries: u64,
    /// Whether that predictor is of a kind that goes on learning for long: TAGE, or one that is not known.
    pub learns_slowly: bool,
    /// Whether a cache has a prefetcher.
    pub prefetches: bool,
    /// The lines of its L1D.
    pub l1d_lines: u64,
}

impl Config {
    /// What a replay must know to warm this machine.
    pub fn warming_needs(&self) -> WarmingNeeds {
        let real = [&self.l1i, &self.l1d, &self.l2, &self.l3]
            .into_iter()
            .filter(|cache| cache.size > 0 && !cache.perfect);
        WarmingNeeds {
            smallest_line: real.clone().map(|cache| cache.line).min().unwrap_or(self.l1d.line),
            largest_cache: real.clone().map(|cache| cache.size).max().unwrap_or(0),
            is_lru: real
                .clone()
                .all(|cache| matches!(cache.replacement, Replacement::Lru | Replacement::ReadLru)),
            predictor_entries: if self.branch.predictor == PredictorKind::Perfect {
                0
            } else {
                self.branch.entries
            },
            learns_slowly: matches!(self.branch.predictor, PredictorKind::Tage | PredictorKind::Plugin(_)),
            prefetches: real.clone().any(|cache| cache.prefetcher != PrefetcherKind::None),
            l1d_lines: self.l1d.size / self.l1d.line,
        }
    }
}
