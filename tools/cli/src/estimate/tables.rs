//! Reads the units tables on the command line.

use anyhow::Context;
use rustc_hash::FxHashMap;
use simstrata_format::table::{Series, Units};

use super::case::Case;
use crate::input::Input;

/// The inputs' names, for a message about all of them.
pub(super) fn names(inputs: &[Input]) -> String {
    match inputs {
        [first, _, _, .., last] => format!("{first} to {last}"),
        _ => inputs.iter().map(Input::to_string).collect::<Vec<_>>().join(", "),
    }
}

/// Every case of `inputs`.
pub(super) fn read(inputs: &[Input]) -> anyhow::Result<Vec<Case>> {
    let mut units = Units::default();
    for input in inputs {
        units.read(input.open()?).context(input.clone())?;
    }
    Ok(cases(units.finish().with_context(|| names(inputs))?))
}

/// The cases of one trace and configuration. There are several if a run comes again in another table.
#[derive(Default)]
struct Namesakes {
    places: Vec<usize>,
    /// How often each run has come again.
    copies: FxHashMap<u64, usize>,
}

/// Joins the runs of each configuration and trace, under names that tell configurations apart.
fn cases(all: Vec<Series>) -> Vec<Case> {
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
    cases
}
