//! The Championship Branch Prediction (CBP).
//!
//! The simulator of 2025 reports the whole run, which is dump 1 here, and its second half, which is dump 2. The
//! contest's script gathers those into a table. The simulator of 2016 counts only instructions and mispredictions.

use std::io::Read;

use super::columns;
use super::log::{Line, check_alive, lines};
use super::outcome::{CYCLES, INSTRUCTIONS, MISPREDICTS, Outcome, Results, Stretch, Tool, trace_name};
use super::outcome::{L1D_MISSES, L1I_MISSES, L2_MISSES, L3_MISSES};
use crate::table::{TableError, normalise};

const STUDY: &str = "ILP LIMIT STUDY";
const BRANCHES: &str = "DIRECT CONDITIONAL BRANCH PREDICTION MEASUREMENTS";
/// The contest's script starts a log with this and the command.
const COMMAND: &str = "CMD:";
const CACHES: [(&str, &str); 4] =
    [("I$:", L1I_MISSES), ("L1$:", L1D_MISSES), ("L2$:", L2_MISSES), ("L3$:", L3_MISSES)];

/// The columns by which the table is known.
pub(super) const COLUMNS: [&str; 5] = ["workload", "run", "instr", "cycles", "mispbr"];
/// How the names of the table's columns for the second half begin.
const HALF: &str = "50perc";

pub(super) fn recognises(head: &str) -> bool {
    let is_cut_short =
        head.contains("FETCH_STOP_AT_INDIRECT =") || head.starts_with(COMMAND) && head.contains("cbp");
    head.contains(STUDY) || head.contains(BRANCHES) || is_cut_short
}

/// Where in a log a line is.
#[derive(Clone, Copy, Default)]
enum Place {
    #[default]
    Elsewhere,
    Cache(&'static str),
    Study,
    Branches(Stretch),
}

#[derive(Default)]
struct Run {
    first_line: u64,
    trace: Option<String>,
    place: Place,
    /// The headings of the latest table of branches.
    headings: Vec<String>,
    misses: Vec<(&'static str, f64)>,
    whole: Outcome,
    half: Outcome,
}

impl Run {
    fn read(&mut self, line: &Line) -> Result<(), TableError> {
        let words: Vec<&str> = line.text.split_whitespace().collect();
        match (self.place, &words[..]) {
            _ if line.text.contains(STUDY) => self.place = Place::Study,
            _ if line.text.contains(BRANCHES) && line.text.contains("(50 Perc") => {
                self.place = Place::Branches(Stretch::SecondHalf);
            }
            _ if line.text.contains(BRANCHES) && line.text.contains("(Full Simulation") => {
                self.place = Place::Branches(Stretch::Measured);
            }
            _ if line.text.starts_with("---") => self.place = Place::Elsewhere,
            (_, [word]) if let Some((_, column)) = CACHES.iter().find(|cache| cache.0 == *word) => {
                self.place = Place::Cache(column);
            }
            (Place::Cache(column), ["misses", "=", count]) => {
                self.misses.push((column, line.amount("misses", count)?))
            }
            (Place::Study, [name @ (INSTRUCTIONS | CYCLES), "=", count]) => {
                line.check_finished()?;
                self.whole.put(name, line.amount(name, count)?);
            }
            (Place::Branches(_), ["Instr", ..]) => {
                self.headings = words.iter().map(|&word| word.into()).collect()
            }
            (Place::Branches(stretch), [_, ..]) => self.read_row(stretch, &words, line)?,
            _ => {}
        }
        Ok(())
    }

    fn read_row(&mut self, stretch: Stretch, words: &[&str], line: &Line) -> Result<(), TableError> {
        if words.len() < self.headings.len() {
            return Err(line.fault("the row is not complete; is the file cut off?"));
        }
        let outcome = if stretch == Stretch::SecondHalf { &mut self.half } else { &mut self.whole };
        for (heading, word) in self.headings.iter().zip(words) {
            let column = match heading.as_str() {
                "Instr" => INSTRUCTIONS,
                "Cycles" => CYCLES,
                "MispBr" => MISPREDICTS,
                "NumBr" => "numbr",
                "CycWP" => "cycwp",
                _ => continue,
            };
            outcome.put(column, line.amount(heading, word)?);
        }
        self.place = Place::Elsewhere;
        Ok(())
    }

    fn has_result(&self) -> bool {
        self.whole.get(INSTRUCTIONS).and(self.whole.get(CYCLES)).is_some()
    }

