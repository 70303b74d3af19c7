//! The code table: every basic block and function name of a trace.

use std::ops::Range;

use twox_hash::XxHash3_64;

use super::error::{Decoded, require};
use super::instruction::{Access, BranchKind, Instruction, Operand};
use super::wire::{Cursor, put_bytes, put_delta, put_varint};

const MAX_BLOCK_INSTRUCTIONS: usize = 255;
const MAX_BLOCK_SLOTS: usize = 4095;
const MAX_BLOCKS: usize = 1 << 24;
const MAX_TABLE_BYTES: usize = 1 << 30;

/// The number of a block in its trace's [`CodeTable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(pub u32);

/// The number of a function in its trace's [`CodeTable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(pub u32);

impl FunctionId {
    /// The function of code about which nothing is known.
    pub const UNKNOWN: Self = Self(0);
}

/// Where code came from. Either string is empty where it is not known.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Function {
    /// The symbol, demangled.
    pub name: String,
    /// The file name of the program or library.
    pub object: String,
}

impl std::fmt::Display for Function {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match (self.name.as_str(), self.object.as_str()) {
            ("", "") => f.pad("?"),
            ("", object) => f.pad(&format!("[{object}]")),
            (name, _) => f.pad(name),
        }
    }
}

/// Collects the instructions of a block for [`Writer::add_block`](super::Writer::add_block).
#[derive(Clone, Debug)]
pub struct BlockBuilder {
    pub(crate) address: u64,
    pub(crate) function: FunctionId,
    pub(crate) records: Vec<u8>,
    pub(crate) encodable: bool,
}

impl BlockBuilder {
    /// An empty block that starts at `address`. It may take up to 255 instructions.
    pub fn new(address: u64, function: FunctionId) -> Self {
        Self { address, function, records: Vec::with_capacity(256), encodable: true }
    }

    /// Appends an instruction, which lies directly after the one before it.
    pub fn push(&mut self, instruction: &Instruction) {
        self.encodable &= instruction.encode(&mut self.records);
    }
}

/// What the hot loops need of a block.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub(crate) struct Shape {
    /// These six lie together, so that one vector addition counts them.
    pub(crate) instructions: u32,
    pub(crate) slots: u32,
    pub(crate) loads: u32,
    pub(crate) stores: u32,
    pub(crate) branches: u32,
    pub(crate) conditional_branches: u32,
    pub(crate) fingerprint: u64,
}

struct Entry {
    address: u64,
    function: FunctionId,
    records: Range<u32>,
    first_operand: u32,
}

/// A basic block: instructions that lie one after another, and that run together.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    entry: &'a Entry,
    shape: &'a Shape,
    records: &'a [u8],
}

impl<'a> Block<'a> {
    /// The address of its first instruction.
    #[inline]
    pub fn address(&self) -> u64 {
        self.entry.address
    }

    /// The function that holds its first instruction.
    #[inline]
    pub fn function(&self) -> FunctionId {
        self.entry.function
    }

    /// The number of its instructions.
    #[inline]
    pub fn instruction_count(&self) -> usize {
        self.shape.instructions as usize
    }

    /// The number of addresses in each execution.
    #[inline]
    pub fn slot_count(&self) -> usize {
        self.shape.slots as usize
    }

    /// Its instructions, each with its address.
    pub fn instructions(&self) -> impl Iterator<Item = (u64, Instruction<'a>)> + use<'a> {
        let (mut cursor, mut next) = (Cursor(self.records), self.address());
        (0..self.instruction_count()).map_while(move |_| {
            let (address, instruction) = (next, Instruction::decode(&mut cursor).ok()?);
            next = next.wrapping_add(instruction.length.into());
            Some((address, instruction))
        })
    }

    /// The instructions `part` as a block of `function`, and which of this block's slots they have.
    pub(crate) fn part(&self, part: Range<usize>, function: FunctionId) -> (BlockBuilder, Range<usize>) {
        let (mut builder, mut slots) = (BlockBuilder::new(self.address(), function), 0..0);
        for (number, (address, instruction)) in self.instructions().enumerate().take(part.end) {
            if number == part.start {
                (builder.address, slots.start) = (address, slots.end);
            }
            if number >= part.start {
                builder.push(&instruction);
            }
            slots.end += instruction.slots.len();
        }
        (builder, slots)
    }
}

/// The blocks and functions of a trace. Records stay in their stored form, and are parsed on demand.
pub struct CodeTable {
    entries: Vec<Entry>,
    shapes: Vec<Shape>,
    records: Vec<u8>,
    operands: Vec<Operand>,
    functions: Vec<Function>,
}

pub(crate) fn fingerprint(address: u64, records: &[u8]) -> u64 {
    XxHash3_64::oneshot_with_seed(address, records)
}

impl CodeTable {
    pub(crate) fn new() -> Self {
        let functions = vec![Function::default()];
        Self { entries: Vec::new(), shapes: Vec::new(), records: Vec::new(), operands: Vec::new(), functions }
    }

