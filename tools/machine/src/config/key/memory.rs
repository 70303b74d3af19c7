//! The keys of the caches and TLBs. A part that is perfect is absent.

use crate::choice::{PrefetcherKind, Replacement};
use crate::config::schema::{BufferConfig, CacheConfig, Config};

/// The pages that `scatter_pages` moves.
pub(crate) const SCATTERED_PAGE: u64 = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CacheKey {
    pub(crate) size: u64,
    pub(crate) ways: u64,
    pub(crate) line: u64,
    pub(crate) replacement: Replacement,
    pub(crate) prefetcher: PrefetcherKind,
    pub(crate) prefetch_degree: u64,
    pub(crate) scatter_pages: bool,
}

impl CacheKey {
    pub(crate) fn of(cache: &CacheConfig) -> Option<Self> {
        let CacheConfig { size, ways, line, prefetcher, .. } = *cache;
        let replacement = match cache.replacement {
            // A set of one line leaves nothing to choose.
            Replacement::Fifo | Replacement::Random | Replacement::Srrip | Replacement::ReadLru
                if ways == 1 =>
            {
                Replacement::Lru
            }
            other => other,
        };
        // A plug-in is told the degree, whatever it is for.
        let has_degree = prefetcher != PrefetcherKind::None || matches!(replacement, Replacement::Plugin(_));
        (!cache.perfect).then(|| Self {
            size,
            ways,
            line,
            replacement,
            prefetcher,
            prefetch_degree: if has_degree { cache.prefetch_degree } else { 0 },
            // The offset within a page may be enough to choose the set.
            scatter_pages: cache.scatter_pages && !SCATTERED_PAGE.is_multiple_of(size / ways),
        })
    }

    /// The key of a cache that no store writes to, so that every use of a line is a read.
    fn without_stores(cache: &CacheConfig) -> Option<Self> {
        Self::of(cache).map(|key| match key.replacement {
            Replacement::ReadLru => Self { replacement: Replacement::Lru, ..key },
            _ => key,
        })
    }

    pub(crate) fn frames(&self) -> usize {
        (self.size / self.line) as usize
    }

    /// Whether its prefetcher or its policy tells static accesses apart.
    pub(crate) fn needs_sites(&self) -> bool {
        matches!(self.prefetcher, PrefetcherKind::Stride | PrefetcherKind::Plugin(_))
            || matches!(self.replacement, Replacement::Plugin(_))
    }
}

/// A TLB, or the BTB, which has no pages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BufferKey {
    pub(crate) entries: u64,
    pub(crate) ways: u64,
    pub(crate) page: u64,
}

impl BufferKey {
    pub(super) fn of(buffer: &BufferConfig) -> Option<Self> {
        let BufferConfig { entries, ways, page, .. } = *buffer;
        (!buffer.perfect).then_some(Self { entries, ways, page })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FirstLevelsKey {
    pub(crate) l1i: Option<CacheKey>,
    pub(crate) l1d: Option<CacheKey>,
    pub(crate) itlb: Option<BufferKey>,
    pub(crate) dtlb: Option<BufferKey>,
}

impl FirstLevelsKey {
    /// Whether any request gets past the L1s.
    pub(super) fn can_miss(&self) -> bool {
        self.l1i.is_some() || self.l1d.is_some()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum L3Key {
    Absent,
    Perfect,
    Real(CacheKey),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LowerLevelsKey {
    pub(crate) first_levels: FirstLevelsKey,
    /// A level that no request reaches is absent too.
    pub(crate) l2: Option<CacheKey>,
    pub(crate) l3: L3Key,
}

impl LowerLevelsKey {
    pub(crate) fn of(config: &Config) -> Self {
        let first_levels = FirstLevelsKey {
            l1i: CacheKey::without_stores(&config.l1i),
            l1d: CacheKey::of(&config.l1d),
            itlb: BufferKey::of(&config.itlb),
            dtlb: BufferKey::of(&config.dtlb),
        };
        let l2 = CacheKey::without_stores(&config.l2).filter(|_| first_levels.can_miss());
        let l3 = match l2.is_some() && config.has_l3() {
            true => CacheKey::without_stores(&config.l3).map_or(L3Key::Perfect, L3Key::Real),
            false => L3Key::Absent,
        };
        Self { first_levels, l2, l3 }
    }

    pub(super) fn reaches_memory(&self) -> bool {
        self.l2.is_some() && self.l3 != L3Key::Perfect
    }
}
