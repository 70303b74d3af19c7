//! A full run, of which only the totals are wanted.

use std::ops::Range;

use simstrata_format::trace::Reader;
use simstrata_machine::config::Config;

use super::feed::run_whole;
use super::observer::{Detail, Observer, Scene};
use super::windows::Measurement;
use crate::ReplayError;

/// Never stops the machine, whose own totals are the result.
struct Totals;

impl Observer for Totals {
    type Index = ();

    fn next_stop(&mut self, _: &Scene<()>, _: u64) -> (u64, Detail<'_>) {
        (u64::MAX, Detail::Cycles)
    }

    fn observe(&mut self, _: &Scene<()>, _: Range<u64>) {}
}

/// Runs every instruction of `thread` on each configuration, over one decode, in the current thread pool.
/// It needs no seeking, and so works on a pipe.
pub fn run_full(
    reader: &mut Reader,
    thread: u32,
    configs: &[Config],
    seed: u64,
    progress: &dyn Fn(u64),
) -> Result<Vec<Measurement>, ReplayError> {
    let (finished, ()) = run_whole(reader, thread, configs, seed, || Totals, progress)?;
    Ok(finished.iter().map(|(machine, _)| Measurement::of(machine)).collect())
}
