//! Warm summaries: the distinct lines that a thread has used, by how long ago.
//!
//! They depend on no machine, and rebuild an LRU cache or TLB of any geometry. The thread is cut into
//! intervals. The summary at the end of interval n covers as many intervals as the lowest set bit of n is
//! worth, as in a Fenwick tree. So there is one summary an interval, and the whole past of any boundary
//! is in a handful of them. Together those are the checkpoint of that boundary.
//!
//! | Module | Job |
//! |---|---|
//! | `scan` | reads one interval: its lines, and the features of its tiles |
//! | `stand_ins` | simple predictors, caches and TLBs, whose misses foretell the cycles of a tile |
//! | `covariates` | keeps those misses, and adds them up for a window |
//! | `build` | merges intervals into summaries |
//! | `behaviour` | sorts tiles into kinds, from which strata are made |
//! | `file` | stores it all, and restores machines from it |

mod behaviour;
mod build;
mod covariates;
mod file;
mod scan;
mod stand_ins;

pub(crate) use behaviour::{Behaviour, Features};
pub(crate) use build::build;
pub use file::Summaries;

use super::schedule::LONGEST_BLOCK;

pub(crate) const INTERVAL: u64 = 1_000_000;
/// The grain of times and of features, in instructions.
pub(crate) const TILE: u64 = 10_000;
const TILES_PER_INTERVAL: u32 = (INTERVAL / TILE) as u32;

/// A summary keeps the latest so many lines.
pub(crate) const MAX_LINES: usize = 1 << 22;

/// Where tile `number` starts. Tiles and intervals lie a block later than round positions, which puts each
/// just inside a chunk of the usual size, and so spares the decoding of the chunk before.
fn tile_start(number: u64) -> u64 {
    if number == 0 { 0 } else { number * TILE + LONGEST_BLOCK }
}

fn intervals_before(position: u64) -> u64 {
    position.saturating_sub(LONGEST_BLOCK) / INTERVAL
}

/// The last boundary of intervals that is not after `position`. A checkpoint can be restored at each.
pub(crate) fn checkpoint_before(position: u64) -> u64 {
    tile_start(intervals_before(position) * u64::from(TILES_PER_INTERVAL))
}

/// A line of code or data, and its latest use.
#[derive(Clone, Copy)]
struct Used {
    /// The line's number, with [`CODE`] set for code.
    key: u64,
    /// The number of the tile.
    latest: u32,
    dirty: bool,
}

const CODE: u64 = 1 << 63;

/// How many misses one of this line counts as. Misses of data overlap, and those of code do not.
fn miss_weight(key: u64) -> u16 {
    if key & CODE == 0 { 1 } else { 3 }
}
