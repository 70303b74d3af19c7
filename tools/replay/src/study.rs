//! Runs a plan on a trace file.

use std::borrow::Cow;
use std::io::Write;
use std::ops::Range;

use rayon::prelude::*;
use simstrata_format::table::Window;
use simstrata_format::trace::{Batch, Trace};
use simstrata_machine::config::Config;
use simstrata_machine::{Machine, Program};

use crate::ReplayError;
use crate::itinerary::Itinerary;
use crate::runner::{Measurement, Runner};
use crate::stream::feed;
use crate::summaries::{self, Summaries};
use crate::warming::Warming;

/// Summaries are never coarser than this, so that most machines share one file.
const COMMON_LINE: u64 = 64;

/// One of several parts of a run, which together measure exactly what the whole does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// The only part.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// Part `number` of `count`, numbered from 1.
    pub fn new(number: u32, count: u32) -> Option<Self> {
        (1..=count).contains(&number).then(|| Self { index: number as usize - 1, count: count as usize })
    }

    /// The number of parts.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Its share of so many items.
    pub fn of(&self, items: usize) -> Range<usize> {
        items * self.index / self.count..items * (self.index + 1) / self.count
    }
}

/// What a plan, or a shard of it, came to.
#[non_exhaustive]
pub struct Results {
    /// The windows that were measured.
    pub windows: Vec<Window>,
    /// For each configuration, a measurement for each window.
    pub measurements: Vec<Vec<Measurement>>,
}

/// One thread of a trace, and the machines to run it on. Work goes to the current thread pool.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Study<'a> {
    trace: &'a Trace,
    program: &'a Program,
    thread: u32,
    /// The machines.
    pub configs: &'a [Config],
    /// The seed of random replacement.
    pub seed: u64,
    /// The instructions that run in detail before each window.
    pub warm_up: u64,
    /// Whether the windows of each stratum are a segment, which runs on its own and in one piece.
    pub is_segmented: bool,
    /// Is told instructions to come, and instructions that have been read.
    pub progress: &'a (dyn Fn(u64, u64) + Sync),
}

impl<'a> Study<'a> {
    /// `thread` must be one of the trace's, and `program` up to date with all its code.
    pub fn new(trace: &'a Trace, program: &'a Program, thread: u32, configs: &'a [Config]) -> Self {
        Self {
            trace,
            program,
            thread,
            configs,
            seed: 0,
            warm_up: 0,
            is_segmented: false,
            progress: &|_, _| (),
        }
    }

    /// The length of the thread.
    pub fn instructions(&self) -> u64 {
        self.trace.summary().threads[self.thread as usize].counts.instructions
    }

    /// The size of the lines that its summaries must have.
    pub fn line(&self) -> u64 {
        self.configs.iter().map(|config| config.warming_needs().smallest_line).fold(COMMON_LINE, u64::min)
    }

    /// Reads the whole thread, and writes its summaries to `out`.
    pub fn build_summaries(&self, out: impl Write) -> Result<(), ReplayError> {
        (self.progress)(self.instructions(), 0);
        summaries::build(self.trace, self.thread, self.line(), out, &|done| (self.progress)(0, done))
    }

    /// Opens what [`build_summaries`](Self::build_summaries) wrote, if it is for this study and looks whole.
    pub fn open_summaries(&self, file: std::fs::File) -> Result<Summaries, ReplayError> {
        Summaries::open(file, &self.trace.summary().threads[self.thread as usize].id, self.line())
    }

    fn machines(&self) -> Result<Vec<Machine>, ReplayError> {
        self.configs.iter().map(|config| Ok(Machine::new(config, self.seed)?)).collect()
    }

    /// Runs the `shard` of a plan, whose windows are in order and within the thread.
    pub fn run(&self, plan: &[Window], warming: Warming, shard: Shard) -> Result<Results, ReplayError> {
        self.run_part(plan, warming, |items| shard.of(items))
    }

