//! Writes a stretch of a trace for another tool (`docs/exchange.md`).
//!
//! `champsim` and `text` each prepare a block once, and fill in the addresses of each execution.
//! `compress` packs what they write. `windows` cuts out the windows of a plan, and `listing` is for people to read.

mod champsim;
mod compress;
mod listing;
mod text;
mod windows;

use std::io::{self, Write};
use std::ops::Range;

use simstrata_format::trace::{
    Batch, Block, CodeTable, Header, Reader, Selection, SliceError, Step, Summary,
};

use crate::Compression;
use crate::foreign::champsim::{CLOUDSUITE, STANDARD};
pub use crate::foreign::names::window_path;
use compress::Compressor;
pub use listing::Listing;
pub use windows::Cutter;

/// A form that a trace can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// ChampSim's records of 64 bytes.
    ChampSim,
    /// ChampSim's records of 96 bytes.
    CloudSuite,
    /// A line for each instruction.
    Text,
}

/// How the output is compressed.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Packing {
    /// The compression, if any.
    pub compression: Option<Compression>,
    /// Its level, from 1 to 9.
    pub level: u32,
    /// The number of threads that compress xz. It does not change a byte.
    pub jobs: usize,
}

/// What was written.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Exported {
    /// The number of instructions.
    pub instructions: u64,
    /// How many of them had more registers or accesses than the form has room for.
    pub clipped: u64,
}

/// One execution of a block, of which the instructions `part` are wanted.
struct Execution<'a> {
    step: Step,
    block: Block<'a>,
    addresses: &'a [u64],
    part: Range<usize>,
}

enum Encoder {
    Records(champsim::Encoder),
    Lines(text::Encoder),
}

impl Encoder {
    /// Adds the instructions of `batch` in `range` to `buffer`, and counts them.
    fn encode(
        &mut self,
        batch: &Batch,
        range: &Range<u64>,
        code: &CodeTable,
        buffer: &mut Vec<u8>,
        exported: &mut Exported,
    ) -> io::Result<()> {
        for (position, step, block, addresses) in batch.executions(code) {
            let within =
                |bound: u64| bound.saturating_sub(position).min(block.instruction_count() as u64) as usize;
            let execution =
                Execution { step, block, addresses, part: within(range.start)..within(range.end) };
            if execution.part.is_empty() {
                continue;
            }
            exported.instructions += execution.part.len() as u64;
            match self {
                Self::Records(encoder) => exported.clipped += encoder.encode(&execution, buffer),
                Self::Lines(encoder) => encoder.encode(&execution, code, buffer)?,
            }
        }
        Ok(())
    }
}

/// Writes batches of one trace in another form.
pub struct Exporter<W: Write> {
    out: Compressor<W>,
    encoder: Encoder,
    buffer: Vec<u8>,
    exported: Exported,
}

impl<W: Write> Exporter<W> {
    /// Starts on the trace that has `header`.
    pub fn new(out: W, header: &Header, form: Form, packing: Packing) -> io::Result<Self> {
        let (mut out, isa) = (Compressor::new(out, packing)?, &header.isa);
        let encoder = match form {
            Form::ChampSim => Encoder::Records(champsim::Encoder::new(isa, STANDARD)),
            Form::CloudSuite => Encoder::Records(champsim::Encoder::new(isa, CLOUDSUITE)),
            Form::Text => {
                out.write(text::heading(header).as_bytes())?;
                Encoder::Lines(text::Encoder::new())
            }
        };
        Ok(Self { out, encoder, buffer: Vec::new(), exported: Exported::default() })
    }

    /// Writes those instructions of `batch` whose positions are in `range`.
    pub fn write(&mut self, batch: &Batch, range: &Range<u64>, code: &CodeTable) -> io::Result<()> {
        self.buffer.clear();
        self.encoder.encode(batch, range, code, &mut self.buffer, &mut self.exported)?;
        self.out.write(&self.buffer)
    }

    /// Writes `selection` from a reader that has not moved yet, and returns the summary of the reader's trace.
    /// `progress` is told the instructions of each batch.
    pub fn write_selection(
        &mut self,
        reader: &mut Reader,
        selection: &Selection,
        mut progress: impl FnMut(u64),
    ) -> Result<Summary, SliceError> {
        selection.for_each_batch(reader, |batch, code| {
            progress(batch.instructions);
            self.write(batch, &selection.range, code).map_err(SliceError::Write)
        })?;
        let summary = reader.finish()?;
        selection.check(&summary).map(|()| summary)
    }

    /// Ends the compressed stream.
    pub fn finish(self) -> io::Result<(W, Exported)> {
        Ok((self.out.finish()?, self.exported))
    }
}

/// What has been prepared for each block of a trace.
struct Prepared<T>(Vec<Option<T>>);

impl<T> Prepared<T> {
    fn get(&mut self, step: Step, prepare: impl FnOnce() -> T) -> &T {
        let place = step.block().0 as usize;
        if self.0.len() <= place {
            self.0.resize_with(place + 1, || None);
        }
        self.0[place].get_or_insert_with(prepare)
    }
}
