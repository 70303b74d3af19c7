//! Charges cycles, misses and mispredictions to functions.
//!
//! A machine's results do not depend on how the stream is cut. So it is cut wherever the function changes,
//! and each piece is charged what the counters gain over it. The functions add up to the full run exactly.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use simstrata_format::trace::{Batch, BlockId, CodeTable, Function, FunctionId, Reader};
use simstrata_machine::config::Config;
use simstrata_machine::{Counters, Machine, Program, Span};

use crate::ReplayError;
use crate::stream::{Source, Thread};

/// Batches that are decoded between two meetings of the threads.
const BATCHES_PER_ROUND: usize = 16;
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
    functions: Vec<Attributed>,
    by_name: FxHashMap<Function, u32>,
    by_id: FxHashMap<FunctionId, u32>,
    /// For each block, its function and its instructions.
    blocks: Vec<(u32, u32)>,
}

/// Consecutive steps in one function.
struct Visit {
    function: u32,
    end: u64,
}

impl Directory {
    fn update(&mut self, code: &CodeTable) {
        for block in (self.blocks.len()..code.block_count()).map(|id| code.block(BlockId(id as u32))) {
            let place = *self.by_id.entry(block.function()).or_insert_with(|| {
                let function = code.function(block.function());
                *self.by_name.entry(function.clone()).or_insert_with(|| {
                    self.functions.push(Attributed {
                        function: function.clone(),
                        instructions: 0,
                        costs: Vec::new(),
                    });
                    self.functions.len() as u32 - 1
                })
            });
            self.blocks.push((place, block.instruction_count() as u32));
        }
    }

    /// Replaces `visits` by those of `batch`, and counts their instructions.
    fn cut(&mut self, batch: &Batch, visits: &mut Vec<Visit>) {
        let mut end = batch.start;
        visits.clear();
        for step in &batch.steps {
            let (function, instructions) = self.blocks[step.block().0 as usize];
            end += u64::from(instructions);
            self.functions[function as usize].instructions += u64::from(instructions);
            match visits.last_mut() {
                Some(last) if last.function == function => last.end = end,
                _ => visits.push(Visit { function, end }),
            }
        }
    }
}

/// A machine, and each function's cycles and counters on it.
struct Ledger {
    machine: Machine,
    accounts: Vec<(u64, [f64; COUNTERS])>,
}

impl Ledger {
    fn run(&mut self, program: &Program, mut span: Span, visits: &[Visit]) {
        for visit in visits {
            let (cycles, counters) = (self.machine.cycles(), self.machine.counters());
            self.machine.run(program, span.split_before(visit.end, program));
            let (spent, account) =
                (self.machine.cycles() - cycles, &mut self.accounts[visit.function as usize]);
            let gained = (self.machine.counters() - counters).values(spent as f64);
            account.0 += spent;
            account.1.iter_mut().zip(gained).for_each(|(sum, value)| *sum += value);
        }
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
    let ledger =
        |config| Ok::<_, ReplayError>(Ledger { machine: Machine::new(config, seed)?, accounts: Vec::new() });
    let mut ledgers = configs.iter().map(ledger).collect::<Result<Vec<_>, _>>()?;
    let (mut program, mut directory) = (Program::default(), Directory::default());
    let mut round: Vec<(Batch, Vec<Visit>)> = (0..BATCHES_PER_ROUND).map(|_| Default::default()).collect();
    let mut filled = round.len();
    while filled == round.len() {
        filled = 0;
        while filled < round.len() && Thread(reader, thread).read(&mut round[filled].0)? {
            let (batch, visits) = &mut round[filled];
            directory.update(reader.code());
            directory.cut(batch, visits);
            progress(batch.instructions);
            filled += 1;
        }
        program.update(reader.code());
        ledgers.par_iter_mut().with_max_len(1).for_each(|ledger| {
            ledger.accounts.resize(directory.functions.len(), (0, [0.0; COUNTERS]));
            round[..filled].iter().for_each(|(batch, visits)| ledger.run(&program, batch.into(), visits));
        });
    }
    for ledger in &ledgers {
        for (function, (cycles, counters)) in directory.functions.iter_mut().zip(&ledger.accounts) {
            function.costs.push([*cycles as f64].iter().chain(counters).copied().collect());
        }
    }
    directory.functions.retain(|function| function.instructions > 0);
    Ok(directory.functions)
}
