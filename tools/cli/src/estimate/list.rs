//! `estimate list`: what the files hold, before any statistics.

use serde_json::json;

use super::case::{COMMITTED, Case, SECONDS};
use super::quantity::mean;
use super::result::{cell, significant};
use crate::report::{Report, grouped};

pub(super) fn report(cases: &[Case]) -> Report {
    let headings = ["trace", "config", "tool", "runs", "instructions", "cycles", "CPI", "IPC", "seconds"];
    let mut report = Report::new(headings, 3);
    for case in cases {
        let total = |column: &[f64]| mean(&case.totals(column));
        let (instructions, cycles) = (case.instructions().map(|all| total(&all)), case.cycles().map(total));
        let cpi =
            cycles.zip(instructions).map(|(cycles, count)| cycles / count).filter(|cpi| cpi.is_normal());
        let clocked = cycles.zip(case.clock_mhz()).map(|(cycles, clock)| cycles / clock / 1e6);
        let foreign = case.foreign.as_deref();
        // Simulation points and a bare CPI have no totals.
        let has_totals = !foreign.is_some_and(|foreign| foreign.is_per_instruction);
        let [instructions, cycles, seconds] =
            [instructions, cycles, case.rows.counter(SECONDS).map(total).or(clocked)]
                .map(|total| total.filter(|_| has_totals));
        let tool = foreign.map_or("ooo-replay".to_owned(), |foreign| foreign.tool.to_string());
        let runs = foreign
            .and_then(|foreign| foreign.spread)
            .map_or(Some(case.runs.len() as u64), |spread| spread.runs);
        let mut record = json!({
            "trace": case.trace(), "config": case.config(), "tool": tool, "file": foreign.map(|foreign| &foreign.file),
            "runs": runs, "units": case.units(), "instructions": instructions, "cycles": cycles,
            "cpi": cpi, "ipc": cpi.map(f64::recip), "seconds": seconds,
        });
        for (name, values) in case.rows.counters.iter().filter(|(name, _)| has_totals && name != COMMITTED) {
            // A column may be called anything, and must not take the place of a key above.
            if record.get(name).is_none()
                && (foreign.is_some() || simstrata_machine::Counters::default().get(name).is_some())
            {
                record[name] = json!(total(values));
            }
        }
        report.records.push(record);
        let (count, ratio) = (|total: f64| grouped(total.round() as u64), |ratio: f64| format!("{ratio:.4}"));
        report.table.push(vec![
            case.trace().to_owned(),
            case.config().to_owned(),
            tool,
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
    report
}
