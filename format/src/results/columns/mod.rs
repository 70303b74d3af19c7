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

use std::hash::BuildHasher;
use std::io::Read;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::outcome::{CYCLES, INSTRUCTIONS, Outcome, Results, SECONDS, Tool, quoted};
use crate::table::{Line, Sheet, TableError};
pub use layout::ROLES;
pub(super) use layout::key;
use layout::{CONFIG, Layout, POINT, RUN, TRACE};
use means::Suspicion;

/// A message names at most this many rows.
const NAMED_ROWS: usize = 50;

/// The rows of one result.
struct Rows {
    count: usize,
    /// The lines of the first two.
    lines: [u64; 2],
    /// For each column without a role, a hash of the first name in it.
    names: Vec<Option<u64>>,
}

/// What the rows so far have said.
#[derive(Default)]
struct Gathered {
    outcomes: Vec<Outcome>,
    rows: Vec<Rows>,
    places: FxHashMap<Vec<u8>, usize>,
    key: Vec<u8>,
    /// For each row with a run: its result, a hash of the run's name, and its line.
    runs: Vec<(usize, u64, u64)>,
    /// Whether some run has a name that is no number.
    has_named_runs: bool,
    /// The columns whose names differ among the rows of one result.
    telling: Vec<String>,
    /// The names of the rows that are left out as summaries.
    summaries: Vec<String>,
    /// The headings of the traces and of the configurations.
    headings: [Vec<String>; 2],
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
            self.runs.extend(run.as_deref().map(|run| (place, FxBuildHasher.hash_one(run), sheet.line())));
            self.has_named_runs |= run.as_deref().is_some_and(repeats::is_name);
        }
        if place == self.outcomes.len() {
            let [trace, config, run, point] =
                [trace, config, run.filter(|_| is_point), layout.name(sheet, POINT)?]
                    .map(|name| name.map(String::from));
            let weight = weight.map(|column| sheet.amount(column)).transpose()?;
            self.outcomes.push(Outcome { trace, config, run, point, weight, dump: 1, ..Outcome::default() });
            self.rows.push(Rows { count: 0, lines: [sheet.line(); 2], names: Vec::new() });
        }
        Ok(place)
    }

    fn add(&mut self, sheet: &Sheet, layout: &Layout) -> Result<(), TableError> {
        let ((numbers, is_per_instruction), place) = (layout.numbers(sheet)?, self.place_of(sheet, layout)?);
        let (outcome, rows) = (&mut self.outcomes[place], &mut self.rows[place]);
        if rows.count > 0 && outcome.is_per_instruction != is_per_instruction {
            return Err(sheet.fault("these runs have totals under one header and a CPI under another".into()));
        }
        outcome.is_per_instruction = is_per_instruction;
        let mut add_number = |likely: usize, name: &str, value: Option<f64>| {
            if rows.count == 0 {
                outcome.columns.push((name.to_owned(), Vec::new()));
            }
            if let Some((_, values)) = outcome.columns.get_mut(likely).filter(|(known, _)| known == name) {
                values.extend(value);
            }
        };
        for (likely, (name, value)) in [INSTRUCTIONS, CYCLES, SECONDS].into_iter().zip(numbers).enumerate() {
            add_number(likely, name, value);
        }
        for (at, &column) in layout.others.iter().enumerate() {
            let (heading, number) = (&sheet.names()[column], sheet.try_number(column));
            add_number(numbers.len() + at, heading, number);
            if let Some(name) = number
                .is_none()
                .then(|| sheet.text(column).ok())
                .flatten()
                .filter(|cell| repeats::is_name(cell))
            {
                rows.names.resize(rows.names.len().max(at + 1), None);
                let hash = FxBuildHasher.hash_one(name);
                if *rows.names[at].get_or_insert(hash) != hash && !self.telling.contains(heading) {
                    self.telling.push(heading.clone());
                }
            }
        }
        if rows.count == 1 {
            rows.lines[1] = sheet.line();
        }
        rows.count += 1;
        Ok(())
    }

    /// Adds a row, unless it sums up runs, or is a summary of programs that lacks some of a result's cells.
    fn offer(&mut self, sheet: &Sheet, layout: &Layout) -> Result<(), TableError> {
        let name = |role: usize| layout.roles[role].and_then(|column| sheet.text(column).ok());
        let summary = match name(RUN).filter(|run| means::is_of_runs(run)) {
            Some(run) => run,
            None => match self.add(sheet, layout) {
                Ok(()) => return Ok(()),
                Err(error) => {
                    let mut names = [TRACE, CONFIG].into_iter().filter_map(name);
                    names.find(|name| means::suspicion(name) >= Suspicion::Likely).ok_or(error)?
                }
            },
        };
        self.leave_out(summary);
        Ok(())
    }

    fn leave_out(&mut self, summary: &str) {
        if !self.summaries.iter().any(|known| known == summary) {
            self.summaries.push(summary.to_owned());
        }
    }

    /// How to make the `columns` a part of the rows' names.
    fn remedy(&self, columns: &[&str]) -> String {
        let [trace, config] = self.headings.each_ref().map(|known| {
            known.iter().map(String::as_str).chain(columns.iter().copied()).collect::<Vec<_>>().join("+")
        });
        match columns {
            [] => "--column names the column that tells them apart".into(),
            _ => format!(
                "give --column trace={trace} if they are different programs, or --column config={config} if designs"
            ),
        }
    }

    /// Refuses to pool rows that something tells apart. `is_run_given` if the user has named the column of runs.
    fn check_runs(&mut self, is_run_given: bool, are_runs: bool) -> Result<Option<&'static str>, TableError> {
        self.runs.sort_unstable();
        let pooled = || self.outcomes.iter().zip(&self.rows).filter(|(_, rows)| rows.count > 1);
        let Some((first, rows)) = pooled().next().filter(|_| !are_runs) else { return Ok(None) };
        let twice = self.runs.windows(2).find(|pair| (pair[0].0, pair[0].1) == (pair[1].0, pair[1].1));
        let numbering =
            first.columns.iter().any(|(heading, _)| !heading.is_empty() && repeats::numbers_runs(heading));
        let has_runs = numbering || !self.runs.is_empty();
        let mut columns: Vec<&str> =
            self.telling.iter().map(String::as_str).filter(|name| !repeats::numbers_runs(name)).collect();
        let parameters = repeats::parameters(
            &pooled().map(|(outcome, _)| outcome).collect::<Vec<_>>(),
            has_runs && twice.is_none(),
        );
        columns.extend(parameters);
        if let Some(pair) = twice {
            let cause = format!(
                "line {} has this trace, configuration and run too; {}",
                pair[0].2,
                self.remedy(&columns)
            );
            return Err(TableError::Line { line: pair[1].2, cause });
        }
        let refusal = |lines: [u64; 2], difference: String, remedy: String| TableError::Line {
            line: lines[1],
            cause: format!(
                "line {} has this trace and configuration too, but such rows differ in {difference}; {remedy}, or --dump runs if \
                 they are repeated runs",
                lines[0]
            ),
        };
        if !is_run_given && !columns.is_empty() {
            return Err(refusal(rows.lines, quoted(&columns), self.remedy(&columns)));
        }
        if !is_run_given
            && (!has_runs || self.has_named_runs)
            && let Some(((least, most), rows)) =
                pooled().find_map(|(outcome, rows)| Some((repeats::unequal_work(outcome)?, rows)))
        {
            let remedy = self.remedy(if self.has_named_runs { &["run"] } else { &[] });
            return Err(refusal(rows.lines, format!("their instructions, from {least} to {most}"), remedy));
        }
        Ok((!has_runs).then_some("rows with the same trace and configuration are taken as runs; --column names other columns for those"))
    }

    fn leave_out_summaries(&mut self) {
        let traces =
            means::summaries(&self.outcomes, |one| one.trace.as_deref(), |one| one.config.as_deref());
        // A design may well be called `average` or `all`, so only a name that leaves no doubt counts.
        let configs =
            means::summaries(&self.outcomes, |one| one.config.as_deref(), |one| one.trace.as_deref());
        let configs: Vec<String> =
            configs.into_iter().filter(|name| means::suspicion(name) == Suspicion::Certain).collect();
        let is_among =
            |name: &Option<String>, names: &[String]| name.as_ref().is_some_and(|name| names.contains(name));
        for (outcome, rows) in self.outcomes.iter().zip(&mut self.rows) {
            if is_among(&outcome.trace, &traces) || is_among(&outcome.config, &configs) {
                rows.count = 0;
            }
        }
        self.runs.retain(|run| self.rows[run.0].count > 0);
        traces.iter().chain(&configs).for_each(|name| self.leave_out(name));
    }
}

