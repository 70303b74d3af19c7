//! What the results are of, and the commands that repeat them.

use simstrata_analysis::Case;
use simstrata_analysis::overview::Overview;

use super::part::{Body, Part, Section};
use crate::keys;
use crate::number::{cell, grouped};
use crate::table::Report;

keys! {
    TRACE, fn trace_record(case: &Case) {
        "trace" = case.trace() => "The name of the trace.",
        "source" = source(case) => "Its identity, or another tool's name and file.",
        "instructions" = case.trace_length() => "Its instructions, if it is one of ours.",
    }
}

keys! {
    CONFIGURATION, fn config_record(case: &Case) {
        "config" = case.config() => "The name of the configuration.",
        "config_id" = config_id(case) => "Its identity, if it is one of ours.",
        "clock_mhz" = case.clock_mhz() => "The frequency of its clock, if that is known.",
    }
}

fn source(case: &Case) -> String {
    case.origin().map_or_else(|| case.trace_id().to_owned(), |(tool, file)| format!("{tool}: {file}"))
}

fn config_id(case: &Case) -> Option<&str> {
    case.origin().is_none().then(|| case.config_id())
}

pub(super) fn section(overview: &Overview, commands: Vec<String>) -> Section {
    let mut traces = Report::new(["trace", "identity or file", "instructions"], 2);
    for case in &overview.traces {
        traces.records.push(trace_record(case).into());
        traces.table.push(vec![case.trace().to_owned(), source(case), cell(case.trace_length(), grouped)]);
    }
    let mut configs = Report::new(["config", "identity", "MHz"], 2);
    for case in &overview.configs {
        configs.records.push(config_record(case).into());
        configs.table.push(vec![
            case.config().to_owned(),
            cell(config_id(case), String::from),
            cell(case.clock_mhz(), |clock| clock.to_string()),
        ]);
    }
    let mut parts = vec![Part::table("traces", traces), Part::table("configurations", configs)];
    parts.retain(|_| !overview.traces.is_empty());
    parts.push(Part { name: "commands".into(), body: Body::Commands(commands) });
    Section { title: "How to repeat this", parts }
}
