//! What a block can mean to other threads, worked out once for each.

use simstrata_format::trace::{Block, BlockId, BranchKind, CodeTable, Hints, Instruction, Step};

use crate::isa::Isa;

#[derive(Clone, Copy)]
pub(super) struct Traits {
    pub(super) instructions: u16,
    pub(super) slots: u16,
    /// Whether a run of it ends a turn of a spin: if its branch is not taken, and if it is.
    pauses: [bool; 2],
    /// Whether it stores anywhere but to the stack. An atomic's note tells whether that did.
    pub(super) stores: bool,
}

impl Traits {
    #[inline(always)]
    pub(super) fn pauses(&self, step: Step) -> bool {
        self.pauses[usize::from(step.taken())]
    }
}

/// Whether a block loops to itself, loads, and carries nothing from one round to the next. Only another
/// thread can then end the loop.
fn is_bare_spin(block: Block, isa: &dyn Isa) -> bool {
    let all: Vec<(u64, Instruction)> = block.instructions().collect();
    let Some(&(address, last)) = all.last() else { return false };
    if last.branch != BranchKind::Conditional
        || isa.short_branch_target(last.bytes, address) != Some(block.address())
    {
        return false;
    }
    let writes = |part: &[(u64, Instruction)], register: &u8| {
        part.iter().any(|(_, one)| one.destinations.contains(register))
    };
    let is_carried = |(place, (_, instruction)): (usize, &(u64, Instruction))| {
        let mut inputs = instruction
            .sources
            .iter()
            .copied()
            .chain(instruction.slots.iter().flat_map(|slot| slot.registers()));
        inputs.any(|register| !writes(&all[..place], &register) && writes(&all[place..], &register))
    };
    let only_loads = all.iter().flat_map(|(_, one)| one.slots).all(|slot| !slot.access().writes());
    block.slot_count() > 0 && only_loads && !all.iter().enumerate().any(is_carried)
}

fn traits(block: Block, isa: &dyn Isa) -> Traits {
    let (mut pauses, mut stores) = (false, false);
    for (_, instruction) in block.instructions() {
        pauses |= isa.is_pause(instruction.bytes);
        let mut slots = instruction.slots.iter().filter(|slot| slot.access().writes());
        stores |= !instruction.hints.has(Hints::ATOMIC) && slots.any(|&slot| !isa.is_on_stack(slot));
    }
    Traits {
        instructions: block.instruction_count() as u16,
        slots: block.slot_count() as u16,
        pauses: [pauses, pauses || is_bare_spin(block, isa)],
        stores,
    }
}

pub(super) struct Blocks {
    isa: &'static dyn Isa,
    known: Vec<Traits>,
}

impl Blocks {
    pub(super) fn new(isa: &'static dyn Isa) -> Self {
        Self { isa, known: Vec::new() }
    }

    pub(super) fn update(&mut self, code: &CodeTable) {
        let new = (self.known.len()..code.block_count()).map(|id| code.block(BlockId(id as u32)));
        self.known.extend(new.map(|block| traits(block, self.isa)));
    }

    #[inline(always)]
    pub(super) fn of(&self, step: Step) -> Traits {
        self.known[step.block().0 as usize]
    }
}
