//! Cracks an instruction into micro-ops.
//!
//! A micro-op is what takes one entry of the ROB. As on x86 cores with micro-fusion, it may hold a
//! load, a computation and a store of one memory operand. Most instructions are one micro-op.

use simstrata_format::trace::{Class, Hints, Instruction, MAX_REGISTER, Slot};

/// As a source, a register that is always ready.
const NO_SOURCE: u8 = 0;
/// As a destination, a register that nothing reads.
pub(crate) const NO_DESTINATION: u8 = MAX_REGISTER + 1;
/// Carries a value between the micro-ops of one instruction.
const TEMPORARY: u8 = MAX_REGISTER + 2;

const OPERANDS: usize = 3;

// The parts of a micro-op. One without a load or a store computes.
pub(crate) const LOAD: u8 = 1;
pub(crate) const STORE: u8 = 2;
/// Has a computation beside its load or store.
pub(crate) const FUSED: u8 = 4;
/// Waits with its dispatch until the ROB is empty.
pub(crate) const DRAIN: u8 = 8;
/// Reads registers as data beside its load or store.
pub(crate) const SOURCES: u8 = 16;
pub(crate) const THIRD_SOURCE: u8 = 32;
/// May write more registers than the one that a load fills.
pub(crate) const RESULTS: u8 = 64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct MicroOp {
    pub(crate) parts: u8,
    pub(crate) class: Class,
    pub(crate) sources: [u8; OPERANDS],
    pub(crate) destinations: [u8; OPERANDS],
    pub(crate) addressing: [u8; 2],
    /// The size of its access, less one.
    pub(crate) reach: u8,
    pub(crate) ends_instruction: bool,
}

impl MicroOp {
    #[inline(always)]
    pub(crate) fn accesses_memory(&self) -> bool {
        self.parts & (LOAD | STORE) != 0
    }

    fn new(class: Class, sources: &[u8], destinations: &[u8], slot: Option<&Slot>) -> Self {
        let padded =
            |list: &[u8], padding| std::array::from_fn(|place| list.get(place).copied().unwrap_or(padding));
        let (sources, destinations) = (padded(sources, NO_SOURCE), padded(destinations, NO_DESTINATION));
        let mut op = Self {
            parts: 0,
            class,
            sources,
            destinations,
            addressing: [NO_SOURCE; 2],
            reach: 0,
            ends_instruction: false,
        };
        if let Some(slot) = slot {
            let (reads, writes) = (slot.access().reads(), slot.access().writes());
            // A move that merges into a register has to compute; any other is all in its access.
            let is_move =
                matches!(class, Class::Move | Class::VectorMove) && (writes || sources[0] == NO_SOURCE);
            let computes = !is_move && class != Class::Nop;
            op.parts = (u8::from(reads) * LOAD) | (u8::from(writes) * STORE) | (u8::from(computes) * FUSED);
            op.parts |= u8::from(writes || sources[0] != NO_SOURCE) * SOURCES;
            (op.addressing, op.reach) = (slot.registers(), slot.size() - 1);
        }
        op.parts |= u8::from(sources[2] != NO_SOURCE) * THIRD_SOURCE;
        let needs_no_more =
            slot.is_some() && destinations[usize::from(op.parts & LOAD != 0)] == NO_DESTINATION;
        op.parts |= u8::from(!needs_no_more) * RESULTS;
        op
    }
}

pub(crate) fn crack(instruction: &Instruction, ops: &mut Vec<MicroOp>) {
    let first = ops.len();
    let (mut class, mut sources, mut destinations) =
        (instruction.class, instruction.sources, instruction.destinations);
    if instruction.hints.has(Hints::STACK_STEP) {
        // The stack engine tracks these steps in the front end, so they make no dependence.
        sources.split_off_last();
        destinations.split_off_last();
    }
    if instruction.hints.has(Hints::ZERO_IDIOM) {
        (class, sources) = (Class::Nop, &[]);
    }
    if instruction.hints.has(Hints::REPEAT) {
        // The pointers and the count step without waiting for the data.
        let (stepped, results): (Vec<u8>, Vec<u8>) =
            destinations.iter().partition(|register| sources.contains(register));
        let data: Vec<u8> = sources.iter().copied().filter(|register| !stepped.contains(register)).collect();
        if !instruction.slots.is_empty() {
            expand(Class::Nop, &data, &results, instruction.slots, ops);
        }
        expand(class, &stepped, &stepped, &[], ops);
    } else {
        expand(class, sources, destinations, instruction.slots, ops);
    }
    if class == Class::Serialize {
        ops[first].parts |= DRAIN;
        ops.push(MicroOp { parts: DRAIN, ..MicroOp::new(Class::Nop, &[], &[], None) });
    }
    ops.last_mut().into_iter().for_each(|op| op.ends_instruction = true);
}

/// One main micro-op, with others before and after it for the operands that do not fit.
/// Those take no time of their own, so that every dependence is kept and none is lengthened.
fn expand(class: Class, sources: &[u8], destinations: &[u8], slots: &[Slot], ops: &mut Vec<MicroOp>) {
    let main = slots.iter().position(|slot| slot.access().writes()).unwrap_or(slots.len().saturating_sub(1));
    let (earlier, later) = (&slots[..main], slots.get(main + 1..).unwrap_or_default());
    if earlier.len() + later.len() == 0 && sources.len().max(destinations.len()) <= OPERANDS {
        return ops.push(MicroOp::new(class, sources, destinations, slots.first()));
    }
    let mut carried: &[u8] = &[];
    for slot in earlier {
        ops.push(MicroOp::new(Class::Nop, carried, &[TEMPORARY], Some(slot)));
        carried = &[TEMPORARY];
    }
    let mut sources = [carried, sources].concat();
    while sources.len() > OPERANDS {
        ops.push(MicroOp::new(Class::Nop, &sources[..OPERANDS], &[TEMPORARY], None));
        sources.splice(..OPERANDS, [TEMPORARY]);
    }
    let fits = later.is_empty() && destinations.len() <= OPERANDS;
    ops.push(MicroOp::new(class, &sources, if fits { destinations } else { &[TEMPORARY] }, slots.get(main)));
    if !fits {
        ops.extend(later.iter().map(|slot| MicroOp::new(Class::Nop, &[TEMPORARY], &[], Some(slot))));
        ops.extend(
            destinations.chunks(OPERANDS).map(|some| MicroOp::new(Class::Nop, &[TEMPORARY], some, None)),
        );
    }
}
