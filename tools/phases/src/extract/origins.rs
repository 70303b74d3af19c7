//! Which instruction made each access, and when.

use rustc_hash::FxHashMap;
use simstrata_format::trace::{Batch, BlockId, CodeTable};

#[derive(Clone, Copy)]
pub(super) struct Origin {
    /// The position of the instruction in the thread.
    pub(super) position: u64,
    /// The number of its memory operand among all of the program's.
    pub(super) site: u32,
    /// The low bits of the instruction's address.
    pub(super) pc: u32,
}

/// The memory operands of all blocks. One instruction may lie in several blocks, and is one site in all.
pub(super) struct Sites {
    /// The origin of each slot, with its position counted from the start of its block.
    slots: Vec<Origin>,
    /// For each block, its first slot, its number of slots and its length.
    blocks: Vec<(usize, u16, u16)>,
}

impl Sites {
    pub(super) fn new(code: &CodeTable) -> Self {
        let (mut slots, mut blocks, mut sites) = (Vec::new(), Vec::new(), FxHashMap::default());
        for block in (0..code.block_count() as u32).map(|id| code.block(BlockId(id))) {
            blocks.push((slots.len(), block.slot_count() as u16, block.instruction_count() as u16));
            for ((address, instruction), position) in block.instructions().zip(0..) {
                for operand in 0..instruction.slots.len() {
                    let fresh = sites.len() as u32;
                    let site = *sites.entry((address, operand)).or_insert(fresh);
                    slots.push(Origin { position, site, pc: address as u32 });
                }
            }
        }
        Self { slots, blocks }
    }

    /// Replaces `origins` by those of the batch's accesses.
    pub(super) fn origins(&self, batch: &Batch, origins: &mut Vec<Origin>) {
        let mut start = batch.start;
        origins.clear();
        for step in &batch.steps {
            let (first, slots, length) = self.blocks[step.block().0 as usize];
            let own = self.slots[first..][..slots.into()].iter();
            origins.extend(own.map(|&slot| Origin { position: start + slot.position, ..slot }));
            start += u64::from(length);
        }
    }
}
