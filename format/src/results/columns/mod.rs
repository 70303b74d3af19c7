//! Any CSV with a row for each result. A column has a role by its name, or because the user says so.
//!
//! | Module | Job |
//! |---|---|
//! | `layout` | which column has which role |
//! | `means` | finds the rows that sum up others |
//! | `repeats` | decides whether rows of one name are repeated runs |

mod layout;
mod means;
mod repeats;

use std::io::Read;

use rustc_hash::FxHashMap;

use super::outcome::{CYCLES, INSTRUCTIONS, Outcome, Results, SECONDS, Tool, quoted};
use crate::table::{Line, Sheet, TableError};
pub use layout::ROLES;
pub(super) use layout::key;
use layout::{CONFIG, Layout, POINT, RUN, TRACE};
use means::Suspicion;
use repeats::{Evidence, Pooled};

/// A message names at most this many rows.
const NAMED_ROWS: usize = 200;

/// The rows of one result.
struct Rows {
    count: usize,
    /// The lines of the first two.
    lines: [u64; 2],
}

/// What the rows so far have said.
#[derive(Default)]
struct Gathered {
    outcomes: Vec<Outcome>,
    rows: Vec<Rows>,
    places: FxHashMap<Vec<u8>, usize>,
    key: Vec<u8>,
    evidence: Evidence,
    /// The names of the rows that are left out as summaries.
    summaries: Vec<String>,
}

impl Gathered {
    /// A simulation point is a result of its own. Any other row is one more run of its trace and design.
    fn place_of(&mut self, sheet: &Sheet, layout: &Layout) -> Result<usize, TableError> {
        let [_, _, _, point, weight, ..] = layout.roles;
        let (trace, config, run) =
            (layout.name(sheet, TRACE)?, layout.name(sheet, CONFIG)?, layout.name(sheet, RUN)?);
        let mut place = self.outcomes.len();
        let is_point = point.or(weight).is_some();
        if !is_point {
            self.key.clear();
            for name in [&trace, &config] {
                self.key.extend(name.as_deref().unwrap_or_default().bytes().chain([0xff]));
            }
            place = self
                .places
                .get(&self.key)
                .copied()
                .unwrap_or_else(|| *self.places.entry(self.key.clone()).or_insert(place));
            run.iter().for_each(|run| self.evidence.add_run(place, trace.as_deref(), run, sheet.line()));
        }
        if place == self.outcomes.len() {
            let [trace, config, run, point] =
                [trace, config, run.filter(|_| is_point), layout.name(sheet, POINT)?]
                    .map(|name| name.map(String::from));
            let weight = weight.map(|column| sheet.amount(column)).transpose()?;
            self.outcomes.push(Outcome { trace, config, run, point, weight, dump: 1, ..Outcome::default() });
            self.rows.push(Rows { count: 0, lines: [sheet.line(); 2] });
        }
        Ok(place)
    }

    fn add(&mut self, sheet: &Sheet, layout: &Layout) -> Result<(), TableError> {
        layout.check_status(sheet)?;
        let ((numbers, is_per_instruction), place) = (layout.numbers(sheet)?, self.place_of(sheet, layout)?);
        let (outcome, rows) = (&mut self.outcomes[place], &mut self.rows[place]);
        if rows.count > 0 && outcome.is_per_instruction != is_per_instruction {
            return Err(sheet.fault("these runs have totals under one header and a CPI under another".into()));
        }
        outcome.is_per_instruction = is_per_instruction;
        let others = layout.others.iter().map(|&column| {
            let (heading, number) = (&*sheet.names()[column], sheet.try_number(column));
            if number.is_none() {
                self.evidence.add_text(place, column, sheet.text(column).unwrap_or_default());
            }
            (heading, number)
        });
        for (likely, (name, value)) in
            [INSTRUCTIONS, CYCLES, SECONDS].into_iter().zip(numbers).chain(others).enumerate()
        {
            if rows.count == 0 {
                outcome.columns.push((name.to_owned(), Vec::new()));
            }
            if let Some((_, values)) = outcome.columns.get_mut(likely).filter(|(known, _)| known == name) {
                values.extend(value);
            }
        }
        if rows.count == 1 {
            rows.lines[1] = sheet.line();
        }
        rows.count += 1;
        Ok(())
    }

    /// Adds a row, unless it sums up runs or points, or is a summary of programs that lacks some of a result's cells.
    fn offer(&mut self, sheet: &Sheet, layout: &Layout) -> Result<(), TableError> {
        let names =
            |roles: [usize; 2]| roles.into_iter().filter_map(|role| sheet.text(layout.roles[role]?).ok());
        let summary = match names([RUN, POINT]).find(|name| means::is_statistic(name)) {
            Some(name) => name,
            None => {
                let Err(error) = self.add(sheet, layout) else { return Ok(()) };
                let first = sheet.text(0).ok();
                names([TRACE, CONFIG])
                    .chain(first)
                    .find(|name| means::suspicion(name) >= Suspicion::Likely)
                    .ok_or(error)?
            }
        };
        self.leave_out(summary);
        Ok(())
    }

    fn leave_out(&mut self, summary: &str) {
        if !self.summaries.iter().any(|known| known == summary) {
            self.summaries.push(summary.to_owned());
        }
    }

