//! Google Benchmark's JSON, CSV and console table. Each benchmark is a trace, and each repetition a run.
//! `forms` reads the rows of each form, and this gathers them into results.
//!
//! A time is the elapsed time of one iteration. After its repetitions, a benchmark may have aggregates such as
//! their mean, which are no runs. Only where the repetitions were not printed do the aggregates stand in for them.

mod forms;

use rustc_hash::{FxHashMap, FxHashSet};

use super::outcome::{CYCLES, INSTRUCTIONS, Outcome, Results, SECONDS, Spread, Tool, quoted};
use crate::table::TableError;
pub(super) use forms::{COLUMNS, read, read_csv, read_json, recognises};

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
