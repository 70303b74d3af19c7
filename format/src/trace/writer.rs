//! Writes a trace front to back, so that it can go into a pipe.

use std::io::{self, Write};
use std::mem;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::chunk::{Extent, MAX_THREADS, RawChunk};
use super::code::{BlockBuilder, BlockId, CodeTable, Function, FunctionId, fingerprint};
use super::error::Fault;
use super::forced::{self, Event};
use super::frame::{self, CHUNK, CODE, END, EVENTS, HEADER, INDEX, SIGNATURE_LENGTH, SUMMARY};
use super::index::Index;
use super::metadata::{Ending, Header, Summary};
use super::pool::{Job, Pool};
use super::step::Step;
use super::sync::{self, EVENTS_PER_FRAME, ThreadEvent};
use super::tally::Tally;

/// More encoders than this cannot be kept busy by one producer, and would only hold memory.
const MAX_ENCODERS: usize = 3;
const BLOCKS_PER_FRAME: usize = 1 << 16;
/// The open chunks of all threads together may hold this many chunks' worth of instructions.
const OPEN_CHUNKS: u64 = 3;
/// A chunk also ends at this many accesses, whatever its instructions.
const MAX_ACCESSES: usize = 1 << 24;

/// How a trace is stored. None of this changes its identity.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct WriterOptions {
    /// A chunk ends at the first block boundary at or after each multiple of this many instructions.
    pub chunk_instructions: u64,
    /// The zstd level.
    pub level: i32,
    /// The number of threads that compress; with 1, the caller does. It does not change a byte.
    pub jobs: usize,
}

impl WriterOptions {
    /// The largest `chunk_instructions`.
    pub const MAX_CHUNK_INSTRUCTIONS: u64 = 1 << 24;
}

impl Default for WriterOptions {
    fn default() -> Self {
        Self { chunk_instructions: 1_000_000, level: 3, jobs: 1 }
    }
}

fn misuse(fault: impl Into<Fault>) -> io::Error {
    let (Fault::Damaged(cause) | Fault::Unsupported(cause)) = fault.into();
    io::Error::new(io::ErrorKind::InvalidInput, cause)
}

/// Writes a trace. Without [`finish`](Self::finish) the output has no end marker, and no reader takes it.
pub struct Writer<W: Write> {
    out: W,
    chunk_instructions: u64,
    is_synthetic: bool,
    code: CodeTable,
    blocks: FxHashMap<u64, BlockId>,
    functions: FxHashMap<Function, FunctionId>,
    /// The slot count of each block that has gone into a code frame.
    slot_counts: Arc<[u16]>,
    functions_written: usize,
    /// The open chunk of each thread, and their instructions together.
    open: Vec<RawChunk>,
    open_instructions: u64,
    spare: Option<RawChunk>,
    /// Thread events that are not in a frame yet.
    events: Vec<ThreadEvent>,
    level: i32,
    tally: Tally,
    pool: Pool,
    index: Index,
}

impl<W: Write> Writer<W> {
    /// Writes the header.
    pub fn new(mut out: W, header: &Header, options: WriterOptions) -> io::Result<Self> {
        frame::write_signature(&mut out)?;
        let length = frame::write(&mut out, HEADER, &serde_json::to_vec(header)?)?;
        Ok(Self {
            out,
            chunk_instructions: options.chunk_instructions.clamp(1, WriterOptions::MAX_CHUNK_INSTRUCTIONS),
            is_synthetic: header.synthetic.is_some(),
            code: CodeTable::new(),
            blocks: FxHashMap::default(),
            functions: FxHashMap::from_iter([(Function::default(), FunctionId::UNKNOWN)]),
            slot_counts: Arc::new([]),
            functions_written: 1,
            open: Vec::new(),
            open_instructions: 0,
            spare: None,
            events: Vec::new(),
            level: options.level,
            tally: Tally::default(),
            pool: Pool::new(
                if options.jobs > 1 { options.jobs.min(MAX_ENCODERS) } else { 0 },
                options.level,
            )?,
            index: Index::new(SIGNATURE_LENGTH as u64 + length),
        })
    }

