//! The two stages of the memory system, which find the level that serves each access.
//!
//! | Module | Job |
//! |---|---|
//! | `first_levels` | the stage of the L1s (`l1`) and the TLBs (`tlb`) |
//! | `lower_levels` | the stage of the L2 and the L3, which serves what the L1s cannot |
//! | `hierarchy` | both stages of one core |
//! | `cache` | a set-associative array, of which all of those are made |
//! | `replacement`, `plugged` | policies that catch up on a miss, and those that hear of every access |
//! | `prefetch`, `sites` | prefetchers, and the static accesses that they tell apart |
//! | `restore` | fills caches from a checkpoint of the past |
//! | `fabric`, `coherence` | what an L2 asks of other cores, and their answer |

pub(crate) mod cache;
pub(crate) mod coherence;
mod fabric;
mod first_levels;
pub(crate) mod hierarchy;
mod l1;
pub(crate) mod lower_levels;
mod plugged;
mod prefetch;
mod replacement;
pub(crate) mod restore;
mod sites;
#[cfg(test)]
mod tests;
mod tlb;
