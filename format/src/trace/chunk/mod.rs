//! A chunk: an independently compressed stretch of one thread's stream (`docs/format.md`, "Chunks").
//!
//! `control` codes the steps, `address` the addresses, and `anchor` chooses what each address is
//! stored relative to. `tally` only counts the steps.

mod address;
mod anchor;
mod control;
pub(crate) mod tally;

use std::io;

use zstd::bulk::{Compressor, Decompressor};

use super::batch::Batch;
use super::code::CodeTable;
use super::error::{Decoded, Fault, require};
use super::forced::{self, Event};
use super::frame::SKIPPABLE;
use super::step::Step;
use super::wire::{Cursor, put_packed, put_varint};

/// No chunk holds more instructions or more accesses than this.
pub(crate) const MAX_CHUNK: usize = 1 << 25;
pub(crate) const MAX_THREADS: usize = 1 << 16;

const CONTROL_SECTION: u8 = 1;
const ADDRESS_SECTION: u8 = 2;
const FORCED_SECTION: u8 = 3;

/// The instructions that a chunk holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extent {
    /// The thread that ran them. Threads count from 0, in order of creation.
    pub thread: u32,
    /// The position of the first in the thread, from 0.
    pub start: u64,
    /// How many there are.
    pub instructions: u64,
}

impl Extent {
    /// The position after the last instruction.
    pub fn end(&self) -> u64 {
        self.start + self.instructions
    }

    pub(crate) fn encode(&self, out: &mut Vec<u8>) {
        for number in [self.thread.into(), self.start, self.instructions] {
            put_varint(out, number);
        }
    }

    pub(crate) fn decode(cursor: &mut Cursor) -> Decoded<Self> {
        let thread = cursor.bounded(MAX_THREADS - 1, "a thread number is over the limit of 65,535")? as u32;
        let start = cursor.bounded(1 << 60, "a chunk's position is out of range")? as u64;
        let instructions =
            cursor.bounded(MAX_CHUNK, "a chunk is over the limit of 2^25 instructions")? as u64;
        require(instructions > 0, "a chunk is empty")?;
        Ok(Self { thread, start, instructions })
    }
}

/// A chunk before it is encoded.
#[derive(Default)]
pub(crate) struct RawChunk {
    pub(crate) extent: Extent,
    pub(crate) steps: Vec<Step>,
    pub(crate) addresses: Vec<u64>,
    pub(crate) next_address: u64,
    pub(crate) forced: Option<Vec<Event>>,
}

/// Encodes chunks, and keeps its buffers between them.
pub(crate) struct Encoder {
    pub(crate) zstd: Compressor<'static>,
    control: control::Encoder,
    address: address::Encoder,
    raw: Vec<u8>,
}

impl Encoder {
    pub(crate) fn new(level: i32) -> io::Result<Self> {
        let zstd = Compressor::new(level)?;
        Ok(Self { zstd, control: Default::default(), address: Default::default(), raw: Vec::new() })
    }

    /// The payload of `chunk`. `slot_counts` holds the number of slots of each block.
    pub(crate) fn encode(&mut self, chunk: &RawChunk, slot_counts: &[u16]) -> io::Result<Vec<u8>> {
        let mut out = Vec::new();
        chunk.extent.encode(&mut out);
        for number in [chunk.steps.len() as u64, chunk.addresses.len() as u64, chunk.next_address] {
            put_varint(&mut out, number);
        }
        let slots = self.control.encode(&chunk.steps, slot_counts, chunk.addresses.len(), &mut self.raw);
        out.push(CONTROL_SECTION);
        put_packed(&mut out, &self.raw, &mut self.zstd)?;
        self.address.encode(&slots, &chunk.addresses, &mut self.raw);
        out.push(ADDRESS_SECTION);
        put_packed(&mut out, &self.raw, &mut self.zstd)?;
        if let Some(events) = &chunk.forced {
            forced::encode(events, &mut self.raw);
            out.push(FORCED_SECTION);
            put_packed(&mut out, &self.raw, &mut self.zstd)?;
        }
        Ok(out)
    }
}

