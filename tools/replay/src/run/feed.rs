//! Gives the batches of one decode to the runners of several machines.

use rayon::prelude::*;
use simstrata_format::trace::{Batch, Reader, TraceError};
use simstrata_machine::Machine;
use simstrata_machine::config::Config;

use super::observer::Observer;
use super::runner::{Code, Runner};
use super::source::{Source, Streaming};
use crate::ReplayError;
use crate::warming::schedule::Schedule;

/// Batches that are decoded between two meetings of the threads.
const BATCHES_PER_ROUND: usize = 32;

/// How the decoder and the machines share the host's threads. It never changes a result.
#[derive(Clone, Copy)]
pub(super) enum Pace {
    /// They take turns on this thread, a batch at a time.
    InTurn,
    /// Each has a thread if one is free, and the decoder works a round ahead.
    Overlapped,
}

impl Pace {
    /// The pace of a run that has the thread pool to itself. A lone thread gains nothing from decoding ahead,
    /// and loses its cache by it.
    pub(super) fn of_pool() -> Self {
        if rayon::current_num_threads() == 1 { Self::InTurn } else { Self::Overlapped }
    }
}

/// Feeds all runners until they are done or the thread ends. `progress` is told instructions as they pass.
pub(super) fn feed<O: Observer>(
    source: &mut impl Source,
    code: &mut Code<O::Index>,
    runners: &mut [Runner<O>],
    pace: Pace,
    progress: &dyn Fn(u64),
) -> Result<(), TraceError> {
    let are_done = |runners: &[Runner<O>]| runners.iter().all(Runner::is_done);
    match pace {
        Pace::InTurn => {
            let mut batch = Batch::default();
            while !are_done(runners) && source.read(&mut batch)? {
                code.update(source.code());
                runners.iter_mut().for_each(|runner| runner.run(code, &batch));
                progress(batch.instructions);
            }
        }
        Pace::Overlapped => {
            let [mut current, mut next] = [(); 2].map(|()| vec![Batch::default(); BATCHES_PER_ROUND]);
            let mut filled = source.read_many(&mut current)?;
            while filled > 0 && !are_done(runners) {
                code.update(source.code());
                let (code, batches) = (&*code, &current[..filled]);
                let run = |runner: &mut Runner<O>| batches.iter().for_each(|batch| runner.run(code, batch));
                let ((), decoded) = rayon::join(
                    || runners.par_iter_mut().with_max_len(1).for_each(run),
                    || source.read_many(&mut next),
                );
                progress(batches.iter().map(|batch| batch.instructions).sum());
                filled = decoded?;
                std::mem::swap(&mut current, &mut next);
            }
        }
    }
    Ok(())
}

/// Each machine with its observer, and the index that the observers shared.
type Finished<O> = (Vec<(Machine, O)>, <O as Observer>::Index);

/// Shows every instruction of `thread` to an observer on each configuration, in the current thread pool.
pub(super) fn run_whole<O: Observer>(
    reader: &mut Reader,
    thread: u32,
    configs: &[Config],
    seed: u64,
    observer: impl Fn() -> O,
    progress: &dyn Fn(u64),
) -> Result<Finished<O>, ReplayError> {
    let (schedule, mut code) = (Schedule::whole(), Code::default());
    let runner =
        |config| Machine::new(config, seed).map(|machine| Runner::new(machine, &schedule, observer()));
    let mut runners = configs.iter().map(runner).collect::<Result<Vec<_>, _>>()?;
    feed(&mut Streaming { reader, thread }, &mut code, &mut runners, Pace::of_pool(), progress)?;
    Ok((runners.into_iter().map(Runner::finish).collect(), code.index))
}
