//! One run. The core that is furthest behind always moves next, by a short span or by one event, so
//! events happen in the order of simulated time.

use simstrata_machine::config::Config;
use simstrata_machine::{Multicore, Perturbation};

use super::scheduler::Scheduler;
use super::script::{Cue, Op};
use super::stream::Stream;
use super::sync::Synchronisation;
use super::totals::{Measured, Totals};
use super::workload::{Bound, Stretch, Workload};
use crate::ReplayError;

/// Progress is told after about so many instructions.
const REPORT: u64 = 1 << 20;

struct Thread<'a> {
    member: usize,
    /// Its number in its trace.
    number: u32,
    position: u64,
    length: u64,
    /// Those that are still to come.
    cues: &'a [Cue],
    /// Open from its first step to its last.
    stream: Option<Box<Stream<'a>>>,
}

pub(super) struct Simulation<'a> {
    workload: &'a Workload<'a>,
    stretch: &'a Stretch,
    machine: Multicore,
    scheduler: Scheduler,
    sync: Synchronisation<'a>,
    threads: Vec<Thread<'a>>,
    woken: Vec<usize>,
    /// The totals that the run counts itself.
    totals: Totals,
    region_ends: u64,
    /// The totals at the start of the stretch and at its end.
    readings: [Option<Totals>; 2],
    ends: Vec<u64>,
}

impl Workload<'_> {
    /// Runs `stretch` once, on this thread. `seed` drives random replacement, and `progress` is told instructions.
    pub fn run(
        &self,
        stretch: &Stretch,
        config: &Config,
        seed: u64,
        perturbation: Perturbation,
        progress: &dyn Fn(u64),
    ) -> Result<Measured, ReplayError> {
        Simulation::new(self, stretch, config, seed, perturbation)?.finish(progress, |_, _, _| ())
    }
}

impl<'a> Simulation<'a> {
    /// Puts every thread and lock where the recording had it at the stretch's checkpoint, on a cold machine.
    pub(super) fn new(
        workload: &'a Workload,
        stretch: &'a Stretch,
        config: &Config,
        seed: u64,
        perturbation: Perturbation,
    ) -> Result<Self, ReplayError> {
        let (mut threads, mut past, mut all_cues) = (Vec::new(), Vec::new(), workload.script.cues.iter());
        for (member, own) in workload.members.iter().enumerate() {
            for ((about, number), cues) in own.trace.summary().threads.iter().zip(0..).zip(&mut all_cues) {
                let (before, cues) =
                    cues.split_at(cues.partition_point(|cue| cue.order < stretch.checkpoint));
                past.extend(before.iter().map(|cue| (cue.order, cue.op)));
                let (position, length) =
                    (before.last().map_or(0, |cue| cue.position), about.counts.instructions);
                threads.push(Thread { member, number, position, length, cues, stream: None });
            }
        }
        past.sort_unstable_by_key(|&(order, _)| order);
        let (mut sync, mut woken) = (Synchronisation::new(&workload.script), Vec::new());
        // In the order of the recording, nothing waits.
        past.into_iter().for_each(|(_, op)| _ = sync.perform(0, op, &mut woken));
        Ok(Self {
            workload,
            stretch,
            machine: Multicore::new(config, seed, perturbation)?,
            scheduler: Scheduler::new(config.cores(), config.scheduling()),
            sync,
            threads,
            woken,
            totals: Totals::default(),
            region_ends: 0,
            readings: [(stretch.bounds[0] == Bound::Edge).then(Totals::default), None],
            ends: vec![0; workload.members.len()],
        })
    }

