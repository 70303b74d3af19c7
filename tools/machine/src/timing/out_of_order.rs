//! The out-of-order core: fetch, dispatch, issue and commit, as the times of each micro-op.
//!
//! A micro-op may dispatch in the cycle in which it is fetched, issue in the next, and commit in the cycle
//! in which its result is there. The depth of the pipeline shows only in the misprediction penalty.

use std::hint::{cold_path, select_unpredictable};
use std::slice::Iter;

use bytemuck::Zeroable;
use multiversion::multiversion;

use super::calendar::Calendar;
use super::forwarding::Forwarding;
use super::log::Log;
use super::misses::Misses;
use super::ring::Ring;
use super::stack::Stack;
use super::stalls::Stalls;
use super::time::{Cycle, Fill, Pace, Slot};
use crate::config::key::timing::{Costs, OutOfOrderKey, TimingKey};
use crate::config::schema::MAX_QUEUE;
use crate::counters::Counters;
use crate::crack::{DRAIN, FUSED, LOAD, MicroOp, RESULTS, SOURCES, STORE, THIRD_SOURCE};
use crate::outcome::{AFTER_TAKEN, Accessed, Groups, Outcomes};
use crate::program::Program;
use crate::span::Span;

const RING: usize = MAX_QUEUE as usize;

/// What changes with every micro-op. The loop keeps a copy in registers.
#[derive(Clone, Copy, Zeroable)]
struct Clocks {
    /// The slots that the latest micro-op took.
    dispatch: Slot,
    commit: Slot,
    /// Its place in the ROB's ring, which is the end of an array: one test then both wraps and bounds it.
    place: usize,
}

/// Everything else that the loop touches, behind one pointer: x86-64 has no registers for more.
#[derive(Zeroable)]
#[repr(C)]
struct Pipeline<R> {
    clocks: Clocks,
    fetch_pace: Pace,
    taken_pace: Pace,
    dispatch_pace: Pace,
    commit_pace: Pace,
    load_latency: u64,
    /// Where the rings start.
    first_place: usize,
    first_lsq_place: usize,
    /// At most one less than the ROB.
    fetch_queue_size: usize,
    /// The slot in which the latest micro-op was fetched.
    fetch: Slot,
    /// The slot, among a cycle's taken branches, that the next one would take.
    taken: Slot,
    /// When the last micro-op of the latest block had its result.
    resolved: Cycle,
    /// The place of the latest access in the LSQ's ring.
    lsq_place: usize,
    /// When each register has its latest value.
    registers: [Cycle; 256],
    /// Rings of when each micro-op of the ROB dispatched and committed.
    dispatches: [Slot; RING],
    commits: [Slot; RING],
    /// A ring of when each entry of the LSQ is free. A store holds its own until its line is there.
    lsq: [Fill; RING],
    forwarding: Forwarding,
    calendar: Calendar<R>,
}

pub(crate) struct OutOfOrder<R> {
    pipeline: Box<Pipeline<R>>,
    pub(super) misses: Misses,
    stack: Stack,
    costs: Costs,
}

impl<R: Ring> OutOfOrder<R> {
    pub(super) fn new(key: &TimingKey, own: &OutOfOrderKey) -> Self {
        let (core, mut pipeline) = (&own.pipeline, bytemuck::zeroed_box::<Pipeline<R>>());
        pipeline.fetch_pace = Pace::of_width(core.fetch_width);
        pipeline.taken_pace = Pace::of_width(own.taken_per_cycle);
        pipeline.dispatch_pace = Pace::of_width(core.dispatch_width);
        pipeline.commit_pace = Pace::of_width(core.commit_width);
        pipeline.load_latency = key.costs.l1d_hit;
        pipeline.first_place = RING - core.rob as usize;
        pipeline.first_lsq_place = RING - core.lsq as usize;
        (pipeline.clocks.place, pipeline.lsq_place) = (RING - 1, RING - 1);
        pipeline.fetch_queue_size = core.fetch_queue as usize;
        pipeline.calendar.configure(own);
        Self { pipeline, misses: Misses::new(key), stack: Stack::default(), costs: key.costs }
    }

    #[inline]
    pub(super) fn committed(&self) -> Cycle {
        self.pipeline.clocks.commit.cycle()
    }

    /// Nothing is fetched before `cycle`, which is after the latest commit.
    pub(super) fn idle_until(&mut self, cycle: Cycle) {
        let (pipeline, slot) = (&mut *self.pipeline, cycle.first_slot());
        (pipeline.fetch, pipeline.clocks.dispatch, pipeline.clocks.commit) = (slot, slot, slot);
        pipeline.calendar.advance(cycle);
    }

