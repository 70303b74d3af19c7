//! Makes the series of many units tables fit under one header.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::provenance::Provenance;
use super::sheet::TableError;
use super::units::Series;

/// The names in order of first appearance.
fn union<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut seen = FxHashSet::default();
    names.filter(|name| seen.insert(*name)).cloned().collect()
}

/// Gives `columns` exactly these `names`, with `blank` for each that it lacks.
fn align<T: Clone>(columns: &mut Vec<(String, T)>, names: &[String], blank: &T) {
    let mut own = std::mem::take(columns);
    for name in names {
        let place = own.iter().position(|(known, _)| known == name);
        columns.push(place.map_or_else(|| (name.clone(), blank.clone()), |place| own.swap_remove(place)));
    }
}

/// Refuses series that could not be told apart, or compared, in one table.
fn check(all: &[Series]) -> Result<(), String> {
    let mut seen = FxHashSet::default();
    for Series { trace, config, config_id, run, clock_mhz, .. } in all {
        let name = format!("`{}` on `{config}`", trace.name);
        if !seen.insert((trace, config, config_id, run)) {
            return Err(format!("{name} is there twice; was a table or a shard joined twice?"));
        }
        if clock_mhz.is_some() != all[0].clock_mhz.is_some() {
            return Err(format!(
                "only some tables have the column `clock_mhz`: {name} differs from the first"
            ));
        }
    }
    Ok(())
}

/// Numbers the machines of each trace as if one command had run them, in the order in which they first appear. The
/// baseline then stays the same when the joined table is sorted.
fn number_configs(all: &mut [Series]) {
    let mut ranks = FxHashMap::default();
    let mut rank = |series: &Series| {
        let next = ranks.len();
        *ranks.entry((series.config.clone(), series.config_id.clone())).or_insert(next)
    };
    let own: Vec<usize> = all.iter().map(&mut rank).collect();
    let mut of_trace: FxHashMap<_, BTreeSet<usize>> = FxHashMap::default();
    all.iter()
        .zip(&own)
        .for_each(|(series, &rank)| _ = of_trace.entry(series.trace.clone()).or_default().insert(rank));
    for (series, rank) in all.iter_mut().zip(own) {
        let ranks = &of_trace[&series.trace];
        series.provenance.config_position = Some(ranks.range(..=rank).count() as u64);
        series.provenance.config_count = Some(ranks.len() as u64);
    }
}

/// Gives every series the columns of all, so that [`write_units`](super::write_units) can write them together.
pub fn join_units(all: &mut [Series]) -> Result<(), TableError> {
    check(all).map_err(TableError::Whole)?;
    number_configs(all);
    let parameters = union(all.iter().flat_map(|series| &series.parameters).map(|(key, _)| key));
    let mut counters = union(all.iter().flat_map(|series| &series.counters).map(|(name, _)| name));
    // A user's own column of an older table gives way to ours of the same name.
    let is_ours = |name: &str| Provenance::COLUMNS.iter().any(|column| column.0 == name);
    counters.retain(|name| !parameters.contains(name) && !is_ours(name));
    for series in all {
        align(&mut series.counters, &counters, &vec![f64::NAN; series.windows.len()]);
        align(&mut series.parameters, &parameters, &String::new());
    }
    Ok(())
}
