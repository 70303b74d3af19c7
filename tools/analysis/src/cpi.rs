//! Cycles per instruction, and their stack.

use simstrata_format::table::columns;

use crate::case::Case;
use crate::estimate::Estimate;
use crate::quantity::{Quantity, mean};
use crate::study::Study;

const STACK_PREFIX: &str = "stack_";
/// Only a replay on several cores has this part.
const IDLE: &str = columns::IDLE.0;

/// One part of a CPI stack, or the change in one.
#[derive(Clone, Copy)]
pub struct Part {
    /// What held the instructions up, as in `branch`.
    pub name: &'static str,
    /// The cycles for each instruction, if the case counts them.
    pub cpi: Option<f64>,
}

/// The CPI of one case.
pub struct Cpi<'a> {
    /// The CPI, with its interval.
    pub estimate: Estimate<'a>,
    /// Its parts, which are the same in every stack. The last is the time that cores were idle.
    pub stack: Vec<Part>,
    /// Whether it ran on several cores, which alone can be idle.
    pub can_idle: bool,
}

impl Cpi<'_> {
    /// Instructions per cycle, unless there were no cycles.
    pub fn ipc(&self) -> Option<f64> {
        Some(1.0 / self.estimate.value).filter(|ipc| ipc.is_finite())
    }
}

pub(crate) fn stack(case: &Case, study: &Study) -> Vec<Part> {
    let instructions = case.instructions().map(|all| mean(&case.totals(&all))).filter(|&total| total > 0.0);
    let cpi = |column| match case.rows.counter(column) {
        Some(cycles) => Some(mean(&case.totals(cycles)) / instructions?),
        None => case.rows.counter("stack_base").filter(|_| column == IDLE).map(|_| 0.0),
    };
    let part =
        |&column: &&'static str| Some(Part { name: column.strip_prefix(STACK_PREFIX)?, cpi: cpi(column) });
    study.counters.iter().chain(&[IDLE]).filter_map(part).collect()
}

/// The CPI of each case.
pub fn cpis<'a>(cases: &'a [Case], study: &Study) -> anyhow::Result<Vec<Cpi<'a>>> {
    let cpi = |case| {
        let estimate = Estimate::new(case, Quantity::cpi(case)?, study);
        Ok(Cpi { estimate, stack: stack(case, study), can_idle: case.rows.counter(IDLE).is_some() })
    };
    cases.iter().map(cpi).collect()
}
