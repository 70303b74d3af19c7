//! Where each interval lies in the trace.

use std::ops::Range;

use anyhow::{Context, bail, ensure};
use simstrata_format::table::TraceLabel;
use simstrata_format::vectors::{Heading, MAX_INTERVALS, Row};

use super::flags::Foreign;
use crate::input::Input;
use crate::report::grouped;
use crate::thread::open_thread;

/// The identity of a trace that only somebody else's vectors tell of.
const UNKNOWN_ID: &str = "unknown";
/// A table's counts are exact up to about this.
const MAX_INSTRUCTIONS: f64 = 9e15;
/// Two tools that count one run agree to within one part in so many, and the interval that one may drop.
const COUNTS_AGREE: u64 = 100;

pub(super) struct Layout {
    pub(super) trace: TraceLabel,
    /// The start of each interval, and the end of the last.
    bounds: Vec<u64>,
}

impl Layout {
    pub(super) fn even(trace: TraceLabel, interval: u64) -> anyhow::Result<Self> {
        ensure!(
            trace.instructions.div_ceil(interval) <= MAX_INTERVALS,
            "intervals of {interval} instructions are over the limit of {}",
            grouped(MAX_INTERVALS)
        );
        let bounds = (0..trace.instructions).step_by(interval as usize).chain([trace.instructions]).collect();
        Ok(Self { trace, bounds })
    }

    /// Intervals that start at `starts`, of which the first is 0.
    pub(super) fn starting_at(trace: TraceLabel, starts: impl Iterator<Item = u64>) -> Self {
        Self { bounds: starts.chain([trace.instructions]).collect(), trace }
    }

    /// Of our own vectors, with which the flags must agree.
    pub(super) fn of_heading(heading: &Heading, flags: &Foreign) -> anyhow::Result<Self> {
        if let Some(interval) = flags.interval.filter(|&interval| interval != heading.interval) {
            bail!("its intervals have {} instructions, and --interval says {interval}", heading.interval);
        }
        if let Some(input) = &flags.trace {
            let (_, label) = open_thread(input, flags.thread)?;
            ensure!(label.id == heading.trace.id, "these are the vectors of another trace than {input}");
        }
        Self::even(heading.trace.clone(), heading.interval)
    }

    /// Of intervals with these `lengths`, unless the flags give one.
    pub(super) fn of_lengths(input: &Input, lengths: &[f64], flags: &Foreign) -> anyhow::Result<Self> {
        let (mut bounds, mut end) = (vec![0], 0.0);
        for (number, length) in (1..).zip(lengths) {
            let length = flags.interval.map_or(length.round(), |interval| interval as f64);
            ensure!(length >= 1.0, "vector {number} is empty, so its length is not known; give --interval");
            end += length;
            ensure!(
                end < MAX_INSTRUCTIONS,
                "the intervals add up to over 9e15 instructions; is --interval right?"
            );
            bounds.push(end as u64);
        }
        let name = input
            .path()
            .and_then(|path| path.file_prefix())
            .map_or("vectors".into(), |name| name.to_string_lossy());
        let trace = TraceLabel { name: name.into_owned(), id: UNKNOWN_ID.into(), instructions: end as u64 };
        let layout = Self { trace, bounds };
        match &flags.trace {
            Some(input) => layout.fitted_to(open_thread(input, flags.thread)?.1).context(input.clone()),
            None => Ok(layout),
        }
    }

    pub(super) fn of_rows(input: &Input, rows: &[Row], flags: &Foreign) -> anyhow::Result<Self> {
        Self::of_lengths(input, &rows.iter().map(Row::total).collect::<Vec<_>>(), flags)
    }

    /// Ends the last interval where the trace ends. Most tools write no vector for what follows their last whole one.
    fn fitted_to(mut self, trace: TraceLabel) -> anyhow::Result<Self> {
        let (counted, last) = (self.trace.instructions, self.intervals() - 1);
        let most = counted + self.length(last) + counted / COUNTS_AGREE;
        ensure!(
            (self.bounds[last] + 1..=most).contains(&trace.instructions),
            "the trace has {} instructions, and the vectors cover {}; are they of the same run?",
            grouped(trace.instructions),
            grouped(counted)
        );
        self.bounds[last + 1] = trace.instructions;
        Ok(Self { trace, ..self })
    }

    /// Whether a table about `trace` can be about these intervals.
    pub(super) fn may_be_of(&self, trace: &TraceLabel) -> bool {
        self.trace.id == UNKNOWN_ID || self.trace.id == trace.id
    }

    pub(super) fn intervals(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(super) fn range(&self, interval: usize) -> Range<u64> {
        self.bounds[interval]..self.bounds[interval + 1]
    }

    pub(super) fn length(&self, interval: usize) -> u64 {
        self.bounds[interval + 1] - self.bounds[interval]
    }

    /// The interval that holds all of `range`, if one does.
    pub(super) fn interval_of(&self, range: Range<u64>) -> Option<usize> {
        let next = self.bounds.partition_point(|&bound| bound <= range.start);
        (range.end <= *self.bounds.get(next)?).then(|| next - 1)
    }
}
