//! What the user says about other tools' files, and what a question needs of them.

use super::source::Source;
use crate::pattern::Pattern;
use crate::rate::Rate;

/// Which of a file's dumps or reports count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dump {
    /// The one with this number, from 1.
    Number(usize),
    /// The last one, but for that which gem5 adds at its exit.
    Last,
    /// Each, as a result of its own.
    Each,
    /// All, as repeated runs.
    Runs,
}

/// What other tools' files are results of.
#[derive(Default)]
pub struct Reading {
    /// What the parts of a path or of a timed command mean, with some of the [`FIELDS`](Self::FIELDS).
    pub names: Option<Pattern>,
    /// The role and the heading of some columns of a CSV table.
    pub columns: Vec<(String, String)>,
    /// The dumps that count.
    pub dump: Option<Dump>,
    /// The core that counts, by its name or the end of that.
    pub core: Option<String>,
    /// SimPoint's weights, in whose path `{trace}` stands for each trace's name.
    pub weights: Option<Source>,
    /// SimPoint's points, in whose path it does too.
    pub simpoints: Option<Source>,
}

impl Reading {
    /// The fields that [`names`](Self::names) may have.
    pub const FIELDS: [&str; 7] = ["trace", "config", "run", "cluster", "interval", "checkpoint", "weight"];
}

/// What a question makes of a file with several dumps, unless [`Reading::dump`] says.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Several {
    /// Each is shown, even the one that gem5 adds at its exit.
    Shown,
    /// Each that was measured is a result.
    #[default]
    Listed,
    /// A timer's reports are runs. A simulator's dumps are refused, since one may be a warm-up.
    Runs,
}

/// What a question needs of the files. By default, it takes each result alone.
#[derive(Default)]
pub struct Needs {
    pub(super) several: Several,
    /// Statistics of other simulators, by their own names.
    pub(super) counters: Vec<String>,
}

impl Needs {
    /// For what takes all results together, where a warm-up must not slip in.
    pub fn pooled() -> Self {
        Self { several: Several::Runs, counters: Vec::new() }
    }

    /// For a list of all that the files hold.
    pub fn listed() -> Self {
        Self { several: Several::Shown, counters: Vec::new() }
    }

    /// For a rate, whose columns may be any of a simulator's statistics.
    pub fn of_rate(Rate { counter, per }: &Rate) -> Self {
        Self { counters: [counter].into_iter().chain(per).cloned().collect(), ..Self::default() }
    }
}
