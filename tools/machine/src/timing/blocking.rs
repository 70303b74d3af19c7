//! The blocking core: one instruction a cycle, and everything waits for each miss or misprediction.

use super::log::Log;
use super::misses::Misses;
use super::time::Cycle;
use crate::config::key::timing::{Costs, TimingKey};
use crate::counters::{Counter, Counters};
use crate::outcome::{
    AFTER_BTB_MISS, AFTER_MISPREDICT, AFTER_TAKEN, Accessed, DATA_EVENTS, DATA_WALK, FETCH_EVENTS,
    FETCH_WALK, Groups, Outcomes,
};
use crate::program::Program;
use crate::span::Span;

pub(crate) struct Blocking {
    pub(super) now: Cycle,
    pub(super) misses: Misses,
    /// No line of the L1D arrives later than this. Only a prefetch puts it ahead of the core.
    last_fill: Cycle,
    costs: Costs,
}

impl Blocking {
    pub(super) fn new(key: &TimingKey) -> Self {
        Self { now: Cycle(0), misses: Misses::new(key), last_fill: Cycle(0), costs: key.costs }
    }

    #[inline]
    pub(super) fn committed(&self) -> Cycle {
        self.now
    }

    #[inline(never)]
    pub(super) fn run<L: Log>(
        &mut self,
        program: &Program,
        span: Span,
        outcomes: &Outcomes,
        counters: &mut Counters,
        log: &mut L,
    ) {
        let (mut fetches, mut data) = (Groups(outcomes.fetch_events), Groups(outcomes.data_events));
        // The next access, and how far it is known that none from there on can stall.
        let (mut next, mut clear_until) = (0, 0);
        for (&step, &flags) in span.steps.iter().zip(outcomes.steps) {
            if flags & !AFTER_TAKEN != 0 {
                self.fetch(flags, &mut fetches, counters);
            }
            let block = program.block(step);
            let end = next + usize::from(block.slots);
            if end <= clear_until && !L::LISTENS {
                (next, self.now) = (end, self.now + block.instructions.into());
                continue;
            }
            for op in program.ops(block) {
                if op.accesses_memory() {
                    self.access(outcomes.accesses[next].outcome, &mut data, counters);
                    next += 1;
                }
                if op.ends_instruction {
                    self.now = self.now + 1;
                    log.note(self.now.0, counters);
                }
            }
            if !L::LISTENS && self.last_fill <= self.now + self.costs.l1d_hit {
                let is_plain = |access: &&Accessed| access.outcome & (DATA_WALK | DATA_EVENTS) == 0;
                clear_until = next + outcomes.accesses[next..].iter().take_while(is_plain).count();
            }
        }
    }

    fn wait(&mut self, cause: Counter, cycles: u64, counters: &mut Counters) {
        counters[cause] += cycles;
        self.now = self.now + cycles;
    }

    fn fetch(&mut self, flags: u8, events: &mut Groups, counters: &mut Counters) {
        if flags & (AFTER_MISPREDICT | AFTER_BTB_MISS) != 0 {
            let penalty =
                if flags & AFTER_MISPREDICT != 0 { self.costs.mispredict } else { self.costs.btb_miss };
            self.wait(Counter::StackBranch, penalty, counters);
        }
        if flags & FETCH_WALK != 0 {
            self.wait(Counter::StackTlb, self.costs.itlb_miss, counters);
        }
        if flags & FETCH_EVENTS != 0 {
            let ready = self.misses.fetch(events.next_group(), self.now);
            self.wait(Counter::StackFetch, ready.0 - self.now.0, counters);
        }
    }

    /// A hit is part of its instruction's cycle, whatever the L1D's latency.
    fn access(&mut self, outcome: u32, events: &mut Groups, counters: &mut Counters) {
        if outcome & DATA_WALK != 0 {
            self.wait(Counter::StackTlb, self.costs.dtlb_miss, counters);
        }
        let fill = match outcome & DATA_EVENTS {
            0 => self.misses.l1d_fills[(outcome & !DATA_WALK) as usize],
            _ => {
                let group = events.next_group();
                let fill = self.misses.access(group, self.now, self.now);
                let arrivals =
                    group.iter().map(|event| self.misses.l1d_fills[event.l1_frame as usize].ready());
                self.last_fill = arrivals.fold(self.last_fill, Cycle::later);
                fill
            }
        };
        let hit = self.now + self.costs.l1d_hit;
        if fill.ready() > hit {
            self.wait(fill.source().cause(), fill.ready().0 - hit.0, counters);
        }
    }
}