    /// Gives up its output, and writes to `out` from here on.
    fn redirect<V: Write>(self, out: V) -> (W, Writer<V>) {
        (
            self.out,
            Writer {
                out,
                chunk_instructions: self.chunk_instructions,
                is_synthetic: self.is_synthetic,
                code: self.code,
                blocks: self.blocks,
                functions: self.functions,
                slot_counts: self.slot_counts,
                functions_written: self.functions_written,
                open: self.open,
                open_instructions: self.open_instructions,
                spare: self.spare,
                events: self.events,
                level: self.level,
                tally: self.tally,
                pool: self.pool,
                index: self.index,
            },
        )
    }

    /// Lets `work` finish the trace without knowing the type of the output, and returns that output.
    pub(super) fn lend<T, E>(
        self,
        work: impl FnOnce(Writer<&mut dyn Write>) -> Result<T, E>,
    ) -> Result<(W, T), E> {
        let (mut out, writer) = self.redirect(io::sink());
        work(writer.redirect::<&mut dyn Write>(&mut out).1).map(|result| (out, result))
    }

    /// The blocks added so far.
    pub fn code(&self) -> &CodeTable {
        &self.code
    }

    /// Adds a function, unless it is there already.
    pub fn add_function(&mut self, function: &Function) -> FunctionId {
        self.functions.get(function).copied().unwrap_or_else(|| {
            let id = self.code.add_function(function.clone());
            self.functions.insert(function.clone(), id);
            id
        })
    }

    /// Adds a block, unless the same instructions are there already at the same address.
    pub fn add_block(&mut self, block: &BlockBuilder) -> io::Result<BlockId> {
        if !block.encodable {
            return Err(misuse("an instruction has over 255 bytes, registers or slots"));
        }
        let key = fingerprint(block.address, &block.records);
        if let Some(&id) = self.blocks.get(&key) {
            return Ok(id);
        }
        let id = self.code.add_block(block.address, block.function, &block.records).map_err(misuse)?;
        self.blocks.insert(key, id);
        Ok(id)
    }

    /// Adds the instructions `part` of a block of this trace as a block of their own.
    /// Returns its step, and which of the whole block's addresses it takes.
    pub fn add_part(&mut self, whole: Step, part: Range<usize>) -> io::Result<(Step, Range<usize>)> {
        let block = self.code.block(whole.block());
        let (builder, slots) = block.part(part.clone(), block.function());
        let taken = whole.taken() && part.end == block.instruction_count();
        Ok((Step::new(self.add_block(&builder)?, taken), slots))
    }

    /// Appends steps of added blocks to a thread, with one address for each of their slots.
    pub fn append(&mut self, thread: u32, steps: &[Step], addresses: &[u64]) -> io::Result<()> {
        self.append_steps(thread, steps, addresses, None)
    }

    /// The same for a synthetic trace, which has one thread: `events` are the forced outcomes of `steps`.
    pub fn append_forced(&mut self, steps: &[Step], addresses: &[u64], events: &[Event]) -> io::Result<()> {
        forced::check(events, steps, &self.code).map_err(misuse)?;
        self.append_steps(0, steps, addresses, Some(events))
    }

