//! The list of all keys that reports have.

use crate::findings::{
    anova, compare, cpi, estimate, functions, list, rate, sample_size, similar, speedup, suite, unit_size,
    variability,
};
use crate::limits;
use crate::page::{methods, origin};
use crate::record::Keys;

const REPORTS: &[(&str, &[Keys])] = &[
    ("cpi", &[estimate::KEYS, cpi::STACK, estimate::RUNS, cpi::KEYS, limits::KEYS]),
    (
        "speedup",
        &[
            estimate::KEYS,
            speedup::BASELINE,
            estimate::RUNS,
            speedup::RANK,
            speedup::CHANGES,
            speedup::PARAMETERS,
            limits::KEYS,
        ],
    ),
    ("rate", &[estimate::KEYS, rate::KEYS, estimate::RUNS, limits::KEYS]),
    ("sample-size", &[sample_size::KEYS]),
    ("autocorr", &[unit_size::LAG]),
    ("unit-size", &[unit_size::CHOICE]),
    ("variability", &[variability::KEYS]),
    ("compare", &[compare::KEYS]),
    ("anova", &[anova::KEYS]),
    ("suite", &[suite::MEAN, limits::KEYS]),
    ("suite --by-program", &[suite::PROGRAM, limits::KEYS]),
    ("similar", &[similar::KEYS]),
    (
        "functions",
        &[functions::KEYS, functions::SHARE, functions::CHANGE_OF_TIME, functions::COSTS, functions::CHANGES],
    ),
    ("list", &[list::KEYS, list::COUNTERS]),
    ("report --table methods", &[methods::KEYS]),
    ("report --table traces", &[origin::TRACE]),
    ("report --table configurations", &[origin::CONFIGURATION]),
];

/// Each subcommand of `estimate`, with the name and the meaning of each key of its JSON and CSV.
///
/// In a name, `<part>`, `<counter>`, `<cost>` and `<parameter>` stand for each part of the CPI stack, each counter,
/// each column of numbers in a table by function, and each parameter that a sweep sets.
pub fn documented_keys() -> impl Iterator<Item = (&'static str, Vec<(&'static str, &'static str)>)> {
    REPORTS.iter().map(|&(command, keys)| (command, keys.concat()))
}
