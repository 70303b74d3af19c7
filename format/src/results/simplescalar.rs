//! SimpleScalar's statistics: `name value # meaning` lines after a heading.

use super::log::{check_alive, lines};
use super::outcome::{CYCLES, INSTRUCTIONS, L1D_MISSES, L1I_MISSES, L2_MISSES, MISPREDICTS};
use super::outcome::{Outcome, Results, Tool};
use crate::table::TableError;

const BANNER: &str = ": SimpleScalar/";
const HEADING: &str = "sim: ** simulation statistics **";

/// Each cache's option, the name that it has unless that gives it another, and our column.
const CACHES: [(&str, &str, &str); 4] = [
    ("-cache:il1", "il1", L1I_MISSES),
    ("-cache:dl1", "dl1", L1D_MISSES),
    ("-cache:dl2", "ul2", L2_MISSES),
    ("-cache:il2", "il2", L2_MISSES),
];

pub(super) fn recognises(head: &str) -> bool {
    head.contains(HEADING) || head.contains(BANNER)
}

/// Our name for a statistic, where the [`CACHES`] have these names.
fn our_name(name: &str, caches: &[&str]) -> Option<&'static str> {
    match (name, name.strip_suffix(".misses")) {
        ("sim_num_insn", _) => Some(INSTRUCTIONS),
        ("sim_cycle", _) => Some(CYCLES),
        (_, Some(part)) if part.starts_with("bpred_") => Some(MISPREDICTS),
        (_, part) => caches.iter().position(|&cache| Some(cache) == part).map(|place| CACHES[place].2),
    }
}

pub(super) fn read(text: &str, wanted: &[String]) -> Result<Results, TableError> {
    let (mut results, mut caches) = (Results::new(Tool::SimpleScalar), CACHES.map(|cache| cache.1));
    // The first line of the run that has printed no statistics yet.
    let (mut running, mut dead) = (None, Vec::new());
    for line in lines(text) {
        let mut words = line.text.split_whitespace();
        let (name, value) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
        if line.text.contains(BANNER) {
            dead.extend(running.replace(line.number));
        } else if line.text.ends_with(HEADING) {
            results.outcomes.push(Outcome::of_core("cpu", results.next_dump()));
            running = None;
        } else if ["fatal:", "panic:"].contains(&name) {
            // SimpleScalar prints its statistics all the same.
            results.warn(format!("line {}: the run ended with `{}`", line.number, line.text));
        } else if let Some(place) = CACHES.iter().position(|cache| cache.0 == name && line.text.contains('#'))
        {
            // A value without a colon is `none`, or another cache that serves as this one too.
            caches[place] = value.split_once(':').map_or("", |(name, _)| name);
        } else if let Some(outcome) = results.outcomes.last_mut().filter(|_| running.is_none()) {
            let own = wanted.iter().map(String::as_str).filter(|&own| own == name);
            for column in our_name(name, &caches).into_iter().chain(own) {
                if !line.text.contains('#') {
                    return Err(line.fault(format!("`{name}` lacks its description; is the file cut off?")));
                }
                let count = line.amount(name, value)?;
                match outcome.columns.iter_mut().find(|(known, _)| known == column && column == L2_MISSES) {
                    Some((_, sum)) => sum[0] += count,
                    None => outcome.put(column, count),
                }
            }
        }
    }
    results.outcomes.retain(|outcome| outcome.get(INSTRUCTIONS).is_some());
    if !results.outcomes.is_empty() {
        dead.extend(running);
        check_alive(&dead)?;
    }
    Ok(results)
}
