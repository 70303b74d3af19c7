//! hyperfine's `--export-json`, which has each run, and its `--export-csv`, which has only their summary.
//!
//! Version 1 measures time alone. Version 2 has several metrics, and names its keys and columns after them.

use std::io::Read;

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::columns::{is_summary, left_out};
use super::outcome::{CYCLES, INSTRUCTIONS, MISPREDICTS, Outcome, Results, SECONDS, Spread, Tool};
use super::outcome::{is_amount, quoted, seconds_in};
use crate::table::{Line, Sheet, TableError};

const WALL_CLOCK: &str = "time_wall_clock";
/// The metrics of version 2, each with our name for it.
const METRICS: [(&str, &str); 10] = [
    (WALL_CLOCK, SECONDS),
    ("cpu_cycles", CYCLES),
    (INSTRUCTIONS, INSTRUCTIONS),
    ("branch_misses", MISPREDICTS),
    ("cache_references", "cache_references"),
    ("cache_misses", "cache_misses"),
    ("time_cpu", "time_cpu"),
    ("time_user", "time_user"),
    ("time_system", "time_system"),
    ("memory_peak_resident", "memory_peak_resident"),
];

/// The column that marks the header of an exported table, if the file `has` the columns of one.
pub(super) fn key(has: impl Fn(&[&str]) -> bool) -> Option<String> {
    let second = METRICS.iter().map(|(metric, _)| [format!("{metric}_unit"), format!("{metric}_mean")]);
    let second = second.into_iter().find(|[unit, mean]| has(&["command", unit, mean])).map(|[_, mean]| mean);
    second.or_else(|| has(&["command", "mean", "stddev", "min", "max"]).then(|| "stddev".into()))
}

/// Adds to the name of each command the parameters that it does not show, such as one that only `--prepare` uses.
fn name_parameters(export: &mut [Outcome]) {
    let mut namesakes: FxHashMap<Option<String>, Vec<usize>> = FxHashMap::default();
    export
        .iter()
        .enumerate()
        .for_each(|(place, one)| namesakes.entry(one.command.clone()).or_default().push(place));
    for places in namesakes.into_values().filter(|places| places.len() > 1) {
        let varies =
            |pair: &&(String, String)| places.iter().any(|&place| !export[place].parameters.contains(pair));
        let varied: Vec<String> =
            export[places[0]].parameters.iter().filter(varies).map(|pair| pair.0.clone()).collect();
        for &place in places.iter().filter(|_| !varied.is_empty()) {
            let Outcome { command, parameters, .. } = &mut export[place];
            let own = parameters.iter().filter(|(name, _)| varied.contains(name));
            let own: Vec<String> = own.map(|(name, value)| format!("{name} = {value}")).collect();
            *command.get_or_insert_default() += &format!(" ({})", own.join(", "));
        }
    }
}

/// Gives each result of one export a name of its own. hyperfine lists a command twice when something else differs,
/// so the two are runs only if the user says that they are.
fn tell_apart(export: &mut [Outcome], are_runs: bool, warnings: &mut Vec<String>) {
    let (mut counts, mut repeated) = (FxHashMap::<String, usize>::default(), Vec::new());
    for command in export.iter_mut().filter(|_| !are_runs).filter_map(|outcome| outcome.command.as_mut()) {
        let count = counts.entry(command.clone()).or_default();
        *count += 1;
        repeated.extend((*count == 2).then(|| command.clone()));
        if *count > 1 {
            *command += &format!(" #{count}");
        }
    }
    if let [first, more @ ..] = &repeated[..] {
        let others =
            if more.is_empty() { String::new() } else { format!(", as are {} more commands", more.len()) };
        warnings.push(format!(
            "`{first}` is timed more than once{others}, and each time is a design of its own; --dump runs takes them for runs"
        ));
    }
}

/// The value of each run, for each metric that all runs have.
fn measured(result: &Value) -> Result<Vec<(String, Vec<f64>)>, String> {
    let amounts = |values: Vec<&Value>| {
        let amounts: Option<Vec<f64>> = values.iter().map(|value| value.as_f64().filter(is_amount)).collect();
        amounts.filter(|amounts| !amounts.is_empty())
    };
    let Some(runs) = result["measurements"].as_array() else {
        let times = result["times"].as_array().map_or(vec![&result["mean"]], |times| times.iter().collect());
        return Ok(vec![(SECONDS.into(), amounts(times).ok_or("its `times` are not numbers of 0 or more")?)]);
    };
    let mut columns = Vec::new();
    for (metric, column) in METRICS {
        let Some(mut values) = amounts(runs.iter().map(|run| &run[metric]["value"]).collect()) else {
            continue;
        };
        for (value, run) in values.iter_mut().zip(runs) {
            *value *= run[metric]["unit"].as_str().map_or(Ok(1.0), |unit| scale(metric, unit))?;
        }
        columns.push((column.to_owned(), values));
    }
    if columns.first().is_none_or(|(name, _)| name != SECONDS) {
        return Err(format!("the `{WALL_CLOCK}` of its `measurements` are not numbers of 0 or more"));
    }
    Ok(columns)
}

