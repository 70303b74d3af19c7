//! What every reader of results gives.

use std::fmt;

use crate::table::TableError;

pub(super) const INSTRUCTIONS: &str = "instructions";
pub(super) const CYCLES: &str = "cycles";
pub(super) const SECONDS: &str = "seconds";

/// The tool that wrote a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tool {
    /// gem5, in its `stats.txt`.
    Gem5,
    /// ChampSim, as text or JSON.
    ChampSim,
    /// SimpleScalar.
    SimpleScalar,
    /// Sniper, in its `sim.out`.
    Sniper,
    /// `perf stat`, as text, with `-x` or with `-j`.
    Perf,
    /// hyperfine, as JSON or CSV.
    Hyperfine,
    /// Any tool that writes CSV.
    Csv,
}

impl fmt::Display for Tool {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Gem5 => "gem5",
            Self::ChampSim => "ChampSim",
            Self::SimpleScalar => "SimpleScalar",
            Self::Sniper => "Sniper",
            Self::Perf => "perf stat",
            Self::Hyperfine => "hyperfine",
            Self::Csv => "CSV",
        })
    }
}

/// How the runs behind a mean time varied, as far as their tool has said.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// Their standard deviation, in seconds.
    pub deviation: f64,
    /// Their number.
    pub runs: Option<u64>,
    /// The shortest and the longest time.
    pub extremes: Option<(f64, f64)>,
}

/// The numbers of one core in one dump or report, with whatever names the file gives them.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The program.
    pub trace: Option<String>,
    /// The design.
    pub config: Option<String>,
    /// The command that was timed.
    pub command: Option<String>,
    /// The core.
    pub core: Option<String>,
    /// The number of the dump or report in its file, from 1.
    pub dump: usize,
    /// The run that a simulation point belongs to.
    pub run: Option<String>,
    /// The simulation point.
    pub point: Option<String>,
    /// The point's weight.
    pub weight: Option<f64>,
    /// `instructions`, `cycles`, `seconds` and counters, as far as they are known, with a value for each run.
    pub columns: Vec<(String, Vec<f64>)>,
    /// Whether the columns are for one instruction, because the file has only a CPI or an IPC.
    pub is_per_instruction: bool,
    /// How the runs varied, where `seconds` is their mean.
    pub spread: Option<Spread>,
    /// What the tool varied, each with its value.
    pub parameters: Vec<(String, String)>,
}

impl Outcome {
    pub(super) fn of_core(core: impl fmt::Display, dump: usize) -> Self {
        Self { core: Some(core.to_string()), dump, ..Self::default() }
    }

    /// The values of the column `name`.
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.columns.iter().find(|(found, _)| found == name).map(|(_, values)| values.as_slice())
    }

    /// The value of the column `name` in the first run.
    pub(super) fn get(&self, name: &str) -> Option<f64> {
        self.column(name).map(|values| values[0])
    }

    /// Adds a column with one run, unless there is one of that name.
    pub(super) fn put(&mut self, name: &str, value: f64) {
        if self.column(name).is_none() {
            self.columns.push((name.to_owned(), vec![value]));
        }
    }
}

/// All that a file holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Results {
    /// The tool that wrote it.
    pub tool: Tool,
    /// At least one result, in the order of the file. Cores that ran no instruction have none.
    pub outcomes: Vec<Outcome>,
    /// What its user should know before relying on them.
    pub warnings: Vec<String>,
}

impl Results {
    pub(super) fn new(tool: Tool) -> Self {
        Self { tool, outcomes: Vec::new(), warnings: Vec::new() }
    }

    pub(super) fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

/// A line of a file, with its number from 1.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub(super) number: u64,
    pub(super) text: &'a str,
}

/// The lines of `text`, without the spaces around them.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    (1..).zip(text.lines()).map(|(number, text)| Line { number, text: text.trim() })
}

/// Whether a count or a time can be believed.
pub(super) fn is_amount(number: &f64) -> bool {
    (0.0..1e30).contains(number)
}

impl Line<'_> {
    pub(super) fn fault(&self, cause: impl Into<String>) -> TableError {
        TableError::Line { line: self.number, cause: cause.into() }
    }

    pub(super) fn not_an_amount(&self, name: &str, word: &str) -> TableError {
        let word: String = word.chars().take(60).collect();
        self.fault(format!("`{name}` is {word:?}, which is not a number of 0 or more"))
    }

    /// `word` of this line, which is the value of `name`, as a number that is not negative.
    pub(super) fn amount(&self, name: &str, word: &str) -> Result<f64, TableError> {
        word.parse().ok().filter(is_amount).ok_or_else(|| self.not_an_amount(name, word))
    }
}
