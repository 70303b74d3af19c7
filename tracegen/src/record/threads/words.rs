//! Events from atomic instructions, futexes and spinning: what Rust, OpenMP and malloc build their own
//! synchronisation from.
//!
//! Valgrind runs each thread for a long turn. Keeping the order of all atomics would make a replay take
//! those turns too, so only these are kept:
//!
//! - A word that one thread swaps from zero and then clears is a lock, and timing decides who gets it.
//! - On a word that a thread has slept or spun on, each access follows the latest write.
//! - A plain load, outside any lock, follows the latest atomic write, unless it only prepares an atomic.
//! - A thread that wakes others has decided so from its latest atomics, as the last to reach a barrier
//!   does. It follows the other threads' atomics on those words.

use rustc_hash::FxHashMap;
use simstrata_format::trace::{Action, Cause};

use super::journal::{Journal, Moment, Source};
use super::note::Atomic;

/// An atomic leads to a wake-up, or a load to an atomic, within so many instructions.
const NEAR: u64 = 200;
/// A lock that is given up by subtracting less than this was counting its readers.
const MOST_READERS: u64 = 256;
const FILTER_BITS: u32 = 18;

#[derive(Default)]
struct Word {
    written: Option<Source>,
    /// Each thread's latest atomic write.
    atomics: Vec<Source>,
    is_awaited: bool,
    /// Whether a thread is asleep or spinning on it, as far as is known.
    has_sleeper: bool,
    /// Where it was swapped from zero. That was a lock's start if the same thread clears it.
    taken: Option<Moment>,
    /// Whether its taker has stored to it. That was an unlock if the next swap finds zero.
    was_stored: bool,
    is_lock: bool,
}

#[derive(Default)]
struct Recent {
    /// The words of the thread's latest atomics, with their positions.
    atomics: Vec<(u64, u64)>,
    /// A load's dependence, which an atomic on the same word would cancel.
    load: Option<(u64, Moment, Source)>,
    /// The locks that it holds among these words.
    locks: u32,
}

pub(super) struct Words {
    words: FxHashMap<u64, Word>,
    /// For each hash of an address, how many words have it. Nearly every access stops here.
    filter: Box<[u8; 1 << FILTER_BITS]>,
    threads: FxHashMap<u32, Recent>,
}

#[inline(always)]
fn hash(address: u64) -> usize {
    (address.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - FILTER_BITS)) as usize
}

impl Default for Words {
    fn default() -> Self {
        Self { words: FxHashMap::default(), filter: bytemuck::zeroed_box(), threads: FxHashMap::default() }
    }
}

impl Words {
    #[inline(always)]
    pub(super) fn may_have(&self, address: u64) -> bool {
        self.filter[hash(address)] != 0
    }

    fn word(&mut self, address: u64) -> &mut Word {
        self.words.entry(address).or_insert_with(|| {
            self.filter[hash(address)] = self.filter[hash(address)].saturating_add(1);
            Word::default()
        })
    }

    /// A thread sleeps or spins on `address`.
    pub(super) fn await_word(&mut self, address: u64) {
        let word = self.word(address);
        (word.is_awaited, word.has_sleeper) = (true, true);
    }

    /// Writes down the dependence of the thread's latest load, which nothing can cancel any more.
    pub(super) fn settle(&mut self, thread: u32, journal: &mut Journal) {
        if let Some((_, at, mut source)) = self.threads.get_mut(&thread).and_then(|recent| recent.load.take())
        {
            journal.depend(at, &mut source, Cause::Atomic);
        }
    }

    /// A plain load in the block that starts `at`, or the end of a sleep.
    pub(super) fn load(&mut self, at: Moment, address: u64, journal: &mut Journal) {
        let Some(word) = self.words.get_mut(&address).filter(|word| !word.is_lock) else { return };
        let Some(written) = word.written.as_mut().filter(|written| written.at.thread != at.thread) else {
            return;
        };
        if word.is_awaited {
            return journal.depend(at, written, Cause::Futex);
        }
        // Under a lock, the data would be another in another order, and that is allowed.
        let written = *written;
        if self.threads.entry(at.thread).or_default().locks == 0 && journal.latest_lock(at.thread).is_none() {
            self.settle(at.thread, journal);
            self.threads.entry(at.thread).or_default().load = Some((address, at, written));
        }
    }

    /// A plain store in the block from `start` to `end`.
    pub(super) fn store(&mut self, start: Moment, end: Moment, address: u64, journal: &mut Journal) {
        let Some(word) = self.words.get_mut(&address) else { return };
        if word.taken.is_some_and(|taken| taken.thread == end.thread) {
            word.was_stored = true;
            self.release(end, address, false, journal);
        } else if word.is_lock || !word.is_awaited {
            // The last to reach a barrier resets its count before it wakes the others.
            let is_reset =
                |source: &Source| source.at.thread == end.thread && end.position - source.at.position <= NEAR;
            if !word.atomics.iter().any(is_reset) {
                self.forget(address);
            }
            return;
        }
        self.write(start, end, address, journal);
    }

