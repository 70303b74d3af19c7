//! Turns the capture tool's words into the steps of a trace.

#[cfg(test)]
mod tests;

use std::io::{self, Write};
use std::mem::take;
use std::ops::Range;

use simstrata_format::trace::{Ending, Step, Summary, Writer};

use super::error::RecordError;
use super::threads::{Atomic, Note, Steps, Threads, Watchlist};
use super::translation::{Effect, Exit, Path, Translation};
use crate::isa::{Decoder, Isa};

// The first word of a record.
const TRANSLATION: u64 = 0;
const THREAD: u64 = 1;
const NEW_PROGRAM: u64 = 2;
const NOTE: u64 = 3;
const FIRST_EXIT: u64 = 4;

/// Addresses are copied this many at a time, whatever a block needs, to spare a loop.
const RUN: usize = 8;
/// Steps go to the writer in batches of this many, while they are still in the host's cache.
const BATCH_STEPS: usize = 2048;
const BATCH_ADDRESSES: usize = 8192;

/// What the hot loop needs of an exit.
#[derive(Clone, Copy)]
struct Shortcut {
    /// The step, if the exit is known to make exactly one, with every captured address in order.
    step: Option<Step>,
    instructions: u16,
    accesses: u16,
}

/// The rest of what is known of an exit.
struct Detail {
    exit: Exit,
    /// Where its translation's record starts in `Stream::translations`.
    translation: usize,
    /// Blocks are added only when they first run within the wanted range.
    path: Option<Box<Path>>,
}

/// Steps on their way to the writer. The arrays have room for one more record beyond a batch.
struct Pending {
    steps: Vec<Step>,
    addresses: Vec<u64>,
    step_count: usize,
    address_count: usize,
}

impl Pending {
    fn is_full(&self) -> bool {
        self.step_count >= BATCH_STEPS || self.address_count + RUN > BATCH_ADDRESSES
    }

    fn push(&mut self, step: Step, addresses: impl Iterator<Item = u64>) {
        self.steps[self.step_count] = step;
        self.step_count += 1;
        for address in addresses {
            self.addresses[self.address_count] = address;
            self.address_count += 1;
        }
    }
}

pub(super) struct Stream<W: Write> {
    writer: Writer<W>,
    wanted: Range<u64>,
    /// The instructions that have run so far, in all threads.
    position: u64,
    /// Whether the program has run past the wanted range.
    overran: bool,
    /// Whether the words end where the program did.
    is_at_end: bool,
    thread: u32,
    translations: Vec<u64>,
    shortcuts: Vec<Shortcut>,
    details: Vec<Detail>,
    isa: &'static dyn Isa,
    decoder: Box<dyn Decoder>,
    batch: Pending,
    watchlist: Watchlist,
    threads: Threads,
}

fn malformed() -> RecordError {
    io::Error::other("the capture buffer is corrupt; did the program write to memory that is not its own?")
        .into()
}

impl<W: Write> Stream<W> {
    pub(super) fn new(
        writer: Writer<W>,
        wanted: Range<u64>,
        watchlist: Watchlist,
        isa: &'static dyn Isa,
    ) -> Self {
        Self {
            writer,
            wanted,
            position: 0,
            overran: false,
            is_at_end: false,
            thread: 0,
            translations: Vec::new(),
            shortcuts: Vec::new(),
            details: Vec::new(),
            isa,
            decoder: isa.decoder(),
            watchlist,
            threads: Threads::new(isa),
            batch: Pending {
                steps: vec![Step::default(); 2 * BATCH_STEPS],
                addresses: vec![0; 2 * BATCH_ADDRESSES],
                step_count: 0,
                address_count: 0,
            },
        }
    }

    pub(super) fn position(&self) -> u64 {
        self.position
    }

    pub(super) fn watchlist(&self) -> &Watchlist {
        &self.watchlist
    }

    pub(super) fn finish(mut self, ending: Ending) -> io::Result<(W, Summary)> {
        self.threads.finish(&mut self.writer)?;
        self.writer.finish(ending)
    }

