//! Charges cycles, misses and mispredictions to functions.
//!
//! A machine's results do not depend on how the stream is cut. So it is cut wherever the function changes,
//! and each piece is charged what the counters gain over it. The functions add up to the full run exactly.

use std::ops::Range;

use rustc_hash::FxHashMap;
use simstrata_format::trace::{BlockId, CodeTable, Function, FunctionId, Reader};
use simstrata_machine::Counters;
use simstrata_machine::config::Config;

use super::feed::run_whole;
use super::observer::{CodeIndex, Detail, Observer, Scene};
use crate::ReplayError;

const COUNTERS: usize = Counters::COLUMNS.len();

/// What one function came to on each configuration.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attributed {
    /// The function.
    pub function: Function,
    /// The instructions that ran in it, without those of what it calls.
    pub instructions: u64,
    /// For each configuration: its cycles, and then the [`Counters::COLUMNS`].
    pub costs: Vec<Vec<f64>>,
}

/// The functions of the code so far. Code that was loaded twice is one function.
#[derive(Default)]
struct Directory {
    functions: Vec<Function>,
    by_name: FxHashMap<Function, u32>,
    by_id: FxHashMap<FunctionId, u32>,
    /// For each block, its function and its instructions.
    blocks: Vec<(u32, u32)>,
}

impl CodeIndex for Directory {
    fn update(&mut self, code: &CodeTable) {
        for block in (self.blocks.len()..code.block_count()).map(|id| code.block(BlockId(id as u32))) {
            let place = *self.by_id.entry(block.function()).or_insert_with(|| {
                let function = code.function(block.function());
                *self.by_name.entry(function.clone()).or_insert_with(|| {
                    self.functions.push(function.clone());
                    self.functions.len() as u32 - 1
                })
            });
            self.blocks.push((place, block.instruction_count() as u32));
        }
    }
}

/// What one function has cost one machine.
#[derive(Clone)]
struct Account {
    instructions: u64,
    cycles: u64,
    counters: [f64; COUNTERS],
}

impl Account {
    const EMPTY: Self = Self { instructions: 0, cycles: 0, counters: [0.0; COUNTERS] };
}

/// Stops a machine wherever the function changes, and keeps each function's account.
#[derive(Default)]
struct Ledger {
    accounts: Vec<Account>,
    /// The function that is running, and the step of the batch before which it stops.
    function: usize,
    step: usize,
    /// The machine's totals when that function took over.
    cycles: u64,
    counters: Counters,
}

impl Observer for Ledger {
    type Index = Directory;

    #[inline]
    fn next_stop(&mut self, scene: &Scene<Directory>, position: u64) -> (u64, Detail<'_>) {
        if position == scene.batch.start {
            self.step = 0;
            self.accounts.resize(scene.index.functions.len(), Account::EMPTY);
        }
        let steps = &scene.batch.steps[self.step..];
        let blocks = steps.iter().map(|step| scene.index.blocks[step.block().0 as usize]);
        let (function, mut end) = (scene.index.blocks[steps[0].block().0 as usize].0, position);
        for (_, instructions) in blocks.take_while(|block| block.0 == function) {
            (self.step, end) = (self.step + 1, end + u64::from(instructions));
        }
        self.function = function as usize;
        (self.cycles, self.counters) = (scene.machine.cycles(), scene.machine.counters());
        (end, Detail::Cycles)
    }

    #[inline]
    fn observe(&mut self, scene: &Scene<Directory>, ran: Range<u64>) {
        let (spent, account) = (scene.machine.cycles() - self.cycles, &mut self.accounts[self.function]);
        let gained = (scene.machine.counters() - self.counters).values(spent as f64);
        account.instructions += ran.end - ran.start;
        account.cycles += spent;
        account.counters.iter_mut().zip(gained).for_each(|(sum, value)| *sum += value);
    }
}

/// Runs every instruction of `thread` on each configuration, over one decode, in the current thread pool.
/// The functions come in the order in which the trace first has them.
pub fn run_by_function(
    reader: &mut Reader,
    thread: u32,
    configs: &[Config],
    seed: u64,
    progress: &dyn Fn(u64),
) -> Result<Vec<Attributed>, ReplayError> {
    let (finished, directory) = run_whole(reader, thread, configs, seed, Ledger::default, progress)?;
    let attribute = |(place, function): (usize, Function)| {
        let accounts = finished.iter().filter_map(|(_, ledger)| ledger.accounts.get(place));
        let instructions = accounts.clone().next().filter(|first| first.instructions > 0)?.instructions;
        let costs = accounts.map(|account| [&[account.cycles as f64], &account.counters[..]].concat());
        Some(Attributed { function, instructions, costs: costs.collect() })
    };
    Ok(directory.functions.into_iter().enumerate().filter_map(attribute).collect())
}
