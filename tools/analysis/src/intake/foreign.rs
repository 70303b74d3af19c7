//! Joins other tools' results into cases, in which each run is one row.

use anyhow::{bail, ensure};
use rustc_hash::FxHashMap;
use simstrata_format::table::{Series, TraceLabel, Window};

use super::naming::Named;
use crate::case::{COMMITTED, Case, Foreign, grouped_by};
use crate::study::Study;
use crate::warning::Warning;

/// Repeated runs differ by less than this factor in their instructions, even where threads spin.
const WORK_FACTOR: f64 = 1.25;

/// The runs of one result.
fn series(named: &mut Named) -> Series {
    let trace = TraceLabel { name: named.trace.clone(), id: named.trace.clone(), instructions: 1 };
    let mut series = Series::new(trace, &named.config, &named.config);
    series.windows =
        vec![Window::exact(0, 1); named.outcome.columns.first().map_or(1, |column| column.1.len())];
    for (name, values) in named.outcome.columns.drain(..) {
        match name.as_str() {
            "cycles" => series.cycles = values,
            "instructions" => series.counters.push((COMMITTED.to_owned(), values)),
            _ => series.counters.push((name, values)),
        }
    }
    series.parameters =
        named.outcome.parameters.drain(..).map(|(key, value)| (format!("parameter.{key}"), value)).collect();
    series
}

fn case(mut group: Vec<Named>) -> anyhow::Result<Case> {
    let mut case = Case::new(series(&mut group[0]));
    let mut files = FxHashMap::default();
    for place in 0..group.len() {
        let (first, one) = (&group[0], &group[place]);
        if let Some(earlier) = files.insert(one.run.clone(), one.file) {
            bail!(
                "{}: {} is in {earlier} too; tell them apart by --names, as with {{config}} or {{run}}",
                one.file,
                case.name()
            );
        }
        ensure!(
            one.points == first.points && one.outcome.is_per_instruction == first.outcome.is_per_instruction,
            "{}: the runs of {} do not measure the same",
            one.file,
            case.name()
        );
        if place > 0 {
            case.add_run(&series(&mut group[place]));
        }
    }
    let rows = case.rows.windows.len();
    case.runs = (0..rows).map(|row| row..row + 1).collect();
    if case.rows.cycles.len() != rows {
        case.rows.cycles.clear();
    }
    let Named { file, tool, outcome, points, warning, .. } = group.swap_remove(0);
    case.foreign = Some(Box::new(Foreign {
        tool,
        file: file.to_string(),
        points,
        warning,
        is_per_instruction: outcome.is_per_instruction,
        spread: outcome.spread.filter(|_| rows == 1),
    }));
    Ok(case)
}

/// Warns of runs that cannot well be repeats of one program.
fn check_work(case: &Case, study: &Study) {
    let counts = case.rows.counter(COMMITTED).unwrap_or_default().iter().copied();
    if let Some((least, most)) = counts.clone().reduce(f64::min).zip(counts.reduce(f64::max))
        && most > WORK_FACTOR * least
    {
        study.warn(Warning::Intake(format!(
            "the runs of {} have from {least} to {most} instructions, so they may not be repeats of one program",
            case.name()
        )));
    }
}

pub(super) fn cases(all: Vec<Named>, study: &Study) -> anyhow::Result<Vec<Case>> {
    let groups = grouped_by(all, |one| (one.trace.clone(), one.config.clone()));
    groups.into_iter().map(|group| case(group).inspect(|case| check_work(case, study))).collect()
}
