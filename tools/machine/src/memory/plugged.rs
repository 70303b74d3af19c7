//! A replacement policy that hears of every access, as a plug-in does.

use crate::config::schema::{CacheConfig, Replacement as Kind};
use crate::plugin::registry::POLICIES;
use crate::plugin::{Access, CacheSetup, Purpose, Replacement};

pub(super) fn setup(config: &CacheConfig, seed: u64) -> CacheSetup {
    let (sets, ways) = ((config.size / config.line / config.ways) as usize, config.ways as usize);
    CacheSetup { sets, ways, line: config.line, degree: config.prefetch_degree, seed }
}

/// ChampSim's `lru`, in which a write that hits leaves the order as it is.
struct ReadLru {
    used: Vec<u64>,
    ways: usize,
    clock: u64,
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

pub(super) struct Plugged {
    pub(super) policy: Box<dyn Replacement>,
    /// The static access that the cache is serving.
    pub(super) site: u64,
    /// Whether lines have been restored that the policy has not heard of.
    pub(super) is_behind: bool,
}

impl Plugged {
    pub(super) fn new(config: &CacheConfig, seed: u64) -> Option<Self> {
        let setup = setup(config, seed);
        let policy = match config.replacement {
            Kind::Plugin(place) => POLICIES.make(place, &setup),
            Kind::ReadLru => {
                Box::new(ReadLru { used: vec![0; setup.sets * setup.ways], ways: setup.ways, clock: 0 })
            }
            _ => return None,
        };
        Some(Self { policy, site: 0, is_behind: false })
    }
}
