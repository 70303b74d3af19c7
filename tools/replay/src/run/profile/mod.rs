//! Gathers the statistics that a synthetic trace is made from (`docs/synthetic.md`).
//!
//! Caches and predictors see every instruction. The detailed statistics come from a sample of short stretches,
//! which is balanced so that it has the whole run's rates of misses, mispredictions and kinds of work.
//! No cycle is simulated, so nothing is fitted to the machine's timing.
//!
//! | Module | Job |
//! |---|---|
//! | `features` | describes a stretch by a vector |
//! | `pool` | keeps stretches at random while the trace passes |
//! | `balance` | finds their phases, and puts them in an order of which every start is a balanced sample |
//! | `tables` | counts the statistics of the paper |
//! | `outline`, `graph` | strip blocks of all but their dependences, and join them into flow graphs |
//! | `convergence` | says when a trace that is drawn from the profile is long enough |

mod balance;
mod convergence;
mod features;
mod graph;
mod outline;
mod pool;
mod tables;

use std::ops::Range;

use simstrata_format::profile::Profile;
use simstrata_format::trace::{Event, Reader};
use simstrata_machine::Counters;
use simstrata_machine::config::Config;

use super::feed::run_whole;
use super::observer::{Detail, Observer, Scene};
use crate::ReplayError;
pub use convergence::Convergence;
use pool::{Blocks, Pool};

/// What to profile.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// The thread.
    pub thread: u32,
    /// The seed of the sample, and of random replacement.
    pub seed: u64,
    /// Whether to leave the flow graphs out.
    pub tables_only: bool,
}

/// Gives each batch to the pool, with the outcomes of its branches and accesses.
struct Profiler {
    pool: Pool,
    outcomes: Vec<Event>,
}

impl Observer for Profiler {
    type Index = Blocks;

    fn next_stop(&mut self, _: &Scene<Blocks>, _: u64) -> (u64, Detail<'_>) {
        (u64::MAX, Detail::Outcomes(&mut self.outcomes))
    }

    fn observe(&mut self, scene: &Scene<Blocks>, _: Range<u64>) {
        self.pool.add(scene.batch, &self.outcomes, scene.index);
    }
}

/// Profiles a thread on the caches and predictors of `config`. `progress` is told instructions as they pass.
pub fn profile(
    reader: &mut Reader,
    config: &Config,
    request: Request,
    progress: &dyn Fn(u64),
) -> Result<Profile, ReplayError> {
    let profiler = || Profiler { pool: Pool::new(request.seed), outcomes: Vec::new() };
    let configs = std::slice::from_ref(config);
    let (mut finished, _) = run_whole(reader, request.thread, configs, request.seed, profiler, progress)?;
    let (machine, Profiler { pool, .. }) = finished.remove(0);
    let (stretches, whole) = pool.finish();
    let mut profile = Profile::default();
    profile.locality = config.locality();
    let parameters = config.list().into_iter().map(|listing| (listing.key, listing.value));
    profile.timing = parameters.filter(|(key, _)| !profile.locality.contains_key(key)).collect();
    let names = Counters::COLUMNS.iter().map(|column| column.0).filter(|name| !name.starts_with("stack_"));
    profile.totals =
        names.filter_map(|name| Some((name.to_owned(), machine.counters().get(name)?))).collect();
    profile.totals.insert("instructions".into(), whole.instructions);
    let order = balance::order(&stretches, &whole, request.seed);
    profile.tables = tables::count(order.iter().map(|&(stretch, _)| stretch), reader.code());
    if !request.tables_only {
        profile.flow = graph::build(&order, reader.code());
    }
    if let Some(synthetic) = &reader.header().synthetic {
        // The outcomes that a synthetic trace forces are still those of the machine that was first profiled.
        let kept = config.differences_from(&synthetic.locality);
        profile.locality.extend(
            kept.into_iter().filter_map(|key| Some((key.clone(), synthetic.locality.get(&key)?.clone()))),
        );
    }
    Ok(profile)
}
