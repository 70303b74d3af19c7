//! ChampSim's `--json`: a list of phases, each with its region of interest and its totals.

use serde_json::Value;

use super::{Core, level_of};
use crate::results::outcome::{CYCLES, INSTRUCTIONS, Outcome, Results, Tool, is_amount, trace_name};
use crate::table::TableError;

/// A count of a kind of request. Most versions list one for each core.
fn count_of(counts: &Value, cache: &str, core: usize, cores: usize) -> Option<f64> {
    let is_own = || cores == 1 || cache.starts_with(&format!("cpu{core}_"));
    counts[core].as_f64().or_else(|| counts.as_f64().filter(|_| is_own())).filter(is_amount)
}

fn read_core(section: &Value, number: usize) -> Core {
    let (numbers, cores) = (&section["cores"][number], section["cores"].as_array().map_or(0, Vec::len));
    let amount = |value: &Value| value.as_f64().filter(is_amount);
    let mut core = Core {
        instructions: amount(&numbers[INSTRUCTIONS]),
        cycles: amount(&numbers[CYCLES]),
        mispredicts: numbers["mispredict"].as_object().map(|kinds| kinds.values().filter_map(amount).sum()),
        ..Core::default()
    };
    for (cache, kinds) in section.as_object().into_iter().flatten() {
        let Some(level) = level_of(cache) else { continue };
        for (kind, counts) in kinds.as_object().into_iter().flatten() {
            let count = |name: &str| count_of(&counts[name], cache, number, cores);
            if let Some(misses) = count("miss") {
                core.caches[level].add(kind, misses + count("hit").unwrap_or(0.0), misses);
            }
        }
    }
    core
}

pub(in crate::results) fn read(phases: &[Value]) -> Result<Results, TableError> {
    let mut results = Results::new(Tool::ChampSim);
    let is_measured =
        |phase: &&Value| !phase["name"].as_str().is_some_and(|name| name.eq_ignore_ascii_case("warmup"));
    for (dump, phase) in (1..).zip(phases.iter().filter(is_measured)) {
        for (number, numbers) in phase["roi"]["cores"].as_array().into_iter().flatten().enumerate() {
            let core = read_core(&phase["roi"], number);
            for (name, count) in [(INSTRUCTIONS, core.instructions), (CYCLES, core.cycles)] {
                count.ok_or_else(|| {
                    TableError::Whole(format!(
                        "phase {dump}, core {number}: `{name}` is {}, which is not a number of 0 or more",
                        numbers[name]
                    ))
                })?;
            }
            let outcome =
                core.outcome(number as u64, dump, Some(&read_core(&phase["sim"], number)), &mut results);
            results
                .outcomes
                .push(Outcome { trace: phase["traces"][number].as_str().map(trace_name), ..outcome });
        }
    }
    Ok(results)
}