    /// The number of blocks. Their ids count from 0.
    #[inline]
    pub fn block_count(&self) -> usize {
        self.entries.len()
    }

    /// The block `id`, which must come from this table's trace.
    #[inline]
    pub fn block(&self, id: BlockId) -> Block<'_> {
        let entry = &self.entries[id.0 as usize];
        let records = &self.records[entry.records.start as usize..entry.records.end as usize];
        Block { entry, shape: &self.shapes[id.0 as usize], records }
    }

    /// The function `id`, which must come from this table's trace.
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }

    pub(crate) fn shapes(&self) -> &[Shape] {
        &self.shapes
    }

    pub(crate) fn operands(&self, id: BlockId) -> &[Operand] {
        let block = self.block(id);
        &self.operands[block.entry.first_operand as usize..][..block.slot_count()]
    }

    pub(crate) fn add_function(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId(self.functions.len() as u32 - 1)
    }

    pub(crate) fn add_block(
        &mut self,
        address: u64,
        function: FunctionId,
        records: &[u8],
    ) -> Decoded<BlockId> {
        require((function.0 as usize) < self.functions.len(), "a block names an unknown function")?;
        require(self.entries.len() < MAX_BLOCKS, "the code table is over the limit of 16,777,216 blocks")?;
        let (start, end) = (self.records.len(), self.records.len() + records.len());
        require(end <= MAX_TABLE_BYTES, "the code table is over the limit of 1 GiB")?;
        let first_operand = self.operands.len() as u32;
        let mut shape = Shape { fingerprint: fingerprint(address, records), ..Shape::default() };
        let mut cursor = Cursor(records);
        while !cursor.0.is_empty() {
            let instruction = Instruction::decode(&mut cursor)?;
            instruction.check()?;
            require(shape.branches == 0, "a branch is not the last of its block")?;
            require(
                (shape.instructions as usize) < MAX_BLOCK_INSTRUCTIONS,
                "a block has over 255 instructions",
            )?;
            shape.instructions += 1;
            shape.branches = (instruction.branch != BranchKind::None).into();
            shape.conditional_branches = (instruction.branch == BranchKind::Conditional).into();
            shape.slots += instruction.slots.len() as u32;
            require(shape.slots as usize <= MAX_BLOCK_SLOTS, "a block has over 4,095 memory slots")?;
            for slot in instruction.slots {
                shape.loads += u32::from(slot.access() != Access::Store);
                shape.stores += u32::from(slot.access() != Access::Load);
                self.operands.push(Operand::of(*slot));
            }
        }
        require(shape.instructions > 0, "a block has no instructions")?;
        self.records.extend_from_slice(records);
        self.entries.push(Entry { address, function, records: start as u32..end as u32, first_operand });
        self.shapes.push(shape);
        Ok(BlockId(self.entries.len() as u32 - 1))
    }

    /// The content of a code frame that adds these functions and blocks.
    pub(crate) fn encode(&self, functions: Range<usize>, blocks: Range<usize>) -> Vec<u8> {
        let mut out = Vec::new();
        for number in [functions.start, functions.len(), blocks.start, blocks.len()] {
            put_varint(&mut out, number as u64);
        }
        for function in &self.functions[functions] {
            put_bytes(&mut out, function.name.as_bytes());
            put_bytes(&mut out, function.object.as_bytes());
        }
        let (mut address, mut function) = (0, 0);
        for block in blocks.map(|id| self.block(BlockId(id as u32))) {
            put_delta(&mut out, address, block.address());
            put_delta(&mut out, function, block.function().0.into());
            put_bytes(&mut out, block.records);
            (address, function) = (block.address(), block.function().0.into());
        }
        out
    }

    /// Adds the content of a code frame.
    pub(crate) fn decode(&mut self, content: &[u8]) -> Decoded<()> {
        const OUT_OF_ORDER: &str = "a code frame is missing, doubled or out of order";
        let mut cursor = Cursor(content);
        require(cursor.varint()? == self.functions.len() as u64, OUT_OF_ORDER)?;
        let functions =
            cursor.bounded(MAX_BLOCKS.saturating_sub(self.functions.len()), "too many functions")?;
        require(cursor.varint()? == self.entries.len() as u64, OUT_OF_ORDER)?;
        let blocks = cursor.varint()?;
        for _ in 0..functions {
            let mut text = || Decoded::Ok(String::from_utf8_lossy(cursor.bytes()?).into_owned());
            self.add_function(Function { name: text()?, object: text()? });
        }
        let (mut address, mut function) = (0, 0);
        for _ in 0..blocks {
            (address, function) = (cursor.delta(address)?, cursor.delta(function)?);
            self.add_block(address, FunctionId(function.try_into().unwrap_or(u32::MAX)), cursor.bytes()?)?;
        }
        require(cursor.0.is_empty(), "a code frame has bytes after its last block")
    }
}
