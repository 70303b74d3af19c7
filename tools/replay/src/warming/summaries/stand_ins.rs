//! Simple predictors, caches and TLBs of several sizes. Their misses are known in every tile, and foretell its cycles.
//!
//! They are no machine's own. A regression finds the mixture of them that acts like the machine at hand. The small
//! ones start empty in each interval, so that intervals can be scanned side by side. The large ones see what the
//! small ones miss, from the start of the thread.

use std::hint::select_unpredictable;
use std::mem::{replace, take};

use rayon::prelude::*;
use simstrata_format::trace::BranchKind;

use super::{CODE, miss_weight};

const L1_LINES: usize = 512;
const CODE_TLB_SETS: usize = 32;
const DATA_TLB_SETS: usize = 16;
const LARGE_TLB_ENTRIES: [usize; 2] = [256, 2048];
const LARGE_CACHE_BYTES: [usize; 4] = [256 << 10, 1 << 20, 4 << 20, 16 << 20];
const WAYS: usize = 4;
const COUNTERS: usize = 4096;
const TARGETS: usize = 512;

/// Mispredictions, and the misses of the L1I, the L1D, the TLB of code and the smallest TLB of data.
const SMALL: usize = 5;
/// Those, and then the misses of the larger TLBs and caches.
pub(super) const STAND_INS: usize = SMALL + LARGE_TLB_ENTRIES.len() + LARGE_CACHE_BYTES.len();

/// What each stand-in missed in one tile.
pub(super) type Misses = [u32; STAND_INS];

/// Looks `key` up in a set-associative array with LRU replacement, whose sets are a power of two.
#[inline(always)]
fn misses(sets: &mut [[u64; WAYS]], key: u64) -> bool {
    let set = &mut sets[key as usize & (sets.len() - 1)];
    // The way that hits is as good as random, so nothing branches on it.
    let (old, mut is_found) = (*set, false);
    set[0] = key;
    for way in 1..WAYS {
        is_found |= old[way - 1] == key;
        set[way] = select_unpredictable(is_found, old[way], old[way - 1]);
    }
    !(is_found | (old[WAYS - 1] == key))
}

/// What the small stand-ins missed in one tile.
#[derive(Default)]
pub(super) struct Passed {
    mispredicts: u32,
    code_pages: u32,
    code: Vec<u64>,
    data: Vec<u64>,
    data_pages: Vec<u64>,
}

/// The stand-ins that start anew in each interval.
pub(super) struct Small {
    counters: [u8; COUNTERS],
    history: usize,
    targets: [u32; TARGETS],
    /// The block whose indirect branch has just run.
    jumped_from: Option<u32>,
    code: [u64; L1_LINES],
    data: [[u64; WAYS]; L1_LINES / WAYS],
    code_pages: [[u64; WAYS]; CODE_TLB_SETS],
    data_pages: [[u64; WAYS]; DATA_TLB_SETS],
    /// From a line's number to its page's.
    page_shift: u32,
    passed: Passed,
}

impl Small {
    pub(super) fn new(page_shift: u32) -> Self {
        Self {
            counters: [1; COUNTERS],
            history: 0,
            targets: [u32::MAX; TARGETS],
            jumped_from: None,
            code: [u64::MAX; L1_LINES],
            data: [[u64::MAX; WAYS]; L1_LINES / WAYS],
            code_pages: [[u64::MAX; WAYS]; CODE_TLB_SETS],
            data_pages: [[u64::MAX; WAYS]; DATA_TLB_SETS],
            page_shift,
            passed: Passed::default(),
        }
    }

    /// Runs the block with this number, which lies from the first of `lines` to the last and ends in `branch`.
    #[inline(always)]
    pub(super) fn run(&mut self, block: u32, lines: [u64; 2], branch: BranchKind, taken: bool) {
        if let Some(from) = self.jumped_from.take() {
            self.passed.mispredicts +=
                u32::from(replace(&mut self.targets[from as usize % TARGETS], block) != block);
        }
        for line in lines {
            if replace(&mut self.code[line as usize % L1_LINES], line) != line {
                self.passed.code.push(line);
                self.passed.code_pages +=
                    u32::from(misses(&mut self.code_pages, (line ^ CODE) >> self.page_shift));
            }
        }
        match branch {
            BranchKind::Conditional => {
                let counter =
                    &mut self.counters[((block as usize).wrapping_mul(0x9e5) ^ self.history) % COUNTERS];
                self.passed.mispredicts += u32::from((*counter >= 2) != taken);
                *counter = (*counter + 2 * u8::from(taken)).clamp(1, 4) - 1;
                self.history = self.history << 1 | usize::from(taken);
            }
            BranchKind::IndirectJump | BranchKind::IndirectCall => self.jumped_from = Some(block),
            _ => {}
        }
    }

