//! Events from calls of the thread library.
//!
//! What lets others go on is noted at the call, and what may have waited at the return, so that each
//! event lies on the safe side of the real one.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use simstrata_format::trace::{Action, Cause};

use super::journal::{Journal, Moment, Source};
use super::note::{Call, Role};

/// A signal belongs to a mutex that was unlocked at most so many instructions before it.
const JUST_UNLOCKED: u64 = 200;
/// `pthread_mutex_lock` has the lock even so: its owner died.
const OWNER_DEAD: i32 = 130;

#[derive(Default)]
struct Caller {
    /// How many calls of the library it is in. Only the outermost counts.
    depth: u32,
    entered: Option<Moment>,
    /// The edge of the barrier that it waits at.
    barrier: Option<u64>,
    /// The latest mutex that it unlocked, and at which position.
    unlocked: Option<(u64, u64)>,
}

#[derive(Default)]
struct Semaphore {
    /// What is left of its first value.
    credit: u32,
    posts: VecDeque<Source>,
}

#[derive(Default)]
pub(super) struct Library {
    callers: FxHashMap<u32, Caller>,
    /// The latest signal of each condition, and the latest that was given under each mutex.
    signals: FxHashMap<u64, Source>,
    /// The edge of each barrier's current round.
    barriers: FxHashMap<u64, u64>,
    semaphores: FxHashMap<u64, Semaphore>,
    /// The end of each thread, by its handle.
    ends: FxHashMap<u64, Source>,
}

impl Library {
    /// Whether `thread` is in the library, whose own atomics and futexes then mean nothing.
    pub(super) fn has_entered(&self, thread: u32) -> bool {
        self.callers.get(&thread).is_some_and(|caller| caller.depth > 0)
    }

    pub(super) fn end_thread(&mut self, now: Moment, handle: u64) {
        self.callers.remove(&now.thread);
        self.ends.insert(handle, now.into());
    }

    pub(super) fn enter(&mut self, now: Moment, call: Call, journal: &mut Journal) {
        let caller = self.callers.entry(now.thread).or_default();
        caller.depth += 1;
        if caller.depth > 1 {
            return;
        }
        caller.entered = Some(now);
        match call.role {
            Role::Unlock => {
                caller.unlocked = Some((call.object, now.position));
                journal.unlock(now, call.object);
            }
            Role::ConditionWait => journal.unlock(now, call.second),
            Role::Signal => {
                let unlocked =
                    caller.unlocked.filter(|&(_, position)| now.position - position <= JUST_UNLOCKED);
                let mutex = unlocked.map(|(mutex, _)| mutex);
                for object in
                    [Some(call.object), journal.latest_lock(now.thread), mutex].into_iter().flatten()
                {
                    self.signals.insert(object, now.into());
                }
            }
            Role::Barrier if journal.is_threaded => {
                let edge = *self.barriers.entry(call.object).or_insert_with(|| journal.new_edge());
                caller.barrier = Some(edge);
                journal.add(now, Action::Post(Cause::Barrier, edge));
            }
            Role::SemaphoreInit => {
                self.semaphores
                    .insert(call.object, Semaphore { credit: call.value as u32, ..Semaphore::default() });
            }
            Role::SemaphorePost => {
                self.semaphores.entry(call.object).or_default().posts.push_back(now.into())
            }
            _ => {}
        }
    }

    pub(super) fn leave(&mut self, now: Moment, call: Call, journal: &mut Journal) {
        let caller = self.callers.entry(now.thread).or_default();
        // A call from before `--skip` has no depth.
        caller.depth = caller.depth.saturating_sub(1);
        if caller.depth > 0 {
            return;
        }
        let (entered, succeeded) = (caller.entered.take().unwrap_or(now), call.value == 0);
        match call.role {
            Role::Lock { shared, only_tries } if succeeded || call.value == OWNER_DEAD => {
                // The wait comes before the call's instructions, so that the lock's line moves within the
                // critical section. A try may have been cut as waiting, and with it its position.
                let at = if only_tries { now } else { Moment { position: entered.position, ..now } };
                self.lock(at, call.object, shared, journal);
            }
            Role::ConditionWait => {
                let signal = self.signals.get_mut(&call.object);
                if let Some(signal) = signal.filter(|signal| succeeded && signal.at.time >= entered.time) {
                    journal.depend(now, signal, Cause::Condition);
                }
                self.lock(now, call.second, false, journal);
            }
            Role::Barrier => {
                let current = self.barriers.get(&call.object).copied();
                if let Some(edge) = caller.barrier.take().or(current) {
                    // The first to leave ends the round.
                    if current == Some(edge) {
                        self.barriers.remove(&call.object);
                    }
                    journal.add(now, Action::Wait(Cause::Barrier, edge));
                }
            }
            Role::SemaphoreWait { .. } if succeeded => {
                let semaphore = self.semaphores.entry(call.object).or_default();
                if let Some(left) = semaphore.credit.checked_sub(1) {
                    semaphore.credit = left;
                } else if let Some(mut post) = semaphore.posts.pop_front() {
                    journal.depend(now, &mut post, Cause::Semaphore);
                }
            }
            Role::Join if succeeded => {
                if let Some(mut end) = self.ends.remove(&call.object) {
                    journal.depend(now, &mut end, Cause::Join);
                }
            }
            _ => {}
        }
    }

    /// A consumer that finds its condition true never waits for it, and yet depends on the producer. So a
    /// mutex is taken only after the signals that were given under it.
    fn lock(&mut self, at: Moment, mutex: u64, shared: bool, journal: &mut Journal) {
        if let Some(signal) = self.signals.get_mut(&mutex) {
            journal.depend(at, signal, Cause::Condition);
        }
        journal.lock(at, mutex, shared);
    }
}
