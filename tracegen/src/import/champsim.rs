//! ChampSim's and CloudSuite's records as instructions.

use std::io::Write;

use rustc_hash::FxHashMap;
use simstrata_format::trace::{Access, BranchKind, Class, MAX_REGISTER, Slot};

use super::ImportError;
use super::assemble::{Assembler, ShapeId};
use super::shape::{Shape, distance};
use super::unpack::Unpacked;
use crate::foreign::champsim::{
    CLOUDSUITE, FLAGS, INSTRUCTION_POINTER, IS_BRANCH, Layout, OPERANDS, STACK_POINTER, STANDARD, TAKEN,
    Template, word_at,
};

/// A record has no sizes. An access of one byte never spans two lines, as none does in ChampSim.
const ACCESS_SIZE: u8 = 1;

/// Why `record` cannot be one, if it cannot.
#[inline(always)]
fn fault(record: &[u8]) -> Option<&'static str> {
    if record[IS_BRANCH] > 1 {
        Some("its is_branch is neither 0 nor 1: the trace is damaged, or of another form (see --from)")
    } else if word_at(record, 0) == 0 && record.iter().all(|&byte| byte == 0) {
        Some("it is all zeros: the trace is damaged or padded")
    } else {
        None
    }
}

/// How many bytes of `sample` are records that follow from the one before, up to the first fault.
pub(super) fn explained(sample: &[u8], layout: Layout) -> usize {
    let (mut count, mut before) = (0, None);
    for record in sample.chunks_exact(layout.size).take_while(|record| fault(record).is_none()) {
        let address = word_at(record, 0);
        let leads_here = |(from, branch)| {
            distance(from, address).is_some() || from == address || branch != BranchKind::None
        };
        count += usize::from(address != 0 && before.is_none_or(leads_here));
        before = Some((address, layout.read(record).branch()));
    }
    count * layout.size
}

/// Where a record has addresses.
#[derive(Clone, Copy)]
struct Accesses {
    /// As in [`Template::memory`].
    memory: u8,
    /// Whether its one load and its one store have the same address.
    modifies: bool,
}

/// All that decides a record's shape. It is made of whole words, which the host need not put together in memory.
#[inline(always)]
fn key(record: &[u8], layout: Layout, Accesses { memory, modifies }: Accesses) -> (u64, u64) {
    let (first, rest) = layout.template_words(record);
    (first, u64::from(rest) << 9 | u64::from(modifies) << 8 | u64::from(memory))
}

/// Our numbers of `registers`, without the instruction pointer. The few above our highest share a number.
fn numbers(registers: [u8; OPERANDS]) -> Vec<u8> {
    let mut numbers = Vec::new();
    for register in registers.into_iter().filter(|register| !matches!(*register, 0 | INSTRUCTION_POINTER)) {
        let number = if register > MAX_REGISTER { register - (u8::MAX - MAX_REGISTER) } else { register };
        if !numbers.contains(&number) {
            numbers.push(number);
        }
    }
    numbers
}

#[cold]
fn shape(record: &[u8], layout: Layout, Accesses { memory, modifies }: Accesses) -> Shape {
    let mut template = Template { memory, ..layout.read(record) };
    let (branch, has_memory) = (template.branch(), template.memory != 0);
    let (mut sources, mut destinations) = (numbers(template.sources), numbers(template.destinations));
    // ChampSim's rule for when the stack pointer moves by a constant, and so makes no dependence.
    if branch != BranchKind::None || has_memory || !template.reads_other() {
        destinations.retain(|&register| register != STACK_POINTER);
    }
    let computes = destinations.contains(&FLAGS);
    let (stores, loads) = ((template.memory & 0xf).count_ones(), (template.memory >> OPERANDS).count_ones());
    // Nothing says which registers form the address. These are surely data.
    let is_data = |register: u8| {
        register == FLAGS
            || (computes && destinations.contains(&register) && sources.len() > 1)
            || (loads == 0 && sources.contains(&STACK_POINTER) && register != STACK_POINTER)
    };
    let mut candidates = sources.iter().copied().filter(|&register| has_memory && !is_data(register));
    let addressing = [(); 2].map(|()| candidates.next().unwrap_or(0));
    sources.retain(|register| !addressing.contains(register));
    let accesses = if modifies {
        vec![(Access::Modify, 1)]
    } else {
        vec![(Access::Load, loads), (Access::Store, stores)]
    };
    let slots = |(access, count)| (0..count).map(move |_| Slot::new(access, ACCESS_SIZE, addressing));
    let class = match branch {
        BranchKind::None if has_memory && !computes => Class::Move,
        BranchKind::None => Class::IntAlu,
        _ => Class::Branch,
    };
    if branch == BranchKind::Conditional && template.taken == 1 {
        template.taken = 0;
    }
    let (bytes, slots) = (layout.pack(&template), accesses.into_iter().flat_map(slots).collect());
    Shape { class, branch, bytes, sources, destinations, slots, ..Shape::default() }
}

