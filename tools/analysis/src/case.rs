//! All runs of one configuration on one trace.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, ensure};
use simstrata_format::results::{Spread, Tool};
use simstrata_format::table::{Provenance, Series, Window};
use simstrata_stats::{Calibration, Observation};

use crate::limits::Limit;

/// The clock of a table without that column: the machines' default.
const DEFAULT_MHZ: f64 = 1000.0;

/// The instructions that really ran, where the plan's columns are only nominal.
pub(crate) const COMMITTED: &str = "committed";
/// The time that another tool has reported.
pub(crate) const SECONDS: &str = "seconds";

/// What is known of results that are not `ooo-replay`'s. Each of their runs is one row.
pub(crate) struct Foreign {
    pub(crate) tool: Tool,
    /// The first of its files.
    pub(crate) file: String,
    /// The names of the simulation points that each row combines, in order, and what is wrong with those.
    pub(crate) points: Vec<String>,
    pub(crate) warning: Option<String>,
    /// Whether the rows are for one instruction, as a CPI is, and not totals.
    pub(crate) is_per_instruction: bool,
    /// How the times varied, where the one row is a mean of runs.
    pub(crate) spread: Option<Spread>,
}

/// All runs of one configuration on one trace.
pub struct Case {
    /// The rows of one run after another. Another tool's may lack cycles.
    pub(crate) rows: Series,
    pub(crate) runs: Vec<Range<usize>>,
    pub(crate) foreign: Option<Box<Foreign>>,
    /// The factors on the weights of the windows that its runs share, if covariates are known.
    pub(crate) calibration: Option<Arc<Calibration>>,
}

/// What designs are compared by: the time of each row, or that for each of its transactions.
pub(crate) struct Measure {
    pub(crate) values: Vec<f64>,
    pub(crate) unit: String,
}

impl Case {
    pub(crate) fn new(run: Series) -> Self {
        Self {
            runs: std::iter::once(0..run.windows.len()).collect(),
            rows: run,
            foreign: None,
            calibration: None,
        }
    }

    /// A counter that only some runs have is dropped.
    pub(crate) fn add_run(&mut self, run: &Series) {
        let start = self.rows.windows.len();
        self.runs.push(start..start + run.windows.len());
        self.rows.windows.extend(&run.windows);
        self.rows.cycles.extend(&run.cycles);
        self.rows
            .counters
            .retain_mut(|(name, values)| run.counter(name).map(|more| values.extend(more)).is_some());
    }

    /// The name of the trace.
    pub fn trace(&self) -> &str {
        &self.rows.trace.name
    }

    /// The identity of the trace. For another tool's, that is its name.
    pub fn trace_id(&self) -> &str {
        &self.rows.trace.id
    }

    /// The instructions of the trace, if it is one of ours.
    pub fn trace_length(&self) -> Option<u64> {
        self.foreign.is_none().then_some(self.rows.trace.instructions)
    }

    /// The name of the configuration.
    pub fn config(&self) -> &str {
        &self.rows.config
    }

    /// The identity of the configuration. For another tool's, that is its name.
    pub fn config_id(&self) -> &str {
        &self.rows.config_id
    }

    /// The parameters that a sweep has set, with their values.
    pub fn parameters(&self) -> &[(String, String)] {
        &self.rows.parameters
    }

    /// The tool that made the results and the first of its files, unless that is `ooo-replay`.
    pub fn origin(&self) -> Option<(Tool, &str)> {
        self.foreign.as_ref().map(|foreign| (foreign.tool, foreign.file.as_str()))
    }

    /// How its rows were made, as far as they say.
    pub fn provenance(&self) -> &Provenance {
        &self.rows.provenance
    }

    /// What keeps its results from being those of a whole, fully warmed run.
    pub fn limits(&self) -> Vec<Limit> {
        Limit::of(&self.rows)
    }

    /// How many runs it has.
    pub fn run_count(&self) -> usize {
        self.runs.len()
    }

    /// The number of its run, if it has only one.
    pub fn only_run(&self) -> Option<u64> {
        (self.runs.len() == 1).then_some(self.rows.run)
    }

    /// Its name in a message.
    pub(crate) fn name(&self) -> String {
        format!("`{}` on `{}`", self.trace(), self.config())
    }

    /// The windows of the first run.
    pub(crate) fn windows(&self) -> &[Window] {
        &self.rows.windows[self.runs[0].clone()]
    }

    /// The windows, if all runs measured the same ones.
    pub(crate) fn shared_windows(&self) -> Option<&[Window]> {
        self.runs[1..]
            .iter()
            .all(|run| self.rows.windows[run.clone()] == *self.windows())
            .then(|| self.windows())
    }

    /// The windows or simulation points of a run.
    pub fn units(&self) -> usize {
        self.foreign.as_ref().map_or(self.windows().len(), |foreign| foreign.points.len().max(1))
    }

    /// The share of the trace that a run measured.
    pub(crate) fn fraction(&self) -> f64 {
        self.windows().iter().map(|window| window.instructions).sum::<u64>() as f64
            / self.rows.trace.instructions as f64
    }

    /// The simulation points that another tool's result combines.
    pub(crate) fn points(&self) -> &[String] {
        self.foreign.as_ref().map_or(&[], |foreign| &foreign.points)
    }

    /// Whether every instruction of the trace was measured.
    pub(crate) fn is_full(&self) -> bool {
        self.fraction() >= 1.0
    }

