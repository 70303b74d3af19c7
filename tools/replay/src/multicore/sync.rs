//! Locks and edges during a run.
//!
//! A lock is not handed over. As with a futex, its release wakes the first waiter, which tries again when
//! it next runs, and may find that a running thread was faster.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::script::{Op, Script, Section};

#[derive(Clone, Default)]
struct Lock {
    holders: u32,
    is_shared: bool,
    /// The rank of its first section that has not started.
    next: u32,
    /// Threads, each with the section that it wants.
    waiters: VecDeque<(usize, u32)>,
}

impl Lock {
    fn admits(&self, section: &Section) -> bool {
        let has_room = self.holders == 0 || (self.is_shared && section.is_shared);
        has_room && (!section.is_ordered || section.rank == self.next)
    }
}

#[derive(Clone)]
pub(super) struct Synchronisation<'a> {
    script: &'a Script,
    locks: Vec<Lock>,
    has_started: Vec<bool>,
    posts: Vec<u32>,
    /// For each edge, its waiting threads, with the posts that each needs.
    waiters: FxHashMap<u32, Vec<(usize, u32)>>,
}

impl<'a> Synchronisation<'a> {
    pub(super) fn new(script: &'a Script) -> Self {
        let mut new = Self {
            script,
            locks: vec![Lock::default(); script.locks.len()],
            has_started: script.sections.iter().map(|section| section.is_void).collect(),
            posts: vec![0; script.posts.len()],
            waiters: FxHashMap::default(),
        };
        (0..script.locks.len()).for_each(|lock| new.pass_started(lock));
        new
    }

    /// Has `thread` do `op`, and adds the threads that this lets go on to `woken`. If it returns false, the
    /// thread must try again once it has been woken itself.
    pub(super) fn perform(&mut self, thread: usize, op: Op, woken: &mut Vec<usize>) -> bool {
        match op {
            Op::Lock(number) => {
                let section = &self.script.sections[number as usize];
                let lock = &mut self.locks[section.lock as usize];
                if !lock.admits(section) {
                    lock.waiters.push_back((thread, number));
                    return false;
                }
                (lock.holders, lock.is_shared) = (lock.holders + 1, section.is_shared);
                self.has_started[number as usize] = true;
                self.pass_started(section.lock as usize);
                self.wake(section.lock as usize, woken);
            }
            Op::Unlock(number) => {
                let lock = self.script.sections[number as usize].lock as usize;
                self.locks[lock].holders -= 1;
                self.wake(lock, woken);
            }
            Op::Post(edge) => {
                self.posts[edge as usize] += 1;
                if let Some(mut waiters) = self.waiters.remove(&edge) {
                    let served = waiters.extract_if(.., |&mut (_, posts)| posts <= self.posts[edge as usize]);
                    woken.extend(served.map(|(thread, _)| thread));
                    self.waiters.extend((!waiters.is_empty()).then_some((edge, waiters)));
                }
            }
            Op::Wait { edge, posts } if self.posts[edge as usize] < posts => {
                self.waiters.entry(edge).or_default().push((thread, posts));
                return false;
            }
            Op::Wait { .. } | Op::RegionBegin | Op::RegionEnd | Op::Transaction => {}
        }
        true
    }

    fn pass_started(&mut self, lock: usize) {
        let (next, sections) = (&mut self.locks[lock].next, &self.script.locks[lock]);
        while sections.get(*next as usize).is_some_and(|&section| self.has_started[section as usize]) {
            *next += 1;
        }
    }

    /// Wakes the first waiter that could have the lock now. If that is a reader, its start wakes the next.
    fn wake(&mut self, lock: usize, woken: &mut Vec<usize>) {
        let lock = &mut self.locks[lock];
        if lock.holders > 0 && !lock.is_shared {
            return;
        }
        let first = lock
            .waiters
            .iter()
            .position(|&(_, section)| lock.admits(&self.script.sections[section as usize]));
        woken.extend(first.and_then(|first| lock.waiters.remove(first)).map(|(thread, _)| thread));
    }
}
