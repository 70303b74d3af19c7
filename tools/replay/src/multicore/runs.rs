//! Many runs of several designs, each with its own perturbation, and their rows.

use rayon::prelude::*;
use simstrata_format::table::columns::{CORE_COUNTERS, CORE_SETTINGS, Column, IDLE, TRACE_END};
use simstrata_format::table::provenance::{Sampling, Warming};
use simstrata_format::table::{Series, TraceLabel};
use simstrata_machine::{Counters, Perturbation};

use super::totals::Measured;
use super::workload::{Bound, Stretch, Workload};
use crate::ReplayError;
use crate::designs::Design;
use crate::provenance;
use crate::rows::{Subject, blank_series};
use crate::run::Shard;

/// Runs of each stretch of a workload on each design. Work goes to the current thread pool.
#[non_exhaustive]
pub struct Runs<'a> {
    workload: &'a Workload<'a>,
    stretches: &'a [Stretch],
    designs: &'a [Design],
    /// How often each stretch runs.
    pub count: u64,
    /// Each miss of an L2 takes up to so many nanoseconds longer, at random.
    pub perturbation: u32,
    /// The seed of that, and of random replacement.
    pub seed: u64,
    /// The part of the runs to do. All designs of a run and a stretch go to one shard.
    pub shard: Shard,
}

/// One run of one stretch on one design.
struct Task {
    design: usize,
    run: u64,
    stretch: usize,
}

impl<'a> Runs<'a> {
    /// One run of each, without perturbation.
    pub fn new(workload: &'a Workload, stretches: &'a [Stretch], designs: &'a [Design]) -> Self {
        Self { workload, stretches, designs, count: 1, perturbation: 0, seed: 0, shard: Shard::WHOLE }
    }

    /// The rows that each design gets from all shards together.
    pub fn rows(&self) -> u64 {
        self.count.saturating_mul(self.stretches.len() as u64)
    }

    fn tasks(&self) -> impl Iterator<Item = Task> {
        let (rows, starts) = (self.shard.of(self.rows() as usize), self.stretches.len());
        (0..self.designs.len()).flat_map(move |design| {
            rows.clone().map(move |row| Task { design, run: (row / starts) as u64, stretch: row % starts })
        })
    }

    /// About how many instructions they take.
    pub fn cost(&self) -> u64 {
        self.tasks().map(|task| self.stretches[task.stretch].cost).fold(0, u64::saturating_add)
    }

    fn subject(&self) -> Subject {
        let workload = self.workload;
        let traces: Vec<_> =
            workload.members.iter().map(|own| (own.trace.header(), own.trace.summary())).collect();
        let name = traces.iter().map(|(header, _)| header.name.as_str()).collect::<Vec<_>>().join("+");
        let label = TraceLabel { name, id: workload.id(), instructions: workload.instructions() };
        let mut made = provenance::of_traces(&traces, self.seed);
        match self.stretches.first().map(|stretch| stretch.bounds) {
            Some([first, Bound::Transaction(_)]) => {
                let warm_up = if let Bound::Transaction(count) = first { count } else { 0 };
                (made.sampling, made.warm_up) = (Some(Sampling::Transactions), Some(warm_up));
                let is_from_the_start = self.stretches.iter().all(|stretch| stretch.checkpoint == 0);
                made.warming = Some(match warm_up {
                    _ if is_from_the_start => Warming::Continuous,
                    0 => Warming::Cold,
                    _ => Warming::Partial,
                });
            }
            None | Some([Bound::Edge, Bound::Edge]) => {}
            Some(_) => made.sampling = Some(Sampling::Region),
        }
        Subject { label, provenance: made, profiled: None }
    }

    /// Does the runs, and returns a row for each. `progress` is told instructions as they pass.
    pub fn measure(&self, progress: &(dyn Fn(u64) + Sync)) -> Result<Vec<Series>, ReplayError> {
        let (blanks, tasks) = (blank_series(&self.subject(), self.designs), self.tasks().collect::<Vec<_>>());
        tasks.par_iter().with_max_len(1).map(|task| self.row(task, &blanks[task.design], progress)).collect()
    }

    fn row(&self, task: &Task, blank: &Series, progress: &dyn Fn(u64)) -> Result<Series, ReplayError> {
        let (stretch, config) = (&self.stretches[task.stretch], &self.designs[task.design].config);
        let perturbation = Perturbation::new(self.perturbation, [self.seed, task.run, task.stretch as u64]);
        let measured = self.workload.run(stretch, config, self.seed, perturbation, progress)?;
        let (mut series, cores) = (blank.clone(), config.cores() as u64);
        (series.run, series.windows, series.cycles) =
            (task.run, vec![stretch.window], vec![measured.totals.cycles as f64]);
        let (threads, perturbation) = (self.workload.threads() as u64, self.perturbation.into());
        let setting =
            named(CORE_SETTINGS, [cores, threads, self.count, perturbation, stretch.first_transaction]);
        let values = columns(&measured, cores).into_iter().chain(setting);
        series.counters = values.map(|(name, value)| (name, vec![value])).collect();
        Ok(series)
    }
}

fn named<const N: usize>(columns: [Column; N], values: [u64; N]) -> impl Iterator<Item = (String, f64)> {
    columns.into_iter().zip(values).map(|((name, _), value)| (name.to_owned(), value as f64))
}

/// The counters of all cores together. The CPI stack is the mean core's, so that it adds up to the cycles.
fn columns(Measured { totals, ends, .. }: &Measured, cores: u64) -> Vec<(String, f64)> {
    let (cycles, busy) = (totals.cycles as f64, totals.busy as f64);
    // When a stretch starts and ends, each core is a little ahead, and may so seem busy for over all of it.
    let scale = (cycles / busy.max(1.0)).min(1.0 / cores as f64);
    let counter = |(&(name, _), value): (&(&str, &str), f64)| {
        (name.to_owned(), if name.starts_with("stack_") { value * scale } else { value })
    };
    let counted = [
        totals.committed,
        totals.transactions,
        totals.traffic.transfers,
        totals.traffic.invalidations,
        totals.traffic.upgrades,
        totals.context_switches,
        totals.lock_waits,
    ];
    let mut all: Vec<_> = Counters::COLUMNS.iter().zip(totals.counters.values(busy)).map(counter).collect();
    all.push((IDLE.0.to_owned(), (cycles - busy * scale).max(0.0)));
    all.extend(named(CORE_COUNTERS, counted));
    if ends.len() > 1 {
        all.extend(
            ends.iter()
                .zip(1u32..)
                .map(|(&end, number)| (TRACE_END.0.replace("<n>", &number.to_string()), end as f64)),
        );
    }
    all
}
