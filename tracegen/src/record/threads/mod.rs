//! Stands between the captured steps and the writer: finds the events, and cuts the waiting out.
//!
//! | Module | Job |
//! |---|---|
//! | `note` | what the capture tool says between blocks |
//! | `library` | events from calls of the thread library |
//! | `words` | events from atomics, futexes and spinning |
//! | `spin` | turns of loops that only wait |
//! | `blocks` | what a block can mean to other threads |
//! | `journal` | positions, and the events so far |

mod blocks;
mod journal;
mod library;
mod note;
mod spin;
#[cfg(test)]
mod tests;
mod words;

use std::io::{self, Write};
use std::mem::take;

use simstrata_format::trace::{Action, CodeTable, Hints, Step, Writer};

use crate::isa::Isa;
use blocks::Blocks;
use journal::{Journal, Moment};
use library::Library;
use note::Role;
pub(super) use note::{Atomic, Note, Watchlist};
use spin::{Spin, Turn};
use words::Words;

/// Consecutive steps of one thread, with their addresses.
#[derive(Clone, Copy)]
pub(super) struct Steps<'a>(pub(super) &'a [Step], pub(super) &'a [u64]);

#[derive(Default)]
struct Thread {
    spin: Spin,
    /// Its latest step that is in the trace, and where that started.
    latest: Option<(Step, Moment)>,
}

pub(super) struct Threads {
    blocks: Blocks,
    journal: Journal,
    library: Library,
    words: Words,
    threads: Vec<Thread>,
    /// Steps of the current thread on their way to the writer.
    kept: (Vec<Step>, Vec<u64>),
}

impl Threads {
    pub(super) fn new(isa: &'static dyn Isa) -> Self {
        let (journal, library, words, threads, kept) = Default::default();
        Self { blocks: Blocks::new(isa), journal, library, words, threads, kept }
    }

    /// Whether the program has had a second thread. Until then, atomics need no notes.
    pub(super) fn is_threaded(&self) -> bool {
        self.journal.is_threaded
    }

    /// A second thread was created before the first step of the trace.
    pub(super) fn start_threaded(&mut self) {
        self.journal.is_threaded = true;
    }

    fn admit(&mut self, thread: u32) {
        self.journal.admit(thread);
        self.threads.resize_with(self.threads.len().max(thread as usize + 1), Thread::default);
    }

    /// Until there is a second thread, steps go straight to the writer, and only their number matters.
    pub(super) fn move_only_thread_to(&mut self, position: u64) {
        self.admit(0);
        self.journal.advance(0, position - self.journal.now(0).position);
    }

    /// Takes the next steps of `thread`.
    pub(super) fn run(&mut self, thread: u32, steps: Steps, code: &CodeTable) {
        self.admit(thread);
        self.blocks.update(code);
        let Steps(mut steps, mut addresses) = steps;
        while !steps.is_empty() {
            if self.threads[thread as usize].spin.pause.is_none() {
                let plain = self.plain_steps(thread, Steps(steps, addresses));
                self.kept.0.extend_from_slice(plain.0);
                self.kept.1.extend_from_slice(plain.1);
                (steps, addresses) = (&steps[plain.0.len()..], &addresses[plain.1.len()..]);
            }
            if let Some(&step) = steps.split_off_first() {
                let own = addresses.split_off(..self.blocks.of(step).slots.into()).unwrap_or_default();
                self.take_step(thread, step, own, code);
            }
        }
    }

