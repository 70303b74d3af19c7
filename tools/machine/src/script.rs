//! Programs, streams and machines for the tests of this crate.

use simstrata_format::trace::{
    Access, Batch, BlockBuilder, BlockId, BranchKind, Class, FunctionId, Header, Hints, Instruction, Operand,
    Slot, Step, Writer, WriterOptions,
};
use simstrata_stats::Random;

use crate::config::Config;
use crate::program::Program;

/// The machine `BASE+KEY=VALUE+…`.
pub(crate) fn machine(choice: &str) -> Config {
    let mut parts = choice.split('+');
    let mut config = Config::built_in(parts.next().unwrap()).unwrap();
    parts.map(|part| part.split_once('=').unwrap()).for_each(|(key, value)| config.set(key, value).unwrap());
    config
}

/// Blocks, and the order in which they run.
pub(crate) struct Script {
    writer: Writer<Vec<u8>>,
    batch: Batch,
}

impl Script {
    pub(crate) fn new() -> Self {
        let writer = Writer::new(Vec::new(), &Header::new("t", "x86-64"), WriterOptions::default()).unwrap();
        Self { writer, batch: Batch::default() }
    }

    pub(crate) fn block(&mut self, address: u64, instructions: &[Instruction]) -> BlockId {
        let mut block = BlockBuilder::new(address, FunctionId::UNKNOWN);
        instructions.iter().for_each(|instruction| block.push(instruction));
        self.writer.add_block(&block).unwrap()
    }

    /// Runs `block` once. `address` gives that of each of its accesses.
    pub(crate) fn run(&mut self, block: BlockId, taken: bool, mut address: impl FnMut() -> u64) {
        self.batch.steps.push(Step::new(block, taken));
        for (_, instruction) in self.writer.code().block(block).instructions() {
            self.batch.instructions += 1;
            for slot in instruction.slots {
                self.batch.addresses.push(address());
                self.batch.operands.push(Operand { reach: slot.size() - 1, writes: slot.access().writes() });
            }
        }
    }

    pub(crate) fn finish(self) -> (Program, Batch) {
        let mut program = Program::default();
        program.update(self.writer.code());
        (program, self.batch)
    }
}

const BLOCKS: usize = 96;
const BRANCHES: [BranchKind; 8] = {
    use BranchKind::*;
    [Conditional, Conditional, Conditional, Jump, IndirectJump, Call, IndirectCall, Return]
};

/// The blocks of [`medley`]. Each has a load, a store, a computation of some class, and a branch.
fn medley_blocks(script: &mut Script, random: &mut Random) -> Vec<BlockId> {
    let classes: Vec<Class> = Class::ALL.iter().copied().filter(|&class| class != Class::Serialize).collect();
    let block = |number: usize| {
        let registers = [(); 4].map(|()| [1 + random.below(12) as u8]);
        let [load, store] =
            [Access::Load, Access::Store].map(|access| [Slot::new(access, 8, [registers[3][0] + 8, 0])]);
        let computation = Instruction::new(4, classes[number % classes.len()]).with_operands(
            &registers[0],
            &registers[1],
            &[],
        );
        let mut branch =
            Instruction::new(4, Class::Branch).with_branch(BRANCHES[number / 3 % BRANCHES.len()]);
        branch.hints = branch
            .hints
            .with(Hints::BACKWARD, number.is_multiple_of(2) && branch.branch == BranchKind::Conditional);
        let mut instructions =
            vec![Instruction::new(4, Class::Move).with_operands(&[], &registers[2], &load)];
        instructions.extend(vec![computation; 1 + random.place(6)]);
        instructions
            .extend([Instruction::new(4, Class::Move).with_operands(&registers[1], &[], &store), branch]);
        script.block((1 << 20) + 1100 * number as u64, &instructions)
    };
    (0..BLOCKS).map(block).collect()
}

