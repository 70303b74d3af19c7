//! `estimate variability`: how much the runs from one starting point differ.

use anyhow::{bail, ensure};
use clap::Args;
use serde_json::json;
use simstrata_stats::{Moments, runs_for_error, runs_for_interval};

use super::Common;
use super::case::Case;
use super::quantity::moments;
use super::result::{cell, percent, significant};
use crate::options::relative_error;
use crate::report::{Report, grouped};

#[derive(Args)]
pub(crate) struct Precision {
    /// The half-width of the interval, relative to the estimate
    #[arg(long, visible_alias = "target-error", value_name = "PERCENT", default_value = "2%", value_parser = relative_error)]
    pub(super) error: f64,
}

impl Precision {
    pub(super) const USUAL: Self = Self { error: 0.02 };
}

/// The remedy for a case with one run.
pub(super) fn lone_run(case: &Case) -> String {
    let remedy = match &case.foreign {
        None => "give ooo-replay --runs 20 --perturb 4",
        Some(foreign) if foreign.spread.is_some() => {
            "hyperfine's CSV does not say how many it ran, but its --export-json does"
        }
        Some(_) => "give a file for each run, with --names '{config}/{run}/stats.txt' or the like",
    };
    format!("{} has only one run, which shows no variability; {remedy}", case.name())
}

/// The runs of one starting point. Another tool may have reported only some of this.
struct Scatter {
    mean: f64,
    deviation: f64,
    moments: Option<Moments>,
    extremes: Option<(f64, f64)>,
}

impl Scatter {
    fn of(case: &Case, values: &[f64]) -> anyhow::Result<Self> {
        let moments = moments(case, values);
        let scatter = match (case.foreign.as_ref().and_then(|foreign| foreign.spread), moments) {
            (Some(spread), _) => {
                Self { mean: values[0], deviation: spread.deviation, moments, extremes: spread.extremes }
            }
            (None, Some(Moments { mean, deviation, .. })) => {
                let extremes =
                    values.iter().fold((mean, mean), |(low, high), &value| (low.min(value), high.max(value)));
                Self { mean, deviation, moments, extremes: Some(extremes) }
            }
            (None, None) if case.runs.len() == 1 => bail!(lone_run(case)),
            (None, None) => bail!("the runs of {} have different starting points", case.name()),
        };
        ensure!(scatter.mean > 0.0, "{} took no time", case.name());
        Ok(scatter)
    }
}

pub(super) fn report(
    cases: &[Case],
    &Precision { error }: &Precision,
    common: &Common,
) -> anyhow::Result<Report> {
    let confidence = common.confidence;
    let (interval, needed) =
        (format!("{} interval", percent(confidence)), format!("runs for ±{}", percent(error)));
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
    for case in cases {
        let measure = case.measure()?;
        for rows in case.starting_points() {
            let values: Vec<f64> = rows.iter().map(|&row| measure.values[row]).collect();
            let Scatter { mean, deviation, moments, extremes } = Scatter::of(case, &values)?;
            let half_width = moments.map(|moments| moments.variance_of_mean().half_width(confidence));
            let (variation, range) = (deviation / mean, extremes.map(|(low, high)| (high - low) / mean));
            let needed = runs_for_error(variation, error, confidence);
            let needed_with_t = runs_for_interval(variation, error, confidence);
            let (start, runs) = (case.rows.windows[rows[0]].start, moments.map(|moments| moments.count));
            let counter = |name: &str| case.rows.counter(name).map(|values| values[rows[0]] as u64);
            report.records.push(json!({
                "trace": case.trace(), "config": case.config(), "start": start,
                "first_transaction": counter("first_transaction"), "transactions": counter("transactions"),
                "runs": runs, "unit": measure.unit, "mean": mean, "deviation": deviation,
                "low": half_width.map(|half| mean - half), "high": half_width.map(|half| mean + half), "confidence": confidence,
                "min": extremes.map(|(low, _)| low), "max": extremes.map(|(_, high)| high),
                "variation": variation, "range": range,
                "error": error, "runs_needed": needed, "runs_needed_with_t": needed_with_t,
            }));
            report.table.push(vec![
                case.trace().to_owned(),
                case.config().to_owned(),
                measure.unit.clone(),
                grouped(start),
                cell(runs, grouped),
                significant(mean),
                cell(half_width, |half| {
                    format!("{} to {}", significant(mean - half), significant(mean + half))
                }),
                format!("{:.2}%", 100.0 * variation),
                cell(range, |range| format!("{:.2}%", 100.0 * range)),
                grouped(needed),
                cell(needed_with_t, grouped),
            ]);
        }
    }
    report.drop_column_if("start", |start| start == "0");
    Ok(report)
}
