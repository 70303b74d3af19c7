//! What the files hold, before any statistics.

use simstrata_analysis::Case;
use simstrata_analysis::list::Totals;

use crate::keys;
use crate::number::{cell, fixed, grouped, significant};
use crate::record::{Keys, family};
use crate::table::Report;

keys! {
    KEYS, fn record(totals @ Totals { case, .. }: &Totals) {
        "trace" = case.trace() => "The name of the trace.",
        "config" = case.config() => "The name of the configuration.",
        "tool" = tool(case) => "The tool that made the result.",
        "file" = case.origin().unzip().1 => "The first file of another tool's result.",
        "runs" = totals.runs => "How many runs were averaged, if the tool says.",
        "units" = case.units() => "The windows or simulation points of one run.",
        "instructions" = totals.instructions => "The instructions of the whole trace.",
        "cycles" = totals.cycles => "The cycles of the whole trace.",
        "cpi" = totals.cpi => "Cycles per instruction.",
        "ipc" = totals.cpi.map(f64::recip) => "Instructions per cycle.",
        "seconds" = totals.seconds => "The time of the whole trace.",
    }
}

pub(crate) const COUNTERS: Keys =
    &[("<counter>", "The total of that counter. Another tool's result has its own counters here.")];

fn tool(case: &Case) -> String {
    case.origin().map_or("ooo-replay".to_owned(), |(tool, _)| tool.to_string())
}

/// A row for each case, without the columns that none has.
pub fn totals(all: &[Totals]) -> Report {
    let headings = ["trace", "config", "tool", "runs", "instructions", "cycles", "CPI", "IPC", "seconds"];
    let mut report = Report::new(headings, 3);
    for totals @ &Totals { case, runs, instructions, cycles, cpi, seconds, .. } in all {
        let mut record = record(totals);
        // A column may be called anything, and must not take the place of a key above.
        for (name, total) in family(COUNTERS, totals.counters.iter().copied()) {
            record.entry(name).or_insert(total);
        }
        report.records.push(record.into());
        let (count, ratio) = (|total: f64| grouped(total.round() as u64), |ratio: f64| fixed(ratio, 4));
        report.table.push(vec![
            case.trace().to_owned(),
            case.config().to_owned(),
            tool(case),
            cell(runs, grouped),
            cell(instructions, count),
            cell(cycles, count),
            cell(cpi, ratio),
            cell(cpi.map(f64::recip), ratio),
            cell(seconds, significant),
        ]);
    }
    report.drop_column_if("runs", |runs| runs == "1");
    for heading in &headings[4..] {
        report.drop_column_if(heading, |cell| cell == "-");
    }
    if all.iter().any(|totals| totals.is_sampled) {
        report
            .remarks
            .push("The totals of a sample are estimates. `estimate cpi` gives their intervals.".into());
    }
    report
}
