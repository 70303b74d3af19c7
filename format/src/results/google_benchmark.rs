//! Google Benchmark's JSON, CSV and console table. Each benchmark is a trace, and each repetition a run.
//!
//! A time is the elapsed time of one iteration. After its repetitions, a benchmark may have aggregates such as
//! their mean, which are no runs. Only where the repetitions were not printed do the aggregates stand in for them.

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;

use super::columns::{is_summary, left_out};
use super::log::lines;
use super::outcome::{CYCLES, INSTRUCTIONS, Outcome, Results, SECONDS, Spread, Tool};
use super::outcome::{is_amount, quoted, seconds_in};
use crate::table::{Line, Sheet, TableError};

pub(super) const COLUMNS: [&str; 5] = ["name", "iterations", "real_time", "cpu_time", "time_unit"];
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

/// One row of any of the three forms.
#[derive(Default)]
struct Entry {
    name: String,
    /// Tells benchmarks of one name apart, where the form can.
    family: [Option<u64>; 2],
    /// How many headings of a table came before it.
    table: usize,
    /// The name of its aggregate, or an empty one for a run. Old versions and the tables do not say.
    aggregate: Option<String>,
    repetitions: Option<u64>,
    iterations: Option<u64>,
    has_failed: bool,
    /// Its times and counters. A fit of the complexity has none.
    numbers: Vec<(String, f64)>,
}

impl Entry {
    fn aggregate(&self) -> &str {
        self.aggregate.as_deref().unwrap_or_default()
    }

    fn add_counter(&mut self, name: &str, value: f64) {
        let ours = [CYCLES, INSTRUCTIONS].into_iter().find(|ours| name.eq_ignore_ascii_case(ours));
        self.numbers.push((ours.unwrap_or(name).to_owned(), value));
    }

    fn get(&self, name: &str) -> Option<f64> {
        self.numbers.iter().find(|number| number.0 == name).map(|number| number.1)
    }
}

/// Finds the aggregates among entries that do not say what they are. `BM_vector_mean` may be a benchmark, but not
/// if there is a `BM_vector_stddev`, which every mean comes with. A statistic of the user's own follows those two.
fn find_aggregates(entries: &mut [Entry]) {
    let names: FxHashSet<String> = entries.iter().map(|entry| entry.name.clone()).collect();
    let mut latest: Option<(String, Option<u64>)> = None;
    for entry in entries.iter_mut().filter(|entry| entry.aggregate.is_none()) {
        let after_latest = latest
            .as_ref()
            .filter(|(_, iterations)| *iterations == entry.iterations)
            .and_then(|(stem, _)| {
                let ending = entry.name.strip_prefix(stem)?.strip_prefix('_')?;
                Some((&entry.name[..stem.len()], ending))
            });
        let (stem, ending) = entry.name.rsplit_once('_').unwrap_or_default();
        let has = |stem: &str, ending: &str| names.contains(&format!("{stem}_{ending}"));
        let (stem, ending, is_aggregate) = match (ending, after_latest) {
            ("mean" | "median" | "stddev" | "cv", _) if has(stem, "mean") && has(stem, "stddev") => {
                (stem, ending, true)
            }
            ("BigO" | "RMS", _) => (stem, ending, true),
            (_, Some((stem, ending))) if !has(&entry.name, "mean") => (stem, ending, true),
            _ => (stem, ending, false),
        };
        latest = is_aggregate.then(|| (stem.to_owned(), entry.iterations));
        if is_aggregate {
            // Since the version that added `cv`, an aggregate's iterations are the repetitions.
            entry.repetitions = entry.repetitions.or(entry.iterations.filter(|_| has(stem, "cv")));
            (entry.aggregate, entry.name) = (Some(ending.to_owned()), stem.to_owned());
        }
    }
}

/// The result of one benchmark's entries, if it has one.
fn outcome(entries: &[Entry]) -> Option<Outcome> {
    let of_kind = |kind: &'static str| {
        let is_wanted = move |entry: &&Entry| entry.aggregate() == kind;
        entries.iter().filter(is_wanted).filter(|entry| entry.get(SECONDS).is_some())
    };
    let (mut runs, mut spread) = (of_kind("").collect::<Vec<_>>(), None);
    if runs.is_empty() {
        let mean = of_kind("mean").next()?;
        let deviation = of_kind("stddev").next().and_then(|entry| entry.get(SECONDS));
        spread = deviation.map(|deviation| Spread { deviation, runs: mean.repetitions, extremes: None });
        runs.push(mean);
    }
    let column = |(name, _): &(String, f64)| {
        Some((name.clone(), runs.iter().map(|run| run.get(name)).collect::<Option<_>>()?))
    };
    Some(Outcome {
        columns: runs[0].numbers.iter().filter_map(column).collect(),
        spread,
        ..Outcome::default()
    })
}

