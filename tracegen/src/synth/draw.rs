//! Draws blocks as Nussbaum and Smith do: types from a mix, dependences downstream, and outcomes independently.

use std::io::{self, Write};

use simstrata_format::profile::tables::{
    DISTANCES, FAR, HISTORY, LARGE, LAST, Operation, Subject, Tables, Type,
};
use simstrata_format::trace::{BranchKind, Class, Event, Instruction, Slot, Step};
use simstrata_stats::Random;

use super::SynthError;
use super::model::{Recipe, Sizes};
use super::sink::{LENGTH, SIZE, Sink, UNWRITTEN};
use super::statistics::{ANY, Statistics, by};

/// The instructions of a round.
const ROUND: u64 = 256;
/// Results take so many registers in turn: more than the longest distance.
const REGISTERS: usize = 200;
/// An outcome befalls its subject at most so often. Only an edited profile asks for more.
const MAX_REPEATS: u64 = 64;

fn class_of(kind: Type) -> Class {
    match kind {
        Type::Nop => Class::Nop,
        Type::IntAlu => Class::IntAlu,
        Type::IntMul => Class::IntMul,
        Type::IntDiv => Class::IntDiv,
        Type::FpAdd => Class::FpAdd,
        Type::FpCompare => Class::FpCompare,
        Type::FpConvert => Class::FpConvert,
        Type::FpMul => Class::FpMul,
        Type::FpDiv => Class::FpDiv,
        Type::FpSqrt => Class::FpSqrt,
        Type::Load | Type::Store => Class::Move,
        Type::Branch => Class::Branch,
        Type::Flush => Class::Serialize,
    }
}

pub(super) struct Drawer {
    statistics: Statistics,
    recipe: Recipe,
    random: Random,
    history: u8,
    /// A ring: the registers that each coming instruction will read, the nearest producer's last.
    sources: Vec<Vec<u8>>,
    position: usize,
}

impl Drawer {
    pub(super) fn new(tables: &Tables, recipe: Recipe, seed: u64) -> Result<Self, SynthError> {
        let statistics = Statistics::new(tables, recipe);
        if statistics.sizes.get(&ANY).is_none_or(|sizes| sizes.total() == 0)
            || statistics.mix.values().all(|mix| mix.total() == 0)
        {
            return Err(SynthError::Lacking("the profile has no block sizes or no instruction mix"));
        }
        Ok(Self {
            statistics,
            recipe,
            random: Random::new(seed),
            history: 0,
            sources: vec![Vec::new(); REGISTERS],
            position: 0,
        })
    }

    pub(super) fn round<W: Write>(&mut self, sink: &mut Sink<W>) -> io::Result<()> {
        let end = sink.room().saturating_sub(ROUND);
        while sink.room() > end {
            let (operations, taken) = self.operations();
            let size = (operations.len() as u8).min(LARGE);
            let id = sink.add_block(|push| self.assemble(&operations, size, push))?;
            let (mut accesses, mut events) = (Vec::new(), Vec::new());
            self.outcomes(size, Subject::Block, 0, &mut events);
            let branches = operations.last().is_some_and(|last| last.kind == Type::Branch);
            events.retain(|event| branches || !event.kind.is_about_branch());
            for (place, operation) in
                (1..).zip(operations.iter().filter(|operation| operation.access().is_some()))
            {
                accesses.push((
                    if operation.stores { sink.fresh_address() } else { UNWRITTEN },
                    operation.stores,
                ));
                self.outcomes(
                    size,
                    if operation.loads { Subject::Load } else { Subject::Store },
                    place,
                    &mut events,
                );
            }
            sink.push(Step::new(id, taken && branches), &accesses, &events)?;
        }
        Ok(())
    }

    /// The operations of the next block, and whether its branch is taken.
    fn operations(&mut self) -> (Vec<Operation>, bool) {
        let Self { statistics: Statistics { sizes, normal, mix, .. }, recipe, random, history, .. } = self;
        let rows = [by(recipe.sizes == Sizes::ByHistory, *history), ANY];
        let (drawn, taken) = rows.iter().find_map(|row| sizes.get(row)?.draw(random)).unwrap_or((1, false));
        *history = (*history << 1 | u8::from(taken)) % (1 << HISTORY);
        let length = match recipe.sizes {
            Sizes::Implied => u8::MAX,
            Sizes::Normal => (normal.0 + normal.1 * random.normal()).round().clamp(1.0, 255.0) as u8,
            Sizes::Distribution | Sizes::ByHistory => drawn,
        };
        let mut operations = Vec::new();
        for place in 1..=length {
            let is_last = place == length && recipe.sizes != Sizes::Implied;
            let (own, general) =
                if is_last { (LAST, LAST) } else { (by(recipe.mix_by_place, place.min(FAR)), ANY) };
            let rows = [(by(recipe.mix_by_size, length.min(LARGE)), own), (ANY, general)];
            let nop = Operation { kind: Type::Nop, loads: false, stores: false };
            let operation = rows.iter().find_map(|row| mix.get(row)?.draw(random)).unwrap_or(nop);
            operations.push(operation);
            if operation.kind == Type::Branch {
                break;
            }
        }
        (operations, taken)
    }

    /// Hands `push` the instructions of a block, and draws the consumers of each. As in the paper, nothing sees
    /// to it that a consumer gets its type's number of operands. It keeps the nearest that one micro-op holds.
    fn assemble(&mut self, operations: &[Operation], size: u8, push: &mut dyn FnMut(&Instruction)) {
        for operation in operations {
            let (own, mut is_read) = (self.position % REGISTERS, false);
            let register = [own as u8 + 1];
            let chances =
                self.statistics.dependences.get(&(by(self.recipe.dependences_by_size, size), operation.kind));
            for (chances, &(bin, count)) in
                chances.iter().flat_map(|chances| chances.counts.iter().map(move |cell| (chances, cell)))
            {
                let below = DISTANCES.iter().rfind(|&&other| other < bin).copied().unwrap_or(0);
                for _ in 0..self.random.round(count, chances.trials).min((bin - below).into()) {
                    let distance = usize::from(bin) - self.random.below((bin - below).into()) as usize;
                    self.sources[(own + distance) % REGISTERS].push(register[0]);
                    is_read = true;
                }
            }
            let mut sources = std::mem::take(&mut self.sources[own]);
            sources.reverse();
            let data = match operation.kind {
                Type::Load => 0,
                _ if operation.access().is_some() => 1,
                _ => 3,
            };
            let (data, addressing) = sources.split_at(data.min(sources.len()));
            let addressing = [0, 1].map(|place| addressing.get(place).copied().unwrap_or(0));
            let slot = operation.access().map(|access| Slot::new(access, SIZE, addressing));
            let branch =
                if operation.kind == Type::Branch { BranchKind::Conditional } else { BranchKind::None };
            let instruction = Instruction::new(LENGTH, class_of(operation.kind)).with_branch(branch);
            push(&instruction.with_operands(data, &register[..usize::from(is_read)], slot.as_slice()));
            self.position += 1;
        }
    }

    /// Adds what befalls the subject at `place`.
    fn outcomes(&mut self, size: u8, subject: Subject, place: u16, events: &mut Vec<Event>) {
        let Some(chances) = self.statistics.outcomes.get(&(by(self.recipe.outcomes_by_size, size), subject))
        else {
            return;
        };
        for &(mut event, count) in &chances.counts {
            event.place = place;
            events.extend((0..self.random.round(count, chances.trials).min(MAX_REPEATS)).map(|_| event));
        }
    }
}
