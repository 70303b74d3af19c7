//! What runs before a window, so that the machine is as a full run would have left it.
//!
//! Under indexed warming a machine fast-forwards through the trace, restores its caches and TLBs from a
//! checkpoint, warms them and its predictors functionally, and then runs a short warm-up in detail.
//!
//! | Module | Job |
//! |---|---|
//! | `schedule` | what one machine does at each position |
//! | `length` | how long functional warming lasts |
//! | `summaries` | what the trace touched, from which a checkpoint is restored for caches of any shape |
//! | `cost` | how long each method takes |

pub(crate) mod cost;
mod length;
pub(crate) mod schedule;
pub(crate) mod summaries;

use std::ops::Range;

use simstrata_format::table::Window;
use simstrata_machine::Machine;
use simstrata_machine::config::Config;

use crate::ReplayError;
pub(crate) use length::PREFETCH_FACTOR;
pub use length::WarmingLength;
use schedule::{LONGEST_BLOCK, Schedule};
use summaries::Summaries;

/// So many windows, at most, are stitched together.
const STITCHED_WINDOWS: usize = 16;
/// The first of them inherits nothing, and so warms its predictors this many times as long.
const FIRST_WINDOW_FACTOR: u64 = 8;

/// The state in which a window's detailed warm-up starts.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Warming<'a> {
    /// Empty.
    Cold,
    /// Empty, but a request that finds an empty frame of the L2 counts as a hit (Ni and others, section IV.D).
    ColdHit,
    /// Exact: caches, TLBs and predictors have seen every instruction, as in SMARTS.
    Continuous,
    /// Restored from a checkpoint in the summaries, and then warmed for a short while.
    Indexed(&'a Summaries, WarmingLength),
}

impl Warming<'_> {
    /// Cuts so many windows or segments into groups that each go to one thread, in order.
    ///
    /// A large predictor learns for far longer than any window can be warmed. Under indexed warming the
    /// windows of a group are therefore stitched: a predictor keeps what it learnt at the earlier ones, which
    /// is from the true past, only with gaps.
    pub(crate) fn stitched_groups(&self, starts: usize, is_segmented: bool) -> Vec<Range<usize>> {
        let count = match self {
            // A power of two divides evenly among the usual numbers of threads.
            Self::Indexed(..) if !is_segmented => {
                starts.div_ceil(STITCHED_WINDOWS).next_power_of_two().max(2)
            }
            _ => starts,
        };
        (0..count).map(|group| starts * group / count..starts * (group + 1) / count).collect()
    }

    /// The way to the windows of one group. Each schedule starts with empty or restored caches. A window whose
    /// warming would start before the window before it has ended stays on that one's schedule.
    pub(crate) fn schedules(
        &self,
        windows: &[Window],
        configs: &[Config],
        warm_up: u64,
        is_segmented: bool,
    ) -> Vec<Schedule> {
        let schedule = |windows: &[Window]| Schedule::continuous(windows, 0..windows.len(), warm_up);
        let Self::Indexed(_, length) = self else {
            let whole = schedule(windows);
            let from = if matches!(self, Self::Continuous) { 0 } else { whole.detail_from() };
            return vec![Schedule { predictors_from: from, caches_from: from, ..whole }];
        };
        let checkpoint = |schedule: &Schedule| {
            summaries::checkpoint_before(schedule.detail_from().saturating_sub(length.caches_for(configs)))
        };
        let is_near =
            |a: &Window, b: &Window| checkpoint(&schedule(&[*b])) <= schedule(&[*a]).end() + LONGEST_BLOCK;
        let mut schedules: Vec<Schedule> = windows.chunk_by(is_near).map(schedule).collect();
        let (usual, mut reached) = (length.predictors_for(configs), None);
        for schedule in &mut schedules {
            let is_first = reached.is_none() && !is_segmented;
            let predictors = if is_first { FIRST_WINDOW_FACTOR.saturating_mul(usual) } else { usual };
            let wanted = schedule.detail_from().saturating_sub(predictors);
            schedule.caches_from = checkpoint(schedule);
            schedule.predictors_from = wanted.max(reached.unwrap_or(0)).min(schedule.caches_from);
            reached = Some(schedule.end());
        }
        schedules
    }

    /// Gives machines with empty caches the state in which `schedule` starts.
    pub(crate) fn restore(&self, schedule: &Schedule, machines: &mut [Machine]) -> Result<(), ReplayError> {
        match self {
            Self::Indexed(summaries, _) => {
                let mut restorers: Vec<_> = machines.iter_mut().map(Machine::restorer).collect();
                summaries.restore(schedule.caches_from, &mut restorers)?;
            }
            // At the start of the thread, empty frames are the truth.
            Self::ColdHit if schedule.caches_from > 0 => {
                machines.iter_mut().for_each(Machine::trust_empty_frames);
            }
            _ => {}
        }
        Ok(())
    }
}
