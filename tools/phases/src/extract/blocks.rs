//! Basic block vectors: the instructions that each block ran in each interval.

use std::io::{self, Write};
use std::mem::take;
use std::ops::Range;

use rayon::prelude::*;
use simstrata_format::table::{columns, text_cell, write_csv};
use simstrata_format::trace::{Batch, BlockId, CodeTable, FunctionId, TraceError};
use simstrata_format::vectors::{Names, VectorWriter, encode_row};

use super::{ExtractError, Extraction, Vector};

/// A thread reads about so many instructions at a time. It decodes one chunk twice for each such stretch.
const STRETCH: u64 = 40_000_000;
/// And at most so many intervals, which bounds the lines that wait in memory.
const STRETCH_INTERVALS: u64 = 2000;
const STRETCHES_PER_THREAD: usize = 4;

/// Numbers the blocks of a trace from 1, function by function. Blocks that start at one address share a number.
pub struct BlockDimensions {
    /// The dimension and the length of each block.
    of_block: Vec<(u32, u32)>,
    blocks: Vec<BlockId>,
}

impl BlockDimensions {
    /// The dimensions of `code`.
    pub fn new(code: &CodeTable) -> Self {
        let ids = (0..code.block_count() as u32).map(BlockId);
        let mut order: Vec<(FunctionId, u64, BlockId)> =
            ids.map(|id| (code.block(id).function(), code.block(id).address(), id)).collect();
        order.par_sort_unstable();
        let (mut of_block, mut blocks) = (vec![(0, 0); order.len()], Vec::new());
        for same_start in order.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            blocks.push(same_start[0].2);
            for &(_, _, id) in same_start {
                of_block[id.0 as usize] = (blocks.len() as u32, code.block(id).instruction_count() as u32);
            }
        }
        Self { of_block, blocks }
    }

    /// Each dimension, with its first block.
    pub fn blocks(&self) -> impl Iterator<Item = (u32, BlockId)> {
        (1..).zip(self.blocks.iter().copied())
    }

    /// Writes the address and the function of each dimension, as CSV.
    pub fn write_map(&self, out: impl Write, code: &CodeTable) -> io::Result<()> {
        let rows = self.blocks().map(|(dimension, id)| {
            let (block, function) = (code.block(id), code.function(code.block(id).function()));
            [
                dimension.to_string(),
                format!("{:#x}", block.address()),
                block.instruction_count().to_string(),
                text_cell(&function.name).into_owned(),
                text_cell(&function.object).into_owned(),
            ]
        });
        write_csv(out, columns::names(columns::BLOCK_MAP), rows)
    }

    fn names(&self, code: &CodeTable) -> Names {
        let (mut names, mut latest) = (Names::default(), None);
        for (dimension, id) in self.blocks() {
            let function = code.block(id).function();
            if latest.replace(function) != Some(function) {
                names.insert(dimension, code.function(function).to_string());
            }
        }
        names
    }
}

/// Adds up the entries of each dimension.
fn settle(mut entries: Vector) -> Vector {
    entries.sort_unstable_by_key(|&(dimension, _)| dimension);
    entries.dedup_by(|next, kept| {
        let is_same = next.0 == kept.0;
        kept.1 += if is_same { next.1 } else { 0 };
        is_same
    });
    entries
}

/// The vector of the interval under way.
struct Counter<'a> {
    dimensions: &'a BlockDimensions,
    /// How often each block ran whole, and the blocks that did.
    executions: Vec<u32>,
    ran: Vec<u32>,
    /// The instructions of blocks that a boundary cuts.
    parts: Vector,
}

impl<'a> Counter<'a> {
    fn new(dimensions: &'a BlockDimensions) -> Self {
        Self {
            dimensions,
            executions: vec![0; dimensions.of_block.len()],
            ran: Vec::new(),
            parts: Vec::new(),
        }
    }

    #[inline(always)]
    fn count(&mut self, block: BlockId, times: u32) {
        let executions = &mut self.executions[block.0 as usize];
        if *executions == 0 {
            self.ran.push(block.0);
        }
        *executions += times;
    }

