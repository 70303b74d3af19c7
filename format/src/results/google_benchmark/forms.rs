//! The rows of Google Benchmark's JSON, CSV and console table.

use serde_json::Value;

use super::{Entry, gather};
use crate::results::columns::{is_summary, left_out};
use crate::results::log::lines;
use crate::results::outcome::{Results, SECONDS, is_amount, seconds_in};
use crate::table::{Line, Sheet, TableError};

pub(in crate::results) const COLUMNS: [&str; 5] =
    ["name", "iterations", "real_time", "cpu_time", "time_unit"];
const MAX_COLUMNS: usize = 256;
const CPU_SECONDS: &str = "cpu_seconds";
/// The numbers of an entry that are no counters.
const BOOKKEEPING: [&str; 8] = [
    "family_index",
    "per_family_instance_index",
    "repetitions",
    "repetition_index",
    "threads",
    "iterations",
    "real_time",
    "cpu_time",
];

pub(in crate::results) fn read_json(benchmarks: &[Value]) -> Result<Results, TableError> {
    let entry = |(number, value): (usize, &Value)| {
        let fault = |cause: &str| TableError::Whole(format!("benchmark {number}: {cause}"));
        let text = |key: &str| value[key].as_str();
        let name = text("name").ok_or_else(|| fault("it has no `name`, as Google Benchmark's have"))?;
        let aggregate = match text("run_type") {
            Some("iteration") => Some(""),
            Some(_) => text("aggregate_name").filter(|name| !name.is_empty()).or(name.rsplit('_').next()),
            None => None,
        };
        let stem = aggregate.and_then(|aggregate| name.strip_suffix(aggregate)?.strip_suffix('_'));
        let mut entry = Entry {
            name: text("run_name").filter(|_| aggregate.is_some()).or(stem).unwrap_or(name).to_owned(),
            family: [value["family_index"].as_u64(), value["per_family_instance_index"].as_u64()],
            aggregate: aggregate.map(String::from),
            repetitions: value["repetitions"].as_u64().filter(|&count| count > 1),
            iterations: value["iterations"].as_u64(),
            has_failed: value["error_occurred"] == true || value["skipped"] == true,
            ..Entry::default()
        };
        let is_other = aggregate.is_some_and(|name| !["", "mean", "stddev"].contains(&name));
        if entry.has_failed || is_other || name.ends_with("_BigO") || name.ends_with("_RMS") {
            return Ok(entry);
        }
        let unit = seconds_in(text("time_unit").unwrap_or("ns"))
            .ok_or_else(|| fault("its `time_unit` is not known"))?;
        let time = |key: &str| value[key].as_f64().filter(is_amount).map(|time| time * unit);
        let elapsed =
            time("real_time").ok_or_else(|| fault("its `real_time` is not a number of 0 or more"))?;
        entry.numbers.push((SECONDS.into(), elapsed));
        entry.numbers.extend(time("cpu_time").map(|time| (CPU_SECONDS.into(), time)));
        for (key, counter) in
            value.as_object().into_iter().flatten().filter(|(key, _)| !BOOKKEEPING.contains(&key.as_str()))
        {
            counter.as_f64().filter(is_amount).into_iter().for_each(|count| entry.add_counter(key, count));
        }
        Ok(entry)
    };
    gather((1..).zip(benchmarks).map(entry).collect::<Result<_, TableError>>()?)
}

