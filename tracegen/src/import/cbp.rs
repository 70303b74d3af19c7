//! The records of CVP-1 and of CBP 2025, after the trace readers of those contests. Both are of AArch64.

use std::io::Write;

use simstrata_format::trace::{Access, BranchKind, Class, Hints, Slot};

use super::ImportError;
use super::assemble::Assembler;
use super::shape::Shape;
use super::unpack::Unpacked;

const INSTRUCTION_LENGTH: u8 = 4;
const LINK: u8 = 30;
const FIRST_VECTOR: u8 = 32;
const FLAGS: u8 = 64;
const ZERO: u8 = 65;
/// With 255 registers on each side, and 16 bytes of value for each.
const LONGEST_RECORD: usize = 1 << 13;
/// A load or store that updates its base register leaves it at most this far from the address.
const LONGEST_STEP: u64 = 1024;

// A record's type.
const ALU: u8 = 0;
const LOAD: u8 = 1;
const STORE: u8 = 2;
const CONDITIONAL: u8 = 3;
const JUMP: u8 = 4;
const INDIRECT_JUMP: u8 = 5;
const FLOATING: u8 = 6;
const SLOW_ALU: u8 = 7;
// CVP-1 lacks these three.
const CALL: u8 = 9;
const INDIRECT_CALL: u8 = 10;
const RETURN: u8 = 11;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Edition {
    Cvp,
    Cbp,
}

const CUT_OFF: &str = "it is cut off";

#[derive(Default)]
struct Record<'a> {
    address: u64,
    kind: u8,
    /// The address and the size of its access.
    access: Option<(u64, u8)>,
    /// Whether it updates its base register, and whether a store has an index register. CVP-1 does not say.
    updates_base: Option<bool>,
    is_indexed: bool,
    /// Where it led, if it is a taken branch.
    target: Option<u64>,
    inputs: &'a [u8],
    outputs: &'a [u8],
    values: &'a [u8],
}

fn is_vector(register: u8) -> bool {
    (FIRST_VECTOR..FLAGS).contains(&register)
}

fn value_size(register: u8) -> usize {
    if is_vector(register) { 16 } else { 8 }
}

/// Takes fields off the front of a byte string.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8], &'static str> {
        self.0.split_off(..count).ok_or(CUT_OFF)
    }

    fn byte(&mut self) -> Result<u8, &'static str> {
        Ok(self.take(1)?[0])
    }

    fn word(&mut self) -> Result<u64, &'static str> {
        Ok(u64::from_le_bytes(self.take(8)?.try_into().map_err(|_| CUT_OFF)?))
    }

    fn flag(&mut self) -> Result<bool, &'static str> {
        let byte = self.byte()?;
        if byte > 1 { Err("a flag is neither 0 nor 1") } else { Ok(byte == 1) }
    }

    fn registers(&mut self) -> Result<&'a [u8], &'static str> {
        let count = self.byte()?;
        let registers = self.take(count.into())?;
        if registers.iter().any(|&register| register > ZERO) {
            Err("a register's number is above 65")
        } else {
            Ok(registers)
        }
    }

    fn record(&mut self, edition: Edition) -> Result<Record<'a>, &'static str> {
        let mut record = Record { address: self.word()?, kind: self.byte()?, ..Record::default() };
        match (record.kind, edition) {
            (ALU | FLOATING | SLOW_ALU, _) => {}
            (LOAD | STORE, _) => {
                record.access = Some((self.word()?, self.byte()?));
                if edition == Edition::Cbp {
                    record.updates_base = Some(self.flag()?);
                    record.is_indexed = record.kind == STORE && self.flag()?;
                }
            }
            (CONDITIONAL..=INDIRECT_JUMP, _) | (CALL..=RETURN, Edition::Cbp) => {
                record.target = if self.flag()? { Some(self.word()?) } else { None };
            }
            _ => return Err("its type is not one of the form's"),
        }
        (record.inputs, record.outputs) = (self.registers()?, self.registers()?);
        record.values = self.take(record.outputs.iter().map(|&register| value_size(register)).sum())?;
        Ok(record)
    }
}

