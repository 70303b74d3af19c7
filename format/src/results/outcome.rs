//! What every reader of results gives.

use std::fmt;

pub(super) const INSTRUCTIONS: &str = "instructions";
pub(super) const CYCLES: &str = "cycles";
pub(super) const SECONDS: &str = "seconds";
pub(super) const MISPREDICTS: &str = "mispredicts";

/// The columns of demand misses, which leave out those of prefetches and write-backs.
pub(super) const L1I_MISSES: &str = "l1i_misses";
pub(super) const L1D_MISSES: &str = "l1d_misses";
pub(super) const L2_MISSES: &str = "l2_misses";
pub(super) const L3_MISSES: &str = "l3_misses";

/// The tool that wrote a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tool {
    /// gem5, in its `stats.txt`.
    Gem5,
    /// ChampSim or one of its forks, as text or JSON.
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
    /// The simulators of the Championship Branch Prediction, and the table of that of 2025.
    Championship,
    /// zsim, in its `zsim.out`.
    Zsim,
    /// Scarab, in its files of statistics.
    Scarab,
    /// Google Benchmark, as text, JSON or CSV.
    GoogleBenchmark,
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
            Self::Championship => "CBP",
            Self::Zsim => "zsim",
            Self::Scarab => "Scarab",
            Self::GoogleBenchmark => "Google Benchmark",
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

/// Which stretch of a run a result covers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stretch {
    /// One that the tool was asked to measure.
    #[default]
    Measured,
    /// The few instructions between the last dump that gem5 was asked for and the one that it adds at its exit.
    Exit,
    /// The second half of a run whose whole is a result too. The branch championship of 2025 scores that half.
    SecondHalf,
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
    /// Which stretch of the run it covers.
    pub stretch: Stretch,
    /// Whether its core took turns with another in this dump, as one that follows a fast-forward does.
    pub is_switched: bool,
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

    /// Adds a column with one run, if its value is known.
    pub(super) fn put_known(&mut self, name: &str, value: Option<f64>) {
        value.into_iter().for_each(|value| self.put(name, value));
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

    /// The number of a dump that follows all those so far.
    pub(super) fn next_dump(&self) -> usize {
        self.outcomes.last().map_or(1, |last| last.dump + 1)
    }

    pub(super) fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

/// Whether a count or a time can be believed.
pub(super) fn is_amount(number: &f64) -> bool {
    (0.0..1e30).contains(number)
}

/// The seconds in a unit of time, as timers write it.
pub(super) fn seconds_in(unit: &str) -> Option<f64> {
    Some(match unit {
        "ns" => 1e-9,
        "us" | "µs" | "μs" => 1e-6,
        "ms" => 1e-3,
        "s" | "second" => 1.0,
        "min" => 60.0,
        "h" => 3600.0,
        _ => return None,
    })
}

/// The name of the trace at `path`, without its folders and the endings of its format.
pub(super) fn trace_name(path: &str) -> String {
    let mut name = path.rsplit(['/', '\\']).next().unwrap_or(path);
    for ending in [".xz", ".gz", ".bz2", ".zst", ".champsimtrace", ".champsim", ".trace", ".bt9"] {
        name = name.strip_suffix(ending).unwrap_or(name);
    }
    name.to_owned()
}

/// `names` for a message, each in quotes.
pub(super) fn quoted<Name: AsRef<str>>(names: impl IntoIterator<Item = Name>) -> String {
    names.into_iter().map(|name| format!("`{}`", name.as_ref())).collect::<Vec<_>>().join(", ")
}
