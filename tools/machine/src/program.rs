//! A trace's blocks as the machines need them, prepared once for all of them.

use simstrata_format::trace::{BlockId, BranchKind, CodeTable, Hints, Step};

use crate::crack::{MicroOp, crack};
use crate::packed::PackedBranch;

#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct BlockInfo {
    pub(crate) address: u64,
    first_op: u32,
    /// At most 4,095 for the slots, and under 200 more for each of 255 instructions.
    ops: u16,
    /// From its first byte to its last.
    reach: u16,
    pub(crate) slots: u16,
    pub(crate) instructions: u8,
    pub(crate) branch: BranchKind,
    pub(crate) prediction: PackedBranch,
}

impl BlockInfo {
    #[inline]
    pub(crate) fn last_byte(&self) -> u64 {
        self.address.wrapping_add(self.reach.into())
    }

    /// The address after the block.
    #[inline]
    pub(crate) fn end(&self) -> u64 {
        self.last_byte().wrapping_add(1)
    }
}

/// The blocks of one trace, cracked into micro-ops.
#[derive(Clone, Default)]
pub struct Program {
    blocks: Vec<BlockInfo>,
    ops: Vec<MicroOp>,
    base: u64,
}

impl Program {
    /// A program whose code lies `base` bytes above where its trace has it.
    pub fn at(base: u64) -> Self {
        Self { base, ..Self::default() }
    }

    /// Prepares the blocks that `code` has gained since the last call.
    pub fn update(&mut self, code: &CodeTable) {
        for block in (self.blocks.len()..code.block_count()).map(|id| code.block(BlockId(id as u32))) {
            let mut info = BlockInfo {
                address: block.address().wrapping_add(self.base),
                first_op: self.ops.len() as u32,
                ops: 0,
                reach: 0,
                slots: block.slot_count() as u16,
                instructions: block.instruction_count() as u8,
                branch: BranchKind::None,
                prediction: PackedBranch::default(),
            };
            for (address, instruction) in block.instructions() {
                let address = address.wrapping_add(self.base);
                crack(&instruction, &mut self.ops);
                info.reach = address.wrapping_sub(info.address) as u16 + u16::from(instruction.length - 1);
                (info.branch, info.prediction) =
                    (instruction.branch, PackedBranch::new(address, instruction.hints.has(Hints::BACKWARD)));
            }
            info.ops = (self.ops.len() - info.first_op as usize) as u16;
            self.blocks.push(info);
        }
    }

    #[inline]
    pub(crate) fn block(&self, step: Step) -> &BlockInfo {
        &self.blocks[step.block().0 as usize]
    }

    #[inline]
    pub(crate) fn ops(&self, block: &BlockInfo) -> &[MicroOp] {
        &self.ops[block.first_op as usize..block.first_op as usize + usize::from(block.ops)]
    }
}
