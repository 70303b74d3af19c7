//! The one replay loop: takes a machine along a schedule, and shows it to an observer.

use std::borrow::Cow;
use std::ops::Range;

use simstrata_format::trace::{Batch, CodeTable};
use simstrata_machine::{Machine, Program, Span};

use super::observer::{CodeIndex, Detail, Observer, Scene};
use crate::warming::schedule::Schedule;

/// The trace's code, as the machines and the observers of a run share it.
#[derive(Default)]
pub(super) struct Code<'a, Index> {
    /// A borrowed program is complete, and an owned one grows as the trace is read.
    program: Cow<'a, Program>,
    pub(super) index: Index,
}

impl<'a, Index: CodeIndex> Code<'a, Index> {
    /// With a `program` that has all of the trace's code already.
    pub(super) fn complete(program: &'a Program) -> Self {
        Self { program: Cow::Borrowed(program), index: Index::default() }
    }

    pub(super) fn update(&mut self, code: &CodeTable) {
        if let Cow::Owned(program) = &mut self.program {
            program.update(code);
        }
        self.index.update(code);
    }
}

pub(super) struct Runner<'a, O> {
    machine: Machine,
    schedule: &'a Schedule,
    observer: O,
    /// The detailed stretches that have not ended yet, and whether the first of them is under way.
    detailed: &'a [Range<u64>],
    is_in_detail: bool,
}

impl<'a, O: Observer> Runner<'a, O> {
    pub(super) fn new(machine: Machine, schedule: &'a Schedule, observer: O) -> Self {
        Self { machine, schedule, observer, detailed: &schedule.detailed, is_in_detail: false }
    }

    pub(super) fn is_done(&self) -> bool {
        self.detailed.is_empty() || self.observer.is_done()
    }

    /// Takes the next steps of the thread.
    pub(super) fn run(&mut self, code: &Code<O::Index>, batch: &Batch) {
        let (schedule, program, mut span) = (self.schedule, &*code.program, Span::from(batch));
        while !span.range().is_empty() && !self.is_done() {
            let (position, stretch) = (span.range().start, &self.detailed[0]);
            if position >= stretch.end {
                (self.detailed, self.is_in_detail) = (&self.detailed[1..], false);
            } else if position < schedule.predictors_from {
                // Fast-forward.
                span.split_before(schedule.predictors_from, program);
            } else if position < schedule.caches_from {
                self.machine.warm_predictors(program, span.split_before(schedule.caches_from, program));
            } else if position < stretch.start {
                self.machine.warm(program, span.split_before(stretch.start, program));
            } else if !self.is_in_detail {
                self.machine.restart_core();
                self.is_in_detail = true;
            } else {
                let scene = Scene { machine: &self.machine, batch, index: &code.index };
                let (stop, detail) = self.observer.next_stop(&scene, position);
                let head = span.split_before(stop.min(stretch.end), program);
                match detail {
                    Detail::Outcomes(events) => self.machine.observe(program, head, events),
                    Detail::Cycles => self.machine.run(program, head),
                    Detail::Commits(log) => self.machine.run_logged(program, head, log),
                }
                let scene = Scene { machine: &self.machine, batch, index: &code.index };
                self.observer.observe(&scene, head.range());
            }
        }
    }

    pub(super) fn finish(self) -> (Machine, O) {
        (self.machine, self.observer)
    }
}
