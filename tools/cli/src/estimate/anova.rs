//! `estimate anova`: do the starting points differ by more than the runs do?

use anyhow::{Context, ensure};
use clap::{Args, ValueEnum};
use serde_json::json;
use simstrata_stats::anova;

use super::case::{Case, by_trace};
use super::quantity::{Quantity, Timing};
use super::result::probability;
use super::variability::lone_run;
use crate::report::Report;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Factor {
    /// The starting points of each configuration
    Start,
    /// The configurations on each trace
    Config,
}

#[derive(Args)]
pub(crate) struct Groups {
    /// What the groups of runs are
    #[arg(long, value_name = "FACTOR", default_value = "start")]
    pub(super) by: Factor,
}

/// A case that stands for the analysis, and the measures of each group's runs.
type Analysis<'a> = (&'a Case, Vec<Vec<f64>>);

fn of_starts(case: &Case) -> anyhow::Result<Analysis<'_>> {
    let (measure, starts) = (case.measure()?, case.starting_points());
    ensure!(
        starts.len() > 1,
        "{} has only one starting point; --by config compares configurations instead",
        case.name()
    );
    Ok((case, starts.iter().map(|rows| rows.iter().map(|&row| measure.values[row]).collect()).collect()))
}

fn of_configs<'a>(cases: &[&'a Case]) -> anyhow::Result<Analysis<'a>> {
    ensure!(cases.len() > 1, "`{}` has only one configuration", cases[0].trace());
    let first = Timing::of(cases[0])?;
    let runs = |case: &&Case| {
        // This refuses what cannot be compared, as different windows or units.
        Quantity::speedup(&first, &Timing::of(case)?)?;
        Ok(case.totals(&case.measure()?.values))
    };
    Ok((cases[0], cases.iter().map(runs).collect::<anyhow::Result<_>>()?))
}

pub(super) fn report(cases: &[Case], factor: Factor, level: f64) -> anyhow::Result<Report> {
    let (analyses, groups_name): (anyhow::Result<Vec<Analysis>>, _) = match factor {
        Factor::Start => (cases.iter().map(of_starts).collect(), "starting points"),
        Factor::Config => (by_trace(cases).iter().map(|cases| of_configs(cases)).collect(), "configurations"),
    };
    let headings = ["trace", "config", groups_name, "runs", "variation between", "within", "F", "p"];
    let mut report = Report::new(headings, 2);
    for (case, groups) in analyses? {
        let result = anova(&groups).with_context(|| lone_run(case))?;
        ensure!(result.mean > 0.0, "{} took no time", case.name());
        let (between, within) =
            (result.deviation_between / result.mean, result.deviation_within / result.mean);
        let (config, runs) =
            ((factor == Factor::Start).then(|| case.config()), groups.iter().map(Vec::len).sum::<usize>());
        let subject = format!(
            "On {}{}, the {groups_name}",
            case.trace(),
            config.map(|name| format!(" with {name}")).unwrap_or_default()
        );
        let evidence = format!("than the runs do (p = {})", probability(result.p));
        let verdict = match (result.p < level, factor) {
            (true, Factor::Start) => {
                format!("{subject} differ by more {evidence}, so runs from one do not stand for the trace.")
            }
            (true, Factor::Config) => format!("{subject} differ by more {evidence}."),
            (false, _) => format!("{subject} are not shown to differ by more {evidence}."),
        };
        report.records.push(json!({
            "trace": case.trace(), "config": config, "groups": groups.len(), "runs": runs,
            "variation_between": between, "variation_within": within,
            "f": result.f, "degrees_between": result.degrees_between, "degrees_within": result.degrees_within, "p": result.p,
            "significance": level, "significant": result.p < level, "verdict": verdict,
        }));
        report.table.push(vec![
            case.trace().to_owned(),
            config.unwrap_or("").to_owned(),
            groups.len().to_string(),
            runs.to_string(),
            format!("{:.2}%", 100.0 * between),
            format!("{:.2}%", 100.0 * within),
            format!("{:.2}", result.f),
            probability(result.p),
        ]);
        report.remarks.push(verdict);
    }
    report.drop_column_if("config", str::is_empty);
    Ok(report)
}
