//! `estimate cpi`.

use serde_json::json;
use simstrata_machine::Counters;

use super::Common;
use super::case::Case;
use super::quantity::{Quantity, mean};
use super::result::{Estimate, cell};
use crate::report::Report;

const STACK_PREFIX: &str = "stack_";
/// Only a replay on several cores has this part.
const IDLE: &str = "stack_idle";

/// The column of each part of the CPI stack, and the part's name.
pub(super) fn stack_parts() -> impl Iterator<Item = (&'static str, &'static str)> {
    let columns = Counters::COLUMNS.iter().map(|column| column.0).chain([IDLE]);
    columns.filter_map(|column| Some((column, column.strip_prefix(STACK_PREFIX)?)))
}

/// The CPI of each of the [`stack_parts`] that the case has.
pub(super) fn stack(case: &Case) -> Vec<Option<f64>> {
    let instructions = case.instructions().map(|all| mean(&case.totals(&all))).filter(|&total| total > 0.0);
    let part = |(column, _)| match case.rows.counter(column) {
        Some(cycles) => Some(mean(&case.totals(cycles)) / instructions?),
        None => case.rows.counter("stack_base").filter(|_| column == IDLE).map(|_| 0.0),
    };
    stack_parts().map(part).collect()
}

pub(super) fn report(cases: &[Case], args: &Common) -> anyhow::Result<Report> {
    let has_stack = cases.iter().any(|case| case.foreign.is_none());
    let mut headings = vec!["trace".to_owned(), "config".to_owned()];
    headings.extend(Estimate::headings("CPI", args.confidence));
    headings.extend(if has_stack {
        stack_parts().map(|(_, name)| name.to_owned()).collect()
    } else {
        vec!["IPC".to_owned()]
    });
    let mut report = Report::new(headings, 2);
    for case in cases {
        let (estimate, parts) = (Estimate::new(case, Quantity::cpi(case)?, args), stack(case));
        let ipc = Some(1.0 / estimate.quantity.value).filter(|ipc| ipc.is_finite());
        let mut record = estimate
            .record(stack_parts().zip(&parts).map(|((column, _), part)| (column.to_owned(), json!(part))));
        record["ipc"] = json!(ipc);
        report.records.push(record);
        let mut cells = vec![case.trace().to_owned(), case.config().to_owned()];
        cells.extend(estimate.cells());
        if has_stack {
            cells.extend(parts.iter().map(|&part| cell(part, |part| format!("{part:.3}"))));
        } else {
            cells.push(cell(ipc, |ipc| format!("{ipc:.4}")));
        }
        report.table.push(cells);
    }
    if cases.iter().all(|case| case.rows.counter(IDLE).is_none()) {
        report.drop_column_if("idle", |_| true);
    }
    Ok(report)
}