    #[inline(always)]
    pub(super) fn access(&mut self, line: u64) {
        // Most accesses are to the line that its set has used last. Those are taken to hit the TLB too.
        if self.data[line as usize % self.data.len()][0] == line {
            return;
        }
        if misses(&mut self.data_pages, line >> self.page_shift) {
            self.passed.data_pages.push(line >> self.page_shift);
        }
        if misses(&mut self.data, line) {
            self.passed.data.push(line);
        }
    }

    pub(super) fn end_tile(&mut self) -> Passed {
        take(&mut self.passed)
    }
}

/// The stand-ins that last through the thread: the TLBs, and then the caches.
pub(super) struct Large(Vec<Vec<[u64; WAYS]>>);

impl Large {
    /// For lines of 2^`shift` bytes.
    pub(super) fn new(shift: u32) -> Self {
        let entries = LARGE_TLB_ENTRIES.into_iter().chain(LARGE_CACHE_BYTES.map(|bytes| bytes >> shift));
        Self(entries.map(|entries| vec![[u64::MAX; WAYS]; entries / WAYS]).collect())
    }

    /// All misses of the next `tiles`.
    pub(super) fn count(&mut self, tiles: &[&Passed]) -> Vec<Misses> {
        let count = |(place, sets): (usize, &mut Vec<[u64; WAYS]>)| -> Vec<u32> {
            let mut missed = |keys: &[u64]| -> u32 {
                keys.iter().filter(|&&key| misses(sets, key)).map(|&key| u32::from(miss_weight(key))).sum()
            };
            let of_tile = |tile: &&Passed| match place < LARGE_TLB_ENTRIES.len() {
                true => missed(&tile.data_pages),
                false => missed(&tile.data) + missed(&tile.code),
            };
            tiles.iter().map(of_tile).collect()
        };
        let large: Vec<Vec<u32>> = self.0.par_iter_mut().enumerate().map(count).collect();
        let all = |(number, tile): (usize, &&Passed)| {
            let [code, data, data_pages] =
                [&tile.code, &tile.data, &tile.data_pages].map(|keys| keys.len() as u32);
            let small = [tile.mispredicts, code, data, tile.code_pages, data_pages];
            std::array::from_fn(|place| {
                small.get(place).copied().unwrap_or_else(|| large[place - SMALL][number])
            })
        };
        tiles.iter().enumerate().map(all).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The misses of the last of three passes over so many lines of 64 bytes, which lie `stride` lines apart.
    fn third_pass(lines: u64, stride: u64) -> Misses {
        let mut small = Small::new(6);
        let passes = [(); 3].map(|()| {
            (0..lines).for_each(|line| small.access(line * stride));
            small.end_tile()
        });
        Large::new(6).count(&passes.each_ref())[2]
    }

    #[test]
    fn a_loop_misses_in_all_that_is_too_small_for_it() {
        assert_eq!(third_pass(512, 1), [0; STAND_INS]);
        // 512 KiB are 8,192 lines on 128 pages.
        assert_eq!(third_pass(8192, 1), [0, 0, 8192, 0, 128, 0, 0, 8192, 0, 0, 0]);
        // 2 MiB are 32,768 lines on 512 pages.
        assert_eq!(third_pass(32_768, 1), [0, 0, 32_768, 0, 512, 512, 0, 32_768, 32_768, 0, 0]);
    }

    #[test]
    fn a_pattern_is_learnt_and_a_changing_target_is_not() {
        let mut small = Small::new(6);
        let tiles = [(); 2].map(|()| {
            for turn in 0..100 {
                small.run(0, [CODE; 2], BranchKind::Conditional, turn % 4 == 0);
                small.run(1, [CODE; 2], BranchKind::IndirectJump, true);
                small.run(2 + turn % 2, [CODE; 2], BranchKind::Jump, true);
            }
            small.end_tile()
        });
        assert_eq!(tiles[1].mispredicts, 100);
    }
}
