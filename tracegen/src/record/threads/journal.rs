//! Where each thread is, and the events found so far.

use simstrata_format::trace::{Action, Cause, ThreadEvent};

/// A place between two blocks of a thread.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Moment {
    pub(super) thread: u32,
    pub(super) position: u64,
    /// The instructions of all threads before it.
    pub(super) time: u64,
}

/// A moment that other threads may turn out to depend on. Few do, so it is posted only once one does.
#[derive(Clone, Copy, Debug)]
pub(super) struct Source {
    pub(super) at: Moment,
    edge: Option<u64>,
}

impl From<Moment> for Source {
    fn from(at: Moment) -> Self {
        Self { at, edge: None }
    }
}

#[derive(Default)]
struct Progress {
    position: u64,
    /// The locks that it holds, the latest last, each with whether it is shared.
    locks: Vec<(u64, bool)>,
    /// For each thread, the latest position that this one is known to come after.
    known: Vec<u64>,
}

#[derive(Default)]
pub(super) struct Journal {
    pub(super) events: Vec<ThreadEvent>,
    threads: Vec<Progress>,
    time: u64,
    edges: u64,
    /// Until there is a second thread, locks are followed and not written down.
    pub(super) is_threaded: bool,
}

impl Journal {
    /// Makes room for threads up to this one.
    pub(super) fn admit(&mut self, thread: u32) {
        let count = self.threads.len().max(thread as usize + 1);
        self.threads.resize_with(count, Progress::default);
    }

    pub(super) fn now(&self, thread: u32) -> Moment {
        Moment { thread, position: self.threads[thread as usize].position, time: self.time }
    }

    #[inline]
    pub(super) fn advance(&mut self, thread: u32, instructions: u64) {
        self.threads[thread as usize].position += instructions;
        self.time += instructions;
    }

    pub(super) fn add(&mut self, Moment { thread, position, time }: Moment, action: Action) {
        self.events.push(ThreadEvent { thread, position, time, action });
    }

    pub(super) fn new_edge(&mut self) -> u64 {
        self.edges += 1;
        self.edges
    }

    /// Has the thread of `at` wait there for `source`, unless it has waited for as much of that thread before.
    pub(super) fn depend(&mut self, at: Moment, source: &mut Source, cause: Cause) {
        let (known, other) = (&mut self.threads[at.thread as usize].known, source.at.thread as usize);
        known.resize(known.len().max(other + 1), 0);
        if source.at.thread == at.thread || known[other] >= source.at.position {
            return;
        }
        known[other] = source.at.position;
        let edge = source.edge.unwrap_or_else(|| {
            let edge = self.new_edge();
            self.add(source.at, Action::Post(cause, edge));
            edge
        });
        source.edge = Some(edge);
        self.add(at, Action::Wait(cause, edge));
    }

    /// The lock that `thread` took last and still holds.
    pub(super) fn latest_lock(&self, thread: u32) -> Option<u64> {
        self.threads[thread as usize].locks.last().map(|lock| lock.0)
    }

    pub(super) fn lock(&mut self, at: Moment, address: u64, shared: bool) {
        self.threads[at.thread as usize].locks.push((address, shared));
        if self.is_threaded {
            self.add(at, if shared { Action::LockShared(address) } else { Action::Lock(address) });
        }
    }

    pub(super) fn unlock(&mut self, at: Moment, address: u64) {
        let locks = &mut self.threads[at.thread as usize].locks;
        let Some(place) = locks.iter().rposition(|lock| lock.0 == address) else { return };
        locks.remove(place);
        if self.is_threaded {
            self.add(at, Action::Unlock(address));
        }
    }

    /// `parent` creates `child`.
    pub(super) fn create(&mut self, parent: u32, child: u32) {
        self.admit(child);
        let now = self.now(parent);
        if !std::mem::replace(&mut self.is_threaded, true) {
            for (address, shared) in std::mem::take(&mut self.threads[parent as usize].locks) {
                // Just before the post, which would otherwise come first.
                self.lock(Moment { time: now.time.saturating_sub(1), ..now }, address, shared);
            }
        }
        self.depend(self.now(child), &mut now.into(), Cause::Create);
    }
}
