//! Cuts the trace into stretches as it passes, and keeps a simple random sample of them (Vitter's algorithm R).

use simstrata_format::trace::{Batch, BlockId, CodeTable, Event, Step};
use simstrata_stats::Random;

use super::features::{self, STATIC, Sum, Tally};
use crate::run::observer::CodeIndex;

/// A stretch ends with the first block that brings it to so many instructions, which fill the largest ROBs.
const LENGTH: u64 = 2000;
const CAPACITY: usize = 4096;

/// Consecutive steps, with all that is known of them.
#[derive(Default)]
pub(super) struct Stretch {
    pub(super) steps: Vec<Step>,
    /// The low half of each address, as the core compares them.
    pub(super) addresses: Vec<u32>,
    pub(super) events: Vec<Event>,
    pub(super) sum: Sum,
}

struct Block {
    features: [i32; STATIC],
    instructions: u32,
    slots: u32,
}

/// What the pool needs of each block of the code.
#[derive(Default)]
pub(super) struct Blocks(Vec<Block>);

impl CodeIndex for Blocks {
    fn update(&mut self, code: &CodeTable) {
        for number in self.0.len()..code.block_count() {
            let block = code.block(BlockId(number as u32));
            let (instructions, slots) = (block.instruction_count() as u32, block.slot_count() as u32);
            self.0.push(Block { features: features::of_block(number, block), instructions, slots });
        }
    }
}

pub(super) struct Pool {
    random: Random,
    tally: Tally,
    kept: Vec<Stretch>,
    /// The number of stretches that have ended, and their sum.
    count: u64,
    whole: Sum,
    open: Stretch,
    /// The place among those kept that the open stretch will take. Past the capacity, only its sum is made.
    place: usize,
}

impl Pool {
    pub(super) fn new(seed: u64) -> Self {
        let (tally, kept, whole, open) = Default::default();
        Self { random: Random::new(seed), tally, kept, count: 0, whole, open, place: 0 }
    }

    /// Adds the next batch, which had the outcomes `events`.
    pub(super) fn add(&mut self, batch: &Batch, mut events: &[Event], blocks: &Blocks) {
        let (mut step, mut access) = (0, 0);
        while step < batch.steps.len() {
            let (first_step, first_access, first_event) = (step, access, events);
            let (sum, mut statics) = (&mut self.open.sum, [0; STATIC]);
            while step < batch.steps.len() && sum.instructions < LENGTH {
                let block = &blocks.0[batch.steps[step].block().0 as usize];
                statics = std::array::from_fn(|axis| statics[axis] + block.features[axis]);
                while let [event, rest @ ..] = events
                    && event.step as usize == step
                {
                    let writes =
                        event.place > 0 && batch.operands[access + usize::from(event.place) - 1].writes;
                    self.tally.add(event, self.whole.instructions + sum.instructions, writes, sum);
                    events = rest;
                }
                sum.instructions += u64::from(block.instructions);
                (step, access) = (step + 1, access + block.slots as usize);
            }
            sum.features.iter_mut().zip(statics).for_each(|(sum, feature)| *sum += i64::from(feature));
            if self.place < CAPACITY {
                let (open, own) = (&mut self.open, &first_event[..first_event.len() - events.len()]);
                let before = open.steps.len() as u32;
                open.events.extend(own.iter().map(|event| event.at(event.step - first_step as u32 + before)));
                open.steps.extend_from_slice(&batch.steps[first_step..step]);
                open.addresses
                    .extend(batch.addresses[first_access..access].iter().map(|&address| address as u32));
            }
            if self.open.sum.instructions >= LENGTH {
                self.close();
            }
        }
    }

    fn close(&mut self) {
        let stretch = std::mem::take(&mut self.open);
        self.whole.add(&stretch.sum);
        if self.kept.len() < CAPACITY {
            self.kept.push(stretch);
        } else if let Some(kept) = self.kept.get_mut(self.place) {
            *kept = stretch;
        }
        self.count += 1;
        self.place =
            if self.kept.len() < CAPACITY { 0 } else { self.random.remainder(self.count + 1) as usize };
    }

    /// The stretches that were kept, and the sum of all.
    pub(super) fn finish(mut self) -> (Vec<Stretch>, Sum) {
        if self.open.sum.instructions > 0 {
            self.close();
        }
        (self.kept, self.whole)
    }
}
