//! The decoded stream: executed blocks and their addresses, in flat arrays.

use super::code::{Block, CodeTable};
use super::forced::Event;
use super::instruction::Operand;
use super::step::Step;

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