    fn take(&mut self) -> Vector {
        let mut entries = take(&mut self.parts);
        entries.extend(self.ran.drain(..).map(|block| {
            let (dimension, length) = self.dimensions.of_block[block as usize];
            (dimension, u64::from(take(&mut self.executions[block as usize])) * u64::from(length))
        }));
        settle(entries)
    }

    /// The vector of each interval, or part of one, in `stretch`.
    fn read(&mut self, extraction: &Extraction, stretch: &Range<u64>) -> Result<Vec<Vector>, TraceError> {
        let (mut seeker, mut batch) = (extraction.trace.seeker(extraction.thread), Batch::default());
        let piece_from = |start: u64| {
            start..start.saturating_add(extraction.interval - start % extraction.interval).min(stretch.end)
        };
        let (mut vectors, mut piece) = (Vec::new(), piece_from(stretch.start));
        seeker.seek(stretch.start, u64::MAX);
        while !piece.is_empty() {
            // The step that ends a piece must be read, for that closes it.
            seeker.count_blocks(piece.start..piece.end - 1, |block, times| self.count(block, times))?;
            if !seeker.read(&mut batch)? {
                break;
            }
            let mut position = batch.start;
            if position + batch.instructions <= piece.start {
                continue;
            }
            if position >= piece.start && position + batch.instructions < piece.end {
                batch.steps.iter().for_each(|step| self.count(step.block(), 1));
                continue;
            }
            for step in &batch.steps {
                let (dimension, length) = self.dimensions.of_block[step.block().0 as usize];
                let end = position + u64::from(length);
                if position >= piece.start && end < piece.end {
                    self.count(step.block(), 1);
                } else {
                    while !piece.is_empty() && end > piece.start {
                        self.parts.push((dimension, end.min(piece.end) - position.max(piece.start)));
                        if end < piece.end {
                            break;
                        }
                        vectors.push(self.take());
                        piece = piece_from(piece.end);
                    }
                }
                position = end;
            }
        }
        (extraction.progress)(stretch.end - stretch.start);
        Ok(vectors)
    }
}

/// Stretches of whole intervals, or of parts of one.
fn stretches(instructions: u64, interval: u64) -> Vec<Range<u64>> {
    let group = interval * (STRETCH / interval).clamp(1, STRETCH_INTERVALS);
    let parts = |start: u64| {
        let end = start.saturating_add(group).min(instructions);
        (start..end).step_by(STRETCH as usize).map(move |part| part..(part + STRETCH).min(end))
    };
    (0..instructions).step_by(group as usize).flat_map(parts).collect()
}

/// Writes the vector file of basic blocks (Sherwood and others). A block that a boundary cuts gives each
/// interval its own instructions, so every vector adds up to its interval's length.
pub fn block_vectors(
    extraction: &Extraction,
    dimensions: &BlockDimensions,
    mut out: impl Write,
) -> Result<(), ExtractError> {
    block_vectors_dyn(extraction, dimensions, &mut out)
}

fn block_vectors_dyn(
    extraction: &Extraction,
    dimensions: &BlockDimensions,
    out: &mut dyn Write,
) -> Result<(), ExtractError> {
    let (instructions, interval) = (extraction.label.instructions, extraction.interval);
    let names = dimensions.names(extraction.trace.code());
    let mut writer = VectorWriter::new(out, &extraction.heading("blocks"), &names)?;
    let mut unfinished = Vector::new();
    for wave in stretches(instructions, interval).chunks(STRETCHES_PER_THREAD * rayon::current_num_threads())
    {
        let read = wave.par_iter().map(|stretch| Counter::new(dimensions).read(extraction, stretch));
        let mut vectors = Vec::new();
        for (stretch, own) in wave.iter().zip(read.collect::<Vec<_>>()) {
            if interval <= STRETCH {
                vectors.extend(own?);
                continue;
            }
            unfinished.extend(own?.concat());
            unfinished = settle(unfinished);
            if stretch.end % interval == 0 || stretch.end == instructions {
                vectors.push(take(&mut unfinished));
            }
        }
        let lines: Vec<Vec<u8>> = vectors.into_par_iter().map(|vector| encode_row(&vector)).collect();
        lines.iter().try_for_each(|line| writer.push(line))?;
    }
    writer.finish()?;
    Ok(())
}
