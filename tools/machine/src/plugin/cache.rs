//! The traits of prefetchers and replacement policies.

/// The cache that a prefetcher or a policy belongs to.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CacheSetup {
    /// Its number of sets.
    pub sets: usize,
    /// The lines in a set.
    pub ways: usize,
    /// The bytes in a line.
    pub line: u64,
    /// Its `prefetch_degree`.
    pub degree: u64,
    /// A seed for whatever is random, which follows from `--seed`.
    pub seed: u64,
}

/// Why a cache is asked for a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// A load or a fetch. Below the L1, any request from the level above.
    Read,
    /// A store, in the L1D.
    Write,
    /// The cache's own prefetcher wants it.
    Prefetch,
    /// The level above hands a dirty line down.
    WriteBack,
}

/// A request to a cache.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Access {
    /// The address. A replacement policy gets that of the line's first byte.
    pub address: u64,
    /// Stands for the static access that caused it, as an instruction's address would: the address of
    /// its block plus its number in the block. It is 1 for a fetch.
    pub site: u64,
    /// Why the line is wanted.
    pub purpose: Purpose,
    /// Whether the cache has the line.
    pub hit: bool,
    /// Whether this is the first use of a line that the cache's prefetcher brought.
    pub prefetched: bool,
}

/// Asks for lines before they are needed.
pub trait Prefetcher: Send + 'static {
    /// Hears of every read and write of its cache, and pushes the addresses to prefetch onto `wanted`.
    /// Lines that the cache has are passed over.
    fn observe(&mut self, access: &Access, wanted: &mut Vec<u64>);
}

/// Chooses which line leaves a full set.
pub trait Replacement: Send + 'static {
    /// Hears that `access` found its line in this way of this set, or else that the line was put there.
    fn update(&mut self, set: usize, way: usize, access: &Access);

    /// The way of the full set that makes room for `access`. It is taken modulo the number of ways.
    fn victim(&mut self, set: usize, access: &Access) -> usize;
}
