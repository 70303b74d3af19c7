//! Tests between the runs of two designs.

use simstrata_analysis::compare::{Difference, Differences};

use crate::keys;
use crate::number::{cell, faster_by, faster_than, fixed, grouped, is_even, percentage, probability};
use crate::table::Report;

keys! {
    KEYS, fn record(pair: &Difference) {
        "trace" = pair.case.trace() => "The name of the trace.",
        "config" = pair.case.config() => "The name of the configuration.",
        "baseline" = pair.base.config() => "The name of the configuration that it is compared with.",
        "speedup" = pair.speedup() => "The baseline's mean over this configuration's.",
        "unit" = pair.unit => "The unit of the two means.",
        "mean" = pair.runs.mean => "The mean of this configuration's runs.",
        "baseline_mean" = pair.base_runs.mean => "The mean of the baseline's runs.",
        "runs" = pair.runs.count => "How many runs this configuration has.",
        "baseline_runs" = pair.base_runs.count => "How many runs the baseline has.",
        "starts" = pair.starts => "The starting points of each run.",
        "wrong_conclusion_ratio" = pair.wrong_conclusions
            => "The share of pairs of single runs that rank the two against their means.",
        "t" = pair.student.t => "Student's t, which takes the two variances for equal.",
        "degrees" = pair.student.degrees => "Its degrees of freedom.",
        "p" = pair.student.two_sided / 2.0 => "Its one-sided p-value.",
        "welch_t" = pair.welch.t => "Welch's t, which lets the variances differ.",
        "welch_degrees" = pair.welch.degrees => "Its degrees of freedom.",
        "welch_p" = pair.welch.two_sided => "Its two-sided p-value.",
        "significance" = pair.significance => "The accepted chance of seeing a difference where there is none.",
        "significant" = pair.is_significant() => "Whether `welch_p` is below that.",
        "runs_needed" = pair.needed => "The runs of each that a one-sided test needs to show this difference.",
        "verdict" = verdict(pair) => "The result in a sentence.",
    }
}

fn verdict(pair @ Difference { base_runs, runs, .. }: &Difference) -> String {
    let (trace, base, other) = (pair.base.trace(), pair.base.config(), pair.case.config());
    let (change, evidence) =
        (faster_than(pair.speedup()), format!("p = {}", probability(pair.welch.two_sided)));
    match pair.needed_two_sided {
        _ if is_even(pair.speedup()) => format!("On {trace}, {other} and {base} have the same mean."),
        _ if base_runs.deviation == 0.0 && runs.deviation == 0.0 => format!(
            "On {trace}, {other} is {change} {base}, but the runs are all alike and so say nothing of chance."
        ),
        _ if pair.is_significant() => {
            let risk = |wrong| format!(", though {} of single runs say otherwise", percentage(wrong, 1));
            let risk = pair.wrong_conclusions.filter(|&wrong| wrong > 0.0).map(risk).unwrap_or_default();
            format!("On {trace}, {other} is {change} {base} ({evidence}){risk}.")
        }
        None => format!("On {trace}, these runs cannot tell {other} from {base} ({evidence})."),
        Some(needed) => format!(
            "On {trace}, these runs cannot tell {other} from {base} ({evidence}); if it is {}, about {} runs of each would.",
            faster_by(pair.speedup()),
            grouped(needed.max(base_runs.count.min(runs.count) + 1))
        ),
    }
}

/// A row and a verdict for each pair.
pub fn differences(Differences { pairs, is_sampled }: &Differences) -> Report {
    let headings = [
        "trace",
        "config",
        "baseline",
        "speedup",
        "runs",
        "wrong conclusions",
        "t",
        "one-sided p",
        "runs needed",
        "Welch's p",
    ];
    let mut report = Report::new(headings, 3);
    for pair in pairs {
        let (runs, base_runs) = (pair.runs.count, pair.base_runs.count);
        report.records.push(record(pair).into());
        report.table.push(vec![
            pair.case.trace().to_owned(),
            pair.case.config().to_owned(),
            pair.base.config().to_owned(),
            fixed(pair.speedup(), 4),
            if runs == base_runs { runs.to_string() } else { format!("{runs}, {base_runs}") },
            cell(pair.wrong_conclusions, |wrong| percentage(wrong, 1)),
            fixed(pair.student.t, 2),
            probability(pair.student.two_sided / 2.0),
            cell(pair.needed, grouped),
            probability(pair.welch.two_sided),
        ]);
        report.remarks.push(verdict(pair));
    }
    if *is_sampled {
        let limit = "These tests are for the measured stretches. `estimate speedup` allows for the rest of the trace.";
        report.remarks.push(limit.into());
    }
    report
}