    pub(super) fn run(
        &mut self,
        program: &Program,
        span: Span,
        outcomes: &Outcomes,
        counters: &mut Counters,
        log: &mut impl Log,
    ) {
        let (fetch_events, data_events) = (Groups(outcomes.fetch_events), Groups(outcomes.data_events));
        let stalls = &mut Stalls {
            costs: &self.costs,
            misses: &mut self.misses,
            stack: &mut self.stack,
            counters,
            fetch_events,
            data_events,
        };
        if self.pipeline.fetch_pace > self.pipeline.dispatch_pace {
            run::<true, _, _>(&mut self.pipeline, program, &span, outcomes, stalls, log);
        } else {
            run::<false, _, _>(&mut self.pipeline, program, &span, outcomes, stalls, log);
        }
    }
}

/// Unless fetch is `NARROW`er than dispatch, only the first micro-op of a block can wait for it.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
#[inline(never)]
fn run<const NARROW: bool, R: Ring, L: Log>(
    pipeline: &mut Pipeline<R>,
    program: &Program,
    span: &Span,
    outcomes: &Outcomes,
    stalls: &mut Stalls,
    log: &mut L,
) {
    let (mut at, mut accesses) = (pipeline.clocks, outcomes.accesses.iter());
    for (&step, &flags) in span.steps.iter().zip(outcomes.steps) {
        let ops = program.ops(program.block(step));
        let mut fetched = pipeline.fetch(flags, at, stalls);
        pipeline.fetch = fetched.back(pipeline.fetch_pace) + pipeline.fetch_pace.times(ops.len());
        at.dispatch = at.dispatch.later(fetched.back(pipeline.dispatch_pace));
        let mut result = Cycle(0);
        for op in ops {
            pipeline.dispatch(&mut at);
            if NARROW {
                at.dispatch = at.dispatch.later(fetched);
                fetched = fetched + pipeline.fetch_pace;
            }
            // The commonest kinds get a copy of their own, in which the tests of their parts fold away.
            result = if op.parts == RESULTS {
                pipeline.execute(op, RESULTS, &mut at, &mut accesses, stalls)
            } else if op.parts == LOAD {
                pipeline.execute(op, LOAD, &mut at, &mut accesses, stalls)
            } else if op.parts == STORE | SOURCES {
                pipeline.execute(op, STORE | SOURCES, &mut at, &mut accesses, stalls)
            } else {
                pipeline.execute(op, op.parts, &mut at, &mut accesses, stalls)
            };
            if op.ends_instruction {
                log.note(at.commit.cycle().0, stalls.counters);
            }
        }
        pipeline.resolved = result;
    }
    pipeline.clocks = at;
}

impl<R: Ring> Pipeline<R> {
    /// The slot in which the first micro-op of the next block is fetched.
    #[inline(always)]
    fn fetch(&mut self, flags: u8, at: Clocks, stalls: &mut Stalls) -> Slot {
        // The latest micro-op needed a place in the fetch queue. Testing the last of each block alone
        // is exact, unless fetch is narrower than dispatch.
        let place = at.place.wrapping_sub(self.fetch_queue_size);
        let wraps = at.place < self.first_place + self.fetch_queue_size;
        let freed =
            self.dispatches[select_unpredictable(wraps, place.wrapping_sub(self.first_place), place) % RING];
        let latest = self.fetch.later(freed.next_cycle());
        let mut next = latest + self.fetch_pace;
        if flags != 0 {
            if flags & AFTER_TAKEN != 0 {
                self.taken = self.taken.later(latest.cycle().first_slot()) + self.taken_pace;
                next = next.later(self.taken.cycle().first_slot());
            }
            if flags != AFTER_TAKEN {
                cold_path();
                next = next
                    .later(stalls.fetch(flags, next.cycle(), self.resolved, at.commit.cycle()).first_slot());
            }
        }
        next
    }

    /// Takes a dispatch slot, and the place of the micro-op that is one ROB older.
    #[inline(always)]
    fn dispatch(&mut self, at: &mut Clocks) {
        at.place = at.place.wrapping_add(1);
        if at.place >= RING {
            cold_path();
            self.calendar.advance(at.dispatch.cycle());
            at.place = self.first_place % RING;
        }
        at.dispatch = (at.dispatch + self.dispatch_pace).later(self.commits[at.place]);
    }

    #[inline(always)]
    fn ready(&self, register: &u8) -> Cycle {
        self.registers[usize::from(*register)]
    }

