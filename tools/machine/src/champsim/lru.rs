//! ChampSim's `lru`, in which a write that hits leaves the order as it is.

use crate::plugin::cache::{Access, CacheSetup, Purpose, Replacement};

pub(crate) struct ReadLru {
    used: Vec<u64>,
    ways: usize,
    clock: u64,
}

impl ReadLru {
    pub(crate) fn new(setup: &CacheSetup) -> Self {
        Self { used: vec![0; setup.sets * setup.ways], ways: setup.ways, clock: 0 }
    }
}

impl Replacement for ReadLru {
    fn update(&mut self, set: usize, way: usize, access: &Access) {
        if !(access.hit && matches!(access.purpose, Purpose::Write | Purpose::WriteBack)) {
            self.clock += 1;
            self.used[set * self.ways + way] = self.clock;
        }
    }

    fn victim(&mut self, set: usize, _: &Access) -> usize {
        let used = &self.used[set * self.ways..][..self.ways];
        (0..self.ways).min_by_key(|&way| used[way]).unwrap_or(0)
    }
}
