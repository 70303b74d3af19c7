//! Runs a plan on a trace file.

use std::io::Write;
use std::ops::Range;

use rayon::prelude::*;
use simstrata_format::table::Window;
use simstrata_format::trace::Trace;
use simstrata_machine::config::Config;
use simstrata_machine::{Machine, Program};

use super::feed::{Pace, feed};
use super::results::Results;
use super::runner::{Code, Runner};
use super::shard::Shard;
use super::source::Seeking;
use super::windows::{Measurement, WindowMeter};
use crate::ReplayError;
use crate::warming::cost::Costs;
use crate::warming::schedule::Schedule;
use crate::warming::summaries::{self, Summaries};
use crate::warming::{Warming, WarmingLength};

/// Summaries are never coarser than this, so that most machines share one file.
const COMMON_LINE: u64 = 64;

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
    pub fn build_summaries(&self, mut out: impl Write) -> Result<(), ReplayError> {
        (self.progress)(self.instructions(), 0);
        summaries::build(self.trace, self.thread, self.line(), &mut out, &|done| (self.progress)(0, done))
    }

    /// Opens what [`build_summaries`](Self::build_summaries) wrote, if it is for this study and looks whole.
    pub fn open_summaries(&self, file: std::fs::File) -> Result<Summaries, ReplayError> {
        Summaries::open(file, &self.trace.summary().threads[self.thread as usize].id, self.line())
    }

    /// Why summaries cannot rebuild one of the machines, if they cannot.
    pub fn obstacle_to_indexing(&self) -> Option<&'static str> {
        let needs = || self.configs.iter().map(Config::warming_needs);
        if needs().any(|needs| !needs.is_lru) {
            Some("summaries rebuild only LRU caches")
        } else if needs().any(|needs| needs.largest_cache > summaries::MAX_LINES as u64 / 2 * self.line()) {
            Some("a cache is larger than summaries reach")
        } else {
            None
        }
    }

    pub(super) fn costs(&self) -> Costs<'a> {
        Costs { configs: self.configs, instructions: self.instructions(), is_segmented: self.is_segmented }
    }

    /// Whether indexed warming for so many starts is faster than continuous warming.
    pub fn indexing_pays(&self, starts: usize, length: WarmingLength) -> bool {
        starts as f64 * self.costs().indexed(length) < self.costs().continuous(starts)
    }

    /// Whether a sample of `windows` windows of `unit` instructions is faster than a full run.
    pub(crate) fn sampling_pays(&self, windows: u64, unit: u64, warming: Warming) -> bool {
        self.costs().sampling_pays(windows, unit as f64 + self.warm_up as f64, warming)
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
            let schedule = Schedule::continuous(plan, own.clone(), self.warm_up);
            (self.progress)(schedule.end(), 0);
            let measurements = self.measure(&[schedule], warming, Pace::of_pool())?;
            return Ok(Results::new(plan[own].to_vec(), measurements));
        }
        let units = self.units(plan);
        let own = part(units.len());
        // A group is cut from the whole plan and run from its start, so that shards agree with one run.
        let groups = warming.stitched_groups(units.len(), self.is_segmented).into_iter();
        let groups: Vec<Range<usize>> = groups
            .filter(|group| group.start.max(own.start) < group.end.min(own.end))
            .map(|group| group.start..group.end.min(own.end))
            .collect();
        let windows_of = |range: Range<usize>| units[range].concat();
        let schedules_of = |group: &Range<usize>| {
            warming.schedules(&windows_of(group.clone()), self.configs, self.warm_up, self.is_segmented)
        };
        let schedules: Vec<Vec<Schedule>> = groups.iter().map(schedules_of).collect();
        (self.progress)(schedules.iter().flatten().map(|one| one.end() - one.predictors_from).sum(), 0);
        let measured =
            schedules.par_iter().with_max_len(1).map(|group| self.measure(group, warming, Pace::InTurn));
        let measured = measured.collect::<Result<Vec<_>, _>>()?;
        let foreign = groups.first().map_or(0, |first| windows_of(first.start..own.start).len());
        let of_config =
            |config: usize| measured.iter().flat_map(|group| &group[config]).skip(foreign).copied().collect();
        Ok(Results::new(windows_of(own.clone()), (0..self.configs.len()).map(of_config).collect()))
    }

    /// The plan's segments, or else each of its windows.
    fn units<'b>(&self, plan: &'b [Window]) -> Vec<&'b [Window]> {
        plan.chunk_by(|a, b| self.is_segmented && a.stratum == b.stratum).collect()
    }

    /// How many places of the plan need warming: its segments, or else its windows.
    pub fn starts(&self, plan: &[Window]) -> usize {
        self.units(plan).len()
    }

    /// Takes new machines along one schedule after another. Only predictors pass from one to the next.
    fn measure(
        &self,
        schedules: &[Schedule],
        warming: Warming,
        pace: Pace,
    ) -> Result<Vec<Vec<Measurement>>, ReplayError> {
        let machines = self.configs.iter().map(|config| Machine::new(config, self.seed));
        let mut machines = machines.collect::<Result<Vec<_>, _>>()?;
        let (mut source, mut code) = (Seeking::new(self.trace, self.thread), Code::complete(self.program));
        let mut measured = vec![Vec::new(); machines.len()];
        for (number, schedule) in schedules.iter().enumerate() {
            if number > 0 {
                machines.iter_mut().for_each(|machine| machine.empty_caches(self.seed));
            }
            warming.restore(schedule, &mut machines)?;
            source.fast_forward(schedule);
            let runner = |machine| Runner::new(machine, schedule, WindowMeter::new(&schedule.windows));
            let mut runners: Vec<_> = machines.drain(..).map(runner).collect();
            feed(&mut source, &mut code, &mut runners, pace, &|done| (self.progress)(0, done))?;
            for ((machine, meter), rows) in runners.into_iter().map(Runner::finish).zip(&mut measured) {
                rows.extend(meter.finish(&machine));
                machines.push(machine);
            }
        }
        Ok(measured)
    }
}
