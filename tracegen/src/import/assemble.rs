//! Finds the basic blocks in a stream of instructions, and writes them.
//!
//! A block is the same block only if each of its instructions has the same operands, so one address may
//! have several. An instruction is placed once the next one is known, for that shows its length.

use std::io::{self, Write};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use simstrata_format::trace::{
    BlockBuilder, BlockId, BranchKind, Ending, Function, FunctionId, Hints, Instruction, Step, Summary,
    Writer,
};

use super::calls::Calls;
use super::shape::{Shape, distance};
use super::{ImportError, Request};

/// The most accesses of one instruction, which is all that the format has room for.
pub(super) const MAX_SLOTS: usize = 255;
/// The most instructions that a trace may count without listing them.
pub(super) const MAX_IDLE: u64 = 1_000_000_000;
const BLOCK_INSTRUCTIONS: usize = 255;
const BLOCK_SLOTS: usize = 4095;
const STEPS_PER_WRITE: usize = 4096;

/// The number of a shape, with what placing it needs.
#[derive(Clone, Copy)]
pub(super) struct ShapeId {
    number: u32,
    length: Option<u8>,
    pub(super) branch: BranchKind,
    ends_block: bool,
}

/// An instruction that waits for its successor. It is read where it lies: a copy would load narrow stores
/// as wide words, which stalls the host.
struct Pending {
    address: u64,
    shape: ShapeId,
    taken: bool,
}

pub(super) struct Assembler<'a, W: Write> {
    writer: Writer<W>,
    progress: &'a mut dyn FnMut(u64),
    /// The positions to take, and that of the next instruction.
    range: Range<u64>,
    pub(super) position: u64,
    reported: u64,
    shapes: Vec<Shape>,
    shape_ids: FxHashMap<Vec<u8>, ShapeId>,
    key: Vec<u8>,
    /// It means something only while there is an open block.
    pending: Pending,
    /// The open block: its address, and then for each instruction its shape, a backward bit and its length.
    block: Vec<u64>,
    /// Where its accesses start in `addresses`.
    first_access: usize,
    block_ids: FxHashMap<Vec<u64>, BlockId>,
    /// The function of the open block, and of the next.
    functions: [FunctionId; 2],
    calls: Calls,
    /// The conditional branches that have led backward.
    backward: FxHashSet<u64>,
    steps: Vec<Step>,
    addresses: Vec<u64>,
    /// What the user should know of this input, though it was imported.
    pub(super) warnings: Vec<String>,
}

impl<'a, W: Write> Assembler<'a, W> {
    pub(super) fn new(writer: Writer<W>, request: &Request, progress: &'a mut dyn FnMut(u64)) -> Self {
        let shape = ShapeId { number: 0, length: None, branch: BranchKind::None, ends_block: false };
        Self {
            writer,
            progress,
            range: request.skip..request.end(),
            position: 0,
            reported: 0,
            shapes: Vec::new(),
            shape_ids: FxHashMap::default(),
            key: Vec::new(),
            pending: Pending { address: 0, shape, taken: false },
            block: Vec::new(),
            first_access: 0,
            block_ids: FxHashMap::default(),
            functions: [FunctionId::UNKNOWN; 2],
            calls: Calls::default(),
            backward: FxHashSet::default(),
            steps: Vec::new(),
            addresses: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub(super) fn id_of(&mut self, shape: &Shape) -> ShapeId {
        shape.write_key(&mut self.key);
        if let Some(&id) = self.shape_ids.get(&self.key) {
            return id;
        }
        let Shape { length, branch, ends_block, .. } = *shape;
        let id = ShapeId { number: self.shapes.len() as u32, length, branch, ends_block };
        self.shapes.push(shape.clone());
        self.shape_ids.insert(self.key.clone(), id);
        id
    }

    /// The blocks that start from now on belong to the function `name`.
    pub(super) fn enter(&mut self, name: &str) {
        self.functions[1] =
            self.writer.add_function(&Function { name: name.to_owned(), object: String::new() });
    }

    /// Whether all the instructions that were asked for have come.
    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.position >= self.range.end
    }

    /// Adds an execution of an instruction. `taken` counts only for a conditional branch.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        address: u64,
        shape: ShapeId,
        taken: bool,
        addresses: &[u64],
    ) -> Result<(), ImportError> {
        self.position += 1;
        if self.position <= self.range.start {
            return Ok(());
        }
        if !self.block.is_empty() {
            let fits = self.addresses.len() - self.first_access + addresses.len() <= BLOCK_SLOTS;
            self.place(Some(address), fits).map_err(ImportError::Write)?;
        }
        self.pending = Pending { address, shape, taken };
        if self.block.is_empty() {
            self.block.push(address);
            (self.functions[0], self.first_access) = (self.functions[1], self.addresses.len());
        }
        addresses.iter().for_each(|&address| self.addresses.push(address));
        Ok(())
    }

