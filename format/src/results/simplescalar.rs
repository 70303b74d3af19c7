//! SimpleScalar's statistics: `name value # meaning` lines after a heading.

use super::outcome::{CYCLES, INSTRUCTIONS, Outcome, Results, Tool, lines};
use crate::table::TableError;

const HEADING: &str = "sim: ** simulation statistics **";

pub(super) fn recognises(head: &str) -> bool {
    head.contains(HEADING) || head.contains(": SimpleScalar/")
}

fn our_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "sim_num_insn" => INSTRUCTIONS,
        "sim_cycle" => CYCLES,
        "il1.misses" => "l1i_misses",
        "dl1.misses" => "l1d_misses",
        "ul2.misses" => "l2_misses",
        _ if name.starts_with("bpred_") && name.ends_with(".misses") => "mispredicts",
        _ => return None,
    })
}

pub(super) fn read(text: &str, wanted: &[String]) -> Result<Results, TableError> {
    let mut results = Results::new(Tool::SimpleScalar);
    for line in lines(text) {
        if line.text.ends_with(HEADING) {
            results.outcomes.push(Outcome::of_core("cpu", results.outcomes.len() + 1));
        }
        let mut words = line.text.split_whitespace();
        let (Some(outcome), Some(name)) = (results.outcomes.last_mut(), words.next()) else { continue };
        let value = words.next().unwrap_or_default();
        for column in
            our_name(name).into_iter().chain(wanted.iter().map(String::as_str).filter(|&own| own == name))
        {
            if !line.text.contains('#') {
                return Err(line.fault(format!("`{name}` lacks its description; is the file cut off?")));
            }
            outcome.put(column, line.amount(name, value)?);
        }
    }
    results.outcomes.retain(|outcome| outcome.get(INSTRUCTIONS).is_some());
    Ok(results)
}