    /// Takes a buffer of whole records. Returns false once the program has run past the wanted range.
    pub(super) fn take(&mut self, mut words: &[u64]) -> Result<bool, RecordError> {
        while !words.is_empty() && !self.overran {
            words = if self.position < self.wanted.start {
                self.skip_plain(words)
            } else {
                self.copy_plain(words)
            };
            if !self.batch.is_full() && !words.is_empty() {
                let length = self.take_record(words)?;
                words = words.get(length..).ok_or_else(malformed)?;
            }
            if self.batch.is_full() {
                self.flush()?;
            }
        }
        self.flush()?;
        Ok(!self.overran)
    }

    /// Takes the buffer in which the program ended. If it was killed between writing an exit's number and moving
    /// the cursor, the last record lacks addresses, and is left out.
    pub(super) fn take_last(&mut self, words: &[u64]) -> Result<bool, RecordError> {
        self.is_at_end = true;
        self.take(words)
    }

    fn shortcut(&self, word: u64) -> Option<Shortcut> {
        self.shortcuts.get(word.wrapping_sub(FIRST_EXIT) as usize).copied()
    }

    /// Passes over exits that end before the wanted range, and returns the words after them.
    fn skip_plain<'a>(&mut self, mut words: &'a [u64]) -> &'a [u64] {
        while let Some(shortcut) = words.first().and_then(|&word| self.shortcut(word))
            && self.position + u64::from(shortcut.instructions) < self.wanted.start
            && let Some(rest) = words.get(1 + usize::from(shortcut.accesses)..)
        {
            self.position += u64::from(shortcut.instructions);
            words = rest;
        }
        words
    }

    /// Copies exits that have a shortcut and lie within the wanted range, and returns the words after them.
    #[inline(never)]
    fn copy_plain<'a>(&mut self, mut words: &'a [u64]) -> &'a [u64] {
        let (steps, addresses) =
            (&mut self.batch.steps[..BATCH_STEPS], &mut self.batch.addresses[..BATCH_ADDRESSES]);
        let (mut left, mut step_count, mut address_count) =
            (self.wanted.end - self.position, self.batch.step_count, self.batch.address_count);
        while let Some((&word, rest)) = words.split_first()
            && let Some(&Shortcut { step: Some(step), instructions, accesses }) =
                self.shortcuts.get(word.wrapping_sub(FIRST_EXIT) as usize)
            && let (Some(run), Some(room)) =
                (rest.first_chunk::<RUN>(), addresses[address_count..].first_chunk_mut::<RUN>())
            && step_count < steps.len()
            && u64::from(instructions) <= left
        {
            let accesses = usize::from(accesses);
            *room = *run;
            if accesses > RUN {
                let (Some(all), Some(room)) =
                    (rest.get(..accesses), addresses[address_count..].get_mut(..accesses))
                else {
                    break;
                };
                room.copy_from_slice(all);
            }
            steps[step_count] = step;
            (left, step_count, address_count) =
                (left - u64::from(instructions), step_count + 1, address_count + accesses);
            words = &rest[accesses..];
        }
        self.position = self.wanted.end - left;
        (self.batch.step_count, self.batch.address_count) = (step_count, address_count);
        words
    }

    /// Takes the first record of `words`, of any kind, and returns its length.
    fn take_record(&mut self, words: &[u64]) -> Result<usize, RecordError> {
        match *words {
            [TRANSLATION, ..] => {
                let (translation, length) = Translation::parse(words).ok_or_else(malformed)?;
                for exit in translation.exits() {
                    self.shortcuts.push(Shortcut {
                        step: None,
                        instructions: exit.instructions,
                        accesses: exit.accesses,
                    });
                    self.details.push(Detail { exit, translation: self.translations.len(), path: None });
                }
                self.translations.extend_from_slice(&words[..length]);
                Ok(length)
            }
            [THREAD, thread, ..] => {
                self.flush()?;
                self.thread = thread.try_into().map_err(|_| malformed())?;
                Ok(2)
            }
            [NOTE, head, first, second, ..] => {
                let note = self.watchlist.note([head, first, second]).ok_or_else(malformed)?;
                if self.position >= self.wanted.start {
                    self.watchlist.see(&note);
                }
                self.take_note(note)?;
                Ok(4)
            }
            [NEW_PROGRAM, ..] => {
                self.translations.clear();
                self.shortcuts.clear();
                self.details.clear();
                Ok(2)
            }
            _ => {
                let shortcut = self.shortcut(words[0]).ok_or_else(malformed)?;
                let Some(captured) = words.get(1..=shortcut.accesses.into()) else {
                    return if self.is_at_end { Ok(words.len()) } else { Err(malformed()) };
                };
                self.take_exit((words[0] - FIRST_EXIT) as usize, captured)?;
                Ok(1 + captured.len())
            }
        }
    }

    /// Brings `threads` up to the latest step. With one thread, it needs only the position.
    fn catch_up(&mut self) {
        if !self.threads.is_threaded() {
            return self.threads.move_only_thread_to(self.position.min(self.wanted.end) - self.wanted.start);
        }
        let (steps, addresses) = (take(&mut self.batch.step_count), take(&mut self.batch.address_count));
        let steps = Steps(&self.batch.steps[..steps], &self.batch.addresses[..addresses]);
        self.threads.run(self.thread, steps, self.writer.code());
    }

    fn take_note(&mut self, note: Note) -> Result<(), RecordError> {
        let creates = matches!(note, Note::Create(_));
        if self.position < self.wanted.start {
            if creates {
                self.threads.start_threaded();
            }
            return Ok(());
        }
        if creates {
            self.flush()?;
        }
        self.catch_up();
        self.threads.note(self.thread, note, self.writer.code());
        Ok(())
    }

    fn take_effect(&mut self, effect: Effect, captured: &[u64]) -> Result<(), RecordError> {
        match effect {
            Effect::Mark(action) => {
                self.catch_up();
                self.threads.mark(self.thread, action, self.writer.code());
            }
            Effect::Atomic { place, is_swap } if self.threads.is_threaded() => {
                let &[address, before, after] = captured[place..].first_chunk().ok_or_else(malformed)?;
                self.take_note(Note::Atomic(Atomic { address, before, after, is_swap }))?;
            }
            Effect::Atomic { .. } => {}
        }
        Ok(())
    }

    fn take_exit(&mut self, number: usize, captured: &[u64]) -> Result<(), RecordError> {
        let detail = &mut self.details[number];
        let end = self.position + u64::from(detail.exit.instructions);
        self.overran = end > self.wanted.end;
        if end <= self.wanted.start || self.position >= self.wanted.end {
            self.position = end;
            return Ok(());
        }
        let path = match detail.path.take() {
            Some(path) => path,
            None => {
                let (translation, _) =
                    Translation::parse(&self.translations[detail.translation..]).ok_or_else(malformed)?;
                Box::new(
                    translation
                        .path_to(detail.exit, self.isa, &mut *self.decoder, &mut self.writer)
                        .map_err(RecordError::Write)?,
                )
            }
        };
        let mut picks = path.picks.as_slice();
        for (place, &step) in path.steps.iter().enumerate() {
            let block = self.writer.code().block(step.block());
            let (length, own_picks) =
                (block.instruction_count(), picks.split_off(..block.slot_count()).unwrap_or_default());
            let within = |bound: u64| bound.saturating_sub(self.position).min(length as u64) as usize;
            let part = within(self.wanted.start)..within(self.wanted.end);
            self.position += length as u64;
            let (step, slots) = match part.len() {
                0 => continue,
                whole if whole == length => (step, 0..own_picks.len()),
                _ => self.writer.add_part(step, part).map_err(RecordError::Write)?,
            };
            self.batch.push(step, own_picks[slots].iter().map(|&pick| captured[usize::from(pick)]));
            for &(_, effect) in path.effects.iter().filter(|effect| effect.0 == place) {
                self.take_effect(effect, captured)?;
            }
        }
        match path.steps[..] {
            [step] if path.effects.is_empty() && path.picks.iter().copied().eq(0..captured.len() as u16) => {
                self.shortcuts[number].step = Some(step)
            }
            _ => {}
        }
        // The few runs that pass a shortcut by, as at the end of a buffer, make the path again.
        self.details[number].path = self.shortcuts[number].step.is_none().then_some(path);
        Ok(())
    }

    fn flush(&mut self) -> Result<(), RecordError> {
        if self.threads.is_threaded() {
            self.catch_up();
        }
        let (steps, addresses) = (take(&mut self.batch.step_count), take(&mut self.batch.address_count));
        self.writer
            .append(self.thread, &self.batch.steps[..steps], &self.batch.addresses[..addresses])
            .and_then(|()| self.threads.write(self.thread, &mut self.writer))
            .map_err(RecordError::Write)
    }
}
