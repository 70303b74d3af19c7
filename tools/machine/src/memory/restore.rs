//! Rebuilds LRU caches and TLBs from a list of the lines that were used, the latest first.
//!
//! A set holds the latest distinct lines that map to it, so this is exact for a structure that saw every
//! access. The L2 and the L3 saw only misses, and come out a little too rich in hot lines.

use super::cache::Cache;

/// A line that was used in the past.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PastLine {
    /// The address of its first byte.
    pub address: u64,
    /// Whether it was written.
    pub dirty: bool,
}

struct Target<'a> {
    cache: &'a mut Cache,
    /// Whether it takes data, and whether code.
    takes: [bool; 2],
    empty_frames: u64,
}

/// Fills a machine's empty caches and TLBs, from the latest use backward.
pub struct Restorer<'a>(Vec<Target<'a>>);

impl<'a> Restorer<'a> {
    /// `reaches_shared` says whether data, and whether code, gets past its L1.
    pub(super) fn new(
        code: impl Iterator<Item = &'a mut Cache>,
        data: impl Iterator<Item = &'a mut Cache>,
        shared: impl Iterator<Item = &'a mut Cache>,
        reaches_shared: [bool; 2],
    ) -> Self {
        let target = |takes| {
            move |cache: &'a mut Cache| Target { empty_frames: cache.begin_restoring(), cache, takes }
        };
        Self(
            code.map(target([false, true]))
                .chain(data.map(target([true, false])))
                .chain(shared.map(target(reaches_shared)))
                .collect(),
        )
    }

    /// Whether older lines of `code`, or else of data, could still find room.
    #[inline]
    pub fn wants(&self, code: bool) -> bool {
        self.0.iter().any(|target| target.takes[usize::from(code)] && target.empty_frames > 0)
    }

    /// Adds lines of `code`, or else of data, that are older than all so far.
    pub fn add(&mut self, code: bool, lines: &[PastLine]) {
        for target in
            self.0.iter_mut().filter(|target| target.takes[usize::from(code)] && target.empty_frames > 0)
        {
            for line in lines {
                target.empty_frames -=
                    u64::from(target.cache.restore(target.cache.line(line.address), line.dirty));
            }
        }
    }
}
