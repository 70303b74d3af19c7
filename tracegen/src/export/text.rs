//! Instructions as lines of the text form. Importing them gives a trace of the same identity.

use std::io::{self, Write};

use simstrata_format::trace::{BranchKind, CodeTable, FunctionId, Header, Instruction};

use super::{Execution, Prepared};
use crate::foreign::words::{ACCESSES, BRANCHES, CLASSES, HINTS, word_for};

/// So many characters of a name always fit in the 64 KiB of a line.
const LONGEST_NAME: usize = 16_000;

/// `text` as the rest of one line.
fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ").chars().take(LONGEST_NAME).collect()
}

pub(super) fn heading(header: &Header) -> String {
    let (isa, lacks) = (one_line(&header.isa), header.lacks());
    let mut text =
        format!("# A trace for `tracegen import`: a line for each instruction that ran.\nisa {isa}\n");
    if lacks != Header::new("", &isa).lacks() {
        text += &format!("lacks {lacks}\n");
    }
    text
}

/// An instruction's line, but for its addresses and its direction.
struct Line {
    head: String,
    /// For each slot, what comes before its address and what after.
    slots: Vec<(&'static str, String)>,
    branch: BranchKind,
}

impl Line {
    fn new(address: u64, instruction: &Instruction) -> Self {
        let mut head = format!("{address:#x} {}", word_for(&CLASSES, instruction.class).unwrap_or_default());
        let hints = HINTS.iter().filter(|entry| instruction.hints.has(entry.1)).map(|entry| entry.0);
        word_for(&BRANCHES, instruction.branch)
            .into_iter()
            .chain(hints)
            .for_each(|word| head += &format!(" {word}"));
        head += &format!(" len={}", instruction.length);
        if !instruction.bytes.is_empty() {
            head += " bytes=";
            instruction.bytes.iter().for_each(|byte| head += &format!("{byte:02x}"));
        }
        for (key, registers) in [("src", instruction.sources), ("dst", instruction.destinations)] {
            if !registers.is_empty() {
                head +=
                    &format!(" {key}={}", registers.iter().map(u8::to_string).collect::<Vec<_>>().join(","));
            }
        }
        let slots = instruction.slots.iter().map(|slot| {
            let registers = match slot.registers() {
                [0, 0] => String::new(),
                [base, 0] => format!("@{base}"),
                [0, index] => format!("@+{index}"),
                [base, index] => format!("@{base}+{index}"),
            };
            (word_for(&ACCESSES, slot.access()).unwrap_or_default(), format!("/{}{registers}", slot.size()))
        });
        Self { head, slots: slots.collect(), branch: instruction.branch }
    }
}

pub(super) struct Encoder {
    blocks: Prepared<Vec<Line>>,
    function: FunctionId,
}

impl Encoder {
    pub(super) fn new() -> Self {
        Self { blocks: Prepared(Vec::new()), function: FunctionId::UNKNOWN }
    }

    pub(super) fn encode(
        &mut self,
        execution: &Execution,
        code: &CodeTable,
        out: &mut Vec<u8>,
    ) -> io::Result<()> {
        let Execution { step, block, addresses, part } = execution;
        if std::mem::replace(&mut self.function, block.function()) != block.function() {
            writeln!(out, "function {}", one_line(&code.function(block.function()).name))?;
        }
        let prepare =
            || block.instructions().map(|(address, instruction)| Line::new(address, &instruction)).collect();
        let lines = self.blocks.get(*step, prepare);
        let mut addresses =
            addresses.iter().skip(lines[..part.start].iter().map(|line| line.slots.len()).sum());
        for (number, line) in (part.start + 1..).zip(&lines[part.clone()]) {
            out.extend_from_slice(line.head.as_bytes());
            for ((key, rest), address) in line.slots.iter().zip(&mut addresses) {
                write!(out, " {key}={address:#x}{rest}")?;
            }
            out.extend_from_slice(match line.branch {
                BranchKind::Conditional if step.taken() => b" taken\n",
                BranchKind::Conditional => b" not-taken\n",
                BranchKind::None if number == lines.len() => b" end\n",
                _ => b"\n",
            });
        }
        Ok(())
    }
}
