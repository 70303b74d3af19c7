//! What a recorder needs to know of an instruction set. Each one has a folder here, and nothing outside
//! that folder knows its encodings or its registers.

pub(crate) mod x86;

use simstrata_format::trace::{Action, Instruction, Slot};

/// An access as the capture tool saw it.
#[derive(Clone, Copy)]
pub(crate) struct Captured {
    /// Its place among the addresses that the translation captures.
    pub(crate) place: u16,
    pub(crate) size: u16,
    pub(crate) reads: bool,
    pub(crate) writes: bool,
}

/// Puts instructions into the trace's terms. It keeps the lists that an [`Instruction`] borrows.
pub(crate) trait Decoder {
    /// Describes the instruction in `bytes`, and appends the place of each slot's address to `picks`.
    fn describe<'a>(
        &'a mut self,
        bytes: &'a [u8],
        captured: &[Captured],
        picks: &mut Vec<u16>,
    ) -> Instruction<'a>;
}

/// An instruction set, with the idioms by which its programs synchronise. `bytes` is one instruction.
pub(crate) trait Isa {
    /// Its name in the header of a trace.
    fn name(&self) -> &'static str;

    /// Its `e_machine` in an ELF header.
    fn elf_machine(&self) -> u16;

    fn decoder(&self) -> Box<dyn Decoder>;

    /// The instruction that `code` starts with and its extension, in words, if some processor lets a program run it.
    fn name_if_legal(&self, code: &[u8]) -> Option<String>;

    /// The action of an instruction that is one of the marks of `include/simstrata.h`.
    fn mark(&self, bytes: &[u8]) -> Option<Action>;

    /// Whether an atomic instruction exchanges its word, with or without a comparison, rather than computes.
    fn is_swap(&self, bytes: &[u8]) -> bool;

    /// Whether the instruction tells the core that its thread is spinning.
    fn is_pause(&self, bytes: &[u8]) -> bool;

    /// The target of a conditional branch at `address`, if it has the form that ends a loop of a few bytes.
    fn short_branch_target(&self, bytes: &[u8], address: u64) -> Option<u64>;

    /// Whether a slot's registers show that it lies in its thread's own stack.
    fn is_on_stack(&self, slot: Slot) -> bool;
}
