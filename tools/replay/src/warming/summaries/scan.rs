//! Reads one interval of a thread.

use std::array;
use std::mem::{replace, take};

use rustc_hash::FxHashMap;
use simstrata_format::trace::{Batch, BlockId, BranchKind, CodeTable, Seeker, TraceError};
use simstrata_stats::{Generator, Random};

use super::behaviour::{EVENTS, L1_MISS, MISPREDICT, PROJECTION, TLB_MISS, Tile};
use super::stand_ins::{Passed, Small};
use super::{CODE, TILES_PER_INTERVAL, Used, miss_weight, tile_start};

/// Recent lines. It spares most lookups in the map, and its misses are about an L1's.
const RECENT: usize = 1024;
const PAGES: usize = 256;
const PAGE_SHIFT: u32 = 12;

/// What the scan needs of a block.
pub(super) struct Sketch {
    /// A random direction, times its instructions. Their sum is a random projection of the block vector.
    projection: [i16; PROJECTION],
    lines: [u64; 2],
    instructions: u16,
    slots: u16,
    branch: BranchKind,
}

pub(super) fn sketches(code: &CodeTable, shift: u32) -> Vec<Sketch> {
    let sketch = |id| {
        let block = code.block(BlockId(id));
        let (last, branch) = block.instructions().last().map_or((0, BranchKind::None), |(address, last)| {
            (address.saturating_add(u64::from(last.length) - 1), last.branch)
        });
        let (direction, instructions) = (
            Random::with(Generator::SplitMix, block.address()).word().to_le_bytes(),
            block.instruction_count() as i16,
        );
        Sketch {
            projection: array::from_fn(|axis| i16::from(direction[axis] as i8) * instructions),
            lines: [block.address(), last.max(block.address())].map(|address| address >> shift | CODE),
            instructions: instructions as u16,
            slots: block.slot_count() as u16,
            branch,
        }
    };
    (0..code.block_count() as u32).map(sketch).collect()
}

pub(super) struct Scan {
    /// Its distinct lines, in the order of their first use.
    pub(super) lines: Vec<Used>,
    /// Its tiles, each with the number of lines that it was first to use.
    pub(super) tiles: Vec<(Tile, usize)>,
    /// What the small stand-ins missed in each tile.
    pub(super) passed: Vec<Passed>,
}

struct Lines {
    used: Vec<Used>,
    places: FxHashMap<u64, u32>,
    recent: Box<[(u64, u32); RECENT]>,
    pages: [u64; PAGES],
    /// From a line's number to its page's.
    page_shift: u32,
    events: [u32; EVENTS],
}

impl Lines {
    #[inline(always)]
    fn touch(&mut self, key: u64, tile: u32, write: bool) {
        let recent = &mut self.recent[key as usize % RECENT];
        if recent.0 != key {
            let page = key >> self.page_shift;
            self.events[L1_MISS] += u32::from(miss_weight(key));
            self.events[TLB_MISS] += u32::from(replace(&mut self.pages[page as usize % PAGES], page) != page);
            let add = || {
                self.used.push(Used { key, latest: tile, dirty: false });
                self.used.len() as u32 - 1
            };
            *recent = (key, *self.places.entry(key).or_insert_with(add));
        }
        let used = &mut self.used[recent.1 as usize];
        (used.latest, used.dirty) = (tile, used.dirty | write);
    }
}

/// Scans interval `number`, from 0, for lines of 2^`shift` bytes.
pub(super) fn scan(
    seeker: &mut Seeker,
    sketches: &[Sketch],
    number: u32,
    shift: u32,
) -> Result<Scan, TraceError> {
    let mut lines = Lines {
        used: Vec::new(),
        places: FxHashMap::default(),
        recent: Box::new([(u64::MAX, 0); RECENT]),
        pages: [u64::MAX; PAGES],
        page_shift: PAGE_SHIFT - shift,
        events: [0; EVENTS],
    };
    let (first, mut tiles, mut batch) = (number * TILES_PER_INTERVAL, Vec::new(), Batch::default());
    // For each block: the tile in which it last ran, plus 1, and the way that it left then.
    let (mut last_ran, mut blocks) = (vec![(0u8, false); sketches.len()], Vec::new());
    let (mut small, mut passed) = (Small::new(lines.page_shift), Vec::new());
    let (mut step, mut access, mut position) = (0, 0, 0);
    seeker.seek(tile_start(first.into()), 0);
    for tile in first..first + TILES_PER_INTERVAL {
        let (start, end, mark) =
            (tile_start(tile.into()), tile_start(u64::from(tile) + 1), (tile - first + 1) as u8);
        let (mut projection, mut instructions, known) = ([0i32; PROJECTION], 0, lines.used.len());
        while position < end {
            if step == batch.steps.len() {
                if !seeker.read(&mut batch)? {
                    break;
                }
                (step, access, position) = (0, 0, batch.start);
            }
            let mut first_access = access;
            while let Some(executed) = batch.steps.get(step).filter(|_| position < end) {
                let block = executed.block().0 as usize;
                let sketch = &sketches[block];
                access += usize::from(sketch.slots);
                if position < start {
                    first_access = access;
                } else {
                    projection = array::from_fn(|axis| projection[axis] + i32::from(sketch.projection[axis]));
                    instructions += u32::from(sketch.instructions);
                    let (last_tile, was_taken) = replace(&mut last_ran[block], (mark, executed.taken()));
                    lines.events[MISPREDICT] += u32::from(was_taken != executed.taken());
                    small.run(block as u32, sketch.lines, sketch.branch, executed.taken());
                    if last_tile != mark {
                        blocks.push(sketch.lines);
                    }
                }
                (step, position) = (step + 1, position + u64::from(sketch.instructions));
            }
            for (&address, operand) in
                batch.addresses[first_access..access].iter().zip(&batch.operands[first_access..access])
            {
                let (line, last) = (address >> shift, address.saturating_add(operand.reach.into()) >> shift);
                small.access(line);
                lines.touch(line, tile, operand.writes);
                (line + 1..last + 1).for_each(|line| lines.touch(line, tile, operand.writes));
            }
        }
        // Code goes last, so that the order does not depend on where batches end.
        blocks.drain(..).flat_map(|[first, last]| first..=last).for_each(|key| lines.touch(key, tile, false));
        if instructions > 0 {
            tiles.push((
                Tile::new(projection, instructions, take(&mut lines.events)),
                lines.used.len() - known,
            ));
            passed.push(small.end_tile());
        }
    }
    Ok(Scan { lines: lines.used, tiles, passed })
}
