//! `estimate compare`: is the difference between two designs' runs more than chance?

use anyhow::{Context, ensure};
use clap::Args;
use serde_json::json;
use simstrata_stats::{Moments, runs_for_significance, student_test, welch_test, wrong_conclusion_ratio};

use super::Common;
use super::case::{Case, by_trace};
use super::pairs::pairs;
use super::quantity::{Quantity, Timing, moments};
use super::result::{cell, faster_by, probability};
use super::variability::lone_run;
use crate::options::relative_error;
use crate::report::{Report, grouped};

/// With more designs than this, all pairs are too many to read.
pub(super) const MAX_DESIGNS: usize = 64;

#[derive(Args)]
pub(crate) struct Significance {
    /// The accepted chance of seeing a difference where there is none [default: 100% less --confidence]
    #[arg(long, value_name = "SHARE", value_parser = significance)]
    significance: Option<f64>,
}

fn significance(text: &str) -> Result<f64, String> {
    Some(relative_error(text)?).filter(|&level| level < 0.5).ok_or("it must be below 50%".into())
}

/// The significance that goes with the confidence.
pub(super) fn level_of(common: &Common) -> f64 {
    // Rounding keeps 1 − 0.95 from printing as 0.050000000000000044.
    ((1.0 - common.confidence) * 1e12).round() / 1e12
}

impl Significance {
    pub(super) fn level(&self, common: &Common) -> f64 {
        self.significance.unwrap_or(level_of(common))
    }
}

/// The measure of each run, as a mean over its starting points.
pub(super) fn run_measures(case: &Case) -> anyhow::Result<(Vec<f64>, String)> {
    let measure = case.measure()?;
    let mut totals = case.totals(&measure.values);
    let rows_stood_for = case.totals(&vec![1.0; measure.values.len()]);
    totals.iter_mut().zip(rows_stood_for).for_each(|(total, rows)| *total /= rows);
    Ok((totals, measure.unit))
}

/// Each design against the baseline, or without one against each that comes before it.
fn chosen_pairs<'a>(cases: &'a [Case], baseline: Option<&str>) -> anyhow::Result<Vec<(&'a Case, &'a Case)>> {
    let with_baseline = pairs(cases, baseline)?;
    if baseline.is_some() {
        return Ok(with_baseline);
    }
    let mut all = Vec::new();
    for designs in by_trace(cases) {
        ensure!(
            designs.len() <= MAX_DESIGNS,
            "over {MAX_DESIGNS} designs make too many pairs; name a --baseline"
        );
        for (place, &base) in designs.iter().enumerate() {
            all.extend(designs[place + 1..].iter().map(|&other| (base, other)));
        }
    }
    Ok(all)
}

fn verdict(cases: [&Case; 2], runs: [Moments; 2], level: f64, wrong: Option<f64>) -> String {
    let ([base, other], trace) = (cases.map(Case::config), cases[0].trace());
    let (p, change) = (welch_test(runs[0], runs[1]).two_sided, faster_by(runs[0].mean / runs[1].mean));
    let evidence = format!("p = {}", probability(p));
    match runs_for_significance(runs[0], runs[1], level / 2.0) {
        None => format!("On {trace}, {other} and {base} have the same mean."),
        _ if runs.iter().all(|runs| runs.deviation == 0.0) => {
            format!(
                "On {trace}, {other} is {change} than {base}, but the runs are all alike and so say nothing of chance."
            )
        }
        _ if p < level => {
            let risk = |wrong| format!(", though {:.1}% of single runs say otherwise", 100.0 * wrong);
            let risk = wrong.filter(|&wrong| wrong > 0.0).map(risk).unwrap_or_default();
            format!("On {trace}, {other} is {change} than {base} ({evidence}){risk}.")
        }
        Some(needed) => format!(
            "On {trace}, these runs cannot tell {other} from {base} ({evidence}); if it is {change}, about {} runs of each would.",
            grouped(needed.max(runs[0].count.min(runs[1].count) + 1))
        ),
    }
}

pub(super) fn report(cases: &[Case], baseline: Option<&str>, level: f64) -> anyhow::Result<Report> {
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
    for (base, other) in chosen_pairs(cases, baseline)? {
        // This refuses what cannot be compared, as different windows or units.
        Quantity::speedup(&Timing::of(base)?, &Timing::of(other)?)?;
        let ((mut before, unit), (mut after, _)) = (run_measures(base)?, run_measures(other)?);
        if base.windows() != other.windows() {
            // Runs that are cut into different rows compare as wholes.
            (before, after) = (base.totals(&base.measure()?.values), other.totals(&other.measure()?.values));
        }
        let a = moments(base, &before).with_context(|| lone_run(base))?;
        let b = moments(other, &after).with_context(|| lone_run(other))?;
        let (student, welch) = (student_test(a, b), welch_test(a, b));
        let wrong = wrong_conclusion_ratio(&before, &after).filter(|_| before.len() > 1 && after.len() > 1);
        let (needed, sentence) =
            (runs_for_significance(a, b, level), verdict([base, other], [a, b], level, wrong));
        report.records.push(json!({
            "trace": other.trace(), "config": other.config(), "baseline": base.config(), "speedup": a.mean / b.mean,
            "unit": unit, "mean": b.mean, "baseline_mean": a.mean, "runs": b.count, "baseline_runs": a.count,
            "starts": other.windows().len(), "wrong_conclusion_ratio": wrong,
            "t": student.t, "degrees": student.degrees, "p": student.two_sided / 2.0,
            "welch_t": welch.t, "welch_degrees": welch.degrees, "welch_p": welch.two_sided,
            "significance": level, "significant": welch.two_sided < level, "runs_needed": needed, "verdict": sentence,
        }));
        report.table.push(vec![
            other.trace().to_owned(),
            other.config().to_owned(),
            base.config().to_owned(),
            format!("{:.4}", a.mean / b.mean),
            if a.count == b.count { a.count.to_string() } else { format!("{}, {}", b.count, a.count) },
            cell(wrong, |wrong| format!("{:.1}%", 100.0 * wrong)),
            format!("{:.2}", student.t),
            probability(student.two_sided / 2.0),
            cell(needed, grouped),
            probability(welch.two_sided),
        ]);
        report.remarks.push(sentence);
    }
    if cases.iter().any(|case| case.windows().len() > 1 && !case.is_full()) {
        report.remarks.push("These tests are for the measured stretches. `estimate speedup` allows for the rest of the trace.".into());
    }
    Ok(report)
}