impl Record<'_> {
    fn branch(&self, edition: Edition) -> BranchKind {
        let (is_cvp, links) = (edition == Edition::Cvp, self.outputs.contains(&LINK));
        match self.kind {
            CONDITIONAL => BranchKind::Conditional,
            JUMP if is_cvp && links => BranchKind::Call,
            JUMP => BranchKind::Jump,
            INDIRECT_JUMP if is_cvp && links => BranchKind::IndirectCall,
            INDIRECT_JUMP if is_cvp && self.inputs == [LINK] => BranchKind::Return,
            INDIRECT_JUMP => BranchKind::IndirectJump,
            CALL => BranchKind::Call,
            INDIRECT_CALL => BranchKind::IndirectCall,
            RETURN => BranchKind::Return,
            _ => BranchKind::None,
        }
    }

    /// The base register that an access to `address` steps, if it steps one.
    fn stepped(&self, address: u64) -> Option<u8> {
        let mut values = Fields(self.values);
        let is_stepped = |&register: &u8| {
            let value = values.take(value_size(register)).and_then(|value| Fields(value).word()).unwrap_or(0);
            let is_near = || value.abs_diff(address) <= LONGEST_STEP;
            register < FIRST_VECTOR
                && self.inputs.contains(&register)
                && self.updates_base.unwrap_or_else(is_near)
        };
        self.outputs.iter().copied().find(is_stepped).filter(|_| self.kind == STORE || self.outputs.len() > 1)
    }

    /// CVP-1 does not list the flags. As in the contest's reader, work without a result is a comparison, and a
    /// conditional branch without an operand tests it. What has no operand either is a no-op, and leaves them alone.
    fn add_flags(&self, shape: &mut Shape) {
        match (self.kind, self.inputs, self.outputs) {
            (ALU | FLOATING, [_, ..], []) => shape.destinations.push(FLAGS + 1),
            (CONDITIONAL, [], _) => shape.sources.push(FLAGS + 1),
            _ => {}
        }
    }

    /// The registers that an access of CVP-1's moves, since it gives the size of one. A store of two integers
    /// looks like one with an index register, unless it steps its base.
    fn registers_moved(&self, steps: bool) -> usize {
        let vectors = self.inputs.iter().filter(|&&register| is_vector(register)).count();
        match self.kind {
            LOAD => self.outputs.len() - usize::from(steps),
            _ if steps && vectors == 0 => self.inputs.len() - 1,
            _ => vectors,
        }
    }

    /// Our number of a register is one more than the record's, and the zero register has none.
    fn describe(&self, edition: Edition, shape: &mut Shape) {
        let number = |&register: &u8| (register != ZERO).then_some(register + 1);
        shape.reset();
        (shape.length, shape.branch) = (Some(INSTRUCTION_LENGTH), self.branch(edition));
        shape.destinations.extend(self.outputs.iter().filter_map(number));
        shape.class = match self.kind {
            ALU => Class::IntAlu,
            SLOW_ALU => Class::IntMul,
            FLOATING => Class::FpAdd,
            LOAD | STORE => Class::Move,
            _ => Class::Branch,
        };
        if edition == Edition::Cvp {
            self.add_flags(shape);
        }
        let Some((address, size)) = self.access else {
            return shape.sources.extend(self.inputs.iter().filter_map(number));
        };
        let most = if self.kind == LOAD { 2 } else { 1 + usize::from(self.is_indexed) };
        let mut addressing = [0; 2];
        let mut taken = 0;
        for register in self.inputs {
            if taken < most && !is_vector(*register) {
                addressing[taken] = number(register).unwrap_or(0);
                taken += 1;
            } else {
                shape.sources.extend(number(register));
            }
        }
        let stepped = self.stepped(address);
        if let Some(base) = stepped {
            // As a string instruction's pointer does, the base steps without waiting for the data.
            (shape.class, shape.hints) = (Class::IntAlu, Hints::REPEAT);
            shape.sources.retain(|source| !shape.destinations.contains(source));
            shape.sources.push(base + 1);
        }
        let registers = if edition == Edition::Cvp { self.registers_moved(stepped.is_some()) } else { 1 };
        let size = size.saturating_mul(registers.max(1) as u8).max(1);
        shape.slots.push(Slot::new(
            if self.kind == LOAD { Access::Load } else { Access::Store },
            size,
            addressing,
        ));
    }
}

/// How many bytes of `sample` are records that follow from the one before, up to the first fault.
pub(super) fn explained(sample: &[u8], edition: Edition) -> usize {
    let (mut fields, mut next, mut count) = (Fields(sample), None, 0);
    loop {
        let before = fields.0.len();
        let Ok(record) = fields.record(edition) else { return count };
        if record.address != 0 && next.is_none_or(|next| next == record.address) {
            count += before - fields.0.len();
        }
        next = Some(record.target.unwrap_or(record.address.wrapping_add(INSTRUCTION_LENGTH.into())));
    }
}

pub(super) fn convert<'a, W: Write>(
    mut input: Unpacked,
    edition: Edition,
    mut assembler: Assembler<'a, W>,
) -> Result<Assembler<'a, W>, ImportError> {
    let mut shape = Shape::default();
    while !assembler.is_full() {
        let (offset, number) = (input.offset, assembler.position + 1);
        let bytes = input.ahead(LONGEST_RECORD)?;
        if bytes.is_empty() {
            break;
        }
        let mut fields = Fields(bytes);
        let record = fields.record(edition).map_err(|cause| {
            let remedy =
                if cause == CUT_OFF { "" } else { ": the trace is damaged, or of another form (see --from)" };
            ImportError::Record { offset, number, cause: format!("{cause}{remedy}") }
        })?;
        record.describe(edition, &mut shape);
        let (id, access) = (assembler.id_of(&shape), record.access.map(|(address, _)| address));
        assembler.push(record.address, id, record.target.is_some(), access.as_slice())?;
        let length = bytes.len() - fields.0.len();
        input.consume(length);
    }
    Ok(assembler)
}
