//! What a block can mean to other threads, worked out once for each.

use simstrata_format::trace::{Action, Block, BlockId, BranchKind, CodeTable, Hints, Instruction, Step};

const PAUSE: &[u8] = &[0xf3, 0x90];
/// `nop dword [rax + 0x535452NN]`, which `include/simstrata.h` plants. NN is the byte in the middle.
const MARK: [&[u8]; 2] = [&[0x0f, 0x1f, 0x80], b"RTS"];
const STACK_POINTER: u8 = 5;
const FRAME_POINTER: u8 = 6;

/// The action of an instruction that is a mark.
pub(in crate::record) fn mark(bytes: &[u8]) -> Option<Action> {
    match bytes.strip_prefix(MARK[0])?.strip_suffix(MARK[1])? {
        [1] => Some(Action::RegionBegin),
        [2] => Some(Action::RegionEnd),
        [3] => Some(Action::Transaction),
        _ => None,
    }
}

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
fn is_bare_spin(block: Block) -> bool {
    let all: Vec<(u64, Instruction)> = block.instructions().collect();
    let Some(&(address, last)) = all.last() else { return false };
    let &[0x70..=0x7f, distance] = last.bytes else { return false };
    if last.branch != BranchKind::Conditional
        || (address + 2).wrapping_add(distance as i8 as u64) != block.address()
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

fn traits(block: Block) -> Traits {
    let (mut pauses, mut stores) = (false, false);
    for (_, instruction) in block.instructions() {
        pauses |= instruction.bytes == PAUSE;
        let mut slots = instruction.slots.iter().filter(|slot| slot.access().writes());
        stores |= !instruction.hints.has(Hints::ATOMIC)
            && slots.any(|slot| !matches!(slot.registers(), [STACK_POINTER, _] | [FRAME_POINTER, 0]));
    }
    Traits {
        instructions: block.instruction_count() as u16,
        slots: block.slot_count() as u16,
        pauses: [pauses, pauses || is_bare_spin(block)],
        stores,
    }
}

#[derive(Default)]
pub(super) struct Blocks(Vec<Traits>);

impl Blocks {
    pub(super) fn update(&mut self, code: &CodeTable) {
        self.0.extend((self.0.len()..code.block_count()).map(|id| traits(code.block(BlockId(id as u32)))));
    }

    #[inline(always)]
    pub(super) fn of(&self, step: Step) -> Traits {
        self.0[step.block().0 as usize]
    }
}
