//! The blocking core: one instruction a cycle, and everything waits for each miss or misprediction.

use super::Log;
use super::misses::Misses;
use super::time::Cycle;
use crate::config::Config;
use crate::counters::{Counter, Counters};
use crate::outcome::{
    AFTER_BTB_MISS, AFTER_MISPREDICT, DATA_EVENTS, DATA_WALK, FETCH_EVENTS, FETCH_WALK, Groups, Outcomes,
};
use crate::program::Program;
use crate::span::Span;

pub(crate) struct Blocking {
    pub(super) now: Cycle,
    pub(super) misses: Misses,
    config: Config,
}

impl Blocking {
    pub(super) fn new(config: &Config) -> Self {
        Self { now: Cycle(0), misses: Misses::new(config), config: config.clone() }
    }

    pub(super) fn committed(&self) -> Cycle {
        self.now
    }

    pub(super) fn run(
        &mut self,
        program: &Program,
        span: Span,
        outcomes: &Outcomes,
        counters: &mut Counters,
        log: &mut impl Log,
    ) {
        let (mut fetches, mut data) = (Groups(&outcomes.fetch_events), Groups(&outcomes.data_events));
        let mut accesses = outcomes.accesses.iter();
        for (&step, &flags) in span.steps.iter().zip(&outcomes.steps) {
            self.fetch(flags, &mut fetches, counters);
            for op in program.ops(program.block(step)) {
                if let Some(access) = op.accesses_memory().then(|| accesses.next()).flatten() {
                    self.access(access.outcome, &mut data, counters);
                }
                if op.ends_instruction {
                    self.now = self.now + 1;
                    log.note(self.now.0, counters);
                }
            }
        }
    }

    fn wait(&mut self, cause: Counter, cycles: u64, counters: &mut Counters) {
        counters[cause] += cycles;
        self.now = self.now + cycles;
    }

    fn fetch(&mut self, flags: u8, events: &mut Groups, counters: &mut Counters) {
        if flags & (AFTER_MISPREDICT | AFTER_BTB_MISS) != 0 {
            let penalty = if flags & AFTER_MISPREDICT != 0 {
                self.config.branch.penalty
            } else {
                self.config.btb.miss_penalty
            };
            self.wait(Counter::StackBranch, penalty, counters);
        }
        if flags & FETCH_WALK != 0 {
            self.wait(Counter::StackTlb, self.config.itlb.miss_penalty, counters);
        }
        if flags & FETCH_EVENTS != 0 {
            let ready = self.misses.fetch(events.next_group(), self.now);
            self.wait(Counter::StackFetch, ready.0 - self.now.0, counters);
        }
    }

    /// A hit is part of its instruction's cycle, whatever the L1D's latency.
    fn access(&mut self, outcome: u32, events: &mut Groups, counters: &mut Counters) {
        if outcome & DATA_WALK != 0 {
            self.wait(Counter::StackTlb, self.config.dtlb.miss_penalty, counters);
        }
        let fill = match outcome & DATA_EVENTS {
            0 => self.misses.l1d_fills[(outcome & !DATA_WALK) as usize],
            _ => self.misses.access(events.next_group(), self.now, self.now),
        };
        let hit = self.now + self.config.l1d.latency;
        if fill.ready() > hit {
            self.wait(fill.source().cause(), fill.ready().0 - hit.0, counters);
        }
    }
}