    fn append_steps(
        &mut self,
        thread: u32,
        mut steps: &[Step],
        mut addresses: &[u64],
        events: Option<&[Event]>,
    ) -> io::Result<()> {
        if steps.is_empty() {
            return Ok(());
        }
        if events.is_some() != self.is_synthetic {
            return Err(misuse("a synthetic trace needs forced outcomes, and no other takes them"));
        }
        if thread as usize >= MAX_THREADS {
            return Err(misuse("the trace is over the limit of 65,536 threads"));
        }
        let (mut instructions, slots) = self.tally.add(thread, steps, addresses, &self.code);
        if slots != addresses.len() as u64 {
            return Err(misuse("the addresses do not match the slots of the steps"));
        }
        if let Some(events) = events {
            self.tally.add_forced(thread, steps.len(), events);
        }
        let all_steps = steps.len();
        while self.open.len() <= thread as usize {
            let extent = Extent { thread: self.open.len() as u32, ..Extent::default() };
            self.open.push(RawChunk { extent, ..RawChunk::default() });
        }
        while let Some(first) = steps.first() {
            let open = &self.open[thread as usize];
            if !self.has_room(open, &Fitting::default()) {
                self.close(thread as usize, self.code.block(first.block()).address())?;
            }
            let fitting = self.fitting(thread as usize, steps, instructions, addresses.len());
            let open = &mut self.open[thread as usize];
            if let Some(events) = events {
                let (done, before) = (all_steps - steps.len(), open.steps.len());
                let moved = |event: &Event| event.at((event.step as usize - done + before) as u32);
                open.forced
                    .get_or_insert_default()
                    .extend(Event::of_steps(events, done..done + fitting.steps).iter().map(moved));
            }
            open.steps.extend_from_slice(&steps[..fitting.steps]);
            open.addresses.extend_from_slice(&addresses[..fitting.accesses]);
            open.extent.instructions += fitting.instructions;
            self.open_instructions += fitting.instructions;
            (steps, addresses) = (&steps[fitting.steps..], &addresses[fitting.accesses..]);
            instructions -= fitting.instructions;
        }
        if self.open_instructions > OPEN_CHUNKS * self.chunk_instructions.max(1 << 16) {
            self.close_longest()?;
        }
        self.write_encoded(false)
    }

    /// Adds a thread event. Events may come in any order, before or after their thread's steps.
    pub fn add_thread_event(&mut self, event: ThreadEvent) -> io::Result<()> {
        if event.thread as usize >= MAX_THREADS {
            return Err(misuse("the trace is over the limit of 65,536 threads"));
        }
        self.tally.add_thread_event(&event);
        self.events.push(event);
        if self.events.len() == EVENTS_PER_FRAME { self.write_events() } else { Ok(()) }
    }

    fn write_events(&mut self) -> io::Result<()> {
        // The chunks go first, so that the frame's place does not depend on how fast the encoders are.
        self.write_encoded(true)?;
        if !self.events.is_empty() {
            let length = frame::write(&mut self.out, EVENTS, &sync::encode(&self.events, self.level)?)?;
            self.index.push(EVENTS, length, Extent::default()).map_err(misuse)?;
            self.events.clear();
        }
        Ok(())
    }

    /// Whether `open` takes another step once it has `more`.
    fn has_room(&self, open: &RawChunk, more: &Fitting) -> bool {
        let room = self.chunk_instructions - open.extent.start % self.chunk_instructions;
        open.extent.instructions + more.instructions < room
            && open.addresses.len() + more.accesses < MAX_ACCESSES
    }

    /// The part of `steps`, which hold these `instructions` and `accesses`, that the open chunk takes.
    fn fitting(&self, thread: usize, steps: &[Step], instructions: u64, accesses: usize) -> Fitting {
        let open = &self.open[thread];
        let mut fitting = Fitting { steps: steps.len(), instructions, accesses };
        if !self.has_room(open, &fitting) {
            fitting = Fitting::default();
            while self.has_room(open, &fitting) {
                let shape = &self.code.shapes()[steps[fitting.steps].block().0 as usize];
                fitting.steps += 1;
                fitting.instructions += u64::from(shape.instructions);
                fitting.accesses += shape.slots as usize;
            }
        }
        fitting
    }