    /// The memory is data again, or a new object.
    fn forget(&mut self, address: u64) {
        let Some(word) = self.words.remove(&address) else { return };
        if let Some(taken) = word.taken.filter(|_| word.is_lock) {
            self.threads.entry(taken.thread).or_default().locks -= 1;
        }
        // A full counter has lost count, and stays.
        self.filter[hash(address)] -= u8::from(self.filter[hash(address)] < u8::MAX);
    }

    /// A futex wake, or the kernel's clearing of a word at a thread's end.
    pub(super) fn wake(&mut self, now: Moment, address: u64, journal: &mut Journal) {
        self.word(address).is_awaited = true;
        // A thread's waits must come before its post, and at one time posts come first.
        self.write(Moment { time: now.time.saturating_sub(1), ..now }, now, address, journal);
    }

    /// Makes `end` the word's latest write. If that wakes somebody, the thread first follows at `start` the
    /// atomics that made it do so.
    fn write(&mut self, start: Moment, end: Moment, address: u64, journal: &mut Journal) {
        let word = self.word(address);
        word.written = Some(end.into());
        if !std::mem::take(&mut word.has_sleeper) || word.is_lock {
            return;
        }
        for (reason, position) in std::mem::take(&mut self.threads.entry(end.thread).or_default().atomics) {
            let word =
                self.words.get_mut(&reason).filter(|word| !word.is_lock && end.position - position <= NEAR);
            let atomics = word.into_iter().flat_map(|word| &mut word.atomics);
            for source in atomics.filter(|source| source.at.time <= start.time) {
                journal.depend(start, source, Cause::Atomic);
            }
        }
    }

    /// The thread that took the word clears it `at`.
    fn release(&mut self, at: Moment, address: u64, shared: bool, journal: &mut Journal) {
        let word = self.word(address);
        let (taken, was_lock) = (word.taken.take(), word.is_lock);
        self.threads.entry(at.thread).or_default().locks -= u32::from(was_lock);
        journal.add(
            taken.unwrap_or(at),
            if shared { Action::LockShared(address) } else { Action::Lock(address) },
        );
        journal.add(at, Action::Unlock(address));
    }

    /// An atomic instruction in the block from `start` to `end`.
    pub(super) fn atomic(&mut self, start: Moment, end: Moment, atomic: Atomic, journal: &mut Journal) {
        let (Atomic { address, before, after, is_swap }, thread) = (atomic, end.thread);
        let recent = self.threads.entry(thread).or_default();
        recent.load.take_if(|&mut (loaded, at, _)| loaded == address && end.position - at.position <= NEAR);
        recent.atomics.retain(|&(other, position)| other != address && end.position - position <= NEAR);
        recent.atomics.push((address, end.position));
        let word = self.word(address);
        let was_stored = std::mem::take(&mut word.was_stored);
        match word.taken {
            Some(taken) if taken.thread == thread && after == 0 => {
                self.release(end, address, !is_swap && before < MOST_READERS, journal);
                self.word(address).is_lock = true;
                return;
            }
            // A contender.
            Some(_) if is_swap && after != 0 && word.is_lock => {
                return;
            }
            _ => {}
        }
        let takes = is_swap && before == 0 && after != 0;
        // A word that its taker swaps onward is a counter, such as the index of a queue.
        let is_contended =
            is_swap && before != 0 && after != 0 && word.taken.is_none_or(|taken| taken.thread != thread);
        let dropped = if is_contended { None } else { word.taken.take() };
        let was_lock = word.is_lock;
        word.is_lock = (was_lock && (takes || before == after)) || (takes && was_stored);
        word.taken = word.taken.or(takes.then_some(start));
        let (is_lock, is_ordered) = (word.is_lock, word.is_awaited || dropped.is_some());
        if let Some(written) = word.written.as_mut().filter(|written| written.at.time <= start.time)
            && is_ordered
            && !is_lock
        {
            journal.depend(start, written, Cause::Futex);
        }
        if let Some(dropped) = dropped.filter(|_| was_lock) {
            self.threads.entry(dropped.thread).or_default().locks -= 1;
        }
        if is_lock && takes {
            self.threads.entry(thread).or_default().locks += 1;
            self.word(address).written = Some(end.into());
        } else if !is_lock && before != after {
            self.write(start, end, address, journal);
            let atomics = &mut self.word(address).atomics;
            atomics.retain(|source| source.at.thread != thread);
            atomics.push(end.into());
        }
    }
}