/// How many seconds, bytes or events one `unit` of `metric` is.
fn scale(metric: &str, unit: &str) -> Result<f64, String> {
    let among =
        |units: &[&str], step: f64| Some(step.powi(units.iter().position(|&own| own == unit)? as i32));
    let scale = match metric.split('_').next() {
        Some("time") => seconds_in(unit),
        Some("memory") => among(&["B", "kB", "MB", "GB", "TB"], 1e3)
            .or(among(&["byte", "KiB", "MiB", "GiB", "TiB"], 1024.0)),
        _ => among(&["count", "k", "M", "B"], 1e3),
    };
    scale.ok_or_else(|| format!("`{unit}` is no unit of `{metric}`"))
}

pub(super) fn read_json(file: &Value, are_runs: bool) -> Result<Results, TableError> {
    let (mut results, mut failed) = (Results::new(Tool::Hyperfine), Vec::new());
    for (dump, result) in (1..).zip(file["results"].as_array().into_iter().flatten()) {
        let fault = |cause: &str| TableError::Whole(format!("result {dump}: {cause}"));
        let command =
            result["command"].as_str().ok_or_else(|| fault("it has no `command`, as hyperfine's have"))?;
        let command = result["name"].as_str().unwrap_or(command);
        let list = |key: &str| result[key].as_array().into_iter().flatten();
        let mut codes = list("exit_codes").chain(list("measurements").filter_map(|run| run.get("exit_code")));
        failed.extend(codes.any(|code| code != 0).then_some(command));
        let parameters = result["parameters"].as_object().into_iter().flatten();
        let parameters = parameters.filter_map(|(key, value)| {
            Some((key.clone(), value.as_str().or(value["value"].as_str())?.to_owned()))
        });
        results.outcomes.push(Outcome {
            command: Some(command.to_owned()),
            columns: measured(result).map_err(|cause| fault(&cause))?,
            parameters: parameters.collect(),
            dump,
            ..Outcome::default()
        });
    }
    match failed.len() {
        0 => {}
        1 => results.warn(format!("{} failed in some of its runs", quoted(failed))),
        _ => results.warn(format!("{} failed in some of their runs", quoted(failed))),
    }
    if let Some(metric) = file["primary_metric"].as_str().filter(|&metric| metric != WALL_CLOCK) {
        results
            .warn(format!("hyperfine compared the commands by `{metric}`, but a speedup is in elapsed time"));
    }
    name_parameters(&mut results.outcomes);
    tell_apart(&mut results.outcomes, are_runs, &mut results.warnings);
    Ok(results)
}

/// How the times varied, from the columns that begin with `prefix`. A single run has no deviation.
fn spread(sheet: &Sheet, prefix: &str, scale: f64) -> Result<Option<Spread>, TableError> {
    let names = ["stddev", "min", "max"].map(|name| format!("{prefix}{name}"));
    let [deviation, least, most] = sheet.columns(names.each_ref().map(String::as_str))?;
    let extremes = Some((sheet.amount(least)? * scale, sheet.amount(most)? * scale));
    let deviation = sheet.try_number(deviation).filter(is_amount);
    Ok(deviation.map(|deviation| Spread { deviation: deviation * scale, runs: None, extremes }))
}

fn read_row(sheet: &Sheet, dump: usize) -> Result<Outcome, TableError> {
    let command = Some(sheet.text(sheet.columns(["command"])?[0])?.to_owned());
    let mut outcome = Outcome { command, dump, ..Outcome::default() };
    for (column, name) in sheet.names().iter().enumerate() {
        let metric = METRICS.iter().find(|metric| name.strip_suffix("_mean") == Some(metric.0));
        if let Some(parameter) = name.strip_prefix("parameter_") {
            outcome.parameters.push((parameter.to_owned(), sheet.text(column)?.to_owned()));
        } else if name == "mean" {
            outcome.put(SECONDS, sheet.amount(column)?);
            outcome.spread = spread(sheet, "", 1.0)?;
        } else if let Some(&(metric, ours)) = metric
            && (metric == WALL_CLOCK || !sheet.text(column)?.is_empty())
        {
            let unit = sheet.text(sheet.columns([&format!("{metric}_unit")])?[0])?;
            let scale = scale(metric, unit).map_err(|cause| sheet.fault(cause))?;
            outcome.put(ours, sheet.amount(column)? * scale);
            if metric == WALL_CLOCK {
                outcome.spread = spread(sheet, &format!("{metric}_"), scale)?;
            }
        }
    }
    Ok(outcome)
}

pub(super) fn read_csv(input: impl Read, key: &str, are_runs: bool) -> Result<Results, TableError> {
    let (mut results, mut sheet) =
        (Results::new(Tool::Hyperfine), Sheet::new(input, "table of hyperfine", key)?);
    // Each header begins an export.
    let mut bounds = Vec::new();
    while let Some(line) = sheet.advance()? {
        if line == Line::Header {
            bounds.push(results.outcomes.len());
            continue;
        }
        match sheet.text(sheet.columns(["command"])?[0])? {
            name if is_summary(name) => results.warn(left_out([name])),
            _ => results.outcomes.push(read_row(&sheet, results.next_dump())?),
        }
    }
    bounds.push(results.outcomes.len());
    name_parameters(&mut results.outcomes);
    for export in bounds.windows(2) {
        tell_apart(&mut results.outcomes[export[0]..export[1]], are_runs, &mut results.warnings);
    }
    Ok(results)
}
