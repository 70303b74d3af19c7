//! Prints what each phase is, and how good the clustering: for people, and as JSON.

use std::io::{self, Write};

use serde_json::Value;
use simstrata_format::table::{TraceLabel, Window};
use simstrata_phases::Space;
use simstrata_phases::plan::{Description, Phase, Quality, TargetFit, letter};
use simstrata_report::keys;

use crate::report::{abbreviate, counted, grouped, percentage, write_table};
use crate::tool::printable;

/// The table has room for so many characters of functions, and for so many of one name.
const FUNCTIONS_WIDTH: usize = 60;
const NAME_WIDTH: usize = 32;

/// As many of the functions as fit, down to 1%.
fn functions_cell(phase: &Phase) -> String {
    let mut cell = String::new();
    for &(name, share) in &phase.functions {
        let name = match name.char_indices().nth(NAME_WIDTH) {
            Some((cut, _)) => format!("{}…", &name[..cut]),
            None => name.to_owned(),
        };
        let next = format!("{}{name} {:.0}%", if cell.is_empty() { "" } else { ", " }, 100.0 * share);
        if !cell.is_empty() && (share < 0.01 || cell.len() + next.len() > FUNCTIONS_WIDTH) {
            break;
        }
        cell += &next;
    }
    cell
}

keys! {
    TARGET, fn target_keys(fit: &TargetFit) {
        "config" = fit.config => "The name of the machine.",
        "ns" = fit.deviation => "The share of the CPI's standard deviation that is left within the phases.",
        "re" = fit.error => "The relative error of the CPI that the plan gives.",
    }
}

keys! {
    QUALITY, fn quality_keys(quality: &Quality) {
        "k" = quality.k => "The number of phases.",
        "windows" = quality.windows => "The windows of the plan.",
        "sum_of_squares" = quality.sum_of_squares => "The weighted sum of the squared distances from the intervals to their centres.",
        "bic" = quality.bic => "The Bayesian information criterion, by which a search chooses k.",
        "ad" = quality.average_distance => "The average distance from an interval to its point.",
        "expected_error" = quality.expected_error => "With `--pick variance`, the relative error to expect of the CPI.",
        "cpi" = quality.targets.iter().map(target_keys).collect::<Vec<_>>() => "With `--cycles`, a list with an object for each machine.",
    }
}

keys! {
    FUNCTION, fn function_keys(&(name, share): &(&str, f64)) {
        "name" = name => "The name of the function.",
        "share" = share => "Its share of the phase's instructions.",
    }
}

keys! {
    PHASE, fn phase_keys((number, phase): (usize, &Phase)) {
        "stratum" = number => "The number of the phase, which is its stratum in the plan.",
        "letter" = letter(number) => "Its letter in the timeline.",
        "weight" = phase.weight => "Its share of the instructions.",
        "intervals" = phase.intervals => "The number of its intervals.",
        "start" = phase.span.start => "The position at which it first appears.",
        "end" = phase.span.end => "The position after its last interval.",
        "stretches" = phase.stretches => "How often it appears.",
        "windows" = phase.windows => "The start of each of its windows in the plan.",
        "functions" = phase.functions.iter().map(function_keys).collect::<Vec<_>>()
            => "A list with an object for each of its hottest functions.",
    }
}

keys! {
    CLUSTERING, fn clustering_keys(description: &Description, trace: &TraceLabel, space: &Space, tried: Value) {
        "silhouette" = description.silhouette => "How well the phases stand apart, which is 1 at best.",
        "trace" = trace.name => "The name of the trace.",
        "intervals" = space.intervals() => "The number of intervals.",
        "dimensions" = space.dimensions() => "The dimensions of their vectors, after any projection.",
        "timeline" = description.timeline => "The letters of the phases, in the order of time.",
        "phases" = description.phases.iter().enumerate().map(phase_keys).collect::<Vec<_>>()
            => "A list with an object for each phase.",
        "tried" = tried => "A list with the keys from `k` to `cpi` for each number of phases that was tried.",
    }
}

pub(super) fn json<'a>(
    description: &Description,
    trace: &TraceLabel,
    space: &Space,
    tried: impl Iterator<Item = Quality<'a>>,
) -> Value {
    let mut record = quality_keys(&description.quality);
    record.extend(clustering_keys(
        description,
        trace,
        space,
        tried.map(|quality| quality_keys(&quality)).collect(),
    ));
    record.into()
}

fn write_phases(out: &mut impl Write, phases: &[Phase]) -> io::Result<()> {
    let is_sample = phases.iter().any(|phase| phase.windows.len() > 1);
    let headings =
        ["phase", "weight", "from", "to", "stretches", if is_sample { "windows" } else { "point" }];
    let mut rows = vec![headings.map(str::to_owned).to_vec()];
    for (number, phase) in phases.iter().enumerate() {
        rows.push(vec![
            format!("{} {number}", letter(number)),
            percentage(phase.weight, 1),
            abbreviate(phase.span.start as f64),
            abbreviate(phase.span.end as f64),
            grouped(phase.stretches as u64),
            if is_sample { grouped(phase.windows.len() as u64) } else { abbreviate(phase.windows[0] as f64) },
        ]);
    }
    // A table has its text on the left, and the functions belong on the right.
    let mut table = Vec::new();
    write_table(&mut table, &rows, 1)?;
    let has_names = phases.iter().any(|phase| !phase.functions.is_empty());
    let heading = if has_names { "hottest functions" } else { "" }.to_owned();
    let functions = [heading].into_iter().chain(phases.iter().map(functions_cell));
    for (line, functions) in String::from_utf8_lossy(&table).lines().zip(functions) {
        writeln!(out, "{}", format!("{line}  {}", printable(&functions)).trim_end())?;
    }
    Ok(())
}

pub(super) fn write_text(
    out: &mut impl Write,
    Description { phases, timeline, silhouette, quality, .. }: &Description,
    trace: &TraceLabel,
    windows: &[Window],
) -> io::Result<()> {
    write_phases(out, phases)?;
    let end = format!("{} instructions", abbreviate(trace.instructions as f64));
    writeln!(out, "\n{timeline}\n0 {end:>width$}\n", width = timeline.len().saturating_sub(2))?;
    let measured = windows.iter().map(|window| window.instructions).sum::<u64>() as f64;
    writeln!(
        out,
        "{} has {} in {}. The plan has {}, with {} of the instructions.",
        printable(&trace.name),
        counted(phases.len(), "phase"),
        counted(phases.iter().map(|phase| phase.intervals).sum(), "interval"),
        counted(windows.len(), "window"),
        percentage(measured / trace.instructions as f64, 1)
    )?;
    write!(out, "Average distance (AD) {:.4}", quality.average_distance)?;
    silhouette.iter().try_for_each(|score| write!(out, ", silhouette {score:.3}"))?;
    writeln!(out, ".")?;
    for TargetFit { config, deviation, error, .. } in &quality.targets {
        let (config, deviation) =
            (printable(config), deviation.map_or("none".into(), |ns| format!("{ns:.3}")));
        match error {
            Some(error) => writeln!(
                out,
                "CPI on {config}: normalised deviation (NS) {deviation}, relative error (RE) {:.2}%.",
                100.0 * error
            )?,
            None => writeln!(out, "CPI on {config}: NS and RE need the cycles of every interval.")?,
        }
    }
    Ok(())
}
