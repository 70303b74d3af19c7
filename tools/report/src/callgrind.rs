//! Writes costs by function in callgrind's format, version 1.

use std::io::{self, Write};

use rustc_hash::FxHashMap;
use simstrata_analysis::functions::{CYCLES, INSTRUCTIONS, Profile, Row};

use crate::escape::printable;

/// An event's name has letters and digits alone: `l2_misses` is `L2Misses`.
fn event(column: &str) -> String {
    let words = column.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.map(|word| word[..1].to_uppercase() + &word[1..]).collect()
}

/// Writes a profile in callgrind's format.
///
/// The format has no negative costs, so a difference is two events, of which one is 0.
pub fn write_callgrind(out: &mut dyn Write, Profile { costs, base, rows, .. }: &Profile) -> io::Result<()> {
    // Viewers sort by the first event.
    let columns: Vec<usize> =
        [CYCLES, INSTRUCTIONS].into_iter().chain(CYCLES + 1..costs.columns.len()).collect();
    let name = |column: &usize| event(&costs.columns[*column]);
    let events: Vec<String> = match base {
        None => columns.iter().map(name).collect(),
        Some(_) => columns
            .iter()
            .map(name)
            .flat_map(|name| ["Fewer", "More", "Base", ""].map(|kind| format!("{kind}{name}")))
            .collect(),
    };
    let values = |row: &Row| -> Vec<u64> {
        let both = |column: usize, base: &[f64]| {
            [-row.change(column), row.change(column), base[column], row.own[column]]
        };
        match row.base {
            None => columns.iter().map(|&column| row.own[column] as u64).collect(),
            Some(base) => {
                columns.iter().flat_map(|&column| both(column, base)).map(|value| value as u64).collect()
            }
        }
    };
    let line = |values: &[u64]| values.iter().map(u64::to_string).collect::<Vec<_>>().join(" ");
    let mut totals = vec![0u64; events.len()];
    rows.iter().for_each(|row| {
        totals.iter_mut().zip(values(row)).for_each(|(sum, value)| *sum = sum.saturating_add(value))
    });
    writeln!(
        out,
        "# callgrind format\nversion: 1\ncreator: simstrata\ncmd: {}",
        printable(&costs.trace.name)
    )?;
    for (role, costs) in [("Configuration", Some(*costs)), ("Baseline", *base)] {
        costs.iter().try_for_each(|costs| writeln!(out, "desc: {role}: {}", printable(&costs.config)))?;
    }
    writeln!(out, "positions: line\nevents: {}\nsummary: {}\n\nfl=(1) ???", events.join(" "), line(&totals))?;
    // With a number before it, a name that starts with a bracket is still a name.
    let mut objects = FxHashMap::default();
    for (number, row) in (1..).zip(rows) {
        let (next, object) = (objects.len() + 1, row.function.object.as_str());
        match *objects.entry(object).or_insert(next) {
            known if known < next => writeln!(out, "ob=({known})"),
            _ => writeln!(
                out,
                "ob=({next}) {}",
                if object.is_empty() { "???".into() } else { printable(object) }
            ),
        }?;
        writeln!(out, "fn=({number}) {}\n0 {}", printable(&row.function.to_string()), line(&values(row)))?;
    }
    writeln!(out, "\ntotals: {}", line(&totals))
}
