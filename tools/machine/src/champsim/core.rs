//! A core that follows the rules of ChampSim's pipeline, as the times of each instruction.
//!
//! It differs from the out-of-order core where ChampSim does: every instruction takes one execution slot, of no
//! particular unit; results need physical registers; branches wait for each other, through the instruction
//! pointer; a store asks for its line when it retires; and a load that a queued store feeds skips the cache.

use std::slice::Iter;

use simstrata_format::trace::{BranchKind, Class};

use crate::config::key::timing::{ChampSimKey, Costs, TimingKey};
use crate::config::schema::HORIZON;
use crate::counters::Counters;
use crate::crack::{LOAD, MicroOp, NO_DESTINATION, STORE};
use crate::outcome::{AFTER_TAKEN, Accessed, Groups, Outcomes};
use crate::program::Program;
use crate::span::Span;
use crate::timing::calendar::operation;
use crate::timing::log::Log;
use crate::timing::misses::Misses;
use crate::timing::stack::Stack;
use crate::timing::stalls::Stalls;
use crate::timing::time::{Cycle, Pace, Slot};

/// The cycles from fetch to dispatch, for an instruction that the buffer of decoded instructions has.
const FRONT_END: u64 = 4;
/// The stores that a load can find, by a hash of their addresses.
const STORES: usize = 1024;

/// Entries that are taken and freed in program order: when each is free again.
struct Queue {
    free: Vec<Cycle>,
    next: usize,
}

impl Queue {
    fn new(entries: u64) -> Self {
        Self { free: vec![Cycle(0); entries as usize], next: 0 }
    }

    /// When the entry that is `ahead` places after the next is free.
    #[inline(always)]
    fn free_at(&self, ahead: usize) -> Cycle {
        let place = self.next + ahead;
        self.free[if place < self.free.len() { place } else { place % self.free.len() }]
    }

    #[inline(always)]
    fn hold(&mut self, until: Cycle) {
        self.free[self.next] = until;
        self.next = if self.next + 1 == self.free.len() { 0 } else { self.next + 1 };
    }
}

/// The slots of a stage that works out of order: for each coming cycle its number, and how many are taken.
struct Slots {
    width: u64,
    cycles: Box<[u64; HORIZON as usize]>,
}

impl Slots {
    fn new(width: u64) -> Self {
        Self { width, cycles: bytemuck::zeroed_box() }
    }

