//! `eio-replay dump`.

use std::collections::HashMap;
use std::io::{self, Write};
use std::ops::Range;

use simstrata_format::trace::{Access, Batch, Block, BlockId, BranchKind, CodeTable, Event, SliceError};
use simstrata_tracegen::record::{ISA, disassemble};

use super::Stretch;
use crate::tool::printable;

/// The text of each instruction of the blocks met so far.
struct Listing {
    is_x86: bool,
    blocks: HashMap<BlockId, Vec<String>>,
}

/// Those of a step's forced outcomes that are `wanted`, each in brackets.
fn forced(events: &[Event], label: &str, wanted: impl Fn(&&Event) -> bool) -> String {
    events.iter().filter(wanted).map(|event| format!("  [{label}{event}]")).collect()
}

impl Listing {
    fn describe(is_x86: bool, block: Block, code: &CodeTable) -> Vec<String> {
        let function = printable(&code.function(block.function()).to_string());
        let line = |(address, instruction): (u64, simstrata_format::trace::Instruction)| {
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

    fn write(
        &mut self,
        out: &mut impl Write,
        batch: &Batch,
        range: &Range<u64>,
        code: &CodeTable,
    ) -> io::Result<()> {
        for (number, (start, step, block, addresses)) in batch.executions(code).enumerate() {
            if start >= range.end || start + block.instruction_count() as u64 <= range.start {
                continue;
            }
            let lines =
                self.blocks.entry(step.block()).or_insert_with(|| Self::describe(self.is_x86, block, code));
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
                        out,
                        "{position:<12}{line:<width$}{effects}",
                        width = if effects.is_empty() { 0 } else { 80 }
                    )?;
                }
            }
        }
        Ok(())
    }
}

pub(super) fn run(args: &Stretch) -> anyhow::Result<()> {
    let (mut reader, selection, mut out) =
        (args.trace.open_trace()?, args.selection(), args.destination.text()?);
    let mut listing = Listing { is_x86: reader.header().isa == ISA, blocks: HashMap::new() };
    let mut dump = || {
        selection.for_each_batch(&mut reader, |batch, code| {
            listing.write(&mut out, batch, &selection.range, code).map_err(SliceError::Write)
        })?;
        out.flush()?;
        let summary = reader.finish()?;
        selection.check(&summary).map(|()| summary)
    };
    args.remark(&dump().map_err(|error| args.blame(error))?);
    out.commit()
}
