//! How much repeated runs differ.

use simstrata_analysis::variability::Variability;

use crate::keys;
use crate::number::{cell, grouped, percent, percentage, significant};
use crate::table::Report;

keys! {
    KEYS, fn record(runs: &Variability) {
        "trace" = runs.case.trace() => "The name of the trace.",
        "config" = runs.case.config() => "The name of the configuration.",
        "start" = runs.start => "The position at which the runs start, in instructions.",
        "first_transaction" = runs.first_transaction => "The first transaction that they measure, if they measure any.",
        "transactions" = runs.transactions => "How many transactions they measure.",
        "runs" = runs.runs => "How many runs there are, if their tool says.",
        "unit" = runs.unit => "The unit of the measure, such as `ns` or `ns per transaction`.",
        "mean" = runs.mean => "The mean of the runs.",
        "deviation" = runs.deviation => "Their standard deviation.",
        "low" = runs.interval.unzip().0 => "The lower end of the interval of the mean.",
        "high" = runs.interval.unzip().1 => "The upper end of that interval.",
        "confidence" = runs.confidence => "How often such an interval holds the truth.",
        "min" = runs.extremes.unzip().0 => "The least of the runs.",
        "max" = runs.extremes.unzip().1 => "The greatest of the runs.",
        "variation" = runs.variation() => "The standard deviation over the mean.",
        "range" = runs.range() => "The greatest less the least, over the mean.",
        "error" = runs.error => "The half-width of the interval that is wanted, over the mean.",
        "runs_needed" = runs.needed => "The runs that this error needs, by the normal distribution.",
        "runs_needed_with_t" = runs.needed_with_t => "The same by Student's t, which is safer for few runs.",
    }
}

/// A row for each of one or more starting points.
pub fn variabilities(all: &[Variability]) -> Report {
    let (interval, needed) =
        (format!("{} interval", percent(all[0].confidence)), format!("runs for ±{}", percent(all[0].error)));
    let headings = [
        "trace",
        "config",
        "measure",
        "start",
        "runs",
        "mean",
        &interval,
        "variation",
        "range",
        &needed,
        "with t",
    ];
    let mut report = Report::new(headings, 3);
    for runs in all {
        report.records.push(record(runs).into());
        report.table.push(vec![
            runs.case.trace().to_owned(),
            runs.case.config().to_owned(),
            runs.unit.clone(),
            grouped(runs.start),
            cell(runs.runs, grouped),
            significant(runs.mean),
            cell(runs.interval, |(low, high)| format!("{} to {}", significant(low), significant(high))),
            percentage(runs.variation(), 2),
            cell(runs.range(), |range| percentage(range, 2)),
            cell(runs.needed, grouped),
            cell(runs.needed_with_t, grouped),
        ]);
    }
    report.drop_column_if("start", |start| start == "0");
    report
}