    #[inline(always)]
    fn book(&mut self, mut cycle: Cycle) -> Cycle {
        loop {
            let word = &mut self.cycles[(cycle.0 % HORIZON) as usize];
            let taken = if *word >> 8 == cycle.0 { *word & 0xff } else { 0 };
            if taken < self.width {
                *word = cycle.0 << 8 | (taken + 1);
                return cycle;
            }
            cycle = cycle + 1;
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Store {
    address: u32,
    executed: Cycle,
    /// When it leaves the queue.
    sent: Cycle,
}

struct Pipeline {
    fetch: Slot,
    dispatch: Slot,
    retire: Slot,
    paces: [Pace; 3],
    scheduled: Cycle,
    /// When the latest branch completed.
    resolved: Cycle,
    latest_store: Cycle,
    front: Queue,
    rob: Queue,
    results: Queue,
    loads: Queue,
    stores: Queue,
    executions: Slots,
    load_ports: Slots,
    latencies: [u64; Class::ALL.len()],
    registers: [Cycle; 256],
    queued: [Store; STORES],
}

pub(crate) struct ChampSim {
    pipeline: Pipeline,
    misses: Misses,
    stack: Stack,
    costs: Costs,
}

impl ChampSim {
    pub(crate) fn new(key: &TimingKey, own: &ChampSimKey) -> Self {
        let core = &own.pipeline;
        let latency = |class| operation(class, false).map_or(1, |operation| core.latency[operation as usize]);
        let pipeline = Pipeline {
            fetch: Slot::default(),
            dispatch: Slot::default(),
            retire: Slot::default(),
            paces: [core.fetch_width, core.dispatch_width, core.commit_width].map(Pace::of_width),
            scheduled: Cycle(0),
            resolved: Cycle(0),
            latest_store: Cycle(0),
            front: Queue::new(core.fetch_queue),
            rob: Queue::new(core.rob),
            results: Queue::new(own.registers),
            loads: Queue::new(core.lsq),
            stores: Queue::new(own.store_queue),
            executions: Slots::new(core.issue_width),
            load_ports: Slots::new(core.memory_ports),
            latencies: std::array::from_fn(|class| latency(Class::ALL[class])),
            registers: [Cycle(0); 256],
            queued: [Store::default(); STORES],
        };
        Self { pipeline, misses: Misses::new(key), stack: Stack::default(), costs: key.costs }
    }

    #[inline]
    pub(crate) fn committed(&self) -> Cycle {
        self.pipeline.retire.cycle()
    }

    pub(crate) fn run(
        &mut self,
        program: &Program,
        span: Span,
        outcomes: &Outcomes,
        counters: &mut Counters,
        log: &mut impl Log,
    ) {
        let stalls = &mut Stalls {
            costs: &self.costs,
            misses: &mut self.misses,
            stack: &mut self.stack,
            counters,
            fetch_events: Groups(outcomes.fetch_events),
            data_events: Groups(outcomes.data_events),
        };
        let (pipeline, mut accesses) = (&mut self.pipeline, outcomes.accesses.iter());
        for (&step, &flags) in span.steps.iter().zip(outcomes.steps) {
            let block = program.block(step);
            let ops = program.ops(block);
            pipeline.start_block(flags, stalls);
            for (number, op) in (1..).zip(ops) {
                pipeline.execute(
                    op,
                    number == ops.len() && block.branch != BranchKind::None,
                    &mut accesses,
                    stalls,
                );
                if op.ends_instruction {
                    log.note(pipeline.retire.cycle().0, stalls.counters);
                }
            }
        }
    }
}

impl Pipeline {
    #[inline(always)]
    fn start_block(&mut self, flags: u8, stalls: &mut Stalls) {
        if flags == 0 {
            return;
        }
        let mut now = if flags & AFTER_TAKEN != 0 { self.fetch.cycle() + 1 } else { self.fetch.cycle() };
        if flags != AFTER_TAKEN {
            now = stalls.fetch(flags, now, self.resolved, self.retire.cycle());
        }
        if now > self.fetch.cycle() {
            self.fetch = now.first_slot().back(self.paces[0]);
        }
    }

    #[inline(always)]
    fn execute(&mut self, op: &MicroOp, branches: bool, accesses: &mut Iter<Accessed>, stalls: &mut Stalls) {
        let [fetch_pace, dispatch_pace, retire_pace] = self.paces;
        let (loads, stores) = (op.parts & LOAD != 0, op.parts & STORE != 0);
        self.fetch = (self.fetch + fetch_pace).later(self.front.free_at(0).first_slot());
        let mut room = self.rob.free_at(0).later(self.fetch.cycle() + FRONT_END);
        if loads {
            room = room.later(self.loads.free_at(0));
        }
        if stores {
            room = room.later(self.stores.free_at(0));
        }
        self.dispatch = (self.dispatch + dispatch_pace).later(room.first_slot());
        let dispatched = self.dispatch.cycle();
        self.front.hold(dispatched);
        let results = op.destinations.iter().filter(|&&register| register != NO_DESTINATION).count()
            + usize::from(branches);
        self.scheduled =
            self.scheduled.later(dispatched + 1).later(self.results.free_at(results.saturating_sub(1)));
        let operands =
            op.sources.iter().chain(&op.addressing).map(|&register| self.registers[usize::from(register)]);
        let mut ready = operands.fold(self.scheduled + 1, Cycle::later);
        if branches {
            ready = ready.later(self.resolved);
        }
        let executed = self.executions.book(ready);
        let mut done = executed + self.latencies[op.class as usize];
        let access =
            if loads || stores { accesses.next().copied().unwrap_or_default() } else { Accessed::default() };
        let place = (access.address.wrapping_mul(0x9e37_79b1) >> (32 - STORES.ilog2())) as usize;
        if loads {
            let store = self.queued[place];
            let issued = self.load_ports.book(executed + 1);
            let loaded = stalls.load(access.outcome, issued, self.retire.cycle());
            let is_fed = store.address == access.address && store.sent > dispatched;
            done = done.later(if is_fed { store.executed + 1 } else { loaded });
            self.loads.hold(done);
        }
        if stores {
            self.latest_store = self.latest_store.later(executed);
            done = done.later(self.latest_store + 1);
        }
        self.retire = (self.retire + retire_pace).later((done + 1).first_slot());
        let retired = self.retire.cycle();
        if stores {
            if !loads {
                stalls.store(access.outcome, retired, retired, retired);
            }
            self.queued[place] =
                Store { address: access.address, executed: self.latest_store, sent: retired };
            self.stores.hold(retired);
        }
        op.destinations.iter().for_each(|&register| self.registers[usize::from(register)] = done);
        if branches {
            self.resolved = done;
        }
        self.rob.hold(retired);
        (0..results).for_each(|_| self.results.hold(retired));
    }
}