    #[inline(always)]
    fn compute(&mut self, op: &MicroOp, ready: Cycle) -> Cycle {
        self.calendar.book(op.class as usize, ready) + self.calendar.latency(op.class as usize)
    }

    /// Takes an entry of the LSQ, and returns its place.
    #[inline(always)]
    fn enqueue(&mut self, at: &mut Clocks, stalls: &mut Stalls) -> usize {
        let mut place = self.lsq_place.wrapping_add(1);
        if place >= RING {
            cold_path();
            place = self.first_lsq_place % RING;
        }
        self.lsq_place = place;
        let free = self.lsq[place];
        if free.0 > at.commit {
            stalls.full_queue(free, at.commit.cycle());
        }
        at.dispatch = at.dispatch.later(free.0);
        place
    }

    /// When a load that could issue at `ready` has its data.
    #[inline(always)]
    fn load(&mut self, ready: Cycle, outcome: u32, at: Clocks, stalls: &mut Stalls) -> Cycle {
        let issued = self.calendar.book_memory(ready);
        let hit = issued + self.load_latency;
        match stalls.misses.l1d_fills.get(outcome as usize) {
            Some(fill) if fill.ready() <= hit => hit,
            _ => stalls.load(outcome, issued, at.commit.cycle()),
        }
    }

    /// When a store is done, and the fill of its line. It asks for the line as soon as it has its address,
    /// and issues once it has its `data` too.
    #[inline(always)]
    fn store(
        &mut self,
        addressed: Cycle,
        data: Cycle,
        outcome: Option<u32>,
        at: Clocks,
        stalls: &mut Stalls,
    ) -> (Cycle, Fill) {
        let done = self.calendar.book_memory(addressed.later(data)) + 1;
        let Some(outcome) = outcome else { return (done, Fill::default()) };
        match stalls.misses.l1d_fills.get(outcome as usize) {
            Some(&fill) if fill.ready() <= addressed => (done, fill),
            _ => stalls.store(outcome, addressed, done, at.commit.cycle()),
        }
    }

    /// Writes the registers at `result`, and commits once the micro-op is `done`.
    #[inline(always)]
    fn commit(&mut self, op: &MicroOp, parts: u8, result: Cycle, done: Cycle, at: &mut Clocks) {
        let count = if parts & RESULTS != 0 { op.destinations.len() } else { usize::from(parts & LOAD != 0) };
        for destination in &op.destinations[..count] {
            self.registers[usize::from(*destination)] = result;
        }
        at.commit = (at.commit + self.commit_pace).later(done.first_slot());
        (self.dispatches[at.place], self.commits[at.place]) = (at.dispatch, at.commit);
    }

    /// Issues and commits a micro-op of these `parts`, and returns when it has its result.
    #[inline(always)]
    fn execute(
        &mut self,
        op: &MicroOp,
        parts: u8,
        at: &mut Clocks,
        accesses: &mut Iter<Accessed>,
        stalls: &mut Stalls,
    ) -> Cycle {
        if parts & DRAIN != 0 {
            at.dispatch = at.dispatch.later(at.commit.cycle().first_slot());
        }
        let accesses_memory = parts & (LOAD | STORE) != 0;
        let mut value = if parts & THIRD_SOURCE != 0 { self.ready(&op.sources[2]) } else { Cycle(0) };
        if parts & SOURCES != 0 || !accesses_memory {
            value = value.later(self.ready(&op.sources[0])).later(self.ready(&op.sources[1]));
        }
        if !accesses_memory {
            value = self.compute(op, value.later(at.dispatch.cycle() + 1));
            self.commit(op, parts, value, value, at);
            return value;
        }
        let &Accessed { address, outcome } = accesses.next().expect("each slot has an access");
        let place = self.enqueue(at, stalls);
        let dispatched = at.dispatch.cycle() + 1;
        let addressed = dispatched.later(self.ready(&op.addressing[0])).later(self.ready(&op.addressing[1]));
        if parts & LOAD != 0 {
            value = value.later(self.load(
                self.forwarding.load(address, op.reach, addressed),
                outcome,
                *at,
                stalls,
            ));
        }
        if parts & FUSED != 0 {
            value = self.compute(op, value.later(dispatched));
        }
        let (mut done, mut fill) = (value, Fill::default());
        if parts & STORE != 0 {
            // After a load of its own, the line is there.
            (done, fill) = self.store(addressed, value, (parts & LOAD == 0).then_some(outcome), *at, stalls);
            self.forwarding.store(address, op.reach, done, dispatched);
        }
        self.commit(op, parts, value, done, at);
        self.lsq[place] = fill.later(Fill(at.commit.cycle().first_slot()));
        value
    }
}
