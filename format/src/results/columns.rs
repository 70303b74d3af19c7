//! Any CSV with a row for each result. A column has a role by its name, or because the user says so.

use std::hash::BuildHasher;
use std::io::Read;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::outcome::{CYCLES, INSTRUCTIONS, Outcome, Results, SECONDS, Tool};
use crate::table::{Line, Sheet, TableError, normalise};

/// What a column can be. The first four are names, and the last four each make a result.
pub const ROLES: [&str; 11] =
    ["trace", "config", "run", "point", "weight", "clock_mhz", INSTRUCTIONS, CYCLES, "cpi", "ipc", SECONDS];

const MEASURES: [&str; 4] = [CYCLES, "cpi", "ipc", SECONDS];
const SYNONYMS: [(&str, &str); 6] = [
    ("trace", "benchmark"),
    ("trace", "workload"),
    ("trace", "program"),
    ("config", "configuration"),
    ("config", "design"),
    ("point", "simpoint"),
];

/// The name that marks a row as the header, if the file `has` one or the user has given one.
pub(super) fn key(given: &[(String, String)], has: impl Fn(&str) -> bool) -> Option<String> {
    let named = given.first().map(|(_, name)| normalise(name.as_bytes()));
    named.or_else(|| MEASURES.into_iter().find(|name| has(name)).map(String::from))
}

/// Where the columns lie under one header.
#[derive(Default)]
struct Layout {
    roles: [Option<usize>; ROLES.len()],
    others: Vec<usize>,
}

impl Layout {
    fn of(sheet: &Sheet, given: &[(String, String)]) -> Result<Self, TableError> {
        let (mut layout, names) = (Self::default(), sheet.names());
        for (role, place) in ROLES.into_iter().zip(&mut layout.roles) {
            if let Some((_, name)) = given.iter().rfind(|(own, _)| own == role) {
                *place = Some(sheet.columns([&normalise(name.as_bytes())])?[0]);
            }
        }
        // A measure that the user has named goes before any that merely has the usual name.
        let is_measure_given = given.iter().any(|(role, _)| MEASURES.contains(&role.as_str()));
        for (number, role) in
            ROLES.into_iter().enumerate().filter(|(_, role)| !(is_measure_given && MEASURES.contains(role)))
        {
            let mut usual =
                [role].into_iter().chain(SYNONYMS.iter().filter(|pair| pair.0 == role).map(|pair| pair.1));
            let found = usual.find_map(|name| names.iter().position(|found| found == name));
            layout.roles[number] =
                layout.roles[number].or(found.filter(|&column| !layout.roles.contains(&Some(column))));
        }
        if layout.roles[ROLES.len() - MEASURES.len()..].iter().all(Option::is_none) {
            return Err(sheet.fault(
                "no column is cycles, cpi, ipc or seconds; name one, as in --column ipc=NAME".into(),
            ));
        }
        let is_other = |&column: &usize| {
            !layout.roles.contains(&Some(column)) && !ROLES.contains(&names[column].as_str())
        };
        layout.others = (0..names.len()).filter(is_other).collect();
        Ok(layout)
    }

    /// The row's instructions, cycles and seconds, and whether those are for one instruction.
    fn numbers(&self, sheet: &Sheet) -> Result<([Option<f64>; 3], bool), TableError> {
        let [.., clock, instructions, cycles, cpi, ipc, seconds] = self.roles;
        let positive = |column: Option<usize>| column.map(|column| sheet.positive(column)).transpose();
        let (instructions, cycles) = (positive(instructions)?, positive(cycles)?);
        let cpi = match (instructions.and(cycles), cpi) {
            (Some(_), _) => None,
            (None, Some(_)) => positive(cpi)?,
            (None, None) => positive(ipc)?.map(f64::recip),
        };
        let is_per_instruction = instructions.or(cycles).is_none() && cpi.is_some();
        let instructions = instructions.or(cpi.map(|cpi| cycles.map_or(1.0, |cycles| cycles / cpi)));
        let cycles = cycles.or(cpi.zip(instructions).map(|(cpi, instructions)| cpi * instructions));
        let clocked = cycles.zip(positive(clock)?).map(|(cycles, clock)| cycles / clock / 1e6);
        // A total time has no place beside numbers for one instruction.
        let seconds = positive(seconds)?.filter(|_| !is_per_instruction).or(clocked);
        Ok(([instructions, cycles, seconds], is_per_instruction))
    }
}