/// The first fault of a table, with every other row that has one, since each may be a run that died.
fn with_others(first: TableError, rows: &[String]) -> TableError {
    let more = if rows.len() > NAMED_ROWS {
        format!(" and {} more", rows.len() - NAMED_ROWS)
    } else {
        String::new()
    };
    match first {
        TableError::Line { line, cause } if rows.len() > 1 => TableError::Line {
            line,
            cause: format!(
                "{cause}; the rows without a result are {}{more}",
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
            gathered.headings = [TRACE, CONFIG].map(|role| layout.headings(&sheet, role));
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
    gathered.leave_out_summaries();
    let mut results = Results::new(Tool::Csv);
    results.warnings.extend(
        gathered.check_runs(given.iter().any(|(role, _)| role == ROLES[RUN]), are_runs)?.map(String::from),
    );
    if !gathered.summaries.is_empty() {
        results
            .warn(format!("the rows called {} sum up others, and are left out", quoted(&gathered.summaries)));
    }
    for (mut outcome, _) in
        gathered.outcomes.into_iter().zip(gathered.rows).filter(|(_, rows)| rows.count > 0)
    {
        // A total has no place beside numbers for one instruction.
        if outcome.is_per_instruction {
            outcome.columns.retain(|(name, _)| ROLES.contains(&name.as_str()));
        }
        results.outcomes.push(outcome);
    }
    Ok(results)
}
