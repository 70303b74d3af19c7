//! Instructions as lines for people to read.

use std::collections::HashMap;
use std::io::{self, Write};
use std::ops::Range;

use simstrata_format::trace::{
    Access, Batch, Block, BlockId, BranchKind, CodeTable, Event, Header, Instruction,
};

use crate::record::{ISA, disassemble};

/// Lists instructions with their function, their disassembly and their addresses.
pub struct Listing {
    is_x86: bool,
    escape: fn(&str) -> String,
    /// The text of each instruction of the blocks met so far.
    blocks: HashMap<BlockId, Vec<String>>,
}

/// Those of a step's forced outcomes that are `wanted`, each in brackets.
fn forced(events: &[Event], label: &str, wanted: impl Fn(&&Event) -> bool) -> String {
    events.iter().filter(wanted).map(|event| format!("  [{label}{event}]")).collect()
}

impl Listing {
    /// Starts on the trace that has `header`. `escape` makes a function's name safe to show.
    pub fn new(header: &Header, escape: fn(&str) -> String) -> Self {
        Self { is_x86: header.isa == ISA, escape, blocks: HashMap::new() }
    }

    fn describe(is_x86: bool, escape: fn(&str) -> String, block: Block, code: &CodeTable) -> Vec<String> {
        let function = escape(&code.function(block.function()).to_string());
        let line = |(address, instruction): (u64, Instruction)| {
            let known = is_x86 && !instruction.bytes.is_empty();
            let text = if known {
                disassemble(instruction.bytes, address)
            } else {
                format!("{:?}", instruction.class)
            };
            format!("{address:#14x}  {function:<24}  {text}")
        };
        block.instructions().map(line).collect()
    }

    /// Writes a line for each instruction of `batch` whose position is in `range`.
    pub fn write(
        &mut self,
        out: &mut dyn Write,
        batch: &Batch,
        range: &Range<u64>,
        code: &CodeTable,
    ) -> io::Result<()> {
        let mut text = Vec::new();
        for (number, (start, step, block, addresses)) in batch.executions(code).enumerate() {
            if start >= range.end || start + block.instruction_count() as u64 <= range.start {
                continue;
            }
            let lines = self
                .blocks
                .entry(step.block())
                .or_insert_with(|| Self::describe(self.is_x86, self.escape, block, code));
            let events = Event::of_steps(batch.forced.as_deref().unwrap_or_default(), number..number + 1);
            let mut addresses = addresses.iter().zip(1..);
            for ((position, line), (_, instruction)) in (start..).zip(lines).zip(block.instructions()) {
                let mut effects = String::new();
                if position == start {
                    effects +=
                        &forced(events, "fetch: ", |event| event.place == 0 && !event.kind.is_about_branch());
                }
                for (slot, (address, place)) in instruction.slots.iter().zip(&mut addresses) {
                    let verb = match slot.access() {
                        Access::Load => "load",
                        Access::Store => "store",
                        Access::Modify => "modify",
                    };
                    effects += &format!("  {verb} {address:#x}/{}", slot.size());
                    effects += &forced(events, "", |event| event.place == place);
                }
                if instruction.branch == BranchKind::Conditional {
                    effects += if step.taken() { "  taken" } else { "  not taken" };
                }
                if instruction.branch != BranchKind::None {
                    effects += &forced(events, "", |event| event.kind.is_about_branch());
                }
                if range.contains(&position) {
                    writeln!(
                        text,
                        "{position:<12}{line:<width$}{effects}",
                        width = if effects.is_empty() { 0 } else { 80 }
                    )?;
                }
            }
        }
        out.write_all(&text)
    }
}