    /// Runs to the end of the stretch. `observe` hears of each event as it happens, with its thread and cycle.
    pub(super) fn finish(
        mut self,
        progress: &dyn Fn(u64),
        mut observe: impl FnMut(usize, &Cue, u64),
    ) -> Result<Measured, ReplayError> {
        for number in 0..self.threads.len() {
            // A thread that is not created yet takes no core to find that out.
            let thread = &self.threads[number];
            let first = thread.cues.first().filter(|cue| cue.position <= thread.position).map(|cue| cue.op);
            let waits = matches!(first, Some(op @ Op::Wait { .. }) if !self.sync.perform(number, op, &mut self.woken));
            if !waits && (thread.position < thread.length || !thread.cues.is_empty()) {
                self.scheduler.admit(number, 0, &mut self.machine);
            }
        }
        let mut reported = 0;
        while let (None, Some((core, number, now))) = (self.readings[1], self.scheduler.earliest()) {
            let thread = &mut self.threads[number];
            let has_ended = thread.position >= thread.length;
            match thread.cues.first() {
                Some(cue) if cue.position <= thread.position || has_ended => {
                    if self.perform(core, number, cue.op, now) {
                        observe(number, cue, now);
                    }
                }
                _ if has_ended => {
                    (thread.stream, self.ends[thread.member]) = (None, now);
                    self.scheduler.vacate(core, &mut self.machine);
                }
                _ if self.scheduler.is_due(core) => self.scheduler.preempt(core, &mut self.machine),
                _ => self.advance(core, number)?,
            }
            if self.totals.committed - reported >= REPORT {
                progress(self.totals.committed - std::mem::replace(&mut reported, self.totals.committed));
            }
        }
        progress(self.totals.committed - reported);
        let is_stuck =
            self.readings[1].is_none() && self.threads.iter().any(|thread| !thread.cues.is_empty());
        assert!(!is_stuck, "a script cannot deadlock");
        let end =
            self.readings[1].unwrap_or_else(|| self.reading(self.ends.iter().copied().max().unwrap_or(0)));
        Ok(Measured { totals: end - self.readings[0].unwrap_or(end), ends: self.ends })
    }

    /// Runs a span of the thread, up to its next event at most.
    #[inline]
    fn advance(&mut self, core: usize, number: usize) -> Result<(), ReplayError> {
        let thread = &mut self.threads[number];
        let member = &self.workload.members[thread.member];
        let blame = |error| ReplayError::Member(thread.member, error);
        let stream = match &mut thread.stream {
            Some(stream) => stream,
            none => {
                none.insert(Box::new(Stream::open(member, thread.number, thread.position).map_err(blame)?))
            }
        };
        let next_cue = thread.cues.first().map_or(u64::MAX, |cue| cue.position);
        let span =
            stream.take_before(next_cue.min(thread.position + self.machine.stride(core))).map_err(blame)?;
        thread.position = span.map_or(thread.length, |span| span.range().end);
        if let Some(span) = span.filter(|span| !span.range().is_empty()) {
            self.totals.committed += span.range().end - span.range().start;
            self.machine.run(core, &member.program, span);
            self.scheduler.moved(core, &self.machine);
        }
        Ok(())
    }

    /// Has a thread do its next event, and returns whether it could.
    fn perform(&mut self, core: usize, number: usize, op: Op, now: u64) -> bool {
        if !self.sync.perform(number, op, &mut self.woken) {
            self.totals.lock_waits += u64::from(matches!(op, Op::Lock(_)));
            self.scheduler.vacate(core, &mut self.machine);
            return false;
        }
        self.threads[number].cues.split_off_first();
        self.woken.drain(..).for_each(|thread| self.scheduler.wake(thread, now, &mut self.machine));
        let reached = match op {
            Op::RegionBegin => Bound::RegionBegin,
            Op::RegionEnd => {
                self.region_ends += 1;
                Bound::RegionEnd(self.region_ends)
            }
            Op::Transaction => {
                self.totals.transactions += 1;
                Bound::Transaction(self.totals.transactions)
            }
            _ => return true,
        };
        for side in 0..2 {
            if self.stretch.bounds[side] == reached && self.readings[side].is_none() {
                self.readings[side] = Some(self.reading(now));
            }
        }
        true
    }

    fn reading(&self, now: u64) -> Totals {
        Totals {
            cycles: now,
            busy: self.machine.busy_cycles(),
            context_switches: self.scheduler.switches,
            traffic: self.machine.traffic(),
            counters: self.machine.counters(),
            ..self.totals
        }
    }
}
