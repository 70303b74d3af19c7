//! Joins the runs in units tables into cases.

use anyhow::ensure;
use rustc_hash::FxHashMap;
use simstrata_format::table::{FunctionCosts, MissingConfigs, Series, TraceLabel};

use super::source::{Source, names};
use crate::case::Case;
use crate::limits::Limit;
use crate::study::Study;
use crate::warning::Warning;

fn warn_of_limits(trace: &TraceLabel, limits: Vec<Limit>, study: &Study) {
    for limit in limits.into_iter().filter(Limit::is_grave) {
        study.warn(Warning::Limit { trace: trace.name.clone(), limit });
    }
}

/// Warns of what the rows of `tables` say of themselves, whichever question is asked of them.
pub(super) fn warn(tables: &[Source], series: &[Series], costs: &[FunctionCosts], study: &Study) {
    for missing in [MissingConfigs::find(series), MissingConfigs::find(costs)].into_iter().flatten() {
        study.warn(Warning::Intake(format!("{}: {missing}", names(tables))));
    }
    series.iter().for_each(|rows| warn_of_limits(&rows.trace, Limit::of(rows), study));
    for FunctionCosts { trace, provenance, .. } in costs {
        warn_of_limits(trace, Limit::of_trace(trace, provenance), study);
    }
}

/// The cases of one trace and configuration. There are several if a run comes again in another table.
#[derive(Default)]
struct Namesakes {
    places: Vec<usize>,
    /// How often each run has come again.
    copies: FxHashMap<u64, usize>,
}

/// Joins the runs of each configuration and trace, under names that tell configurations apart.
pub(super) fn cases(all: Vec<Series>) -> anyhow::Result<Vec<Case>> {
    let mut first_ids: FxHashMap<String, String> = FxHashMap::default();
    let mut known: FxHashMap<(String, String), Namesakes> = FxHashMap::default();
    let mut cases: Vec<Case> = Vec::new();
    for mut series in all {
        // One name may stand for two configurations, as when a file was edited between two runs.
        if *first_ids.entry(series.config.clone()).or_insert_with(|| series.config_id.clone())
            != series.config_id
        {
            series.config += &format!("@{}", series.config_id.chars().take(8).collect::<String>());
        }
        let Namesakes { places, copies } =
            known.entry((series.trace.id.clone(), series.config.clone())).or_default();
        let copy = copies.entry(series.run).and_modify(|copy| *copy += 1).or_default();
        if let Some(&place) = places.get(*copy) {
            cases[place].add_run(&series);
            continue;
        }
        if *copy > 0 {
            series.config += &format!("#{}", *copy + 1);
        }
        places.push(cases.len());
        cases.push(Case::new(series));
    }
    cases.iter().try_for_each(check_runs).map(|()| cases)
}

/// Each run accounts for the whole trace, so the weights do not show that one is missing. The column `runs` does.
fn check_runs(case: &Case) -> anyhow::Result<()> {
    let (found, asked) = (
        case.runs.len(),
        case.rows.counter("runs").map_or(0.0, |runs| runs.iter().copied().fold(0.0, f64::max)),
    );
    ensure!(
        found as f64 >= asked,
        "{} has {found} of its {asked} runs; is the table cut off, or a shard missing or doubled?",
        case.name()
    );
    Ok(())
}
