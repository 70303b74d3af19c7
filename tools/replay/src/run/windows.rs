//! Measures windows, each between the commits of its first and its last instruction.

use std::ops::Range;

use simstrata_machine::{Commit, Counters, Machine};

use super::observer::{Detail, Observer, Scene};
use crate::warming::schedule::{LOG_AHEAD, WIDEST_COMMIT};

/// A shared cycle is rounded to this many parts. Sums and differences of such times are exact in floating
/// point, so the rows of a full run add up to its cycles, and print short.
const PARTS: f64 = 64.0;

/// What happened in a window.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// Its cycles. The cycle in which a boundary falls is shared out by its commits.
    pub cycles: f64,
    /// Its counters. Misses and branches belong to the window in which their block starts.
    pub counters: Counters,
}

impl Measurement {
    /// All that `machine` has done so far.
    pub(super) fn of(machine: &Machine) -> Self {
        Self { cycles: machine.cycles() as f64, counters: machine.counters() }
    }
}

/// Reads a machine's totals at the start and at the end of each window.
pub(super) struct WindowMeter<'a> {
    windows: &'a [Range<u64>],
    /// The machine's totals at each boundary so far: a start and an end for each window.
    readings: Vec<Measurement>,
    /// The commits of the instructions just before `log_end`.
    log: Vec<Commit>,
    log_end: u64,
    /// Whether the span that is running adds to the log.
    is_logging: bool,
}

impl Observer for WindowMeter<'_> {
    type Index = ();

    fn is_done(&self) -> bool {
        self.boundary(0).is_none()
    }

    /// Logging commits is slow, so it starts only just before a boundary.
    fn next_stop(&mut self, _: &Scene<()>, position: u64) -> (u64, Detail<'_>) {
        let boundary = self.boundary(0).unwrap_or(u64::MAX);
        self.is_logging = position + LOG_AHEAD >= boundary;
        if !self.is_logging {
            return (boundary - LOG_AHEAD, Detail::Cycles);
        }
        // Counters are brought up to date a span at a time, so each boundary must end one.
        let next =
            (0..).map_while(|ahead| self.boundary(ahead)).find(|&next| next > position).unwrap_or(u64::MAX);
        let kept = if self.log_end == position { 2 * LOG_AHEAD as usize } else { 0 };
        self.log.drain(..self.log.len().saturating_sub(kept));
        (next.min(boundary + WIDEST_COMMIT), Detail::Commits(&mut self.log))
    }

    /// Reads each boundary whose cycle is complete.
    fn observe(&mut self, _: &Scene<()>, ran: Range<u64>) {
        if !self.is_logging {
            return;
        }
        self.log_end = ran.end;
        while let Some(boundary) =
            self.boundary(0).filter(|&boundary| boundary + WIDEST_COMMIT <= self.log_end)
        {
            self.readings.push(self.reading(boundary));
        }
    }
}

impl<'a> WindowMeter<'a> {
    pub(super) fn new(windows: &'a [Range<u64>]) -> Self {
        Self { windows, readings: Vec::new(), log: Vec::new(), log_end: 0, is_logging: false }
    }

    /// The position of the boundary that is `ahead` places after the next one to be read.
    fn boundary(&self, ahead: usize) -> Option<u64> {
        let number = self.readings.len() + ahead;
        self.windows
            .get(number / 2)
            .map(|window| if number.is_multiple_of(2) { window.start } else { window.end })
    }

    /// The totals at a boundary in the log. If i instructions commit in its cycle, each has 1/i of that
    /// cycle (Luo and John, section 3).
    fn reading(&self, boundary: u64) -> Measurement {
        let (before, after) = self.log.split_at(self.log.len() - (self.log_end - boundary) as usize);
        let Some(last) = before.last() else {
            return Measurement { cycles: 0.0, counters: Counters::default() };
        };
        let same_cycle = |commit: &&Commit| commit.cycle == last.cycle;
        let (earlier, later) = (
            before.iter().rev().take_while(same_cycle).count() as f64,
            after.iter().take_while(same_cycle).count() as f64,
        );
        Measurement {
            cycles: last.cycle as f64 - (PARTS * later / (earlier + later)).round() / PARTS,
            counters: last.counters,
        }
    }

    /// A measurement for each window. The thread's end is the end of any window that is still open.
    pub(super) fn finish(mut self, machine: &Machine) -> Vec<Measurement> {
        while let Some(boundary) = self.boundary(0) {
            let at_the_end = Measurement::of(machine);
            self.readings.push(if boundary <= self.log_end { self.reading(boundary) } else { at_the_end });
        }
        let between = |[start, end]: &[Measurement; 2]| Measurement {
            cycles: end.cycles - start.cycles,
            counters: end.counters - start.counters,
        };
        self.readings.as_chunks().0.iter().map(between).collect()
    }
}
