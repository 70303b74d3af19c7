//! The slow paths of the pipelined cores: whatever waits for a miss, a page walk or a misprediction.

use super::misses::Misses;
use super::stack::Stack;
use super::time::{Cycle, Fill};
use crate::config::key::timing::Costs;
use crate::counters::{Counter, Counters};
use crate::outcome::{
    AFTER_BTB_MISS, AFTER_MISPREDICT, DATA_EVENTS, DATA_WALK, FETCH_EVENTS, FETCH_WALK, Groups,
};

/// From a branch's dispatch to its result, if nothing holds it up. The penalty includes these cycles.
const RESOLVE_CYCLES: u64 = 2;

/// The slow paths' view of a span. In each call, the latest micro-op commits at `committed`.
pub(crate) struct Stalls<'a> {
    pub(crate) costs: &'a Costs,
    pub(crate) misses: &'a mut Misses,
    pub(crate) stack: &'a mut Stack,
    pub(crate) counters: &'a mut Counters,
    pub(crate) fetch_events: Groups<'a>,
    pub(crate) data_events: Groups<'a>,
}

impl Stalls<'_> {
    /// When fetch gets a block that it wants at `now`. The branch before it had its result at `resolved`.
    #[inline(never)]
    pub(crate) fn fetch(&mut self, flags: u8, mut now: Cycle, resolved: Cycle, committed: Cycle) -> Cycle {
        let mut wait = |cause: Counter, from: Cycle, until: Cycle| {
            self.stack.charge(cause, from + 1, until + 1, committed, self.counters);
            from.later(until)
        };
        if flags & AFTER_MISPREDICT != 0 {
            now = wait(Counter::StackBranch, now, resolved + (self.costs.mispredict - RESOLVE_CYCLES));
        } else if flags & AFTER_BTB_MISS != 0 {
            now = wait(Counter::StackBranch, now, now + self.costs.btb_miss);
        }
        if flags & FETCH_WALK != 0 {
            now = wait(Counter::StackTlb, now, now + self.costs.itlb_miss);
        }
        if flags & FETCH_EVENTS != 0 {
            now = wait(Counter::StackFetch, now, self.misses.fetch(self.fetch_events.next_group(), now));
        }
        now
    }

    /// Dispatch waits for an entry of the LSQ, which a store holds until `fill`.
    #[cold]
    #[inline(never)]
    pub(crate) fn full_queue(&mut self, fill: Fill, committed: Cycle) {
        self.stack.charge(fill.source().cause(), committed, fill.ready() + 1, committed, self.counters);
    }

    /// When an access that issues at `issued` has its translation, and the fill of its line.
    #[inline(always)]
    fn translate_and_fill(&mut self, outcome: u32, issued: Cycle) -> (Cycle, Fill) {
        let translated = issued + if outcome & DATA_WALK != 0 { self.costs.dtlb_miss } else { 0 };
        let fill = match outcome & DATA_EVENTS {
            0 => self.misses.hit(outcome & !DATA_WALK, issued),
            _ => self.misses.access(self.data_events.next_group(), issued, translated),
        };
        (translated, fill)
    }

    /// When a load has its data, if it needs a page walk or a line that is missing or in flight.
    #[cold]
    #[inline(never)]
    pub(crate) fn load(&mut self, outcome: u32, issued: Cycle, committed: Cycle) -> Cycle {
        let (translated, fill) = self.translate_and_fill(outcome, issued);
        let (hit, translated_hit) = (issued + self.costs.l1d_hit, translated + self.costs.l1d_hit);
        if translated > issued {
            self.stack.charge(Counter::StackTlb, hit, translated_hit, committed, self.counters);
        }
        self.stack.charge(fill.source().cause(), translated_hit, fill.ready(), committed, self.counters);
        translated_hit.later(fill.ready())
    }

    /// When a store that would be `done` then has its translation too, and the fill of its line, which it
    /// does not wait for.
    #[cold]
    #[inline(never)]
    pub(crate) fn store(
        &mut self,
        outcome: u32,
        addressed: Cycle,
        done: Cycle,
        committed: Cycle,
    ) -> (Cycle, Fill) {
        let (translated, fill) = self.translate_and_fill(outcome, addressed);
        self.stack.charge(Counter::StackTlb, done, translated + 1, committed, self.counters);
        (done.later(translated + 1), fill)
    }
}
