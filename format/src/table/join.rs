//! Makes the series of many units tables fit under one header.

use rustc_hash::FxHashSet;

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

/// Gives every series the columns of all, so that [`write_units`](super::write_units) can write them together.
pub fn join_units(all: &mut [Series]) -> Result<(), TableError> {
    check(all).map_err(TableError::Whole)?;
    let parameters = union(all.iter().flat_map(|series| &series.parameters).map(|(key, _)| key));
    let mut counters = union(all.iter().flat_map(|series| &series.counters).map(|(name, _)| name));
    counters.retain(|name| !parameters.contains(name));
    for series in all {
        align(&mut series.counters, &counters, &vec![f64::NAN; series.windows.len()]);
        align(&mut series.parameters, &parameters, &String::new());
    }
    Ok(())
}
