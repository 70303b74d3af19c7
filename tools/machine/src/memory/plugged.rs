//! A replacement policy that hears of every access, as a plug-in does.

use crate::champsim::lru::ReadLru;
use crate::choice::Replacement as Kind;
use crate::config::key::memory::CacheKey;
use crate::plugin::cache::{CacheSetup, Replacement};
use crate::plugin::registry::POLICIES;

pub(super) fn setup(key: &CacheKey, seed: u64) -> CacheSetup {
    let (sets, ways) = ((key.size / key.line / key.ways) as usize, key.ways as usize);
    CacheSetup { sets, ways, line: key.line, degree: key.prefetch_degree, seed }
}

pub(super) struct Plugged {
    pub(super) policy: Box<dyn Replacement>,
    /// The static access that the cache is serving.
    pub(super) site: u64,
    /// Whether lines have been restored that the policy has not heard of.
    pub(super) is_behind: bool,
}

impl Plugged {
    pub(super) fn new(key: &CacheKey, seed: u64) -> Option<Self> {
        let setup = setup(key, seed);
        let policy = match key.replacement {
            Kind::Plugin(name) => POLICIES.make(name, &setup),
            Kind::ReadLru => Box::new(ReadLru::new(&setup)),
            _ => return None,
        };
        Some(Self { policy, site: 0, is_behind: false })
    }
}
