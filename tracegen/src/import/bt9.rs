//! BT9, the form of the Championship Branch Prediction of 2016, after that contest's reader.
//!
//! A trace is a graph and a walk through it. A node is a branch, and an edge is one of its outcomes with the number
//! of other instructions up to the next branch. The first node and the last may be dummies, which have no class.

use std::collections::hash_map::Entry;
use std::io::Write;

use rustc_hash::FxHashMap;
use simstrata_format::trace::{BranchKind, Class};

use super::ImportError;
use super::addresses::number;
use super::assemble::{Assembler, MAX_IDLE, ShapeId};
use super::lines::{Lines, quoted};
use super::shape::{LONGEST_INSTRUCTION, Shape};
use super::unpack::Unpacked;

pub(super) const SIGNATURE: &str = "BT9_SPA_TRACE_FORMAT";
/// The line that starts each part of a file.
const PARTS: [&str; 5] = [SIGNATURE, "BT9_NODES", "BT9_EDGES", "BT9_EDGE_SEQUENCE", "EOF"];
/// The header's count of instructions may include the two dummies.
const DUMMIES: u64 = 2;
const MAX_ROWS: usize = 4_000_000;
/// The length of an instruction where the addresses do not show it.
const WORD: u64 = 4;

#[derive(Clone, Copy)]
struct Node {
    address: u64,
    length: u8,
    /// `None` for a dummy.
    shape: Option<ShapeId>,
}

struct Edge {
    from: Node,
    taken: bool,
    /// The instructions after the branch: where they start, their number and their bytes.
    start: u64,
    count: u64,
    bytes: u64,
}

/// The contest predicts a conditional call or return as it does any conditional branch.
fn branch_kind(class: &str) -> Option<BranchKind> {
    let has = |word: &str| class.split('+').any(|part| part == word);
    Some(match (has("CND"), has("UCD"), has("IND")) {
        (true, false, _) => BranchKind::Conditional,
        (false, true, _) if has("RET") => BranchKind::Return,
        (false, true, true) if has("CALL") => BranchKind::IndirectCall,
        (false, true, false) if has("CALL") => BranchKind::Call,
        (false, true, true) if has("JMP") => BranchKind::IndirectJump,
        (false, true, false) if has("JMP") => BranchKind::Jump,
        _ => return None,
    })
}

fn value(word: &str) -> Result<u64, String> {
    number(word).ok_or_else(|| format!("{} is not a number", quoted(word)))
}

fn insert<T>(table: &mut FxHashMap<u64, T>, id: &str, row: T) -> Result<(), String> {
    if table.len() == MAX_ROWS {
        return Err("the graph is over the limit of 4 million nodes or edges".into());
    }
    match table.entry(value(id)?) {
        Entry::Occupied(_) => return Err(format!("the number {id} is given twice")),
        Entry::Vacant(place) => place.insert(row),
    };
    Ok(())
}

struct Converter<'a, W: Write> {
    assembler: Assembler<'a, W>,
    /// The number of instructions that the header states.
    total: Option<u64>,
    nodes: FxHashMap<u64, Node>,
    edges: FxHashMap<u64, Edge>,
    /// An instruction that is no branch, of each length from 1.
    others: Vec<ShapeId>,
}

