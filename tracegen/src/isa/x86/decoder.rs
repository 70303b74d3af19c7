//! Describes an x86-64 instruction in the trace's terms.
//!
//! The decoder says which memory operands an instruction has. Valgrind's accesses only supply their
//! addresses, for it splits some operands into lanes and uses the stack as scratch space for others.

use iced_x86::{
    Decoder, DecoderOptions, FlowControl, InstructionInfoFactory, Mnemonic, OpAccess, OpKind, UsedMemory,
};
use simstrata_format::trace::{Access, BranchKind, Class, Hints, Instruction, Slot};

use super::class::{self, Classifier};
use super::registers::{self, Operands};
use crate::isa::{self, Captured};

fn access(reads: bool, writes: bool) -> Option<Access> {
    match (reads, writes) {
        (true, true) => Some(Access::Modify),
        (true, false) => Some(Access::Load),
        (false, true) => Some(Access::Store),
        (false, false) => None,
    }
}

fn access_of(memory: &UsedMemory) -> Option<Access> {
    use OpAccess::{CondRead, CondWrite, Read, ReadCondWrite, ReadWrite, Write};
    let is = |kinds: [OpAccess; 2]| {
        kinds.contains(&memory.access()) || matches!(memory.access(), ReadWrite | ReadCondWrite)
    };
    access(is([Read, CondRead]), is([Write, CondWrite]))
}

fn is_repeated(decoded: &iced_x86::Instruction) -> bool {
    decoded.is_string_instruction() && (decoded.has_rep_prefix() || decoded.has_repne_prefix())
}

fn branch_kind(decoded: &iced_x86::Instruction) -> BranchKind {
    match decoded.flow_control() {
        _ if is_repeated(decoded) => BranchKind::Conditional,
        FlowControl::ConditionalBranch => BranchKind::Conditional,
        FlowControl::UnconditionalBranch => BranchKind::Jump,
        FlowControl::IndirectBranch => BranchKind::IndirectJump,
        FlowControl::Call if decoded.mnemonic() == Mnemonic::Call => BranchKind::Call,
        FlowControl::IndirectCall => BranchKind::IndirectCall,
        FlowControl::Return => BranchKind::Return,
        _ => BranchKind::None,
    }
}

/// Whether one operand stands for many accesses: a gather, or the saving or restoring of registers.
fn is_scattered(decoded: &iced_x86::Instruction) -> bool {
    decoded.is_vsib() || decoded.is_save_restore_instruction()
}

pub(super) struct Describer {
    info: InstructionInfoFactory,
    classifier: Classifier,
    operands: Operands,
    /// Each slot, with the place of its address.
    found: Vec<(u16, Slot)>,
    slots: Vec<Slot>,
}

impl Default for Describer {
    fn default() -> Self {
        let (classifier, operands) = Default::default();
        Self {
            info: InstructionInfoFactory::new(),
            classifier,
            operands,
            found: Vec::new(),
            slots: Vec::new(),
        }
    }
}

impl isa::Decoder for Describer {
    fn describe<'a>(
        &'a mut self,
        bytes: &'a [u8],
        captured: &[Captured],
        picks: &mut Vec<u16>,
    ) -> Instruction<'a> {
        let decoded = Decoder::new(64, bytes, DecoderOptions::NONE).decode();
        let mut instruction = Instruction::new(bytes.len() as u8, Class::Nop);
        instruction.bytes = bytes;
        // Valgrind takes the sequence that marks a client request for one instruction. It does nothing.
        if decoded.is_invalid() || decoded.len() != bytes.len() {
            return instruction;
        }
        let info = self.info.info(&decoded);
        self.found.clear();
        let memories = || info.used_memory().iter().filter_map(|memory| Some((memory, access_of(memory)?)));
        for (memory, access) in memories() {
            let registers = [memory.base(), memory.index()].map(registers::number);
            let slot = |access, size: usize| Slot::new(access, size.clamp(1, 255) as u8, registers);
            if is_scattered(&decoded) {
                let each = |one: &Captured| {
                    Some((one.place, slot(self::access(one.reads, one.writes)?, one.size.into())))
                };
                self.found.extend(captured.iter().filter_map(each));
                break;
            }
            let unused = |one: &&Captured| self.found.iter().all(|&(place, _)| place != one.place);
            let fits = |one: &&Captured| (access.reads() && one.reads) || (access.writes() && one.writes);
            if let Some(first) = captured.iter().filter(unused).find(fits) {
                let in_lanes = captured.len() > memories().count();
                let size = if in_lanes {
                    memory.memory_size().size().max(first.size.into())
                } else {
                    first.size.into()
                };
                self.found.push((first.place, slot(access, size)));
            }
        }
        self.found.sort_by_key(|&(place, _)| place);
        picks.extend(self.found.iter().map(|&(place, _)| place));
        self.slots.clear();
        self.slots.extend(self.found.iter().map(|&(_, slot)| slot));

        instruction.branch = branch_kind(&decoded);
        instruction.class = self.classifier.class(&decoded, instruction.branch);
        let stack_step =
            self.operands.collect(&decoded, info.used_registers(), &self.slots, instruction.class);
        let swaps_memory = decoded.mnemonic() == Mnemonic::Xchg && decoded.op0_kind() == OpKind::Memory;
        instruction.hints = Hints::default()
            .with(Hints::ZERO_IDIOM, class::is_zero_idiom(&decoded))
            .with(Hints::STACK_STEP, stack_step)
            .with(Hints::ATOMIC, decoded.has_lock_prefix() || swaps_memory)
            .with(Hints::REPEAT, is_repeated(&decoded))
            // The instruction was decoded at address 0, so its target is an offset.
            .with(
                Hints::BACKWARD,
                instruction.branch == BranchKind::Conditional && decoded.near_branch64() as i64 <= 0,
            );
        instruction.with_operands(&self.operands.sources, &self.operands.destinations, &self.slots)
    }
}
