//! The registers that an x86-64 instruction reads and writes, by their numbers in `docs/format.md`.

use iced_x86::{CpuidFeature, Instruction, Mnemonic, OpAccess, Register, RflagsBits, UsedRegister};
use simstrata_format::trace::{Class, Slot};

const FIRST_GENERAL: u8 = 1;
pub(super) const STACK_POINTER: u8 = FIRST_GENERAL + 4;
pub(super) const FRAME_POINTER: u8 = FIRST_GENERAL + 5;
/// Hardware renames the carry flag apart from the others, since `inc` and `dec` leave it alone.
const CARRY: u8 = 17;
const OTHER_FLAGS: u8 = 18;
/// Which register `st(i)` is depends on the path taken, so the x87 stack counts as one register.
const X87: u8 = 19;
const FIRST_MMX: u8 = 24;
const FIRST_VECTOR: u8 = 32;
const FIRST_MASK: u8 = 64;

const OTHER_FLAG_BITS: u32 =
    RflagsBits::OF | RflagsBits::SF | RflagsBits::ZF | RflagsBits::AF | RflagsBits::PF;

/// The number of a register, or 0 for one that carries no dependence, such as `rip` or a segment.
pub(super) fn number(register: Register) -> u8 {
    let full = register.full_register();
    match full {
        _ if full.is_gpr64() => FIRST_GENERAL + full.number() as u8,
        _ if full.is_vector_register() => FIRST_VECTOR + full.number() as u8,
        _ if full.is_mm() => FIRST_MMX + full.number() as u8,
        _ if full.is_k() => FIRST_MASK + full.number() as u8,
        _ if full.is_st() => X87,
        _ => 0,
    }
}

#[derive(Default)]
pub(super) struct Operands {
    pub(super) sources: Vec<u8>,
    pub(super) destinations: Vec<u8>,
}

impl Operands {
    /// Finds the data sources and the destinations. Returns whether the stack pointer is last in both,
    /// and only moves by a constant.
    pub(super) fn collect(
        &mut self,
        decoded: &Instruction,
        used: &[UsedRegister],
        slots: &[Slot],
        class: Class,
    ) -> bool {
        self.sources.clear();
        self.destinations.clear();
        if class == Class::Nop {
            return false;
        }
        let mut addressing: Vec<u8> = slots.iter().flat_map(|slot| slot.registers()).collect();
        let mut stack_step = false;
        for used in used {
            let register = number(used.register());
            // Writing 8 or 16 bits merges them into the old value.
            let merges = used.register().is_gpr8() || used.register().is_gpr16();
            match used.access() {
                OpAccess::None | OpAccess::NoMemAccess => {}
                OpAccess::Read | OpAccess::CondRead => {
                    match addressing.iter().position(|&other| other == register) {
                        Some(place) => drop(addressing.swap_remove(place)),
                        None => self.add(register, true, false),
                    }
                }
                OpAccess::ReadWrite if register == STACK_POINTER && steps_stack(decoded) => stack_step = true,
                OpAccess::Write => self.add(register, merges, true),
                _ => self.add(register, true, true),
            }
        }
        // The decoder leaves out the sources of an instruction that clears its register.
        if super::class::is_zero_idiom(decoded) {
            self.add(number(decoded.op1_register()), true, false);
        }
        let is_x87 = decoded
            .cpuid_features()
            .iter()
            .any(|feature| matches!(feature, CpuidFeature::FPU | CpuidFeature::FPU387));
        self.add(X87, is_x87, is_x87);
        self.add_flags(decoded);
        if stack_step {
            self.sources.push(STACK_POINTER);
            self.destinations.push(STACK_POINTER);
        }
        stack_step
    }

    fn add(&mut self, register: u8, read: bool, written: bool) {
        for (list, wanted) in [(&mut self.sources, read), (&mut self.destinations, written)] {
            if wanted && register != 0 && !list.contains(&register) {
                list.push(register);
            }
        }
    }

    /// Flags that an instruction may leave as they were are merged, as a partial register is.
    fn add_flags(&mut self, decoded: &Instruction) {
        let (read, written) = (decoded.rflags_read(), decoded.rflags_modified());
        use Mnemonic::{Rcl, Rcr, Rol, Ror, Sal, Sar, Shl, Shr};
        let counts_by_cl = matches!(decoded.mnemonic(), Shl | Sal | Shr | Sar | Rol | Ror | Rcl | Rcr)
            && decoded.op1_register() == Register::CL;
        for (register, bits) in [(CARRY, RflagsBits::CF), (OTHER_FLAGS, OTHER_FLAG_BITS)] {
            let writes = written & bits != 0;
            self.add(
                register,
                read & bits != 0 || (writes && (written & bits != bits || counts_by_cl)),
                writes,
            );
        }
    }
}

fn steps_stack(decoded: &Instruction) -> bool {
    use Mnemonic::{Call, Pop, Popfq, Push, Pushfq, Ret};
    matches!(decoded.mnemonic(), Push | Pop | Pushfq | Popfq | Call | Ret)
        && decoded.op0_register() != Register::RSP
}