/// An interpreter, whose one indirect call goes to three functions in turn. Only a history predicts that, and only a
/// stack predicts the returns, since a function has a second caller.
fn interpret(script: &mut Script, rounds: usize) {
    use BranchKind::*;
    let mut branch = |place: u64, kind| {
        script.block((1 << 19) + 4 * place, &[Instruction::new(4, Class::Branch).with_branch(kind)])
    };
    let [test, indirect, direct, back] =
        [(0, Conditional), (1, IndirectCall), (2, Call), (3, Jump)].map(|(place, kind)| branch(place, kind));
    let functions = [17, 34, 51].map(|place| branch(place, Return));
    for round in 0..rounds {
        script.run(test, round % 3 == 0, || 0);
        for block in [indirect, functions[round % 3], direct, functions[0], back] {
            script.run(block, true, || 0);
        }
    }
}

/// A stream of about so many steps that has some of everything: each class and kind of branch, patterns that can be
/// learnt and some noise, strides, and footprints from a few lines to many pages.
pub(crate) fn medley(steps: usize) -> (Program, Batch) {
    let (mut script, mut random) = (Script::new(), Random::new(1));
    let blocks = medley_blocks(&mut script, &mut random);
    let (mut at, mut visits, mut calls) = (0, [0u64; BLOCKS], Vec::new());
    for _ in 0..steps {
        visits[at] += 1;
        let (kind, visit) = (BRANCHES[at / 3 % BRANCHES.len()], visits[at]);
        let taken =
            kind != BranchKind::Conditional || (visit % (2 + at as u64 % 5) != 0) != (random.below(20) == 0);
        let next = match kind {
            BranchKind::Return => calls.pop().unwrap_or_else(|| random.place(BLOCKS)),
            BranchKind::IndirectJump | BranchKind::IndirectCall => at * 5 + visit as usize % 3,
            BranchKind::Conditional if !taken || at % 2 == 1 => at + 1 + usize::from(taken),
            BranchKind::Conditional => at,
            _ => at + 7,
        };
        if matches!(kind, BranchKind::Call | BranchKind::IndirectCall) {
            calls.push(at + 1);
        }
        script.run(blocks[at], taken, || match at % 4 {
            0 => (1 << 30) + ((at as u64) << 20) + 200 * visit,
            _ => (1 << 28) + random.below(256 << (at % 4 * 3)),
        });
        // Without a leap now and then, the walk would settle in a few of the blocks.
        at = if random.below(8) == 0 { random.place(BLOCKS) } else { next % BLOCKS };
    }
    interpret(&mut script, steps / 50);
    script.finish()
}

/// A machine so small that [`medley`] fills every part of it.
pub(crate) const SMALL: &str = "8-way+l1i.size=1KiB+l1d.size=1KiB+l2.size=32KiB+l3.size=128KiB+itlb.entries=8+dtlb.entries=8\
    +btb.entries=16+branch.entries=256+branch.history=5+branch.local_histories=16+indirect.filter_entries=8\
    +indirect.entries=64+return_stack.entries=4+core.rob=48+core.lsq=16+l1d.mshrs=4+l2.mshrs=3";

/// Sets the parameter `key` to one of its values, at random. A number stays near the one that it had.
pub(crate) fn vary(config: &mut Config, key: &str, random: &mut Random) {
    let listing = config.list().into_iter().find(|listing| listing.key == key).unwrap();
    let values: Vec<String> = match simstrata_format::quantity::parse_size(&listing.value) {
        Ok(now) => [0, 1, now / 2, 2 * now, 4 * now + 4].map(|value| value.to_string()).into(),
        Err(_) => listing.allowed.split(", ").map(String::from).collect(),
    };
    let mut varied = config.clone();
    if varied.set(key, &values[random.place(values.len())]).and_then(|()| varied.check()).is_ok() {
        *config = varied;
    }
}

/// [`SMALL`] with some parameters changed at random. Those that switch parts on and off change most often.
pub(crate) fn random_machine(small: &Config, random: &mut Random) -> Config {
    let mut config = small.clone();
    for listing in small.list().iter().filter(|listing| listing.key != "system.cores") {
        if random.below(if listing.allowed.contains(", ") { 3 } else { 10 }) == 0 {
            vary(&mut config, &listing.key, random);
        }
    }
    config
}
