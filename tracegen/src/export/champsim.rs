//! Instructions as ChampSim's records.
//!
//! An instruction that was imported from such a record still has it. Any other gets registers from which
//! ChampSim infers its kind of branch.

use simstrata_format::trace::{Access, Block, BranchKind, Hints, Instruction, MAX_REGISTER};

use super::{Execution, Prepared};
use crate::foreign::champsim::{
    FLAGS, INSTRUCTION_POINTER, Layout, OPERANDS, STACK_POINTER, TAKEN, Template,
};
use crate::record::ISA as X86;

/// Pin's numbers of `rax`, `rcx`, `rdx`, `rbx`, `rsp`, `rbp`, `rsi` and `rdi`.
const PIN_NUMBERS: [u8; 8] = [10, 9, 8, 7, STACK_POINTER, 5, 4, 3];
/// From our number of a vector register to Pin's.
const VECTOR_SHIFT: u8 = 59;
/// A register that nothing writes, for an indirect branch that would read none.
const UNWRITTEN: u8 = MAX_REGISTER + 4;

fn number(register: u8, is_x86: bool) -> u8 {
    match register {
        1..=8 if is_x86 => PIN_NUMBERS[usize::from(register) - 1],
        9..=16 if is_x86 => register + 2,
        17 | 18 if is_x86 => FLAGS,
        19..=188 if is_x86 => register + VECTOR_SHIFT,
        STACK_POINTER => MAX_REGISTER + 1,
        FLAGS => MAX_REGISTER + 2,
        INSTRUCTION_POINTER => MAX_REGISTER + 3,
        _ => register,
    }
}

/// The first `room` distinct registers of `list`, and whether there were more.
fn fit(list: impl Iterator<Item = u8>, room: usize) -> ([u8; OPERANDS], bool) {
    let (mut kept, mut count) = ([0; OPERANDS], 0);
    for register in list {
        if !kept.contains(&register) {
            if count == room {
                return (kept, true);
            }
            kept[count] = register;
            count += 1;
        }
    }
    (kept, false)
}

/// The template of an instruction that has none, and whether registers were left out.
fn compose(instruction: &Instruction, is_x86: bool, layout: Layout) -> (Template, bool) {
    use BranchKind::{Call, Conditional, IndirectCall, IndirectJump, Jump, Return};
    let (kind, slots) = (instruction.branch, instruction.slots);
    let data = if instruction.hints.has(Hints::ZERO_IDIOM) { &[] } else { instruction.sources };
    let read = slots
        .iter()
        .flat_map(|slot| slot.registers())
        .filter(|&register| register != 0)
        .chain(data.iter().copied());
    let mut sources: Vec<u8> = read.map(|register| number(register, is_x86)).collect();
    let mut destinations: Vec<u8> =
        instruction.destinations.iter().map(|&register| number(register, is_x86)).collect();
    let (reads, writes): (&[u8], &[u8]) = match kind {
        BranchKind::None => (&[], &[]),
        Conditional | Jump => (&[INSTRUCTION_POINTER], &[INSTRUCTION_POINTER]),
        IndirectJump => (&[], &[INSTRUCTION_POINTER]),
        Call | IndirectCall => (&[INSTRUCTION_POINTER, STACK_POINTER], &[INSTRUCTION_POINTER, STACK_POINTER]),
        Return => (&[STACK_POINTER], &[INSTRUCTION_POINTER, STACK_POINTER]),
    };
    if kind != BranchKind::None {
        destinations.retain(|&register| register != STACK_POINTER);
        sources.retain(|&register| register != STACK_POINTER && (register != FLAGS || kind == Conditional));
    }
    match kind {
        Jump | Call => sources.clear(),
        Conditional if sources.is_empty() => sources.push(FLAGS),
        IndirectJump | IndirectCall if sources.is_empty() => sources.push(UNWRITTEN),
        _ => {}
    }
    let (sources, lacks_sources) = fit(reads.iter().copied().chain(sources), OPERANDS);
    let (destinations, lacks_destinations) =
        fit(writes.iter().copied().chain(destinations), layout.destinations);
    let (is_branch, taken) =
        (u8::from(kind != BranchKind::None), u8::from(!matches!(kind, BranchKind::None | Conditional)));
    // Every place for an address is open, and they fill from the first.
    let template = Template { is_branch, taken, destinations, sources, memory: u8::MAX, spaces: [0; 2] };
    (template, lacks_sources || lacks_destinations)
}