    /// Puts the pending instruction in the open block, and ends that unless the `next` one `fits` in too.
    #[inline(always)]
    fn place(&mut self, next: Option<u64>, fits: bool) -> io::Result<()> {
        let Pending { address, shape, .. } = self.pending;
        let gap = next.and_then(|next| match shape.length {
            Some(length) => (address.checked_add(length.into()) == Some(next)).then_some(length),
            None => distance(address, next),
        });
        let goes_on =
            shape.branch == BranchKind::None && !shape.ends_block && self.block.len() < BLOCK_INSTRUCTIONS;
        match gap.filter(|_| goes_on && fits) {
            Some(length) => self.block.push(u64::from(shape.number) << 16 | u64::from(length)),
            None => self.end_block(next)?,
        }
        Ok(())
    }

    /// Only a call's length matters here, to the return stack. Any other that is not known is 1.
    fn end_block(&mut self, next: Option<u64>) -> io::Result<()> {
        let Pending { address, shape, taken } = self.pending;
        let (mut length, mut is_backward) = (1, false);
        match (shape.branch, next) {
            (BranchKind::Call | BranchKind::IndirectCall, _) => {
                length = self.calls.call(address, shape.branch)
            }
            (BranchKind::Return, Some(target)) => self.calls.return_to(target),
            (BranchKind::Conditional, Some(target)) if taken => {
                is_backward = target <= address;
                self.backward.extend(is_backward.then_some(address));
            }
            (BranchKind::Conditional, _) => is_backward = self.backward.contains(&address),
            _ => {}
        }
        let length = shape.length.unwrap_or(length);
        self.block.push(u64::from(shape.number) << 16 | u64::from(is_backward) << 8 | u64::from(length));
        let id = match self.block_ids.get(&self.block) {
            Some(&id) => id,
            None => self.add_block()?,
        };
        self.block.clear();
        let taken =
            if shape.branch == BranchKind::Conditional { taken } else { shape.branch != BranchKind::None };
        self.steps.push(Step::new(id, taken));
        if self.steps.len() == STEPS_PER_WRITE { self.write_steps() } else { Ok(()) }
    }

    #[cold]
    fn add_block(&mut self) -> io::Result<BlockId> {
        let mut builder = BlockBuilder::new(self.block[0], self.functions[0]);
        for &word in &self.block[1..] {
            let shape = &self.shapes[(word >> 16) as usize];
            let mut instruction = Instruction::new(word as u8, shape.class).with_branch(shape.branch);
            let is_backward = word >> 8 & 1 != 0 && !shape.has_all_hints;
            (instruction.hints, instruction.bytes) =
                (shape.hints.with(Hints::BACKWARD, is_backward), &shape.bytes);
            builder.push(&instruction.with_operands(&shape.sources, &shape.destinations, &shape.slots));
        }
        let id = self.writer.add_block(&builder)?;
        self.block_ids.insert(self.block.clone(), id);
        Ok(id)
    }

    fn write_steps(&mut self) -> io::Result<()> {
        self.writer.append(0, &self.steps, &self.addresses)?;
        self.steps.clear();
        self.addresses.clear();
        (self.progress)(self.position - std::mem::replace(&mut self.reported, self.position));
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<(W, Summary), ImportError> {
        if self.block.is_empty() {
            return Err(ImportError::Nothing(self.position));
        }
        let finished = self.place(None, false).and_then(|()| self.write_steps());
        finished.and_then(|()| self.writer.finish(Ending::default())).map_err(ImportError::Write)
    }
}