    fn end(mut self, results: &mut Results) {
        self.misses.iter().for_each(|&(column, count)| self.whole.put(column, count));
        results.outcomes.push(Outcome { trace: self.trace.clone(), dump: 1, ..self.whole });
        if self.half.get(CYCLES).is_some() {
            results.outcomes.push(Outcome {
                trace: self.trace,
                dump: 2,
                stretch: Stretch::SecondHalf,
                ..self.half
            });
        }
    }
}

/// A log of the simulator of 2025, or of the value championship's that it grew from.
pub(super) fn read(text: &str) -> Result<Results, TableError> {
    let mut runs = vec![Run { first_line: 1, ..Run::default() }];
    for line in lines(text) {
        let (command, is_over) = (line.text.strip_prefix(COMMAND), runs[runs.len() - 1].has_result());
        if command.is_some() || is_over && line.text.starts_with("WINDOW_SIZE") {
            runs.pop_if(|run| run.trace.is_none() && !is_over);
            let trace = command.and_then(|command| command.split_whitespace().next_back()).map(trace_name);
            runs.push(Run { first_line: line.number, trace, ..Run::default() });
        } else if let Some(run) = runs.last_mut() {
            run.read(&line)?;
        }
    }
    let (alive, dead): (Vec<Run>, Vec<Run>) = runs.into_iter().partition(Run::has_result);
    if !alive.is_empty() {
        check_alive(&dead.iter().map(|run| run.first_line).collect::<Vec<_>>())?;
    }
    let mut results = Results::new(Tool::Championship);
    alive.into_iter().for_each(|run| run.end(&mut results));
    Ok(results)
}

pub(super) fn recognises_2016(head: &str) -> bool {
    ["NUM_INSTRUCTIONS", "NUM_MISPREDICTIONS"].iter().all(|name| {
        head.match_indices(name).any(|(at, _)| head[at + name.len()..].trim_start().starts_with(':'))
    })
}

/// A log of the simulator of 2016 or 2014: pairs such as `NUM_INSTRUCTIONS : 9`, on one line or on several.
pub(super) fn read_2016(text: &str) -> Result<Results, TableError> {
    let (mut results, mut trace) = (Results::new(Tool::Championship), None);
    for line in lines(text) {
        let words: Vec<&str> = line.text.split([' ', '\t', ':']).filter(|word| !word.is_empty()).collect();
        for (place, pair) in words.windows(2).enumerate() {
            let (name, value) = (pair[0], pair[1]);
            if name == "TRACE" {
                trace = Some(trace_name(value));
            } else if name == "NUM_INSTRUCTIONS" {
                results.outcomes.push(Outcome {
                    trace: trace.take(),
                    dump: results.next_dump(),
                    ..Outcome::default()
                });
            }
            let column = match name {
                "NUM_INSTRUCTIONS" => INSTRUCTIONS,
                "NUM_MISPREDICTIONS" => MISPREDICTS,
                "NUM_CONDITIONAL_BR" => "numbr",
                _ => continue,
            };
            if place + 2 == words.len() {
                line.check_finished()?;
            }
            match results.outcomes.last_mut() {
                Some(outcome) if outcome.get(column).is_none() => {
                    outcome.put(column, line.amount(name, value)?)
                }
                _ => {
                    return Err(line.fault(format!("this `{name}` follows no `NUM_INSTRUCTIONS` of its own")));
                }
            }
        }
    }
    Ok(results)
}

/// The table of 2025. Its `Run` names the trace, and its `Workload` only that trace's category.
pub(super) fn read_table(
    input: impl Read,
    given: &[(String, String)],
    are_runs: bool,
) -> Result<Results, TableError> {
    // Whoever names the cycles of the second half means its instructions too.
    let is_half = given.iter().any(|(_, name)| normalise(name.as_bytes()).starts_with(HALF));
    let prefix = if is_half { HALF } else { "" };
    let usual = [("trace", "run".to_owned()), (INSTRUCTIONS, format!("{prefix}instr"))];
    let given: Vec<_> =
        usual.into_iter().map(|(role, name)| (role.to_owned(), name)).chain(given.iter().cloned()).collect();
    let mut results =
        Results { tool: Tool::Championship, ..columns::read(input, "mispbr", &given, are_runs)? };
    let mut halves = Vec::new();
    for outcome in &mut results.outcomes {
        let copy =
            |from: &Outcome, ours: &str, theirs: &str| Some((ours.to_owned(), from.column(theirs)?.to_vec()));
        let names = [
            (INSTRUCTIONS, "instr"),
            (CYCLES, CYCLES),
            (MISPREDICTS, "mispbr"),
            ("numbr", "numbr"),
            ("cycwp", "cycwp"),
        ];
        let columns =
            names.iter().filter_map(|(ours, theirs)| copy(outcome, ours, &format!("{HALF}{theirs}")));
        let half =
            Outcome { columns: columns.collect(), dump: 2, stretch: Stretch::SecondHalf, ..outcome.clone() };
        halves.extend((!is_half && half.get(CYCLES).is_some()).then_some(half));
        let aliases =
            [(MISPREDICTS, format!("{prefix}mispbr")), (&format!("{prefix}instr"), INSTRUCTIONS.into())];
        let aliases = aliases.map(|(ours, theirs)| copy(outcome, ours, &theirs));
        outcome.columns.extend(aliases.into_iter().flatten());
    }
    results.outcomes.extend(halves);
    Ok(results)
}
