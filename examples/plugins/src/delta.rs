//! Runs ahead of each static access that has moved by the same distance twice.

use simstrata_machine::plugin::{Access, CacheSetup, Prefetcher};

pub struct Delta {
    /// For each site, its latest line and the step that led there.
    sites: [(u64, u64); 256],
    cache: CacheSetup,
}

impl Delta {
    pub fn new(cache: &CacheSetup) -> Self {
        Self { sites: [(0, 0); 256], cache: *cache }
    }
}

impl Prefetcher for Delta {
    fn observe(&mut self, access: &Access, wanted: &mut Vec<u64>) {
        let (latest, step) = &mut self.sites[access.site as usize % 256];
        let line = access.address & !(self.cache.line - 1);
        let new_step = line.wrapping_sub(std::mem::replace(latest, line));
        if new_step != 0 && new_step == std::mem::replace(step, new_step) {
            wanted.extend((1..=self.cache.degree).map(|n| line.wrapping_add(new_step.wrapping_mul(n))));
        }
    }
}