/// Puts the loads of `record` and then its stores in `addresses`, and returns their number too.
#[inline(always)]
fn read(record: &[u8], layout: Layout, addresses: &mut [u64; 2 * OPERANDS + 1]) -> (Accesses, usize) {
    let (mut memory, mut count) = (0, 0);
    // A plain range is unrolled, and a chain of two is not.
    for place in 0..2 * OPERANDS {
        let bit = (place + OPERANDS) % (2 * OPERANDS);
        let address = layout.offset_of(bit).map_or(0, |offset| word_at(record, offset));
        addresses[count] = address;
        memory |= u8::from(address != 0) << bit;
        count += usize::from(address != 0);
    }
    let has_both = memory & 0xf != 0 && memory >> OPERANDS != 0;
    let modifies = count == 2 && has_both && addresses[0] == addresses[1];
    (Accesses { memory, modifies }, count - usize::from(modifies))
}

/// The layout is a constant, so that its offsets fold away.
pub(super) fn convert<'a, const IS_CLOUDSUITE: bool, W: Write>(
    mut input: Unpacked,
    mut assembler: Assembler<'a, W>,
) -> Result<Assembler<'a, W>, ImportError> {
    let layout = if IS_CLOUDSUITE { CLOUDSUITE } else { STANDARD };
    let (mut shapes, mut addresses) = (FxHashMap::<(u64, u64), ShapeId>::default(), [0; 2 * OPERANDS + 1]);
    let error = |before: u64, cause: String| ImportError::Record {
        offset: before * layout.size as u64,
        number: before + 1,
        cause,
    };
    while !assembler.is_full() {
        let bytes = input.ahead(layout.size)?;
        match bytes.len() {
            0 => break,
            length if length < layout.size => {
                let cause = format!("it is cut off after {length} of its {} bytes", layout.size);
                return Err(error(assembler.position, cause));
            }
            _ => {}
        }
        for record in bytes.chunks_exact(layout.size) {
            if assembler.is_full() {
                break;
            }
            if let Some(cause) = fault(record) {
                return Err(error(assembler.position, cause.into()));
            }
            let (accesses, count) = read(record, layout, &mut addresses);
            let key = key(record, layout, accesses);
            let id = match shapes.get(&key) {
                Some(&id) => id,
                None => {
                    let id = assembler.id_of(&shape(record, layout, accesses));
                    if record[IS_BRANCH] == 1
                        && id.branch == BranchKind::None
                        && assembler.warnings.is_empty()
                    {
                        assembler.warnings.push(format!(
                            "record {} says is_branch but does not write the instruction pointer (register \
                             {INSTRUCTION_POINTER}), so no such record counts as a branch",
                            assembler.position + 1
                        ));
                    }
                    *shapes.entry(key).or_insert(id)
                }
            };
            assembler.push(word_at(record, 0), id, record[TAKEN] != 0, &addresses[..count])?;
        }
        let whole = bytes.len() - bytes.len() % layout.size;
        input.consume(whole);
    }
    Ok(assembler)
}