    /// Closes the longest open chunk early. Its last step stays open, for a chunk must know its successor.
    fn close_longest(&mut self) -> io::Result<()> {
        let Some(open) = self.open.iter_mut().max_by_key(|open| open.steps.len()) else { return Ok(()) };
        let [_, .., last] = open.steps[..] else { return Ok(()) };
        let block = self.code.block(last.block());
        let (thread, instructions) = (open.extent.thread as usize, block.instruction_count() as u64);
        let addresses = open.addresses.split_off(open.addresses.len() - block.slot_count());
        open.steps.pop();
        open.extent.instructions -= instructions;
        self.close(thread, block.address())?;
        let extent = Extent { instructions, ..self.open[thread].extent };
        self.open[thread] = RawChunk { extent, steps: vec![last], addresses, ..RawChunk::default() };
        Ok(())
    }

    fn close(&mut self, thread: usize, next_address: u64) -> io::Result<()> {
        let mut fresh = self.spare.take().unwrap_or_default();
        fresh.steps.clear();
        fresh.addresses.clear();
        fresh.forced = None;
        fresh.extent =
            Extent { thread: thread as u32, start: self.open[thread].extent.end(), instructions: 0 };
        let chunk = RawChunk { next_address, ..mem::replace(&mut self.open[thread], fresh) };
        self.open_instructions -= chunk.extent.instructions;
        let blocks = chunk.steps.iter().map(|step| step.0).max().map_or(0, |step| step as usize / 2 + 1);
        let code = self.encode_code(blocks);
        self.pool.submit(Job { code, chunk, slot_counts: Arc::clone(&self.slot_counts) });
        self.write_encoded(false)
    }

    /// The content of the code frames that bring the trace up to `blocks` blocks.
    fn encode_code(&mut self, blocks: usize) -> Vec<Vec<u8>> {
        let mut frames = Vec::new();
        for start in (self.slot_counts.len()..blocks).step_by(BLOCKS_PER_FRAME) {
            let range = start..blocks.min(start + BLOCKS_PER_FRAME);
            let needed =
                range.clone().map(|id| self.code.block(BlockId(id as u32)).function().0 as usize + 1);
            let functions = self.functions_written..needed.fold(self.functions_written, usize::max);
            self.functions_written = functions.end;
            frames.push(self.code.encode(functions, range));
        }
        if !frames.is_empty() {
            self.slot_counts = self.code.shapes()[..blocks].iter().map(|shape| shape.slots as u16).collect();
        }
        frames
    }

    fn write_encoded(&mut self, drain: bool) -> io::Result<()> {
        while let Some(encoded) = self.pool.collect(drain)? {
            let code = encoded.code.iter().map(|payload| (CODE, payload, Extent::default()));
            for (kind, payload, extent) in code.chain([(CHUNK, &encoded.payload, encoded.chunk.extent)]) {
                let length = frame::write(&mut self.out, kind, payload)?;
                self.index.push(kind, length, extent).map_err(misuse)?;
            }
            self.spare = Some(encoded.chunk);
        }
        Ok(())
    }

    /// What the trace would hold if it ended here.
    pub(super) fn summary(&self, ending: Ending) -> Summary {
        self.tally.summary(ending)
    }

    /// Writes the open chunks, the index, the summary and the end marker.
    pub fn finish(mut self, ending: Ending) -> io::Result<(W, Summary)> {
        for thread in 0..self.open.len() {
            if !self.open[thread].steps.is_empty() {
                self.close(thread, 0)?;
            }
        }
        self.write_events()?;
        let summary = self.tally.summary(ending);
        frame::write(&mut self.out, INDEX, &self.index.encode())?;
        frame::write(&mut self.out, SUMMARY, &serde_json::to_vec(&summary)?)?;
        frame::write(&mut self.out, END, &self.index.end.to_le_bytes())?;
        self.out.flush()?;
        Ok((self.out, summary))
    }
}

#[derive(Default)]
struct Fitting {
    steps: usize,
    instructions: u64,
    accesses: usize,
}
