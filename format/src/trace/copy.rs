//! Stores a trace anew: all of it, or what precedes its damage.

use std::io::{self, Write};

use super::batch::Batch;
use super::code::{BlockId, CodeTable};
use super::error::{TraceError, require};
use super::metadata::{Ending, Summary};
use super::reader::Reader;
use super::slice::SliceError;
use super::step::Step;
use super::sync::ThreadEvent;
use super::writer::Writer;

/// Keeps blocks in the order of their numbers, so that what is derived from those stays the same too.
struct Mirror<W: Write> {
    writer: Writer<W>,
    ids: Vec<BlockId>,
    batch: Batch,
    /// Those that have been read, and not written.
    events: Vec<ThreadEvent>,
}

impl<W: Write> Mirror<W> {
    fn new(writer: Writer<W>) -> Self {
        Self { writer, ids: Vec::new(), batch: Batch::default(), events: Vec::new() }
    }

    fn add_code(&mut self, code: &CodeTable) -> io::Result<()> {
        for id in self.ids.len()..code.block_count() {
            let block = code.block(BlockId(id as u32));
            let function = self.writer.add_function(code.function(block.function()));
            self.ids.push(self.writer.add_block(&block.part(0..block.instruction_count(), function).0)?);
        }
        Ok(())
    }

    /// Copies the next chunk, and returns its instructions.
    fn copy_chunk(&mut self, reader: &mut Reader) -> Result<Option<u64>, SliceError> {
        let Some(extent) = reader.next_chunk_with_events(&mut |event| self.events.push(event))? else {
            return Ok(None);
        };
        self.add_code(reader.code())?;
        while reader.read(&mut self.batch, Reader::BATCH)? {
            let Batch { steps, addresses, forced, .. } = &mut self.batch;
            steps
                .iter_mut()
                .for_each(|step| *step = Step::new(self.ids[step.block().0 as usize], step.taken()));
            match forced {
                Some(forced) => self.writer.append_forced(steps, addresses, forced)?,
                None => self.writer.append(extent.thread, steps, addresses)?,
            }
        }
        Ok(Some(extent.instructions))
    }

    fn write_events(&mut self) -> io::Result<()> {
        self.events.drain(..).try_for_each(|event| self.writer.add_thread_event(event))
    }

    /// Checks the copy first: in a pipe, an end marker would pass damage off as a sound trace.
    fn finish(mut self, reader: &mut Reader) -> Result<Summary, SliceError> {
        self.write_events()?;
        let stated = reader.finish()?;
        require(
            self.writer.summary(stated.ending.clone()) == stated,
            "the summary does not match the stream",
        )
        .map_err(|fault| fault.at(reader.body_end()))?;
        Ok(self.writer.finish(stated.ending)?.1)
    }
}

/// Writes all threads and events of a reader that has not moved yet, and finishes `writer`'s trace.
/// Fails unless the copy has the identity and the counts that the original states.
/// `progress` is told the instructions of each chunk.
pub fn copy<W: Write>(
    reader: &mut Reader,
    writer: Writer<W>,
    mut progress: impl FnMut(u64),
) -> Result<(W, Summary), SliceError> {
    writer.lend(|writer| copy_dyn(reader, writer, &mut progress))
}

fn copy_dyn(
    reader: &mut Reader,
    writer: Writer<&mut dyn Write>,
    progress: &mut dyn FnMut(u64),
) -> Result<Summary, SliceError> {
    let mut mirror = Mirror::new(writer);
    while let Some(instructions) = mirror.copy_chunk(reader)? {
        mirror.write_events()?;
        progress(instructions);
    }
    mirror.finish(reader)
}

/// Writes the chunks before the first damage as a sound trace, and returns that damage too. `reader` must
/// be of a stream, since a mapped file does not open without its end.
///
/// A damaged trace loses its thread events. They are stored later than their steps, so the last would be
/// missing, and threads would run through locks unnoticed.
pub fn salvage<W: Write>(
    reader: &mut Reader,
    writer: Writer<W>,
    mut progress: impl FnMut(u64),
) -> Result<(W, Summary, Option<TraceError>), SliceError> {
    let (out, (summary, damage)) = writer.lend(|writer| salvage_dyn(reader, writer, &mut progress))?;
    Ok((out, summary, damage))
}

fn salvage_dyn(
    reader: &mut Reader,
    writer: Writer<&mut dyn Write>,
    progress: &mut dyn FnMut(u64),
) -> Result<(Summary, Option<TraceError>), SliceError> {
    let mut mirror = Mirror::new(writer);
    let damage = loop {
        match mirror.copy_chunk(reader) {
            Ok(Some(instructions)) => progress(instructions),
            Ok(None) => return mirror.finish(reader).map(|summary| (summary, None)),
            Err(SliceError::Read(damage)) if !matches!(damage, TraceError::Unsupported { .. }) => {
                break damage;
            }
            Err(error) => return Err(error),
        }
    };
    let ending = Ending { salvaged: true, ..Ending::default() };
    if mirror.writer.summary(ending.clone()).threads.is_empty() {
        return Err(damage.into());
    }
    Ok((mirror.writer.finish(ending)?.1, Some(damage)))
}
