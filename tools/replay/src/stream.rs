//! Feeds runners from the start of a thread, and decodes ahead while they work.

use std::borrow::Cow;

use rayon::prelude::*;
use simstrata_format::table::Window;
use simstrata_format::trace::{Batch, Reader, Seeker, TraceError};
use simstrata_machine::config::Config;
use simstrata_machine::{Machine, Program};

use crate::ReplayError;
use crate::itinerary::Itinerary;
use crate::runner::{Measurement, Runner};

/// Batches that are decoded between two meetings of the threads.
const BATCHES_PER_ROUND: usize = 32;

/// One thread of a trace, from its start.
pub(crate) trait Source: Send {
    /// Returns false at the end of the thread.
    fn read(&mut self, batch: &mut Batch) -> Result<bool, TraceError>;

    /// Brings `program` up to the batches that have been read.
    fn update(&self, _program: &mut Cow<Program>) {}

    /// Fills as many of `batches` as the thread still has, and returns how many.
    fn read_many(&mut self, batches: &mut [Batch]) -> Result<usize, TraceError> {
        for (filled, batch) in batches.iter_mut().enumerate() {
            if !self.read(batch)? {
                return Ok(filled);
            }
        }
        Ok(batches.len())
    }
}

impl Source for Seeker<'_> {
    fn read(&mut self, batch: &mut Batch) -> Result<bool, TraceError> {
        Seeker::read(self, batch)
    }
}

pub(crate) struct Thread<'a>(pub(crate) &'a mut Reader, pub(crate) u32);

impl Source for Thread<'_> {
    fn read(&mut self, batch: &mut Batch) -> Result<bool, TraceError> {
        while !self.0.read(batch, Reader::BATCH)? {
            loop {
                match self.0.next_chunk()? {
                    Some(extent) if extent.thread == self.1 => break,
                    Some(_) => {}
                    None => return Ok(false),
                }
            }
        }
        Ok(true)
    }

    fn update(&self, program: &mut Cow<Program>) {
        program.to_mut().update(self.0.code());
    }
}

/// Feeds all runners until they are done or the thread ends. `progress` is told instructions as they pass.
pub(crate) fn feed(
    source: &mut impl Source,
    mut program: Cow<Program>,
    runners: &mut [Runner],
    progress: &dyn Fn(u64),
) -> Result<(), TraceError> {
    // A lone thread gains nothing from running ahead, and loses its cache by it.
    let round = if rayon::current_num_threads() == 1 { 1 } else { BATCHES_PER_ROUND };
    let (mut current, mut next) = (vec![Batch::default(); round], vec![Batch::default(); round]);
    let mut filled = source.read_many(&mut current)?;
    while filled > 0 && !runners.iter().all(Runner::is_done) {
        source.update(&mut program);
        let batches = &current[..filled];
        let simulate =
            |runner: &mut Runner| batches.iter().for_each(|batch| runner.feed(&program, batch.into()));
        let ((), decoded) = rayon::join(
            || runners.par_iter_mut().with_max_len(1).for_each(simulate),
            || source.read_many(&mut next),
        );
        progress(batches.iter().map(|batch| batch.instructions).sum());
        filled = decoded?;
        std::mem::swap(&mut current, &mut next);
    }
    Ok(())
}

/// Runs every instruction of `thread` on each configuration, over one decode, in the current thread pool.
/// This alone needs no seeking, and so works on a pipe.
pub fn run_full(
    reader: &mut Reader,
    thread: u32,
    configs: &[Config],
    seed: u64,
    progress: &dyn Fn(u64),
) -> Result<Vec<Measurement>, ReplayError> {
    // The length of a piped trace is not known yet. A window ends with its thread at the latest.
    let itinerary = Itinerary::continuous(&[Window::exact(0, u64::MAX / 2)], 0..1, 0);
    let runner = |config| Ok::<_, ReplayError>(Runner::new(Machine::new(config, seed)?, &itinerary));
    let mut runners = configs.iter().map(runner).collect::<Result<Vec<_>, _>>()?;
    feed(&mut Thread(reader, thread), Cow::Owned(Program::default()), &mut runners, progress)?;
    Ok(runners.iter_mut().flat_map(Runner::finish).collect())
}
