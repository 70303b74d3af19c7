//! Gathers the lines of an address trace into instructions, a batch at a time.

use simstrata_format::trace::Access;

use super::syntax::{self, Data, Entry};
use crate::import::assemble::{MAX_IDLE, MAX_SLOTS};
use crate::import::lines::{Lines, quoted};
use crate::import::{Form, ImportError};

/// The instructions and accesses of a batch. Its branches are inferred from all of it before any is written.
const BATCH: usize = 1 << 20;
/// A longer access becomes several of this size, for a slot has at most 255 bytes.
const PIECE: u64 = 128;
const MAX_SIZE: u64 = 16 << 10;

/// Where an instruction lies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    /// The trace lists every instruction.
    Fetched { address: u64, length: Option<u8> },
    /// The trace lists only those that touch memory.
    Named(u64),
    /// The trace does not say. So many instructions that touch no memory come before it.
    Unknown { idle: u32 },
}

pub(super) struct Listed {
    pub(super) place: Place,
    /// How many of the batch's accesses are its own.
    pub(super) accesses: usize,
}

#[derive(Default)]
pub(super) struct Batch {
    pub(super) instructions: Vec<Listed>,
    pub(super) data: Vec<Data>,
    /// The address that is fetched after the last instruction.
    pub(super) next: Option<u64>,
}

fn pieces(data: Data) -> impl ExactSizeIterator<Item = Data> {
    let (size, step) = (data.size.max(1), if data.size <= u8::MAX.into() { u8::MAX.into() } else { PIECE });
    (0..size.div_ceil(step) as usize).map(move |piece| {
        let offset = piece as u64 * step;
        Data { address: data.address.wrapping_add(offset), size: step.min(size - offset), ..data }
    })
}

impl Batch {
    /// Gives `data` to the last instruction, if that has room.
    fn attach(&mut self, data: Data) -> bool {
        let pieces = pieces(data);
        let last = self.instructions.last_mut().filter(|last| last.accesses + pieces.len() <= MAX_SLOTS);
        last.map(|last| {
            last.accesses += pieces.len();
            self.data.extend(pieces);
        })
        .is_some()
    }

    /// Adds `entry` to the last instruction, if it is part of that.
    fn join(&mut self, entry: Entry) -> bool {
        match (entry, self.instructions.last(), self.data.last_mut()) {
            (Entry::Data(data), Some(Listed { place: Place::Fetched { .. }, .. }), _) => self.attach(data),
            // One execution reads and then writes. Anything else at one site is a loop.
            (Entry::Located { site, data }, Some(last), Some(read))
                if last.place == Place::Named(site)
                    && (read.access, data.access) == (Access::Load, Access::Store) =>
            {
                if (read.address, read.size) != (data.address, data.size) {
                    return self.attach(data);
                }
                read.access = Access::Modify;
                true
            }
            _ => false,
        }
    }

    /// Adds the instruction that `entry` starts, and returns the number of instructions that this makes.
    fn start(&mut self, entry: Entry) -> u64 {
        let (place, data, write_back) = match entry {
            Entry::Fetch { address, length } => (Place::Fetched { address, length }, None, None),
            Entry::Data(data) => (Place::Unknown { idle: 0 }, Some(data), None),
            Entry::Located { site, data } => (Place::Named(site), Some(data), None),
            Entry::Request { idle, data, write_back } => {
                (Place::Unknown { idle: idle as u32 }, Some(data), write_back)
            }
            Entry::Flush | Entry::Log(_) => return 0,
        };
        self.instructions.push(Listed { place, accesses: 0 });
        for data in data.into_iter().chain(write_back.map(|line| Data::without_size(Access::Store, line))) {
            self.attach(data);
        }
        if let Place::Unknown { idle } = place { 1 + u64::from(idle) } else { 1 }
    }
}

pub(super) struct Listing {
    lines: Lines<'static>,
    form: Form,
    /// The instructions that are still wanted.
    wanted: u64,
    /// The entry that starts the next batch.
    ahead: Option<Entry>,
    flushes: u64,
    process: Option<u64>,
    has_more_processes: bool,
    /// Whether Valgrind's log has begun, and no line of it has followed the latest access.
    awaits_log: bool,
}

impl Listing {
    pub(super) fn new(lines: Lines<'static>, form: Form, wanted: u64) -> Self {
        let (ahead, process) = (None, None);
        Self { lines, form, wanted, ahead, flushes: 0, process, has_more_processes: false, awaits_log: false }
    }

    /// The next entry that is an instruction or an access.
    fn next_entry(&mut self) -> Result<Option<Entry>, ImportError> {
        if let Some(entry) = self.ahead.take() {
            return Ok(Some(entry));
        }
        while let Some((line, text)) = self.lines.next_line()? {
            let fault = |cause| Err(ImportError::Line { line, cause });
            match syntax::parse(self.form, text) {
                None => return fault(format!("{} is not {}", quoted(text), syntax::expected(self.form))),
                Some(Entry::Flush) => self.flushes += 1,
                Some(Entry::Log(None)) => {}
                Some(Entry::Log(Some(process))) => {
                    self.has_more_processes |= *self.process.get_or_insert(process) != process;
                    self.awaits_log = false;
                }
                Some(Entry::Data(data) | Entry::Located { data, .. }) if data.size > MAX_SIZE => {
                    return fault(format!("an access of {} bytes is over the limit of 16 KiB", data.size));
                }
                Some(Entry::Request { idle, .. }) if idle > MAX_IDLE => {
                    return fault(format!("a gap of {idle} instructions is over the limit of a billion"));
                }
                entry => {
                    self.awaits_log = self.process.is_some();
                    return Ok(entry);
                }
            }
        }
        Ok(None)
    }

    /// Replaces `batch` by the next instructions. After the last, it is left empty.
    pub(super) fn fill(&mut self, batch: &mut Batch) -> Result<(), ImportError> {
        batch.instructions.clear();
        batch.data.clear();
        batch.next = None;
        while let Some(entry) = self.next_entry()? {
            if batch.join(entry) {
                continue;
            }
            if self.wanted == 0 || batch.instructions.len() + batch.data.len() >= BATCH {
                batch.next = if let Entry::Fetch { address, .. } = entry { Some(address) } else { None };
                self.ahead = Some(entry);
                break;
            }
            self.wanted = self.wanted.saturating_sub(batch.start(entry));
        }
        Ok(())
    }

    /// What was odd about the lines that were read.
    pub(super) fn warnings(&self) -> Vec<String> {
        let is_pins = matches!(self.form, Form::Pinatrace | Form::Itrace);
        let cut = match () {
            () if self.ahead.is_some() || self.lines.ends_with_eof => None,
            () if is_pins => Some("it does not end with Pin's `#eof`"),
            () if self.awaits_log => Some("Valgrind's closing lines are missing"),
            () => self.lines.ends_within_line.then_some("its last line has no end"),
        };
        let flushes = || format!("its {} orders to flush or invalidate a cache were left out", self.flushes);
        let processes = "it mixes several processes; Valgrind's --log-file=NAME.%p keeps them apart";
        [
            cut.map(|sign| format!("{sign}, so the trace may be cut off")),
            (self.flushes > 0).then(flushes),
            self.has_more_processes.then(|| processes.into()),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}
