//! Which thread is on which core: one queue for all, first come first served, with a quantum.

use std::collections::VecDeque;

use simstrata_machine::Multicore;
use simstrata_machine::config::Scheduling;

#[derive(Clone, Copy, Default)]
struct Core {
    thread: Option<usize>,
    /// The thread that ran on it last, whose state it still has.
    former: Option<usize>,
    /// When its thread got it.
    since: u64,
}

pub(super) struct Scheduler {
    costs: Scheduling,
    cores: Vec<Core>,
    /// The cycle of each core that has a thread, and `u64::MAX` for the others.
    clocks: Vec<u64>,
    /// Threads that wait for a core, each with when it can start.
    queue: VecDeque<(usize, u64)>,
    pub(super) switches: u64,
}

impl Scheduler {
    pub(super) fn new(cores: usize, costs: Scheduling) -> Self {
        let (clocks, queue) = (vec![u64::MAX; cores], VecDeque::new());
        Self { costs, cores: vec![Core::default(); cores], clocks, queue, switches: 0 }
    }

    /// The busy core that is furthest behind, its thread, and its cycle.
    #[inline]
    pub(super) fn earliest(&self) -> Option<(usize, usize, u64)> {
        let (core, &now) = self.clocks.iter().enumerate().min_by_key(|&(_, &clock)| clock)?;
        Some((core, self.cores[core].thread?, now))
    }

    /// Takes note that `core` has run.
    pub(super) fn moved(&mut self, core: usize, machine: &Multicore) {
        self.clocks[core] = machine.cycles(core);
    }

    /// Whether the thread of `core` has had its quantum, and another wants a core.
    pub(super) fn is_due(&self, core: usize) -> bool {
        !self.queue.is_empty() && self.clocks[core] - self.cores[core].since >= self.costs.quantum
    }

    /// `thread` has been woken at cycle `now`.
    pub(super) fn wake(&mut self, thread: usize, now: u64, machine: &mut Multicore) {
        self.admit(thread, now + self.costs.wake_latency, machine);
    }

    /// `thread` can run from cycle `ready` on. It prefers the core that it had, and then one that no other has had.
    pub(super) fn admit(&mut self, thread: usize, ready: u64, machine: &mut Multicore) {
        let idle = (0..self.cores.len()).filter(|&core| self.cores[core].thread.is_none());
        let preference = |&core: &usize| {
            let former = self.cores[core].former;
            (former != Some(thread), former.is_some(), machine.cycles(core))
        };
        match idle.min_by_key(preference) {
            Some(core) => self.start(core, thread, ready, machine),
            None => self.queue.push_back((thread, ready)),
        }
    }

    fn start(&mut self, core: usize, thread: usize, ready: u64, machine: &mut Multicore) {
        let switches = self.cores[core].former.is_some_and(|former| former != thread);
        self.switches += u64::from(switches);
        machine.idle_until(
            core,
            ready.max(machine.cycles(core)) + u64::from(switches) * self.costs.switch_cycles,
        );
        self.moved(core, machine);
        self.cores[core] = Core { thread: Some(thread), former: Some(thread), since: self.clocks[core] };
    }

    /// The thread of `core` blocks or ends.
    pub(super) fn vacate(&mut self, core: usize, machine: &mut Multicore) {
        (self.cores[core].thread, self.clocks[core]) = (None, u64::MAX);
        if let Some((thread, ready)) = self.queue.pop_front() {
            self.start(core, thread, ready, machine);
        }
    }

    pub(super) fn preempt(&mut self, core: usize, machine: &mut Multicore) {
        self.queue.extend(self.cores[core].thread.map(|thread| (thread, self.clocks[core])));
        self.vacate(core, machine);
    }
}
