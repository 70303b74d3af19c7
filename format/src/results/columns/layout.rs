//! Which column of a CSV has which role.

use std::borrow::Cow;

use crate::results::outcome::{CYCLES, INSTRUCTIONS, SECONDS};
use crate::table::{Sheet, TableError, normalise};

/// What a column can be. The first four are names, and the last four each make a result.
pub const ROLES: [&str; 11] =
    ["trace", "config", "run", "point", "weight", "clock_mhz", INSTRUCTIONS, CYCLES, "cpi", "ipc", SECONDS];

/// The places in [`ROLES`] of those that are names.
pub(super) const TRACE: usize = 0;
pub(super) const CONFIG: usize = 1;
pub(super) const RUN: usize = 2;
pub(super) const POINT: usize = 3;

const MEASURES: [&str; 4] = [CYCLES, "cpi", "ipc", SECONDS];
const SYNONYMS: [(&str, &str); 6] = [
    ("trace", "benchmark"),
    ("trace", "workload"),
    ("trace", "program"),
    ("config", "configuration"),
    ("config", "design"),
    ("point", "simpoint"),
];
/// The headings of a column that says how a run ended, and what it says of one that has no result.
const STATUSES: [&str; 6] = ["status", "state", "result", "outcome", "exit_status", "run_status"];
const FAILURES: &str = "fail failed failure error crash crashed timeout timed_out killed aborted cancelled oom out_of_memory segfault deadlock";

/// The column that `name` gives by its number from 1, as in `#1`.
fn numbered(name: &str) -> Option<usize> {
    name.strip_prefix('#')?.parse::<usize>().ok()?.checked_sub(1)
}

/// What `--column` calls a `column`: its heading, or its number if it has none.
pub(super) fn label(sheet: &Sheet, column: usize) -> String {
    let heading = &sheet.names()[column];
    if heading.is_empty() { format!("#{}", column + 1) } else { heading.clone() }
}

/// The name that marks a row as the header, if the file `has` one or the user has given one.
pub(in crate::results) fn key(given: &[(String, String)], has: impl Fn(&str) -> bool) -> Option<String> {
    let named = given.iter().find_map(|(_, name)| match normalise(name.as_bytes()) {
        whole if has(&whole) => Some(whole),
        _ => name.split('+').find(|part| numbered(part).is_none()).map(|part| normalise(part.as_bytes())),
    });
    named.or_else(|| MEASURES.into_iter().find(|name| has(name)).map(String::from))
}

/// Where the columns lie under one header.
#[derive(Default)]
pub(super) struct Layout {
    pub(super) roles: [Option<usize>; ROLES.len()],
    /// For a name that is made of several columns, as in `benchmark+input`, those after the first.
    further: [Vec<usize>; POINT + 1],
    pub(super) others: Vec<usize>,
    status: Option<usize>,
}

impl Layout {
    pub(super) fn of(sheet: &Sheet, given: &[(String, String)]) -> Result<Self, TableError> {
        let (mut layout, names) = (Self::default(), sheet.names());
        let place_of = |name: &str| {
            let found = sheet.columns([&normalise(name.as_bytes())]).map(|[column]| column);
            found.or_else(|error| numbered(name).filter(|&column| column < names.len()).ok_or(error))
        };
        for (number, role) in ROLES.into_iter().enumerate() {
            let Some((_, name)) = given.iter().rfind(|(own, _)| own == role) else { continue };
            layout.roles[number] = Some(match (place_of(name), name.split_once('+')) {
                (Err(_), Some((first, rest))) if number <= POINT => {
                    layout.further[number] = rest.split('+').map(place_of).collect::<Result<_, _>>()?;
                    place_of(first)?
                }
                (place, _) => place?,
            });
        }
        // A measure that the user has named goes before any that merely has the usual name.
        let is_measure_given = given.iter().any(|(role, _)| MEASURES.contains(&role.as_str()));
        for (number, role) in
            ROLES.into_iter().enumerate().filter(|(_, role)| !(is_measure_given && MEASURES.contains(role)))
        {
            let mut usual =
                [role].into_iter().chain(SYNONYMS.iter().filter(|pair| pair.0 == role).map(|pair| pair.1));
            let found = usual.find_map(|name| names.iter().position(|found| found == name));
            layout.roles[number] = layout.roles[number].or(found.filter(|&column| !layout.uses(column)));
        }
        if layout.roles[ROLES.len() - MEASURES.len()..].iter().all(Option::is_none) {
            return Err(sheet.fault(
                "no column is cycles, cpi, ipc or seconds; name one, as in --column ipc=NAME".into(),
            ));
        }
        let is_other = |&column: &usize| !layout.uses(column) && !ROLES.contains(&names[column].as_str());
        layout.others = (0..names.len()).filter(is_other).collect();
        layout.status =
            layout.others.iter().copied().find(|&column| STATUSES.contains(&names[column].as_str()));
        Ok(layout)
    }

    /// Whether `column` comes before all that measure, as those do that say what a row is of.
    pub(super) fn leads(&self, column: usize) -> bool {
        self.roles[ROLES.len() - MEASURES.len() - 1..].iter().flatten().all(|&measure| column < measure)
    }

    /// Refuses a row which says that its run died.
    pub(super) fn check_status(&self, sheet: &Sheet) -> Result<(), TableError> {
        let Some(column) = self.status else { return Ok(()) };
        let status = normalise(sheet.text(column).unwrap_or_default().as_bytes());
        if FAILURES.split(' ').any(|failure| failure == status) {
            return Err(sheet.fault(format!(
                "`{}` is `{status}`, so the row is to be removed or run again",
                sheet.names()[column]
            )));
        }
        Ok(())
    }

    fn uses(&self, column: usize) -> bool {
        self.roles.contains(&Some(column)) || self.further.iter().flatten().any(|&own| own == column)
    }

    /// The headings of the columns that have a `role` which is a name, as `--column` takes them.
    pub(super) fn headings(&self, sheet: &Sheet, role: usize) -> Vec<String> {
        self.roles[role].iter().chain(&self.further[role]).map(|&column| label(sheet, column)).collect()
    }

    /// The row's name in a `role`. The parts of one are joined by slashes, which makes those of a trace a program
    /// and its input.
    pub(super) fn name<'a>(&self, sheet: &'a Sheet, role: usize) -> Result<Option<Cow<'a, str>>, TableError> {
        let Some(first) = self.roles[role] else { return Ok(None) };
        let mut name = Cow::Borrowed(sheet.identity(first)?);
        for &column in &self.further[role] {
            name = format!("{name}/{}", sheet.text(column)?).into();
        }
        Ok(Some(name))
    }

    /// The row's instructions, cycles and seconds, and whether those are for one instruction.
    pub(super) fn numbers(&self, sheet: &Sheet) -> Result<([Option<f64>; 3], bool), TableError> {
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
