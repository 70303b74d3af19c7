//! Turns events into what each thread must do in a replay, and decides which locks timing may hand out.
//!
//! A replay that grants locks in a new order can deadlock: a thread takes a mutex early and then waits,
//! inside it, for a thread that needs the mutex first. So a critical section is *free* only if it is sure
//! to end: it has no wait in it, and each section inside it is free, as are all before that one on its lock.
//! Any other section is *ordered*, and starts only after all that came before it on its lock in the recording,
//! so it never holds a lock that a free section asks for. Where locks nest in a cycle, the outer sections are
//! all ordered.
//!
//! Then every run ends. Take the earliest event of the recording that has not happened yet. Its thread has
//! come to it. If it is a wait, its posts are earlier, and have happened. If it is a lock, the sections
//! before it have ended, so whoever holds the lock came later in the recording, is free, and will let go.

use rustc_hash::FxHashMap;
use simstrata_format::trace::{Action, ThreadEvent};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Op {
    /// With the number of its section.
    Lock(u32),
    Unlock(u32),
    /// With the number of its edge.
    Post(u32),
    Wait {
        edge: u32,
        posts: u32,
    },
    RegionBegin,
    RegionEnd,
    Transaction,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Cue {
    pub(super) position: u64,
    /// Its place in the recording, among the cues of all threads.
    pub(super) order: u32,
    pub(super) op: Op,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Section {
    pub(super) lock: u32,
    /// Its place among its lock's sections.
    pub(super) rank: u32,
    pub(super) is_shared: bool,
    pub(super) is_ordered: bool,
    /// The recording gave its lock to another thread before it ended, so it is none.
    pub(super) is_void: bool,
}

#[derive(Default)]
pub(super) struct Script {
    pub(super) cues: Vec<Vec<Cue>>,
    pub(super) sections: Vec<Section>,
    /// For each lock, its sections in the order of the recording.
    pub(super) locks: Vec<Vec<u32>>,
    /// For each edge, its posts.
    pub(super) posts: Vec<u32>,
}

/// A section that has not ended yet.
#[derive(Clone, Copy)]
struct Holding {
    thread: usize,
    section: u32,
    /// How often the thread has taken the lock again.
    depth: u32,
}

/// Goes through one trace's events in the order of the recording.
struct Reading<'a> {
    script: &'a mut Script,
    /// The number of each lock that several threads use. No other can make a thread wait.
    numbers: FxHashMap<u64, u32>,
    holders: FxHashMap<u32, Vec<Holding>>,
    edges: FxHashMap<u64, u32>,
    /// Each thread's open sections, the innermost last.
    open: FxHashMap<usize, Vec<u32>>,
    /// For each lock, the sections in which it is taken, each with the last rank that it takes. Only the
    /// innermost is listed: the ones around that depend on it in turn.
    nested_in: FxHashMap<u32, Vec<(u32, u32)>>,
}

impl Script {
    /// Adds a trace of so many `threads`, whose `events` are in the order of the recording.
    pub(super) fn add(&mut self, threads: usize, events: &[ThreadEvent]) {
        let first_thread = self.cues.len();
        self.cues.resize(first_thread + threads, Vec::new());
        let (mut users, mut numbers) = (FxHashMap::default(), FxHashMap::default());
        for event in events {
            if let Action::Lock(address) | Action::LockShared(address) = event.action
                && *users.entry(address).or_insert(event.thread) != event.thread
            {
                numbers.entry(address).or_insert_with(|| {
                    self.locks.push(Vec::new());
                    self.locks.len() as u32 - 1
                });
            }
        }
        let (holders, edges, open, nested_in) = Default::default();
        let mut reading = Reading { script: self, numbers, holders, edges, open, nested_in };
        // A thread that the limit stopped before its first instruction is not in the trace.
        for (event, order) in events.iter().zip(0..).filter(|(event, _)| (event.thread as usize) < threads) {
            let thread = first_thread + event.thread as usize;
            if let Some(op) = reading.op(thread, event.action) {
                let cues = &mut reading.script.cues[thread];
                cues.push(Cue {
                    position: event.position.max(cues.last().map_or(0, |cue| cue.position)),
                    order,
                    op,
                });
            }
        }
        reading.order_sections();
        let is_void =
            |cue: &Cue| matches!(cue.op, Op::Lock(section) if self.sections[section as usize].is_void);
        self.cues[first_thread..].iter_mut().for_each(|cues| cues.retain(|cue| !is_void(cue)));
    }
}

impl Reading<'_> {
    fn op(&mut self, thread: usize, action: Action) -> Option<Op> {
        match action {
            Action::Lock(address) => self.lock(thread, *self.numbers.get(&address)?, false),
            Action::LockShared(address) => self.lock(thread, *self.numbers.get(&address)?, true),
            Action::Unlock(address) => self.unlock(thread, *self.numbers.get(&address)?),
            Action::Post(_, edge) => {
                let posts = &mut self.script.posts;
                let edge = *self.edges.entry(edge).or_insert(posts.len() as u32);
                posts.resize(posts.len().max(edge as usize + 1), 0);
                posts[edge as usize] += 1;
                Some(Op::Post(edge))
            }
            Action::Wait(_, edge) => {
                let edge = *self.edges.get(&edge)?;
                if let Some(&section) = self.open.get(&thread).and_then(|open| open.last()) {
                    self.script.sections[section as usize].is_ordered = true;
                }
                Some(Op::Wait { edge, posts: self.script.posts[edge as usize] })
            }
            Action::RegionBegin => Some(Op::RegionBegin),
            Action::RegionEnd => Some(Op::RegionEnd),
            Action::Transaction => Some(Op::Transaction),
            _ => None,
        }
    }

    fn lock(&mut self, thread: usize, number: u32, is_shared: bool) -> Option<Op> {
        let (holders, sections) = (self.holders.entry(number).or_default(), &mut self.script.sections);
        if let Some(own) = holders.iter_mut().find(|holder| holder.thread == thread) {
            own.depth += 1;
            return None;
        }
        // Its owner died, another thread unlocked it, or the word is no lock after all.
        for holder in std::mem::take(holders) {
            let section = &mut sections[holder.section as usize];
            if is_shared && section.is_shared {
                holders.push(holder);
            } else {
                section.is_void = true;
                self.open.entry(holder.thread).or_default().retain(|&open| open != holder.section);
            }
        }
        let (section, open) = (sections.len() as u32, self.open.entry(thread).or_default());
        let rank = self.script.locks[number as usize].len() as u32;
        self.script.locks[number as usize].push(section);
        sections.push(Section { lock: number, rank, is_shared, is_ordered: false, is_void: false });
        holders.push(Holding { thread, section, depth: 0 });
        if let Some(&outer) = open.last() {
            let outers = self.nested_in.entry(number).or_default();
            outers.pop_if(|last| last.0 == outer);
            outers.push((outer, rank));
        }
        open.push(section);
        Some(Op::Lock(section))
    }

    fn unlock(&mut self, thread: usize, number: u32) -> Option<Op> {
        let holders = self.holders.get_mut(&number)?;
        let place = holders.iter().position(|holder| holder.thread == thread)?;
        if let Some(depth) = holders[place].depth.checked_sub(1) {
            holders[place].depth = depth;
            return None;
        }
        let (section, open) = (holders.swap_remove(place).section, self.open.get_mut(&thread)?);
        open.remove(open.iter().rposition(|&open| open == section)?);
        Some(Op::Unlock(section))
    }

    /// Settles the locks from the innermost outward, and orders each section that is not sure to end.
    fn order_sections(self) {
        let Script { sections, locks, .. } = self.script;
        self.open.values().flatten().for_each(|&unended| sections[unended as usize].is_ordered = true);
        // For each lock, how many of the nestings within it are not settled. A cycle of locks never gets to 0.
        let (mut doubts, mut nested_in) = (vec![0usize; locks.len()], self.nested_in);
        nested_in
            .values()
            .flatten()
            .for_each(|&(outer, _)| doubts[sections[outer as usize].lock as usize] += 1);
        let mut settled: Vec<u32> =
            self.numbers.values().copied().filter(|&lock| doubts[lock as usize] == 0).collect();
        while let Some(lock) = settled.pop() {
            let is_free = |&&section: &&u32| !sections[section as usize].is_ordered;
            let free_ranks = locks[lock as usize].iter().take_while(is_free).count();
            for (outer, rank) in nested_in.remove(&lock).unwrap_or_default() {
                let outer = &mut sections[outer as usize];
                outer.is_ordered |= rank as usize >= free_ranks;
                doubts[outer.lock as usize] -= 1;
                settled.extend((doubts[outer.lock as usize] == 0).then_some(outer.lock));
            }
        }
        nested_in.values().flatten().for_each(|&(outer, _)| sections[outer as usize].is_ordered = true);
    }
}
