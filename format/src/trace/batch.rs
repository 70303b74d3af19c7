//! The decoded stream: executed blocks and their addresses, in flat arrays.

use super::code::{Block, BlockId, CodeTable};
use super::forced::Event;
use super::instruction::Slot;

/// One execution of a block, with the direction of the branch that ends it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Step(pub(crate) u32);

impl Step {
    /// `taken` is false for a block that does not end in a branch, and true for an unconditional branch.
    #[inline]
    pub fn new(block: BlockId, taken: bool) -> Self {
        Self(block.0 << 1 | u32::from(taken))
    }

    /// The block that ran.
    #[inline]
    pub fn block(self) -> BlockId {
        BlockId(self.0 >> 1)
    }

    /// Whether its branch was taken.
    #[inline]
    pub fn taken(self) -> bool {
        self.0 & 1 != 0
    }
}

/// The size and direction of one access, so that a cache model need not consult the code table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(2))]
pub struct Operand {
    /// The distance from the first byte to the last: the size less one.
    pub reach: u8,
    /// Whether it writes memory.
    pub writes: bool,
}

impl Operand {
    pub(crate) fn of(slot: Slot) -> Self {
        Self { reach: slot.size() - 1, writes: slot.access().writes() }
    }
}

/// Consecutive steps of one thread. Readers refill a batch in place, so that its buffers are reused.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Batch {
    /// The position of its first instruction in the thread, from 0.
    pub start: u64,
    /// The number of its instructions.
    pub instructions: u64,
    /// The blocks that ran.
    pub steps: Vec<Step>,
    /// One address for each slot of each step, in program order.
    pub addresses: Vec<u64>,
    /// The operand of each address.
    pub operands: Vec<Operand>,
    /// The address of the block after the last step, or 0 at the end of the thread.
    pub next_address: u64,
    /// The forced outcomes of its steps, if the trace is synthetic.
    pub forced: Option<Vec<Event>>,
}

impl Batch {
    /// Each step with its position, its block and its addresses.
    pub fn executions<'a>(
        &'a self,
        code: &'a CodeTable,
    ) -> impl Iterator<Item = (u64, Step, Block<'a>, &'a [u64])> {
        let (mut next, mut rest) = (self.start, self.addresses.as_slice());
        self.steps.iter().map(move |&step| {
            let (position, block) = (next, code.block(step.block()));
            let addresses;
            (addresses, rest) = rest.split_at(block.slot_count());
            next += block.instruction_count() as u64;
            (position, step, block, addresses)
        })
    }
}
