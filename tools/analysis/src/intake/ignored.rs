//! Warns of the settings that made no difference to the machines of our own tables.

use rustc_hash::FxHashSet;
use simstrata_format::table::{FunctionCosts, Series, ignored};

use crate::study::Study;
use crate::warning::Warning;

pub(super) fn warn(series: &[Series], costs: &[FunctionCosts], study: &Study) {
    let machines = series.iter().map(|rows| (&rows.config, &rows.config_id, &rows.provenance));
    let machines = machines.chain(costs.iter().map(|rows| (&rows.config, &rows.config_id, &rows.provenance)));
    let (mut cells, mut recalled) = (Vec::new(), FxHashSet::default());
    for (name, id, made) in machines {
        cells.extend(made.ignored_settings.clone().map(|cell| (name, cell)));
        if made.is_empty() && recalled.insert((name, id)) {
            cells.extend((study.recall_ignored)(name, id).into_iter().map(|sentence| (name, sentence)));
        }
    }
    for warning in ignored::warnings(cells.iter().map(|(name, cell)| (name.as_str(), cell.as_str()))) {
        study.warn(Warning::Intake(warning));
    }
}
