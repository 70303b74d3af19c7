//! Collects a round of drawn steps, and writes it.
//!
//! Outcomes are forced, so an address matters only to say which store feeds a load.

use std::io::{self, Write};

use simstrata_format::trace::{
    Batch, BlockBuilder, BlockId, CodeTable, Ending, Event, FunctionId, Instruction, Operand, Step, Summary,
    Writer,
};

/// The length of every instruction, and the size of every access.
pub(super) const LENGTH: u8 = 4;
pub(super) const SIZE: u8 = 8;
/// Where a load goes that no store feeds.
pub(super) const UNWRITTEN: u64 = 0x1000_0000;
/// Stores take so many words after that in turn: more than any queue holds.
const WORDS: u64 = 4096;
const FIRST_BLOCK: u64 = 0x40_0000;

pub(super) struct Sink<W: Write> {
    writer: Writer<W>,
    length: u64,
    next_block: u64,
    stores: u64,
    batch: Batch,
}

impl<W: Write> Sink<W> {
    pub(super) fn new(writer: Writer<W>, length: u64) -> Self {
        let mut batch = Batch::default();
        batch.forced = Some(Vec::new());
        Self { writer, length, next_block: FIRST_BLOCK, stores: 0, batch }
    }

    /// The instructions that the trace still takes.
    pub(super) fn room(&self) -> u64 {
        self.length - self.batch.start - self.batch.instructions
    }

    /// Adds a block of the instructions that `fill` pushes, after the latest.
    pub(super) fn add_block(
        &mut self,
        fill: impl FnOnce(&mut dyn FnMut(&Instruction)),
    ) -> io::Result<BlockId> {
        let mut builder = BlockBuilder::new(self.next_block, FunctionId::UNKNOWN);
        fill(&mut |instruction| {
            builder.push(instruction);
            self.next_block += u64::from(LENGTH);
        });
        self.writer.add_block(&builder)
    }

    /// An address that no recent store has.
    pub(super) fn fresh_address(&mut self) -> u64 {
        self.stores += 1;
        UNWRITTEN + u64::from(SIZE) * (1 + self.stores % WORDS)
    }

    /// Adds an execution of a block, or as much of it as there is room for, with each access's address and
    /// whether it writes.
    pub(super) fn push(
        &mut self,
        mut step: Step,
        mut accesses: &[(u64, bool)],
        events: &[Event],
    ) -> io::Result<()> {
        let whole = self.writer.code().block(step.block()).instruction_count() as u64;
        let instructions = whole.min(self.room());
        if instructions == 0 {
            return Ok(());
        }
        if instructions < whole {
            let slots;
            (step, slots) = self.writer.add_part(step, 0..instructions as usize)?;
            accesses = &accesses[slots];
        }
        let (batch, slots) = (&mut self.batch, 0..accesses.len());
        let own = events.iter().filter_map(|event| event.in_part(&slots, instructions == whole));
        batch.forced.get_or_insert_default().extend(own.map(|event| event.at(batch.steps.len() as u32)));
        batch.steps.push(step);
        batch.addresses.extend(accesses.iter().map(|access| access.0));
        batch.operands.extend(accesses.iter().map(|&(_, writes)| Operand { reach: SIZE - 1, writes }));
        batch.instructions += instructions;
        Ok(())
    }

    /// Writes the round, and returns what `goes_on` makes of it.
    pub(super) fn flush(&mut self, goes_on: impl FnOnce(&Batch, &CodeTable) -> bool) -> io::Result<bool> {
        let batch = &mut self.batch;
        self.writer.append_forced(&batch.steps, &batch.addresses, batch.forced.get_or_insert_default())?;
        let goes_on = goes_on(batch, self.writer.code());
        batch.start += std::mem::take(&mut batch.instructions);
        batch.steps.clear();
        batch.addresses.clear();
        batch.operands.clear();
        batch.forced.get_or_insert_default().clear();
        Ok(goes_on)
    }

    pub(super) fn finish(self) -> io::Result<(W, Summary)> {
        self.writer.finish(Ending::default())
    }
}
