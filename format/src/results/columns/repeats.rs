//! Decides whether the rows that share a trace and a configuration are repeated runs.
//!
//! They are not if another column tells them apart, by a name or by a parameter. A counter differs from run to run
//! as well, but a parameter takes the same values on every trace, or has a heading that gives it away.

use crate::results::outcome::{INSTRUCTIONS, Outcome};

/// Words in the heading of a column that numbers runs or says when they were made.
const OF_RUNS: [&str; 18] = [
    "run",
    "runid",
    "seed",
    "rep",
    "repeat",
    "repetition",
    "replicate",
    "replica",
    "trial",
    "iteration",
    "iter",
    "sample",
    "attempt",
    "round",
    "date",
    "datetime",
    "timestamp",
    "pid",
];
/// Words in the heading of a parameter.
const OF_PARAMETERS: [&str; 19] = [
    "size",
    "threads",
    "nthreads",
    "cores",
    "cpus",
    "core",
    "cpu",
    "width",
    "ways",
    "assoc",
    "associativity",
    "sets",
    "entries",
    "rob",
    "degree",
    "depth",
    "kb",
    "input",
    "n",
];
/// Words that make a heading with one of those a measurement after all.
const OF_MEASUREMENTS: [&str; 14] = [
    "time",
    "seconds",
    "cycles",
    "misses",
    "stalls",
    "full",
    "usage",
    "util",
    "percent",
    "migrations",
    "peak",
    "max",
    "rss",
    "clock",
];
/// Runs of one program do not differ by this factor in their instructions.
const WORK_FACTOR: f64 = 1.5;

fn has_word(heading: &str, words: &[&str]) -> bool {
    heading.split(|c: char| !c.is_alphanumeric()).any(|word| words.contains(&word))
}

/// Whether a column numbers the runs. One without a heading is the index that pandas and R write.
pub(super) fn numbers_runs(heading: &str) -> bool {
    heading.is_empty() || has_word(heading, &OF_RUNS)
}

/// Whether a cell that is no number names something. A percentage, a date or a missing value does not.
pub(super) fn is_name(cell: &str) -> bool {
    cell.contains(char::is_alphabetic)
        && !["na", "n/a", "nan", "null", "inf"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}

fn sorted(values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    values
}

fn varies(values: &[f64]) -> bool {
    values.iter().any(|&value| value != values[0])
}

/// The columns of numbers that are parameters, and that vary among the rows of some of the `pooled` results.
pub(super) fn parameters<'a>(pooled: &[&'a Outcome], has_runs: bool) -> Vec<&'a str> {
    let is_parameter = |heading: &str| {
        let all: Vec<&[f64]> = pooled.iter().filter_map(|outcome| outcome.column(heading)).collect();
        let is_named = has_word(heading, &OF_PARAMETERS) && !has_word(heading, &OF_MEASUREMENTS);
        let is_grid = || {
            let first = sorted(all[0]);
            all.len() > 1 && all.iter().all(|values| sorted(values) == first)
        };
        let is_doubling = || all[0].len() > 2 && all[0].iter().all(|value| value.log2().fract() == 0.0);
        let is_whole = || all.iter().copied().flatten().all(|value| value.fract() == 0.0);
        all.iter().any(|values| varies(values))
            && (is_named && is_whole() || !has_runs && (is_grid() || is_doubling()))
    };
    let headings =
        pooled.first().into_iter().flat_map(|first| &first.columns).map(|column| column.0.as_str());
    headings
        .filter(|&heading| {
            !super::ROLES.contains(&heading) && !numbers_runs(heading) && is_parameter(heading)
        })
        .collect()
}

/// The fewest and the most instructions among the rows of a result, if they are too far apart for one program.
pub(super) fn unequal_work(outcome: &Outcome) -> Option<(f64, f64)> {
    let counts = outcome.column(INSTRUCTIONS)?.iter().copied();
    let (least, most) = (counts.clone().reduce(f64::min)?, counts.reduce(f64::max)?);
    (most > WORK_FACTOR * least).then_some((least, most))
}