    /// Whether its windows are the starting points of a replay on several cores.
    pub(crate) fn has_starting_points(&self) -> bool {
        self.foreign.is_none() && self.rows.counter("threads").is_some()
    }

    /// Whether timing decided among threads, so that another run would differ.
    pub fn is_threaded(&self) -> bool {
        self.has_starting_points()
            && self
                .rows
                .counter("threads")
                .is_some_and(|threads| threads.iter().any(|&threads| threads > 1.0))
    }

    /// The frequency of the clock, if it is known.
    pub fn clock_mhz(&self) -> Option<f64> {
        self.rows.clock_mhz.or(self.foreign.is_none().then_some(DEFAULT_MHZ))
    }

    pub(crate) fn cycles(&self) -> Option<&[f64]> {
        Some(self.rows.cycles.as_slice()).filter(|cycles| !cycles.is_empty())
    }

    pub(crate) fn instructions(&self) -> Option<Cow<'_, [f64]>> {
        let planned = || self.rows.windows.iter().map(|window| window.instructions as f64).collect();
        self.rows.counter(COMMITTED).map(Cow::Borrowed).or_else(|| self.foreign.is_none().then(planned))
    }

    pub(crate) fn has_cpi(&self) -> bool {
        self.cycles().is_some() && (self.foreign.is_none() || self.rows.counter(COMMITTED).is_some())
    }

    /// The time of each row, in the unit that its tool prints. Without a clock, that is cycles.
    pub(crate) fn times(&self) -> Option<(Vec<f64>, &'static str)> {
        let scaled = |factor: f64| Some(self.cycles()?.iter().map(|cycles| cycles * factor).collect());
        match (&self.foreign, self.rows.counter(SECONDS), self.clock_mhz()) {
            (None, _, Some(clock)) => Some((scaled(1e3 / clock)?, "ns")),
            (_, Some(seconds), _) => Some((seconds.to_vec(), "s")),
            (_, None, Some(clock)) => Some((scaled(1e-6 / clock)?, "s")),
            (_, None, None) => Some((scaled(1.0)?, "cycles")),
        }
    }

    pub(crate) fn measure(&self) -> anyhow::Result<Measure> {
        let (mut values, unit) =
            self.times().with_context(|| format!("{} has neither a time nor cycles", self.name()))?;
        let Some(transactions) =
            self.rows.counter("transactions").filter(|all| all.iter().any(|&count| count != 0.0))
        else {
            let is_per_instruction = self.foreign.as_ref().is_some_and(|foreign| foreign.is_per_instruction);
            return Ok(Measure {
                values,
                unit: unit.to_owned() + if is_per_instruction { " per instruction" } else { "" },
            });
        };
        ensure!(
            transactions.iter().all(|&count| count > 0.0),
            "{} has transactions in some rows and none in others, so its rows cannot be compared",
            self.name()
        );
        values.iter_mut().zip(transactions).for_each(|(time, count)| *time /= count);
        Ok(Measure { values, unit: format!("{unit} per transaction") })
    }

    /// For each run, what a column would add up to over the whole trace.
    pub(crate) fn totals(&self, column: &[f64]) -> Vec<f64> {
        let expanded = |row: usize| {
            let factors = self.calibration.as_ref().map_or(&[1.0][..], |calibration| calibration.factors());
            factors[row % factors.len()] * self.rows.windows[row].weight
                / self.rows.windows[row].instructions as f64
                * column[row]
        };
        self.runs.iter().map(|run| run.clone().map(expanded).sum()).collect()
    }

    /// For each of the [`shared_windows`](Self::shared_windows), a column's mean over the runs.
    pub(crate) fn means<'a>(&self, column: &'a [f64]) -> Cow<'a, [f64]> {
        if self.runs.len() == 1 {
            return column.into();
        }
        let mut sums = vec![0.0; self.windows().len()];
        for run in &self.runs {
            sums.iter_mut().zip(&column[run.clone()]).for_each(|(sum, value)| *sum += value);
        }
        sums.iter().map(|sum| sum / self.runs.len() as f64).collect()
    }

    /// The rows of each starting point, in the order of the trace.
    pub(crate) fn starting_points(&self) -> Vec<Vec<usize>> {
        let start = |row: &usize| self.rows.windows[*row].start;
        let mut rows: Vec<usize> = (0..self.rows.windows.len()).collect();
        rows.sort_by_key(start);
        rows.chunk_by(|a, b| start(a) == start(b)).map(<[usize]>::to_vec).collect()
    }
}

/// Two columns of `windows`, in the form that the estimators take.
pub(crate) fn observations(windows: &[Window], above: &[f64], below: &[f64]) -> Vec<Observation> {
    let observe = |(row, window): (usize, &Window)| Observation {
        stratum: window.stratum,
        size: window.instructions as f64,
        weight: window.weight,
        numerator: above[row],
        denominator: below[row],
    };
    windows.iter().enumerate().map(observe).collect()
}

/// The items with the same key, in order of first appearance.
pub(crate) fn grouped_by<T, K: Eq + std::hash::Hash>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let (mut groups, mut places) = (Vec::<Vec<T>>::new(), rustc_hash::FxHashMap::default());
    for item in items {
        let place = *places.entry(key(&item)).or_insert(groups.len());
        if place == groups.len() {
            groups.push(Vec::new());
        }
        groups[place].push(item);
    }
    groups
}

/// The cases of each trace.
pub(crate) fn by_trace(cases: &[Case]) -> Vec<Vec<&Case>> {
    grouped_by(cases, |case| case.trace_id())
}