pub(in crate::results) fn read_csv(text: &str) -> Result<Results, TableError> {
    // The row of a benchmark that failed has no cells for the counters.
    let widest = text.lines().map(|line| line.split(',').count()).max().unwrap_or(0);
    let padding =
        |line: &str| ",".repeat(if line.contains(",,,,,,,,") { widest.min(MAX_COLUMNS) } else { 0 });
    let padded: String =
        text.lines().flat_map(|line| [line.to_owned(), padding(line), "\n".into()]).collect();
    let (mut sheet, mut entries) =
        (Sheet::new(padded.as_bytes(), "table of Google Benchmark", "real_time")?, Vec::new());
    let (mut summaries, mut table) = (Vec::new(), 0);
    while let Some(line) = sheet.advance()? {
        let [name, iterations, elapsed, cpu, unit] = sheet.columns(COLUMNS)?;
        if line == Line::Header {
            table += 1;
            continue;
        } else if is_summary(sheet.text(name)?) && seconds_in(sheet.text(unit)?).is_none() {
            summaries.push(sheet.text(name)?.to_owned());
            continue;
        }
        let mut entry = Entry {
            name: sheet.identity(name)?.to_owned(),
            table,
            iterations: sheet.count(iterations).ok(),
            has_failed: sheet.text(elapsed)?.is_empty(),
            ..Entry::default()
        };
        match seconds_in(sheet.text(unit)?) {
            Some(unit) if !entry.has_failed => {
                entry.numbers.push((SECONDS.into(), sheet.amount(elapsed)? * unit));
                entry.numbers.push((CPU_SECONDS.into(), sheet.amount(cpu)? * unit));
                for (column, name) in
                    sheet.names().iter().enumerate().filter(|(_, name)| !COLUMNS.contains(&name.as_str()))
                {
                    sheet
                        .try_number(column)
                        .filter(is_amount)
                        .into_iter()
                        .for_each(|count| entry.add_counter(name, count));
                }
            }
            // A percentage has no unit, and a fit of the complexity has its formula there.
            None if !entry.has_failed && !sheet.text(unit)?.is_empty() && !entry.name.ends_with("_BigO") => {
                return Err(sheet.fault(format!("`{}` is no unit of time", sheet.text(unit)?)));
            }
            _ => {}
        }
        entries.push(entry);
    }
    let mut results = gather(entries)?;
    results.warnings.extend((!summaries.is_empty()).then(|| left_out(summaries)));
    Ok(results)
}

fn is_heading(line: &str) -> bool {
    line.split_whitespace().take(4).eq(["Benchmark", "Time", "CPU", "Iterations"])
}

pub(in crate::results) fn recognises(head: &str) -> bool {
    head.lines().any(is_heading)
}

/// The console's rows are like `BM_sort/8 51.2 ns 50.9 ns 1000`, and a name may have spaces.
pub(in crate::results) fn read(text: &str) -> Result<Results, TableError> {
    let (mut entries, mut table) = (Vec::new(), 0);
    for line in lines(text).skip_while(|line| !is_heading(line.text)) {
        let row = line.text;
        table += usize::from(is_heading(row));
        if let Some((name, _)) = row.split_once(" ERROR OCCURRED:").or(row.split_once(" SKIPPED:")) {
            entries.push(Entry { name: name.trim().to_owned(), table, has_failed: true, ..Entry::default() });
            continue;
        }
        let words: Vec<&str> = row.split_whitespace().collect();
        let is_unit = |word: &str| word == "%" || seconds_in(word).is_some();
        let is_time = |pair: &[&str]| pair[0].starts_with(|c: char| c.is_ascii_digit()) && is_unit(pair[1]);
        let Some(start) = words.windows(2).skip(1).position(is_time) else { continue };
        let (name, numbers) = words.split_at(start + 1);
        let mut entry = Entry { name: name.join(" "), table, ..Entry::default() };
        match *numbers {
            [_, "%", ..] => entry.iterations = numbers.get(4).and_then(|count| count.parse().ok()),
            [elapsed, unit, cpu, cpu_unit, iterations, ..] if unit == cpu_unit => {
                let unit = seconds_in(unit).unwrap_or(1.0);
                entry.iterations = iterations.parse().ok();
                entry.numbers.push((SECONDS.into(), line.amount("Time", elapsed)? * unit));
                entry.numbers.push((CPU_SECONDS.into(), line.amount("CPU", cpu)? * unit));
            }
            // Anything else is the program's own output, unless the file ends in it.
            _ => {
                line.check_finished()?;
                continue;
            }
        }
        entries.push(entry);
    }
    gather(entries)
}