/// Decodes one chunk at a time into batches, and keeps its buffers between chunks.
#[derive(Default)]
pub(crate) struct Decoder {
    zstd: Decompressor<'static>,
    control: control::Decoder,
    address: address::Decoder,
    forced: Option<forced::Decoder>,
    /// What is still to be handed out.
    rest: Extent,
    accesses_left: usize,
    has_addresses: bool,
    next_address: u64,
}

impl Decoder {
    /// Starts on the chunk in `payload`, which must be the one at `expected`.
    /// Without `addresses`, its batches have only steps.
    pub(crate) fn load(
        &mut self,
        payload: &[u8],
        expected: Extent,
        code: &CodeTable,
        addresses: bool,
    ) -> Decoded<()> {
        self.rest = Extent::default();
        let mut cursor = Cursor(payload);
        require(Extent::decode(&mut cursor)? == expected, "a chunk is not the one that the index lists")?;
        let steps =
            cursor.bounded(expected.instructions as usize, "a chunk has more steps than instructions")?;
        self.accesses_left = cursor.bounded(MAX_CHUNK, "a chunk is over the limit of 2^25 accesses")?;
        self.next_address = cursor.varint()?;
        let (mut control, mut address, mut forced) = (None, None, None);
        while !cursor.0.is_empty() {
            match (cursor.array()?, cursor.packed()?) {
                ([CONTROL_SECTION], packed) => control = Some(packed),
                ([ADDRESS_SECTION], packed) => address = Some(packed),
                ([FORCED_SECTION], packed) => forced = Some(packed),
                ([kind], _) if kind & SKIPPABLE != 0 => {}
                ([kind], _) => return Err(Fault::Unsupported(format!("chunk section {kind}"))),
            }
        }
        let (control, address) = control.zip(address).ok_or("a chunk lacks a section")?;
        self.control.load(control, steps, self.accesses_left, code, &mut self.zstd)?;
        if addresses {
            self.address.load(address, self.control.operands(), &mut self.zstd)?;
        }
        self.forced = forced.map(|packed| forced::Decoder::new(packed, &mut self.zstd)).transpose()?;
        self.has_addresses = addresses;
        self.rest = expected;
        Ok(())
    }

    pub(crate) fn is_at_end(&self) -> bool {
        self.rest.instructions == 0
    }

    /// Fills `batch` with the next `steps` steps, or all that are left. Returns false if none is.
    pub(crate) fn read(&mut self, batch: &mut Batch, steps: usize, code: &CodeTable) -> Decoded<bool> {
        const MISMATCH: &str = "a chunk's counts do not match its content";
        if self.is_at_end() {
            return Ok(false);
        }
        batch.start = self.rest.start;
        batch.instructions = self.control.walk(steps.max(1), self.accesses_left, &mut batch.steps)? as u64;
        let slots = self.control.slots();
        self.address.read(
            if self.has_addresses { slots } else { &[] },
            &mut batch.addresses,
            &mut batch.operands,
        )?;
        match &mut self.forced {
            Some(forced) => forced.read(&batch.steps, code, batch.forced.get_or_insert_default())?,
            None => batch.forced = None,
        }
        self.accesses_left -= slots.len();
        self.rest.start += batch.instructions;
        self.rest.instructions = self.rest.instructions.checked_sub(batch.instructions).ok_or(MISMATCH)?;
        let next = self.control.next_step();
        require(next.is_some() == (self.rest.instructions > 0), MISMATCH)?;
        batch.next_address = match next {
            Some(step) => code.block(step.block()).address(),
            None => {
                require(
                    self.accesses_left == 0
                        && self.control.is_spent()
                        && self.forced.as_ref().is_none_or(forced::Decoder::is_spent)
                        && (!self.has_addresses || self.address.is_spent()),
                    MISMATCH,
                )?;
                self.next_address
            }
        };
        Ok(true)
    }
}
