//! What one machine does at each position of a thread: it fast-forwards, with or without warming, or it
//! simulates in detail.
//!
//! A block is treated as the position of its first instruction says, so the outcome does not depend on how
//! the trace is cut into chunks or batches.

use std::ops::Range;

use simstrata_format::table::Window;

/// No core commits more instructions than this in a cycle.
pub(crate) const WIDEST_COMMIT: u64 = 64;
/// No block has more instructions than this.
pub(crate) const LONGEST_BLOCK: u64 = 256;
/// How long before a boundary commits must be logged, to have all of the cycle in which it falls.
pub(crate) const LOG_AHEAD: u64 = WIDEST_COMMIT + LONGEST_BLOCK;

pub(crate) struct Schedule {
    /// The fast-forward to here changes nothing in the machine. From here on, its predictors learn.
    pub(crate) predictors_from: u64,
    /// From here on, caches and TLBs do too, which is functional warming. A checkpoint is restored here.
    pub(crate) caches_from: u64,
    /// The stretches that are simulated in detail, each from an empty pipeline.
    pub(crate) detailed: Vec<Range<u64>>,
    /// The windows that are measured within those. What precedes a window there is its detailed warm-up.
    pub(crate) windows: Vec<Range<u64>>,
}

impl Schedule {
    /// Every instruction in detail, however many there are. The length of a piped trace is not known ahead.
    pub(crate) fn whole() -> Self {
        let everything = 0..u64::MAX;
        Self { predictors_from: 0, caches_from: 0, detailed: vec![everything], windows: Vec::new() }
    }

    /// Warms from the start of the thread, and measures the windows `own` of `plan`. Each has `warm_up`
    /// instructions in detail before it, and windows that lie closer than that share one detailed stretch.
    ///
    /// The other windows still shape the stretches, so that a shard measures exactly what a whole run does.
    pub(crate) fn continuous(plan: &[Window], own: Range<usize>, warm_up: u64) -> Self {
        let mut detailed: Vec<Range<u64>> = Vec::new();
        for window in &plan[..own.end] {
            let (start, end) = (
                window.start.saturating_sub(warm_up.saturating_add(LOG_AHEAD)),
                window.end() + WIDEST_COMMIT,
            );
            match detailed.last_mut() {
                Some(last) if start < last.end + LONGEST_BLOCK => last.end = end,
                _ => detailed.push(start..end),
            }
        }
        let windows: Vec<Range<u64>> = plan[own].iter().map(|window| window.start..window.end()).collect();
        detailed.retain(|stretch| windows.first().is_some_and(|first| stretch.end > first.end));
        Self { predictors_from: 0, caches_from: 0, detailed, windows }
    }

    /// Where detailed simulation first starts.
    pub(crate) fn detail_from(&self) -> u64 {
        self.detailed.first().map_or(0, |stretch| stretch.start)
    }

    /// Where detailed simulation ends for good.
    pub(crate) fn end(&self) -> u64 {
        self.detailed.last().map_or(0, |stretch| stretch.end)
    }
}