    /// Leaves no rows to the results that sum up others, and says which those are.
    fn leave_out_summaries(&mut self, results: &mut Results) {
        let traces = means::verdicts(&self.outcomes, |one| one.trace.as_deref(), |one| one.config.as_deref());
        // A design may well be called `average` or `all`, so only a name that leaves no doubt counts there.
        let mut configs =
            means::verdicts(&self.outcomes, |one| one.config.as_deref(), |one| one.trace.as_deref());
        configs.retain(|(name, _)| means::suspicion(name) == Suspicion::Certain);
        let is_summary = |name: &Option<String>, verdicts: &[(String, bool)]| {
            verdicts.iter().any(|(own, is_summary)| *is_summary && name.as_ref() == Some(own))
        };
        for (outcome, rows) in self.outcomes.iter().zip(&mut self.rows) {
            if is_summary(&outcome.trace, &traces) || is_summary(&outcome.config, &configs) {
                rows.count = 0;
            }
        }
        let (summaries, mut kept): (Vec<_>, Vec<_>) =
            traces.into_iter().chain(configs).partition(|verdict| verdict.1);
        summaries.iter().for_each(|(name, _)| self.leave_out(name));
        kept.retain(|(name, _)| means::suspicion(name) >= Suspicion::Doubtful);
        if !self.summaries.is_empty() {
            results.warn(left_out(&self.summaries));
        }
        let counted = self
            .outcomes
            .iter()
            .zip(&self.rows)
            .filter(|(one, rows)| rows.count > 0 && one.weight.is_none() && one.point.is_none());
        if let Some(name) = means::unnamed(&counted.map(|(outcome, _)| outcome).collect::<Vec<_>>()) {
            results.warn(format!("`{name}` counts as a program, but its numbers are a mean or the sum of the others'; remove it if it is a summary"));
        }
        if !kept.is_empty() {
            results.warn(format!(
                "the rows called {} count as programs, since their numbers are no means of the others; remove any that is a summary",
                quoted(kept.iter().map(|(name, _)| name))
            ));
        }
    }
}

/// Whether `word` can only be the name of a row that sums up others.
pub(super) fn is_summary(word: &str) -> bool {
    word.chars().all(char::is_alphabetic) && means::suspicion(word) == Suspicion::Certain
}

/// The warning that the rows with these `names` do not count.
pub(super) fn left_out<Name: AsRef<str>>(names: impl IntoIterator<Item = Name>) -> String {
    format!("the rows called {} sum up others, and are left out", quoted(names))
}

/// The first fault of a table, with every row that has one, since each may be a run that died.
fn with_others(first: TableError, rows: &[String]) -> TableError {
    let more = if rows.len() > NAMED_ROWS {
        format!(" and {} more", rows.len() - NAMED_ROWS)
    } else {
        String::new()
    };
    match first {
        TableError::Line { line, cause } if rows.len() > 1 || rows[0].ends_with(')') => TableError::Line {
            line,
            cause: format!(
                "{cause}; there is no result on {}{more}",
                rows[..rows.len().min(NAMED_ROWS)].join(", ")
            ),
        },
        first => first,
    }
}

/// Reads the table whose header has the column `key`. Rows of one name are pooled unchecked if they `are_runs`.
pub(super) fn read(
    input: impl Read,
    key: &str,
    given: &[(String, String)],
    are_runs: bool,
) -> Result<Results, TableError> {
    let mut sheet = Sheet::new(input, "table of results", key)?;
    let (mut layout, mut gathered) = (Layout::default(), Gathered::default());
    let (mut fault, mut faulty) = (None, Vec::new());
    while let Some(line) = sheet.advance()? {
        if line == Line::Header {
            layout = Layout::of(&sheet, given)?;
            gathered.evidence.add_header(&sheet, &layout);
        } else if let Err(error) = gathered.offer(&sheet, &layout) {
            let trace = layout.name(&sheet, TRACE).ok().flatten();
            faulty.push(format!(
                "line {}{}",
                sheet.line(),
                trace.map_or(String::new(), |trace| format!(" (`{trace}`)"))
            ));
            fault.get_or_insert(error);
        }
    }
    fault.map_or(Ok(()), |first| Err(with_others(first, &faulty)))?;
    for (outcome, rows) in gathered.outcomes.iter_mut().zip(&gathered.rows) {
        outcome.columns.retain(|(_, values)| values.len() == rows.count);
    }
    let mut results = Results::new(Tool::Csv);
    gathered.leave_out_summaries(&mut results);
    let Gathered { outcomes, rows, evidence, .. } = gathered;
    let pooled = outcomes.iter().zip(&rows).enumerate().filter(|(_, (_, rows))| rows.count > 1 && !are_runs);
    let pooled: Vec<Pooled> =
        pooled.map(|(place, (outcome, rows))| Pooled { outcome, place, lines: rows.lines }).collect();
    evidence.judge(&pooled, given.iter().any(|(role, _)| role == ROLES[RUN]), &mut results)?;
    for (mut outcome, _) in outcomes.into_iter().zip(rows).filter(|(_, rows)| rows.count > 0) {
        // A total has no place beside numbers for one instruction.
        if outcome.is_per_instruction {
            outcome.columns.retain(|(name, _)| ROLES.contains(&name.as_str()));
        }
        results.outcomes.push(outcome);
    }
    Ok(results)
}
