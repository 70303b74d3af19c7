//! The combinations of settings that have lists of values.

use simstrata_machine::config::Config;

use super::DesignError;

/// Every machine of a sweep is in memory at once.
const MAX_SWEEP: usize = 1024;

/// Each combination of the values of `settings`, with the last parameter changing fastest. Each will be applied
/// to so many `bases`.
pub(super) fn grid(settings: &[String], bases: usize) -> Result<Vec<Vec<String>>, DesignError> {
    let mut grid = vec![Vec::new()];
    for (place, setting) in settings.iter().enumerate() {
        let Some((key, list)) = setting.split_once('=').filter(|(_, list)| list.contains(',')) else {
            grid.iter_mut().for_each(|point| point.push(setting.clone()));
            continue;
        };
        let values: Vec<&str> = list.split(',').map(str::trim).collect();
        let refuse = |cause: String| Err(DesignError::Setting(setting.clone(), cause));
        let has_same_key = |other: &String| {
            other.split('=').next().map(str::trim).map(Config::listed_name)
                == Some(Config::listed_name(key.trim()))
        };
        if values.contains(&"") {
            return refuse("the list has an empty value".into());
        }
        if settings[place + 1..].iter().any(has_same_key) {
            return refuse(format!("a later --set changes {key} again; give all its values in one list"));
        }
        if grid.len() * values.len() * bases > MAX_SWEEP {
            return refuse(format!("the sweep is over the limit of {MAX_SWEEP} designs"));
        }
        let extend = |point: &Vec<String>| -> Vec<Vec<String>> {
            values.iter().map(|value| [&point[..], &[format!("{key}={value}")]].concat()).collect()
        };
        grid = grid.iter().flat_map(extend).collect();
    }
    Ok(grid)
}