    /// Runs that `part` of the plan's windows, or of its segments.
    pub(crate) fn run_part(
        &self,
        plan: &[Window],
        warming: Warming,
        part: impl Fn(usize) -> Range<usize>,
    ) -> Result<Results, ReplayError> {
        if matches!(warming, Warming::Continuous) && !self.is_segmented {
            let own = part(plan.len());
            let itinerary = Itinerary::continuous(plan, own.clone(), self.warm_up);
            let mut runners: Vec<Runner> =
                self.machines()?.into_iter().map(|machine| Runner::new(machine, &itinerary)).collect();
            (self.progress)(itinerary.end(), 0);
            feed(&mut self.trace.seeker(self.thread), Cow::Borrowed(self.program), &mut runners, &|done| {
                (self.progress)(0, done)
            })?;
            return Ok(Results {
                windows: plan[own].to_vec(),
                measurements: runners.iter_mut().map(Runner::finish).collect(),
            });
        }
        let units = self.units(plan);
        let own = part(units.len());
        // A relay is cut from the whole plan and run from its start, so that shards agree with one run.
        let relays = warming.relays(units.len(), self.is_segmented).into_iter();
        let relays: Vec<Range<usize>> = relays
            .filter(|relay| relay.start.max(own.start) < relay.end.min(own.end))
            .map(|relay| relay.start..relay.end.min(own.end))
            .collect();
        let windows_of = |range: Range<usize>| units[range].concat();
        let legs = |relay: &Range<usize>| warming.legs(&windows_of(relay.clone()), self);
        let itineraries: Vec<Vec<Itinerary>> = relays.iter().map(legs).collect();
        (self.progress)(itineraries.iter().flatten().map(|leg| leg.end() - leg.predictors_from).sum(), 0);
        let measured = itineraries.par_iter().with_max_len(1).map(|legs| self.relay(legs, warming));
        let measured = measured.collect::<Result<Vec<_>, _>>()?;
        let foreign = relays.first().map_or(0, |first| windows_of(first.start..own.start).len());
        let of_config =
            |config: usize| measured.iter().flat_map(|relay| &relay[config]).skip(foreign).copied().collect();
        Ok(Results {
            windows: windows_of(own.clone()),
            measurements: (0..self.configs.len()).map(of_config).collect(),
        })
    }

    /// The plan's segments, or else each of its windows.
    fn units<'b>(&self, plan: &'b [Window]) -> Vec<&'b [Window]> {
        plan.chunk_by(|a, b| self.is_segmented && a.stratum == b.stratum).collect()
    }

    /// How many places of the plan need warming: its segments, or else its windows.
    pub fn starts(&self, plan: &[Window]) -> usize {
        self.units(plan).len()
    }

    /// Takes new machines along one leg after another, on this thread. Only predictors pass from leg to leg.
    fn relay(&self, legs: &[Itinerary], warming: Warming) -> Result<Vec<Vec<Measurement>>, ReplayError> {
        let (mut machines, mut batch) = (self.machines()?, Batch::default());
        let (mut seeker, mut measured) = (self.trace.seeker(self.thread), vec![Vec::new(); machines.len()]);
        for (number, leg) in legs.iter().enumerate() {
            if number > 0 {
                machines.iter_mut().for_each(|machine| machine.empty_caches(self.seed));
            }
            match warming {
                Warming::Indexed(summaries, _) => {
                    let mut restorers: Vec<_> = machines.iter_mut().map(Machine::restorer).collect();
                    summaries.restore(leg.caches_from, &mut restorers)?;
                }
                // At the start of the thread, empty frames are the truth.
                Warming::ColdHit if leg.caches_from > 0 => {
                    machines.iter_mut().for_each(Machine::trust_empty_frames);
                }
                _ => {}
            }
            let mut runners: Vec<Runner> =
                machines.drain(..).map(|machine| Runner::new(machine, leg)).collect();
            seeker.seek(leg.predictors_from, leg.caches_from);
            while !runners.iter().all(Runner::is_done) && seeker.read(&mut batch)? {
                if batch.start + batch.instructions > leg.predictors_from {
                    runners.iter_mut().for_each(|runner| runner.feed(self.program, (&batch).into()));
                    (self.progress)(0, batch.instructions);
                }
            }
            for (mut runner, rows) in runners.into_iter().zip(&mut measured) {
                rows.extend(runner.finish());
                machines.push(runner.machine);
            }
        }
        Ok(measured)
    }
}
