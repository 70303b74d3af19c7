//! x86-64.
//!
//! | Module | Job |
//! |---|---|
//! | `decoder` | describes one instruction: its memory slots, its branch and its hints |
//! | `class` | its computation |
//! | `registers` | what it reads and writes |

mod class;
mod decoder;
mod registers;
#[cfg(test)]
mod tests;

use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter, Mnemonic};
use simstrata_format::trace::{Action, Slot};

use super::Isa;
use decoder::Describer;
use registers::{FRAME_POINTER, STACK_POINTER};

/// The name of the instruction set in the header of a recorded trace.
pub const NAME: &str = "x86-64";

const EM_X86_64: u16 = 62;
const PAUSE: &[u8] = &[0xf3, 0x90];
/// `nop dword [rax + 0x535452NN]`, which `include/simstrata.h` plants. NN is the byte in the middle.
const MARK: [&[u8]; 2] = [&[0x0f, 0x1f, 0x80], b"RTS"];

pub(crate) struct X86;

impl Isa for X86 {
    fn name(&self) -> &'static str {
        NAME
    }

    fn elf_machine(&self) -> u16 {
        EM_X86_64
    }

    fn decoder(&self) -> Box<dyn super::Decoder> {
        Box::<Describer>::default()
    }

    fn name_if_legal(&self, code: &[u8]) -> Option<String> {
        let decoded = Decoder::new(64, code, DecoderOptions::NONE).decode();
        let is_trap = matches!(decoded.mnemonic(), Mnemonic::Ud0 | Mnemonic::Ud1 | Mnemonic::Ud2);
        if decoded.is_invalid() || decoded.is_privileged() || is_trap {
            return None;
        }
        let features = decoded.cpuid_features().iter().map(|feature| format!("{feature:?}"));
        let extensions: Vec<_> =
            features.filter(|name| !name.starts_with("INTEL") && name != "X64").collect();
        let text = disassemble(code, 0);
        Some(if extensions.is_empty() {
            format!("`{text}`")
        } else {
            format!("`{text}` ({})", extensions.join(", "))
        })
    }

    fn mark(&self, bytes: &[u8]) -> Option<Action> {
        match bytes.strip_prefix(MARK[0])?.strip_suffix(MARK[1])? {
            [1] => Some(Action::RegionBegin),
            [2] => Some(Action::RegionEnd),
            [3] => Some(Action::Transaction),
            _ => None,
        }
    }

    fn is_swap(&self, bytes: &[u8]) -> bool {
        let mnemonic = Decoder::new(64, bytes, DecoderOptions::NONE).decode().mnemonic();
        matches!(mnemonic, Mnemonic::Xchg | Mnemonic::Cmpxchg)
    }

    fn is_pause(&self, bytes: &[u8]) -> bool {
        bytes == PAUSE
    }

    /// That form is `Jcc rel8`, whose distance counts from its end.
    fn short_branch_target(&self, bytes: &[u8], address: u64) -> Option<u64> {
        let &[0x70..=0x7f, distance] = bytes else { return None };
        Some((address + 2).wrapping_add(distance as i8 as u64))
    }

    /// With an index, `rbp` is more likely the base of an array than a frame pointer.
    fn is_on_stack(&self, slot: Slot) -> bool {
        matches!(slot.registers(), [STACK_POINTER, _] | [FRAME_POINTER, 0])
    }
}

/// The x86-64 instruction `bytes` at `address`, in Intel's syntax.
pub fn disassemble(bytes: &[u8], address: u64) -> String {
    let (mut formatter, mut text) = (IntelFormatter::new(), String::new());
    let options = formatter.options_mut();
    options.set_hex_prefix("0x");
    options.set_hex_suffix("");
    options.set_uppercase_hex(false);
    options.set_branch_leading_zeros(false);
    options.set_show_branch_size(false);
    options.set_space_after_operand_separator(true);
    formatter.format(&Decoder::with_ip(64, bytes, address, DecoderOptions::NONE).decode(), &mut text);
    text
}
