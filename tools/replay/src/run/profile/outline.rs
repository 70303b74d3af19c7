//! Strips a block of all that timing does not need: its address, its bytes, its sizes and its registers.

use rustc_hash::FxHashMap;
use simstrata_format::profile::flow::{Item, LINKS, Operand};
use simstrata_format::trace::{Block, BlockId, Class, CodeTable, Hints, Instruction};

/// The sources and the destinations of `instruction` that make dependences.
pub(super) fn operands<'a>(instruction: &Instruction<'a>) -> (&'a [u8], &'a [u8]) {
    let (mut sources, mut destinations) = (instruction.sources, instruction.destinations);
    if instruction.hints.has(Hints::STACK_STEP) {
        sources.split_off_last();
        destinations.split_off_last();
    }
    (if instruction.hints.has(Hints::ZERO_IDIOM) { &[] } else { sources }, destinations)
}

/// The distinct outlines of the blocks seen so far.
#[derive(Default)]
pub(super) struct Outlines {
    pub(super) list: Vec<Vec<Item>>,
    /// The instructions of all of them.
    pub(super) items: usize,
    numbers: FxHashMap<Vec<Item>, u32>,
    of_block: FxHashMap<BlockId, u32>,
    /// Links are numbered in the order of their first use.
    links: FxHashMap<u8, u8>,
}

impl Outlines {
    pub(super) fn number(&mut self, id: BlockId, code: &CodeTable) -> u32 {
        if let Some(&number) = self.of_block.get(&id) {
            return number;
        }
        let outline = self.outline(code.block(id));
        let number = *self.numbers.entry(outline).or_insert_with_key(|outline| {
            self.items += outline.len();
            self.list.push(outline.clone());
            self.list.len() as u32 - 1
        });
        self.of_block.insert(id, number);
        number
    }

    /// No instruction set has more registers than there are links. Those of a text trace that has would share.
    fn link(&mut self, register: u8) -> u8 {
        let next = self.links.len() as u8 % LINKS;
        *self.links.entry(register).or_insert(next)
    }

    fn outline(&mut self, block: Block) -> Vec<Item> {
        let instructions: Vec<Instruction> =
            block.instructions().map(|(_, instruction)| instruction).collect();
        // The results of an instruction that steps are ready at different times, so a distance would not do.
        let has_steps = instructions.iter().any(|instruction| instruction.hints.has(Hints::REPEAT));
        let writes = |instruction: &Instruction, register: u8| operands(instruction).1.contains(&register);
        let item = |(number, instruction): (usize, &Instruction)| {
            let (sources, destinations) = operands(instruction);
            let mut operand = |register: u8| match instructions[..number]
                .iter()
                .rev()
                .position(|earlier| writes(earlier, register))
            {
                Some(between) if !has_steps => Operand::Distance(between as u8 + 1),
                _ => Operand::Link(self.link(register)),
            };
            let reads = sources.iter().map(|&register| operand(register)).collect();
            let accesses = instruction.slots.iter().map(|slot| {
                (
                    slot.access(),
                    slot.registers()
                        .into_iter()
                        .filter(|&register| register != 0)
                        .map(&mut operand)
                        .collect(),
                )
            });
            let accesses = accesses.collect();
            let outlives = |register: u8| {
                has_steps || !instructions[number + 1..].iter().any(|later| writes(later, register))
            };
            Item {
                class: if instruction.hints.has(Hints::ZERO_IDIOM) { Class::Nop } else { instruction.class },
                branch: instruction.branch,
                steps: instruction.hints.has(Hints::REPEAT),
                reads,
                writes: destinations
                    .iter()
                    .map(|&register| outlives(register).then(|| self.link(register)))
                    .collect(),
                accesses,
            }
        };
        instructions.iter().enumerate().map(item).collect()
    }
}