/// The entries of each benchmark. Where no number tells them, its repetitions follow each other under one heading,
/// and its aggregates follow those.
fn benchmarks(entries: Vec<Entry>) -> Vec<Vec<Entry>> {
    let (mut benchmarks, mut places) = (Vec::<Vec<Entry>>::new(), FxHashMap::<_, usize>::default());
    for entry in entries {
        let key = (entry.name.clone(), entry.family);
        let belongs = |&place: &usize| match (&benchmarks[place][..], entry.aggregate()) {
            _ if entry.family[0].is_some() => true,
            ([.., last], "") => {
                place + 1 == benchmarks.len() && last.aggregate().is_empty() && last.table == entry.table
            }
            (earlier, aggregate) => earlier
                .iter()
                .rev()
                .take_while(|other| !other.aggregate().is_empty())
                .all(|other| other.aggregate() != aggregate),
        };
        match places.get(&key).copied().filter(belongs) {
            Some(place) => benchmarks[place].push(entry),
            None => {
                places.insert(key, benchmarks.len());
                benchmarks.push(vec![entry]);
            }
        }
    }
    benchmarks
}

/// A name that comes again under one heading is another benchmark. Under a later one, it is in another output that
/// was joined to the first, which makes a dump.
fn gather(mut entries: Vec<Entry>) -> Result<Results, TableError> {
    find_aggregates(&mut entries);
    let (benchmarks, mut results) = (benchmarks(entries), Results::new(Tool::GoogleBenchmark));
    let (mut namesakes, mut dumps) = (FxHashMap::<_, usize>::default(), FxHashMap::<_, usize>::default());
    let mut untimed = Vec::new();
    for entries in &benchmarks {
        let Entry { name, table, .. } = &entries[0];
        let is_timed = |outcome: &Outcome| outcome.column(SECONDS).is_some_and(|times| !times.contains(&0.0));
        let Some(outcome) = outcome(entries).filter(is_timed) else {
            let is_known = |entry: &Entry| entry.has_failed || ["BigO", "RMS"].contains(&entry.aggregate());
            untimed.extend((!entries.iter().any(is_known)).then_some(name));
            continue;
        };
        let count = namesakes.entry((name, table)).or_default();
        *count += 1;
        let dump = dumps.entry((name, *count)).or_default();
        *dump += 1;
        let trace = Some(if *count > 1 { format!("{name} #{count}") } else { name.clone() });
        results.outcomes.push(Outcome { trace, dump: *dump, ..outcome });
    }
    if !untimed.is_empty() {
        let lack = format!(
            "the benchmarks called {} have no run or mean above 0, as when their unit is too large for the console",
            quoted(untimed)
        );
        if results.outcomes.is_empty() {
            return Err(TableError::Whole(lack));
        }
        results.warn(format!("{lack}, and are left out"));
    }
    let failed = benchmarks.iter().filter(|entries| entries.iter().any(|entry| entry.has_failed));
    let failed = quoted(failed.map(|entries| &entries[0].name));
    if !failed.is_empty() && results.outcomes.is_empty() {
        return Err(TableError::Whole(format!("every benchmark failed or was skipped: {failed}")));
    } else if !failed.is_empty() {
        results.warn(format!("runs that failed or were skipped are left out, of {failed}"));
    }
    Ok(results)
}

pub(super) fn read_json(benchmarks: &[Value]) -> Result<Results, TableError> {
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

pub(super) fn read_csv(text: &str) -> Result<Results, TableError> {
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
            // Only a percentage or a fit of the complexity has no unit of time, and each is named after a benchmark.
            None if !entry.has_failed && !entry.name.contains('_') => {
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

pub(super) fn recognises(head: &str) -> bool {
    head.lines().any(is_heading)
}

/// The console's rows are like `BM_sort/8 51.2 ns 50.9 ns 1000`, and a name may have spaces.
pub(super) fn read(text: &str) -> Result<Results, TableError> {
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
            [_, "%", ..] => {}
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