impl<W: Write> Converter<'_, W> {
    fn header(&mut self, text: &str) -> Result<(), String> {
        if let Some(total) = text.strip_prefix("total_instruction_count:").filter(|total| !total.is_empty()) {
            self.total = Some(value(total.trim())?);
        }
        Ok(())
    }

    fn node(&mut self, text: &str) -> Result<(), String> {
        let words: Vec<&str> = text.split_whitespace().collect();
        let ["NODE", id, address, _physical, _opcode, size, ref rest @ ..] = words[..] else {
            return Err(format!("{} is not BT9's `NODE ID ADDRESS PHYSICAL OPCODE SIZE`", quoted(text)));
        };
        let size =
            u8::try_from(value(size)?).map_err(|_| format!("{} is not a size up to 255", quoted(size)))?;
        let length = if size == 0 { WORD as u8 } else { size };
        let shape = match rest.iter().skip_while(|&&word| word != "class:").nth(1) {
            None if size == 0 || value(id)? == 0 => None,
            None => return Err("the branch has no `class:`".into()),
            Some(class) => {
                let branch = branch_kind(class)
                    .ok_or_else(|| format!("{} is not a class such as JMP+DIR+CND", quoted(class)))?;
                let shape = Shape { length: Some(length), class: Class::Branch, branch, ..Shape::default() };
                Some(self.assembler.id_of(&shape))
            }
        };
        insert(&mut self.nodes, id, Node { address: value(address)?, length, shape })
    }

    fn edge(&mut self, text: &str) -> Result<(), String> {
        let words: Vec<&str> = text.split_whitespace().collect();
        let ["EDGE", id, from, to, outcome @ ("T" | "N"), target, _physical, count, ..] = words[..] else {
            return Err(format!("{} is not BT9's `EDGE ID FROM TO T|N TARGET PHYSICAL COUNT`", quoted(text)));
        };
        let node = |id| self.nodes.get(&value(id)?).copied().ok_or_else(|| format!("there is no node {id}"));
        let (from, to, taken, count) = (node(from)?, node(to)?, outcome == "T", value(count)?);
        if count > MAX_IDLE {
            return Err(format!("a gap of {count} instructions is over the limit of a billion"));
        }
        let start = match (from.shape, taken) {
            (None, _) => to.address.saturating_sub(WORD * count),
            (Some(_), true) => value(target)?,
            (Some(_), false) => from.address.wrapping_add(from.length.into()),
        };
        // They do not reach to the next branch if an exception came between.
        let reach = to.address.checked_sub(start);
        let bytes = reach.filter(|bytes| (count..=LONGEST_INSTRUCTION * count).contains(bytes));
        insert(&mut self.edges, id, Edge { from, taken, start, count, bytes: bytes.unwrap_or(WORD * count) })
    }

    /// Adds the branch and the other instructions of the edge `id`. Returns false if there is no such edge.
    fn walk(&mut self, id: &str) -> Result<bool, ImportError> {
        let Some(edge) = number(id).and_then(|id| self.edges.get(&id)) else { return Ok(false) };
        if let Some(shape) = edge.from.shape {
            self.assembler.push(edge.from.address, shape, edge.taken, &[])?;
        }
        let (mut address, count) = (edge.start, edge.count.max(1));
        let (shorter, longer_ones) = (edge.bytes / count, edge.bytes % count);
        for place in 0..edge.count {
            if self.assembler.is_full() {
                break;
            }
            let length = shorter + u64::from(place < longer_ones);
            self.assembler.push(address, self.others[length as usize - 1], false, &[])?;
            address = address.wrapping_add(length);
        }
        Ok(true)
    }

    /// Checks a walk that was read to its end. Some converters write no `EOF`, so the header's count can stand in.
    fn check(&mut self, parts: usize, line: u64) -> Result<(), ImportError> {
        let (found, has_eof) = (self.assembler.position, parts == PARTS.len());
        let stated = self.total.filter(|total| total.abs_diff(found) > DUMMIES);
        if !has_eof && (parts < PARTS.len() - 1 || stated.is_some_and(|total| total > found)) {
            let cause = format!("the trace is cut off before its `{}`", PARTS[parts]);
            return Err(ImportError::Line { line, cause });
        }
        let warnings = &mut self.assembler.warnings;
        warnings.extend(
            stated.map(|total| format!("its header counts {total} instructions, and its edges {found}")),
        );
        if !has_eof && self.total.is_none() {
            warnings.push("it does not end with `EOF`, so the trace may be cut off".into());
        }
        Ok(())
    }
}

pub(super) fn convert<'a, W: Write>(
    input: Unpacked,
    mut assembler: Assembler<'a, W>,
) -> Result<Assembler<'a, W>, ImportError> {
    let other = |length| assembler.id_of(&Shape { length: Some(length), ..Shape::default() });
    let others = (1..=LONGEST_INSTRUCTION as u8).map(other).collect();
    let (nodes, edges) = Default::default();
    let mut converter = Converter { assembler, total: None, nodes, edges, others };
    let (mut lines, mut parts, mut last) = (Lines::decode(input)?, 0, 1);
    while !converter.assembler.is_full() {
        let Some((line, text)) = lines.next_line()? else {
            converter.check(parts, last)?;
            break;
        };
        let text = text.split('#').next().unwrap_or_default().trim_end();
        let read = match parts {
            _ if PARTS.get(parts) == Some(&text) => {
                parts += 1;
                Ok(())
            }
            0 => Err(format!("{} is not `{SIGNATURE}`, which starts a BT9 trace", quoted(text))),
            1 => converter.header(text),
            2 => converter.node(text),
            3 => converter.edge(text),
            4 if converter.walk(text)? => Ok(()),
            4 => Err(format!("{} is not the number of an edge", quoted(text))),
            _ => Err("the trace goes on after its `EOF`".into()),
        };
        read.map_err(|cause| ImportError::Line { line, cause })?;
        last = line;
    }
    Ok(converter.assembler)
}
