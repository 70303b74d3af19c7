//! Where each interval lies in the trace.

use std::ops::Range;

use simstrata_format::quantity::format_count;
use simstrata_format::table::{Series, TraceLabel};
use simstrata_format::vectors::MAX_INTERVALS;

use crate::space::PhaseError;

/// The identity of a trace that only somebody else's vectors tell of.
const UNKNOWN_ID: &str = "unknown";
/// A table's counts are exact up to about this.
const MAX_INSTRUCTIONS: f64 = 9e15;
/// Two tools that count one run agree to within one part in so many, and the interval that one may drop.
const COUNTS_AGREE: u64 = 100;

/// A trace, cut into intervals.
pub struct Layout {
    pub(super) trace: TraceLabel,
    /// The start of each interval, and the end of the last.
    bounds: Vec<u64>,
}

impl Layout {
    /// Intervals of `interval` instructions, which must be above 0. The last may be shorter.
    pub fn even(trace: TraceLabel, interval: u64) -> Result<Self, PhaseError> {
        require!(
            trace.instructions.div_ceil(interval) <= MAX_INTERVALS,
            "intervals of {interval} instructions are over the limit of {}",
            format_count(MAX_INTERVALS)
        );
        let bounds = (0..trace.instructions).step_by(interval as usize).chain([trace.instructions]).collect();
        Ok(Self { trace, bounds })
    }

    /// An interval for each row of a units table.
    pub fn of_series(series: &Series) -> Self {
        let starts = series.windows.iter().skip(1).map(|row| row.start);
        let bounds = [0].into_iter().chain(starts).chain([series.trace.instructions]).collect();
        Self { trace: series.trace.clone(), bounds }
    }

    /// Intervals with these `lengths`, of a trace of which only the `name` is known.
    pub fn of_lengths(name: &str, lengths: &[f64]) -> Result<Self, PhaseError> {
        let (mut bounds, mut end) = (vec![0], 0.0);
        for (number, length) in (1..).zip(lengths.iter().map(|length| length.round())) {
            require!(length >= 1.0, "vector {number} is empty, so its length is not known; give --interval");
            end += length;
            require!(
                end < MAX_INSTRUCTIONS,
                "the intervals add up to over 9e15 instructions; is --interval right?"
            );
            bounds.push(end as u64);
        }
        Ok(Self {
            trace: TraceLabel { name: name.into(), id: UNKNOWN_ID.into(), instructions: end as u64 },
            bounds,
        })
    }

    /// Ends the last interval where the trace ends. Most tools write no vector for what follows their last whole one.
    pub fn fitted_to(mut self, trace: TraceLabel) -> Result<Self, PhaseError> {
        let (counted, last) = (self.trace.instructions, self.intervals() - 1);
        let most = counted + self.length(last) + counted / COUNTS_AGREE;
        require!(
            (self.bounds[last] + 1..=most).contains(&trace.instructions),
            "the trace has {} instructions, and the vectors cover {}; are they of the same run?",
            format_count(trace.instructions),
            format_count(counted)
        );
        self.bounds[last + 1] = trace.instructions;
        Ok(Self { trace, ..self })
    }

    /// The trace that is cut.
    pub fn trace(&self) -> &TraceLabel {
        &self.trace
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
