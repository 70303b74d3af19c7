//! Prefetchers. A built-in one hears of its cache's misses, and of the first use of each line that it brought.
//! A plug-in hears of every access.

use super::cache::Lookup;
use super::plugged::setup;
use crate::choice::PrefetcherKind;
use crate::config::key::memory::CacheKey;
use crate::plugin::cache::{self as plugin, Access, Purpose};
use crate::plugin::registry::PREFETCHERS;

const STRIDE_SITES: usize = 256;

/// What one static access did last.
#[derive(Clone, Copy, Default)]
struct Site {
    id: u64,
    address: u64,
    stride: i64,
}

pub(super) struct Prefetcher {
    line: i64,
    degree: u64,
    /// The stride prefetcher's table. The next-line prefetcher has none.
    sites: Option<Box<[Site; STRIDE_SITES]>>,
    plugged: Option<Box<dyn plugin::Prefetcher>>,
    wanted: Vec<u64>,
}

impl Prefetcher {
    pub(super) fn new(key: &CacheKey, seed: u64) -> Option<Self> {
        let (sites, plugged) = match key.prefetcher {
            PrefetcherKind::None => return None,
            PrefetcherKind::NextLine => (None, None),
            PrefetcherKind::Stride => (Some(Box::new([Site::default(); STRIDE_SITES])), None),
            PrefetcherKind::Plugin(name) => (None, Some(PREFETCHERS.make(name, &setup(key, seed)))),
        };
        Some(Self { line: key.line as i64, degree: key.prefetch_degree, sites, plugged, wanted: Vec::new() })
    }

    pub(super) fn hears_hits(&self) -> bool {
        self.plugged.is_some()
    }

    /// The addresses that a built-in prefetcher wants, now that the static access `site` has used `address`.
    #[inline]
    pub(super) fn observe(&mut self, site: u64, address: u64) -> impl Iterator<Item = u64> + use<> {
        let stride = self.stride(site, address);
        let count = if stride == 0 { 0 } else { self.degree };
        (1..=count).map(move |ahead| address.wrapping_add(ahead.wrapping_mul(stride as u64)))
    }

    /// The same for any prefetcher and any access, which found `lookup`.
    #[inline(always)]
    pub(super) fn observe_any(&mut self, site: u64, address: u64, write: bool, lookup: &Lookup) -> &[u64] {
        self.wanted.clear();
        if let Some(plugged) = &mut self.plugged {
            let (hit, purpose) = (!lookup.is_miss(), if write { Purpose::Write } else { Purpose::Read });
            let prefetched = hit && lookup.triggers_prefetch();
            plugged.observe(&Access { address, site, purpose, hit, prefetched }, &mut self.wanted);
        } else if lookup.triggers_prefetch() {
            let addresses = self.observe(site, address);
            self.wanted.extend(addresses);
        }
        &self.wanted
    }

    /// The stride to run ahead by, once a site has shown it twice in a row, or 0.
    #[inline]
    fn stride(&mut self, id: u64, address: u64) -> i64 {
        let Some(sites) = &mut self.sites else { return self.line };
        let site = &mut sites[(id ^ id >> 8) as usize % STRIDE_SITES];
        let mut stride = if site.id == id { address.wrapping_sub(site.address) as i64 } else { 0 };
        // A walk in small steps is heard of once a line, at uneven distances. It needs every line.
        if stride.unsigned_abs() < 2 * self.line as u64 {
            stride = stride.signum() * self.line;
        }
        let confirmed = stride == site.stride;
        *site = Site { id, address, stride };
        if confirmed { stride } else { 0 }
    }
}
