//! Cuts a stretch of one thread out of a trace, at exact instructions.

use std::io::{self, Write};
use std::ops::Range;

use super::batch::Batch;
use super::code::{Block, BlockId, CodeTable};
use super::error::TraceError;
use super::metadata::{Ending, Header, Summary};
use super::reader::Reader;
use super::seek::Trace;
use super::step::Step;
use super::writer::Writer;

/// A stretch of one thread.
#[derive(Clone, Debug)]
pub struct Selection {
    /// The thread's number.
    pub thread: u32,
    /// The positions of its instructions. The range may reach past the thread's end.
    pub range: Range<u64>,
}

impl Selection {
    /// Hands `visit` each batch that holds a selected instruction, and decodes no other chunk.
    /// Stops after the last one: [`Reader::finish`] checks the rest of a stream.
    pub fn for_each_batch<E: From<TraceError>>(
        &self,
        reader: &mut Reader,
        mut visit: impl FnMut(&Batch, &CodeTable) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut batch = Batch::default();
        while let Some(extent) = reader.next_chunk()? {
            if extent.thread != self.thread || extent.end() <= self.range.start {
                continue;
            }
            while reader.read(&mut batch, Reader::BATCH)? {
                let end = batch.start + batch.instructions;
                if end > self.range.start {
                    visit(&batch, reader.code())?;
                }
                if end >= self.range.end {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// As [`slice`], but it seeks, so that many selections can be cut from one trace at once.
    pub fn cut<W: Write>(&self, trace: &Trace, writer: Writer<W>) -> Result<(W, Summary), SliceError> {
        writer.lend(|writer| self.cut_dyn(trace, writer))
    }

    fn cut_dyn(&self, trace: &Trace, writer: Writer<&mut dyn Write>) -> Result<Summary, SliceError> {
        self.check(trace.summary())?;
        let (mut seeker, mut batch, mut copier) =
            (trace.seeker(self.thread), Batch::default(), Copier::new(writer));
        seeker.seek(self.range.start, 0);
        while seeker.read(&mut batch)? && batch.start < self.range.end {
            if batch.start + batch.instructions > self.range.start {
                copier.copy(&batch, &self.range, trace.code())?;
            }
        }
        Ok(copier.writer.finish(self.ending_from(trace.summary()))?.1)
    }

    /// The number of instructions that it takes from a trace, if that has its thread.
    pub fn length_in(&self, summary: &Summary) -> Option<u64> {
        let thread = summary.threads.get(self.thread as usize)?;
        Some(thread.counts.instructions.min(self.range.end).saturating_sub(self.range.start))
    }

    /// The header of its slice from the trace that has `header`, under another `name` if there is one.
    pub fn header_from(&self, header: &Header, name: Option<&str>) -> Header {
        let mut own = header.clone();
        own.name = name.unwrap_or(&header.name).into();
        own.skipped = header.skipped.saturating_add(self.range.start);
        own
    }

    /// How its slice from the trace with `summary` ends.
    fn ending_from(&self, summary: &Summary) -> Ending {
        let (mut ending, own) = (summary.ending.clone(), summary.threads.get(self.thread as usize));
        ending.sliced |= own.is_some_and(|own| self.range.end < own.counts.instructions);
        ending.lone_thread |= summary.threads.len() > 1;
        ending
    }

    /// Why the selection holds no instruction of the trace, if it holds none.
    pub fn check(&self, summary: &Summary) -> Result<(), SliceError> {
        let threads = summary.threads.len();
        let thread =
            summary.threads.get(self.thread as usize).ok_or(SliceError::NoThread(self.thread, threads))?;
        match thread.counts.instructions {
            length if length <= self.range.start => Err(SliceError::PastTheEnd(self.range.start, length)),
            _ => Ok(()),
        }
    }
}

/// Why a slice could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SliceError {
    /// The trace could not be read.
    #[error(transparent)]
    Read(#[from] TraceError),
    /// The slice could not be written.
    #[error(transparent)]
    Write(#[from] io::Error),
    /// The thread asked for, and the number of threads.
    #[error("there is no thread {0}: the trace has {1}, numbered from 0")]
    NoThread(u32, usize),
    /// The position asked for, and the length of the thread.
    #[error("position {0} is past the end: the thread has {1} instructions")]
    PastTheEnd(u64, u64),
}

/// Copies blocks from one trace to another as they are first needed.
struct Copier<W: Write> {
    writer: Writer<W>,
    ids: Vec<Option<BlockId>>,
    steps: Vec<Step>,
    addresses: Vec<u64>,
}

impl<W: Write> Copier<W> {
    fn new(writer: Writer<W>) -> Self {
        Self { writer, ids: Vec::new(), steps: Vec::new(), addresses: Vec::new() }
    }

    fn add(
        &mut self,
        block: Block,
        part: Range<usize>,
        code: &CodeTable,
    ) -> io::Result<(BlockId, Range<usize>)> {
        let (builder, slots) = block.part(part, self.writer.add_function(code.function(block.function())));
        Ok((self.writer.add_block(&builder)?, slots))
    }

    fn copy(&mut self, batch: &Batch, range: &Range<u64>, code: &CodeTable) -> io::Result<()> {
        self.ids.resize(code.block_count(), None);
        self.steps.clear();
        self.addresses.clear();
        for (position, step, block, addresses) in batch.executions(code) {
            let length = block.instruction_count();
            let within = |bound: u64| bound.saturating_sub(position).min(length as u64) as usize;
            let part = within(range.start)..within(range.end);
            let known = &self.ids[step.block().0 as usize];
            let (id, slots) = match known.filter(|_| part.len() == length) {
                Some(id) => (id, 0..addresses.len()),
                None if part.is_empty() => continue,
                None => self.add(block, part.clone(), code)?,
            };
            if part.len() == length {
                self.ids[step.block().0 as usize] = Some(id);
            }
            self.steps.push(Step::new(id, step.taken() && part.end == length));
            self.addresses.extend_from_slice(&addresses[slots]);
        }
        self.writer.append(0, &self.steps, &self.addresses)
    }
}

/// Writes the selection as the only thread of `writer`'s trace, and finishes that trace.
/// `progress` is told the instructions of each batch.
pub fn slice<W: Write>(
    reader: &mut Reader,
    selection: &Selection,
    writer: Writer<W>,
    mut progress: impl FnMut(u64),
) -> Result<(W, Summary), SliceError> {
    writer.lend(|writer| slice_dyn(reader, selection, writer, &mut progress))
}

fn slice_dyn(
    reader: &mut Reader,
    selection: &Selection,
    writer: Writer<&mut dyn Write>,
    progress: &mut dyn FnMut(u64),
) -> Result<Summary, SliceError> {
    let mut copier = Copier::new(writer);
    selection.for_each_batch(reader, |batch, code| {
        progress(batch.instructions);
        copier.copy(batch, &selection.range, code).map_err(SliceError::Write)
    })?;
    let summary = reader.finish()?;
    selection.check(&summary)?;
    Ok(copier.writer.finish(selection.ending_from(&summary))?.1)
}
