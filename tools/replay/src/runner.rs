//! The one replay loop: takes a machine along an itinerary, and measures its windows.

use simstrata_machine::{Commit, Counters, Machine, Program, Span};

use crate::itinerary::{Itinerary, LOG_AHEAD, WIDEST_COMMIT};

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

pub(crate) struct Runner<'a> {
    pub(crate) machine: Machine,
    itinerary: &'a Itinerary,
    /// The burst that is under way or comes next, and whether it is under way.
    burst: usize,
    in_burst: bool,
    /// The machine's totals at each boundary so far: a start and an end for each window.
    readings: Vec<Measurement>,
    /// The commits of the instructions just before `log_end`.
    log: Vec<Commit>,
    log_end: u64,
}

impl<'a> Runner<'a> {
    pub(crate) fn new(machine: Machine, itinerary: &'a Itinerary) -> Self {
        Self {
            machine,
            itinerary,
            burst: 0,
            in_burst: false,
            readings: Vec::new(),
            log: Vec::new(),
            log_end: 0,
        }
    }

    pub(crate) fn is_done(&self) -> bool {
        self.boundary(0).is_none()
    }

    /// The position of the boundary that is `ahead` places after the next one to be read.
    fn boundary(&self, ahead: usize) -> Option<u64> {
        let number = self.readings.len() + ahead;
        self.itinerary
            .windows
            .get(number / 2)
            .map(|window| if number.is_multiple_of(2) { window.start } else { window.end })
    }

    /// Takes the next steps of the thread. Those before the itinerary's start are passed over.
    pub(crate) fn feed(&mut self, program: &Program, mut span: Span) {
        let itinerary = self.itinerary;
        while let (false, Some(boundary)) = (span.range().is_empty(), self.boundary(0)) {
            let position = span.range().start;
            while itinerary.bursts[self.burst].end <= position {
                (self.burst, self.in_burst) = (self.burst + 1, false);
            }
            let burst = &itinerary.bursts[self.burst];
            if position < itinerary.predictors_from {
                span.split_before(itinerary.predictors_from, program);
            } else if position < itinerary.caches_from {
                self.machine.warm_predictors(program, span.split_before(itinerary.caches_from, program));
            } else if position < burst.start {
                self.machine.warm(program, span.split_before(burst.start, program));
            } else if !self.in_burst {
                self.machine.restart_core();
                self.in_burst = true;
            } else if position + LOG_AHEAD < boundary {
                self.machine.run(program, span.split_before(boundary - LOG_AHEAD, program));
            } else {
                self.run_logged(program, &mut span, boundary);
            }
        }
    }

    /// Runs up to the next boundary or past it, and reads each boundary whose cycle is complete.
    fn run_logged(&mut self, program: &Program, span: &mut Span, boundary: u64) {
        let position = span.range().start;
        // Counters are brought up to date a span at a time, so each boundary must end one.
        let next =
            (0..).map_while(|ahead| self.boundary(ahead)).find(|&next| next > position).unwrap_or(u64::MAX);
        let head = span.split_before(next.min(boundary + WIDEST_COMMIT), program);
        let kept = if self.log_end == position { 2 * LOG_AHEAD as usize } else { 0 };
        self.log.drain(..self.log.len().saturating_sub(kept));
        self.machine.run_logged(program, head, &mut self.log);
        self.log_end = head.range().end;
        while let Some(boundary) =
            self.boundary(0).filter(|&boundary| boundary + WIDEST_COMMIT <= self.log_end)
        {
            self.readings.push(self.reading(boundary));
        }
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
    pub(crate) fn finish(&mut self) -> Vec<Measurement> {
        while let Some(boundary) = self.boundary(0) {
            let at_the_end =
                Measurement { cycles: self.machine.cycles() as f64, counters: self.machine.counters() };
            self.readings.push(if boundary <= self.log_end { self.reading(boundary) } else { at_the_end });
        }
        let between = |[start, end]: &[Measurement; 2]| Measurement {
            cycles: end.cycles - start.cycles,
            counters: end.counters - start.counters,
        };
        self.readings.as_chunks().0.iter().map(between).collect()
    }
}
