//! Sniper's `sim.out`: a column for each core, between bars.

use super::log::lines;
use super::outcome::{CYCLES, INSTRUCTIONS, MISPREDICTS, Outcome, Results, SECONDS, Tool};
use super::outcome::{L1D_MISSES, L1I_MISSES, L2_MISSES, L3_MISSES};
use crate::table::TableError;

fn is_header(line: &str) -> bool {
    line.trim_start().strip_prefix('|').is_some_and(|rest| rest.trim_start().starts_with("Core 0"))
}

pub(super) fn recognises(head: &str) -> bool {
    head.lines().any(is_header)
}

/// Our name for the row `label` under the latest heading, and how many of its units make one of ours.
fn our_name(heading: &str, label: &str) -> Option<(&'static str, f64)> {
    Some(match (heading, label) {
        (_, "Instructions") => (INSTRUCTIONS, 1.0),
        (_, "Cycles") => (CYCLES, 1.0),
        (_, "Time (ns)") => (SECONDS, 1e9),
        (_, "num incorrect") => (MISPREDICTS, 1.0),
        ("Cache L1-I", "num cache misses") => (L1I_MISSES, 1.0),
        ("Cache L1-D", "num cache misses") => (L1D_MISSES, 1.0),
        ("Cache L2", "num cache misses") => (L2_MISSES, 1.0),
        ("Cache L3", "num cache misses") => (L3_MISSES, 1.0),
        _ => return None,
    })
}

pub(super) fn read(text: &str) -> Result<Results, TableError> {
    let (mut results, mut first_core, mut heading) = (Results::new(Tool::Sniper), 0, "");
    for line in lines(text) {
        let Some((label, cells)) = line.text.split_once('|') else { continue };
        let (label, cells): (&str, Vec<&str>) = (label.trim(), cells.split('|').map(str::trim).collect());
        if is_header(line.text) {
            let dump = results.next_dump();
            first_core = results.outcomes.len();
            let cores = cells.iter().filter(|cell| !cell.is_empty());
            results
                .outcomes
                .extend(cores.map(|core| Outcome::of_core(core.to_lowercase().replace(' ', ""), dump)));
        } else if cells.iter().all(|cell| cell.is_empty()) {
            heading = label;
        } else if let Some((name, unit)) = our_name(heading, label) {
            let cores = &mut results.outcomes[first_core..];
            if cells.len() < cores.len() || line.is_unfinished {
                return Err(line.fault(format!("the row `{label}` is not complete; is the file cut off?")));
            }
            for (outcome, cell) in cores.iter_mut().zip(cells) {
                outcome.put(name, line.amount(label, cell)? / unit);
            }
        }
    }
    results.outcomes.retain(|outcome| outcome.get(CYCLES).is_some());
    Ok(results)
}
