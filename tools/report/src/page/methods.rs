//! How the rows behind a page were made.

use rustc_hash::FxHashSet;
use simstrata_analysis::Case;

use super::part::{Part, Section};
use crate::keys;
use crate::limits::{remarks_on_traces, words};
use crate::number::cell;
use crate::table::Report;

keys! {
    KEYS, fn record(case: &Case) {
        "trace" = case.trace() => "The name of the trace. It has a row for each way in which it was run.",
        "sampling" = case.provenance().sampling.map(|word| word.to_string()) => "How the windows were chosen.",
        "warming" = case.provenance().warming.map(|word| word.to_string()) => "How they were warmed.",
        "seed" = case.provenance().seed => "The seed of the run.",
        "limits" = case.limits().iter().map(words).collect::<Vec<_>>() => "What no interval allows for.",
    }
}

/// A row for each way in which a trace was run, if its rows say so.
pub(super) fn section(cases: &[Case]) -> Section {
    let (mut report, mut seen) =
        (Report::new(["trace", "sampling", "warming", "seed", "limits"], 5), FxHashSet::default());
    for case in cases.iter().filter(|case| case.provenance().sampling.is_some()) {
        let made = case.provenance();
        // The first clause names the limit, and the record has the whole sentence.
        let limits: Vec<String> = case
            .limits()
            .iter()
            .map(|limit| words(limit).split(", ").next().unwrap_or_default().to_owned())
            .collect();
        let row = vec![
            case.trace().to_owned(),
            cell(made.sampling, |word| word.to_string()),
            cell(made.warming, |word| word.to_string()),
            cell(made.seed, |seed| seed.to_string()),
            limits.join("; "),
        ];
        if seen.insert((case.trace_id(), row.clone())) {
            report.records.push(record(case).into());
            report.table.push(row);
        }
    }
    report.drop_column_if("limits", str::is_empty);
    report.remarks = remarks_on_traces(cases);
    let part = (!report.records.is_empty()).then(|| Part::table("methods", report));
    Section { title: "How the rows were made", parts: part.into_iter().collect() }
}