    /// Passes the first steps, but never the last, while they neither pause nor touch a word that matters.
    fn plain_steps<'a>(&mut self, thread: u32, Steps(steps, addresses): Steps<'a>) -> Steps<'a> {
        let clear =
            addresses.iter().position(|&address| self.words.may_have(address)).unwrap_or(addresses.len());
        let (mut count, mut slots, mut instructions) = (0, 0, 0);
        for &step in &steps[..steps.len() - 1] {
            let traits = self.blocks.of(step);
            if slots + usize::from(traits.slots) > clear || traits.pauses(step) {
                break;
            }
            (count, slots) = (count + 1, slots + usize::from(traits.slots));
            instructions += u64::from(traits.instructions);
        }
        self.journal.advance(thread, instructions);
        Steps(&steps[..count], &addresses[..slots])
    }

    fn take_step(&mut self, thread: u32, step: Step, addresses: &[u64], code: &CodeTable) {
        let (traits, spin) = (self.blocks.of(step), &mut self.threads[thread as usize].spin);
        if spin.pause.is_none() || traits.stores || !spin.hold(step, traits.instructions.into(), addresses) {
            self.stop_spinning(thread, code);
            self.keep(thread, step, addresses, code);
        }
        if traits.pauses(step) {
            self.pause(thread, code);
        }
    }

    /// Puts a step in the trace.
    fn keep(&mut self, thread: u32, step: Step, addresses: &[u64], code: &CodeTable) {
        let start = self.journal.now(thread);
        self.journal.advance(thread, self.blocks.of(step).instructions.into());
        self.threads[thread as usize].latest = Some((step, start));
        self.kept.0.push(step);
        self.kept.1.extend_from_slice(addresses);
        if !addresses.iter().any(|&address| self.words.may_have(address)) || self.library.has_entered(thread)
        {
            return;
        }
        let end = self.journal.now(thread);
        for (writes, address) in plain_accesses(step, addresses, code) {
            if writes {
                self.words.store(start, end, address, &mut self.journal);
            } else {
                self.words.load(start, address, &mut self.journal);
            }
        }
    }

    /// Puts the steps that are held back in the trace, or drops them.
    fn end_turn(&mut self, thread: u32, turn: Turn, code: &CodeTable) {
        let mut spin = take(&mut self.threads[thread as usize].spin);
        let mut addresses = spin.addresses.as_slice();
        for &step in &spin.steps {
            let own = addresses.split_off(..self.blocks.of(step).slots.into()).unwrap_or_default();
            match turn {
                Turn::Kept => self.keep(thread, step, own, code),
                Turn::FirstDropped if !self.library.has_entered(thread) => {
                    awaited(step, own, code).for_each(|address| self.words.await_word(address));
                }
                Turn::FirstDropped | Turn::Dropped => {}
            }
        }
        spin.clear_turn();
        self.threads[thread as usize].spin = spin;
    }

    /// The thread's latest step was a pause.
    fn pause(&mut self, thread: u32, code: &CodeTable) {
        let own = &mut self.threads[thread as usize];
        let Some(step) = own.spin.steps.last().copied().or(own.latest.map(|latest| latest.0)) else { return };
        let last = code.block(step.block()).instructions().last();
        let turn = own.spin.end_turn(last.map_or(0, |(address, _)| address));
        self.end_turn(thread, turn, code);
    }

    fn stop_spinning(&mut self, thread: u32, code: &CodeTable) {
        if self.threads[thread as usize].spin.pause.is_some() {
            self.end_turn(thread, Turn::Kept, code);
            self.threads[thread as usize].spin.stop();
        }
    }

    /// Takes a mark that was in the thread's latest step.
    pub(super) fn mark(&mut self, thread: u32, action: Action, code: &CodeTable) {
        self.stop_spinning(thread, code);
        self.journal.add(self.journal.now(thread), action);
    }

    /// Takes a note that follows the thread's latest step.
    pub(super) fn note(&mut self, thread: u32, note: Note, code: &CodeTable) {
        self.admit(thread);
        if !note.is_idle() {
            self.stop_spinning(thread, code);
        }
        let (now, journal) = (self.journal.now(thread), &mut self.journal);
        let Thread { spin, latest } = &self.threads[thread as usize];
        match note {
            Note::Call(call) if call.role == Role::Region => journal.add(now, Action::RegionBegin),
            Note::Return(call) if call.role == Role::Region => journal.add(now, Action::RegionEnd),
            Note::Call(call) if call.role == Role::Transaction => {}
            Note::Return(call) if call.role == Role::Transaction => journal.add(now, Action::Transaction),
            Note::Call(call) => self.library.enter(now, call, journal),
            Note::Return(call) => self.library.leave(now, call, journal),
            Note::Create(child) => journal.create(thread, child),
            Note::Exit { handle, word } => {
                self.words.settle(thread, journal);
                self.library.end_thread(now, handle);
                self.words.wake(now, word, journal);
            }
            Note::Yield => self.pause(thread, code),
            _ if self.library.has_entered(thread) || spin.pause.is_some() => {}
            Note::Atomic(atomic) => {
                self.words.atomic(latest.map_or(now, |latest| latest.1), now, atomic, journal)
            }
            Note::Sleep(word) => self.words.await_word(word),
            Note::Woken(word) => self.words.load(now, word, journal),
            Note::Wake(word) => self.words.wake(now, word, journal),
        }
    }

    /// Hands the writer the steps of `thread`, the current one, and all events so far.
    pub(super) fn write<W: Write>(&mut self, thread: u32, writer: &mut Writer<W>) -> io::Result<()> {
        writer.append(thread, &self.kept.0, &self.kept.1)?;
        self.kept.0.clear();
        self.kept.1.clear();
        self.journal.events.drain(..).try_for_each(|event| writer.add_thread_event(event))
    }

    /// Writes what is still held back.
    pub(super) fn finish<W: Write>(&mut self, writer: &mut Writer<W>) -> io::Result<()> {
        for thread in 0..self.threads.len() as u32 {
            self.stop_spinning(thread, writer.code());
            self.words.settle(thread, &mut self.journal);
            self.write(thread, writer)?;
        }
        Ok(())
    }
}

/// Whether each access of a step that is not atomic writes, and its address.
fn plain_accesses(step: Step, addresses: &[u64], code: &CodeTable) -> impl Iterator<Item = (bool, u64)> {
    let slots = code.block(step.block()).instructions().flat_map(|(_, instruction)| {
        instruction
            .slots
            .iter()
            .map(move |slot| (slot.access().writes(), instruction.hints.has(Hints::ATOMIC)))
    });
    slots
        .zip(addresses)
        .filter(|((_, is_atomic), _)| !is_atomic)
        .map(|((writes, _), &address)| (writes, address))
}

/// The addresses that a step of a spin watches: all but those that it writes or pops.
fn awaited(step: Step, addresses: &[u64], code: &CodeTable) -> impl Iterator<Item = u64> {
    let watches = code.block(step.block()).instructions().flat_map(|(_, instruction)| {
        let (is_atomic, is_stack) =
            (instruction.hints.has(Hints::ATOMIC), instruction.hints.has(Hints::STACK_STEP));
        instruction.slots.iter().map(move |slot| is_atomic || !(is_stack || slot.access().writes()))
    });
    watches.zip(addresses).filter_map(|(watches, &address)| watches.then_some(address))
}
