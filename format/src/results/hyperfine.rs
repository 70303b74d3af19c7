//! hyperfine's `--export-json`, which has the time of each run, and its `--export-csv`, which has not.

use std::io::Read;

use serde_json::Value;

use super::outcome::{Outcome, Results, SECONDS, Spread, Tool, is_amount};
use crate::table::{Line, Sheet, TableError};

pub(super) const COLUMNS: [&str; 5] = ["command", "mean", "stddev", "min", "max"];

fn outcome(command: &str, times: Vec<f64>, earlier: &Results) -> Outcome {
    let (command, columns) = (Some(command.to_owned()), vec![(SECONDS.to_owned(), times)]);
    Outcome { command, columns, dump: earlier.outcomes.len() + 1, ..Outcome::default() }
}

pub(super) fn read_json(file: &Value) -> Result<Results, TableError> {
    let mut results = Results::new(Tool::Hyperfine);
    for (number, result) in (1..).zip(file["results"].as_array().into_iter().flatten()) {
        let fault = |cause: &str| TableError::Whole(format!("result {number}: {cause}"));
        let command =
            result["command"].as_str().ok_or_else(|| fault("it has no `command`, as hyperfine's have"))?;
        let times = result["times"].as_array().map_or(std::slice::from_ref(&result["mean"]), Vec::as_slice);
        let times: Option<Vec<f64>> = times.iter().map(|time| time.as_f64().filter(is_amount)).collect();
        let times = times
            .filter(|times| !times.is_empty())
            .ok_or_else(|| fault("its `times` are not numbers of 0 or more"))?;
        if result["exit_codes"].as_array().is_some_and(|codes| codes.iter().any(|code| code != 0)) {
            results.warn(format!("`{command}` failed in some of its runs"));
        }
        let parameters = result["parameters"].as_object().into_iter().flatten();
        let parameters =
            parameters.filter_map(|(key, value)| Some((key.clone(), value.as_str()?.to_owned()))).collect();
        results.outcomes.push(Outcome { parameters, ..outcome(command, times, &results) });
    }
    Ok(results)
}

pub(super) fn read_csv(input: impl Read) -> Result<Results, TableError> {
    let (mut results, mut sheet) =
        (Results::new(Tool::Hyperfine), Sheet::new(input, "table of hyperfine", "stddev")?);
    let mut columns = [0; 5];
    while let Some(line) = sheet.advance()? {
        if line == Line::Header {
            columns = sheet.columns(COLUMNS)?;
            continue;
        }
        let [command, mean, deviation, least, most] = columns;
        let extremes = Some((sheet.amount(least)?, sheet.amount(most)?));
        // A single run has no deviation.
        let spread = sheet.try_number(deviation).filter(is_amount).map(|deviation| Spread {
            deviation,
            runs: None,
            extremes,
        });
        results
            .outcomes
            .push(Outcome { spread, ..outcome(sheet.text(command)?, vec![sheet.amount(mean)?], &results) });
    }
    Ok(results)
}
