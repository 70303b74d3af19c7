//! ChampSim and its forks. `text` and `json` gather a core's counts, and this makes a result of them.
//!
//! Only the region of interest counts. On several cores, ChampSim also prints totals, which include what a core
//! ran while it waited for the slowest.

pub(super) mod json;
pub(super) mod text;

use super::outcome::{CYCLES, INSTRUCTIONS, MISPREDICTS, Outcome, Results};
use super::outcome::{L1D_MISSES, L1I_MISSES, L2_MISSES, L3_MISSES};

/// The end of each cache's name, and our columns for its demand misses and for those of its prefetches.
const CACHES: [(&str, &str, &str); 4] = [
    ("L1I", L1I_MISSES, "l1i_prefetch_misses"),
    ("L1D", L1D_MISSES, "l1d_prefetch_misses"),
    ("L2C", L2_MISSES, "l2_prefetch_misses"),
    ("LLC", L3_MISSES, "l3_prefetch_misses"),
];

/// The place in [`CACHES`] of a cache such as `cpu0_L1D`.
fn level_of(cache: &str) -> Option<usize> {
    CACHES.iter().position(|(ending, ..)| cache.ends_with(ending))
}

/// What one core asked of one cache, with the misses by their kind of request.
#[derive(Clone, Copy, Default, PartialEq)]
struct Cache {
    accesses: f64,
    total: Option<f64>,
    load: Option<f64>,
    /// Reads for ownership, which are what a store asks for.
    rfo: Option<f64>,
    prefetch: Option<f64>,
    write: Option<f64>,
    other: Option<f64>,
}

impl Cache {
    fn add(&mut self, kind: &str, accesses: f64, misses: f64) {
        let count = match kind.to_ascii_uppercase().as_str() {
            "TOTAL" => &mut self.total,
            "LOAD" => &mut self.load,
            "RFO" => &mut self.rfo,
            "PREFETCH" => &mut self.prefetch,
            "WRITE" | "WRITEBACK" => &mut self.write,
            _ => &mut self.other,
        };
        *count.get_or_insert(0.0) += misses;
        self.accesses += accesses;
    }

    fn kinds(&self) -> impl Iterator<Item = f64> {
        [self.load, self.rfo, self.prefetch, self.write, self.other].into_iter().flatten()
    }

    /// The misses of loads and stores. Since 2023 a store reaches the L1D as a write, and below that a write is
    /// a write-back. Some forks print only the kinds that occurred, and then those add up to the total.
    fn demand(&self, is_l1d: bool) -> Option<f64> {
        let kinds = &[self.load, self.rfo, self.write][..if is_l1d { 3 } else { 2 }];
        let is_whole = match self.total {
            Some(total) => kinds.iter().all(Option::is_some) || self.kinds().sum::<f64>() >= total,
            None => self.load.is_some(),
        };
        is_whole.then(|| kinds.iter().flatten().fold(0.0, |sum, misses| sum + misses))
    }
}

/// One core, in the region of interest or in the totals.
#[derive(Clone, Default)]
struct Core {
    instructions: Option<f64>,
    cycles: Option<f64>,
    mispredicts: Option<f64>,
    caches: [Cache; CACHES.len()],
}

impl Core {
    /// The region's share of the instructions that its caches have counted. Since 2024 they go on counting until
    /// the slowest core is done, which shows in the region's counts being those of the `totals`.
    fn share_of(&self, totals: Option<&Core>) -> f64 {
        let same = totals.filter(|totals| totals.caches == self.caches);
        match (self.instructions, same.and_then(|totals| totals.instructions)) {
            (Some(own), Some(all)) if all > own => own / all,
            _ => 1.0,
        }
    }

    fn outcome(&self, number: u64, dump: usize, totals: Option<&Core>, results: &mut Results) -> Outcome {
        let (mut outcome, share) = (Outcome::of_core(format!("cpu{number}"), dump), self.share_of(totals));
        outcome.put_known(INSTRUCTIONS, self.instructions);
        outcome.put_known(CYCLES, self.cycles);
        outcome.put_known(MISPREDICTS, self.mispredicts);
        for (cache, (_, column, _)) in self.caches.iter().zip(CACHES) {
            let mut misses = cache.demand(column == L1D_MISSES);
            if misses.is_none() && cache.total.is_some() && cache.kinds().next().is_none() {
                results.warn("a cache has only a total of misses, which includes prefetches and write-backs");
                misses = cache.total;
            }
            if misses.is_some() && share < 1.0 {
                results.warn(
                    "the caches went on counting until the slowest core was done, so each core's misses are \
                     scaled from all that it ran to its region of interest",
                );
            }
            outcome.put_known(column, misses.map(|misses| misses * share));
        }
        for (cache, (.., column)) in self.caches.iter().zip(CACHES) {
            outcome.put_known(column, cache.prefetch.map(|misses| misses * share));
        }
        outcome
    }
}