/// The records of a block, without their addresses of memory.
struct Records {
    bytes: Vec<u8>,
    /// For each of those addresses: the slot that has it, and its offset in `bytes`.
    holes: Vec<(usize, usize)>,
    /// The numbers of the instructions that did not fit.
    clipped: Vec<usize>,
    /// The offset of the byte that says whether its conditional branch was taken.
    direction: Option<usize>,
}

pub(super) struct Encoder {
    layout: Layout,
    /// The layout that the trace was imported from, if it was.
    origin: Option<Layout>,
    is_x86: bool,
    blocks: Prepared<Records>,
}

impl Encoder {
    pub(super) fn new(isa: &str, layout: Layout) -> Self {
        Self { layout, origin: Layout::of_isa(isa), is_x86: isa == X86, blocks: Prepared(Vec::new()) }
    }

    /// Appends the records to `out`, and returns how many of them did not fit.
    pub(super) fn encode(&mut self, execution: &Execution, out: &mut Vec<u8>) -> u64 {
        let (Execution { step, block, addresses, part }, layout) = (execution, self.layout);
        let records = self.blocks.get(*step, || prepare(*block, layout, self.origin, self.is_x86));
        let start = out.len();
        out.extend_from_slice(&records.bytes);
        for &(slot, offset) in &records.holes {
            out[start + offset..][..8].copy_from_slice(&addresses[slot].to_le_bytes());
        }
        if let Some(offset) = records.direction {
            out[start + offset] = step.taken().into();
        }
        out.truncate(start + part.end * layout.size);
        out.drain(start..start + part.start * layout.size);
        records.clipped.iter().filter(|number| part.contains(number)).count() as u64
    }
}

fn prepare(block: Block, layout: Layout, origin: Option<Layout>, is_x86: bool) -> Records {
    let bytes = vec![0; block.instruction_count() * layout.size];
    let (mut records, mut slots) =
        (Records { bytes, holes: Vec::new(), clipped: Vec::new(), direction: None }, 0..);
    for (number, (address, instruction)) in block.instructions().enumerate() {
        let (template, mut is_clipped) = match origin.and_then(|origin| origin.unpack(instruction.bytes)) {
            Some(kept) => {
                (kept, kept.destinations[layout.destinations..].iter().any(|&register| register != 0))
            }
            None => compose(&instruction, is_x86, layout),
        };
        let start = number * layout.size;
        records.bytes[start..start + 8].copy_from_slice(&address.to_le_bytes());
        layout.write(&template, &mut records.bytes[start..]);
        let is_open = |bit: &usize| template.memory >> bit & 1 != 0;
        let (mut stores, mut loads) =
            ((0..OPERANDS).filter(is_open), (OPERANDS..2 * OPERANDS).filter(is_open));
        for (access, slot) in instruction.slots.iter().map(|slot| slot.access()).zip(&mut slots) {
            let bits = [
                (access != Access::Store).then(|| loads.next()),
                (access != Access::Load).then(|| stores.next()),
            ];
            for bit in bits.into_iter().flatten() {
                match bit.and_then(|bit| layout.offset_of(bit)) {
                    Some(offset) => records.holes.push((slot, start + offset)),
                    None => is_clipped = true,
                }
            }
        }
        records.clipped.extend(is_clipped.then_some(number));
        records.direction =
            (instruction.branch == BranchKind::Conditional && template.taken == 0).then_some(start + TAKEN);
    }
    records
}
