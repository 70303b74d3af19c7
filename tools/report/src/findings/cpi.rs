//! CPIs, with their stacks.

use simstrata_analysis::cpi::Cpi;

use super::estimate;
use crate::keys;
use crate::number::{cell, fixed};
use crate::record::{Keys, family, joined};
use crate::table::Report;

pub(crate) const STACK: Keys =
    &[("stack_<part>", "The cycles for each instruction in that part of the CPI stack.")];

keys! {
    KEYS, fn ipc_key(cpi: &Cpi) {
        "ipc" = cpi.ipc() => "Instructions per cycle, which is 1 over the estimate.",
    }
}

/// A row for each of one or more CPIs. Other tools' results have their IPC in place of a stack.
pub fn cpis(all: &[Cpi]) -> Report {
    let has_stack = all.iter().any(|cpi| cpi.estimate.case.origin().is_none());
    let mut headings = estimate::headings(&["trace", "config"], "CPI", all[0].estimate.confidence);
    if has_stack {
        headings.extend(all[0].stack.iter().map(|part| part.name.to_owned()));
    } else {
        headings.push("IPC".to_owned());
    }
    let mut report = Report::new(headings, 2);
    for cpi @ Cpi { estimate, stack, .. } in all {
        let parts = family(STACK, stack.iter().map(|part| (part.name, part.cpi)));
        report.records.push(joined([
            estimate::record(estimate, parts),
            ipc_key(cpi),
            estimate::last_keys(estimate),
        ]));
        let mut cells = estimate::row(estimate);
        if has_stack {
            cells.extend(stack.iter().map(|part| cell(part.cpi, |part| format!("{part:.3}"))));
        } else {
            cells.push(cell(cpi.ipc(), |ipc| fixed(ipc, 4)));
        }
        report.table.push(cells);
    }
    if !all.iter().any(|cpi| cpi.can_idle) {
        report.drop_column_if("idle", |_| true);
    }
    report
}