/// The results so far, and for each its number of rows.
#[derive(Default)]
struct Gathered {
    outcomes: Vec<(Outcome, usize)>,
    places: FxHashMap<Vec<u8>, usize>,
    key: Vec<u8>,
    /// For each row with a run: its result, a hash of the run's name, and its line.
    runs: Vec<(usize, u64, u64)>,
}

impl Gathered {
    /// A simulation point is a result of its own. Any other row is one more run of its trace and design.
    fn place_of(&mut self, sheet: &Sheet, layout: &Layout) -> Result<usize, TableError> {
        let [trace, config, run, point, weight, ..] = layout.roles;
        let text = |column: Option<usize>| column.map(|column| sheet.identity(column)).transpose();
        let (trace, config, run) = (text(trace)?, text(config)?, text(run)?);
        let mut place = self.outcomes.len();
        let is_point = point.or(weight).is_some();
        if !is_point {
            self.key.clear();
            [trace, config]
                .iter()
                .for_each(|name| self.key.extend(name.unwrap_or_default().bytes().chain([0xff])));
            place = self
                .places
                .get(&self.key)
                .copied()
                .unwrap_or_else(|| *self.places.entry(self.key.clone()).or_insert(place));
            self.runs.extend(run.map(|run| (place, FxBuildHasher.hash_one(run), sheet.line())));
        }
        if place == self.outcomes.len() {
            let [trace, config, run, point] =
                [trace, config, run.filter(|_| is_point), text(point)?].map(|name| name.map(String::from));
            let weight = weight.map(|column| sheet.amount(column)).transpose()?;
            self.outcomes
                .push((Outcome { trace, config, run, point, weight, dump: 1, ..Outcome::default() }, 0));
        }
        Ok(place)
    }

    fn add(&mut self, sheet: &Sheet, layout: &Layout) -> Result<(), TableError> {
        let (place, (numbers, is_per_instruction)) = (self.place_of(sheet, layout)?, layout.numbers(sheet)?);
        let (outcome, rows) = &mut self.outcomes[place];
        if *rows > 0 && outcome.is_per_instruction != is_per_instruction {
            return Err(sheet.fault("these runs have totals under one header and a CPI under another".into()));
        }
        outcome.is_per_instruction = is_per_instruction;
        let others = layout
            .others
            .iter()
            .filter(|_| !is_per_instruction)
            .map(|&column| (&*sheet.names()[column], sheet.try_number(column)));
        for (likely, (name, value)) in
            [INSTRUCTIONS, CYCLES, SECONDS].into_iter().zip(numbers).chain(others).enumerate()
        {
            if *rows == 0 {
                outcome.columns.push((name.to_owned(), Vec::new()));
            }
            if let Some((_, values)) = outcome.columns.get_mut(likely).filter(|(known, _)| known == name) {
                values.extend(value);
            }
        }
        *rows += 1;
        Ok(())
    }
}

pub(super) fn read(input: impl Read, key: &str, given: &[(String, String)]) -> Result<Results, TableError> {
    let mut sheet = Sheet::new(input, "table of results", key)?;
    let (mut layout, mut gathered) = (Layout::default(), Gathered::default());
    while let Some(line) = sheet.advance()? {
        match line {
            Line::Header => layout = Layout::of(&sheet, given)?,
            Line::Row => gathered.add(&sheet, &layout)?,
        }
    }
    gathered.runs.sort_unstable();
    if let Some(pair) = gathered.runs.windows(2).find(|pair| (pair[0].0, pair[0].1) == (pair[1].0, pair[1].1))
    {
        let cause = format!(
            "line {} has this trace, configuration and run too; --column names the column that tells them apart",
            pair[0].2
        );
        return Err(TableError::Line { line: pair[1].2, cause });
    }
    let mut results = Results::new(Tool::Csv);
    for (mut outcome, rows) in gathered.outcomes {
        if rows > 1 && gathered.runs.is_empty() {
            results.warn("rows with the same trace and configuration are taken as runs; --column names other columns for those");
        }
        outcome.columns.retain(|(_, values)| values.len() == rows);
        results.outcomes.push(outcome);
    }
    Ok(results)
}
