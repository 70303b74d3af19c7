//! Finds how many windows an error needs, from a pilot sample.
//!
//! There are exactly two stages. Going on until the interval happens to look narrow would favour samples
//! that have missed the slow units, and shards could not agree on when to stop.

use simstrata_format::table::Window;
use simstrata_machine::config::Config;
use simstrata_stats::{Calibration, Change, Interval, Ratio, regression_estimate};

use super::sample::Sampler;
use crate::ReplayError;
use crate::run::{Results, Shard, Study, column, observations};
use crate::warming::Warming;
use crate::warming::summaries::Summaries;

const LEAST_PILOT: u64 = 60;
const LEAST_TIMING_PILOT: u64 = 100;
/// A pilot that falls short is aimed this far inside the target, for its variance is itself an estimate.
const MARGIN: f64 = 0.85;

/// A half-width, relative to the estimate, at a confidence. It is aimed at each speedup over the first
/// configuration, or at the CPI of the only one.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// The relative half-width.
    pub error: f64,
    /// The confidence.
    pub confidence: f64,
}

impl Target {
    /// The size of the pilot. The interval's allowance for unseen units then takes half of the error.
    pub fn pilot(&self) -> u64 {
        ((2.0 / self.error).ceil() as u64).max(LEAST_PILOT)
    }

    /// The pilot for the machines of a study. If they differ only in timing, that allowance is a tenth as large.
    pub(crate) fn pilot_for(&self, study: &Study) -> u64 {
        match study.configs {
            [base, others @ ..]
                if !others.is_empty()
                    && others.iter().all(|other| other.structures() == base.structures()) =>
            {
                self.pilot().min(self.pilot().div_ceil(10).max(LEAST_TIMING_PILOT))
            }
            _ => self.pilot(),
        }
    }

    /// Whether the pilot's windows alone, of `unit` instructions, take as long as a full run.
    pub fn is_out_of_reach(&self, study: &Study, unit: u64) -> bool {
        !study.sampling_pays(self.pilot_for(study), unit, Warming::Cold)
    }

    /// What `estimate` will make of the results. A speedup between unknown `configs` gets the whole allowance.
    fn ratios(results: &Results, configs: &[Config]) -> Vec<Ratio> {
        let of = |place: usize, counter| column(&results.measurements[place], counter);
        let (base, windows) = (of(0, None), &results.windows);
        let cpi = observations(windows, &base, None);
        let calibration = Calibration::new(&cpi, &results.covariates);
        let speedup = |place: usize| {
            let units = observations(windows, &base, Some(&of(place, None)));
            let ratio = regression_estimate(&units, calibration.as_ref())?;
            let Some(others) = configs.get(place).map(Config::structures) else { return Some(ratio) };
            let changed = configs[0].structures().into_iter().filter(|part| !others.contains(part));
            let misses = changed.map(|(counter, _)| [0, place].map(|place| of(place, Some(counter))));
            Some(ratio.across(Change::of_structures(misses).unwrap_or(Change::Timing), &units))
        };
        match results.measurements.len() {
            1 => regression_estimate(&cpi, calibration.as_ref()).into_iter().collect(),
            count => (1..count).filter_map(speedup).collect(),
        }
    }

    /// The largest relative half-width in the results of a whole plan, with the whole allowance for unseen units.
    pub fn reached(&self, results: &Results) -> f64 {
        self.reached_by(results, &[])
    }

    /// The same with the allowance that the results' `configs` need.
    pub(crate) fn reached_by(&self, results: &Results, configs: &[Config]) -> f64 {
        let relative = |ratio: &Ratio| {
            ratio
                .half_width(self.confidence, Interval::Guarded)
                .map_or(f64::INFINITY, |half| half / ratio.value)
        };
        Self::ratios(results, configs).iter().map(relative).fold(0.0, f64::max)
    }

    /// The size of the whole sample.
    fn windows(&self, pilot: &Results, configs: &[Config]) -> u64 {
        let size = |ratio: &Ratio| {
            ratio.sample_size(MARGIN * self.error, self.confidence, Interval::Guarded).unwrap_or(u64::MAX)
        };
        let is_enough = self.reached_by(pilot, configs) <= self.error;
        let needed = if is_enough { None } else { Self::ratios(pilot, configs).iter().map(size).max() };
        needed.unwrap_or(0).max(pilot.windows.len() as u64)
    }

    /// Runs the pilot, and then the `shard` of the rest. Every shard repeats the pilot. `warming` is asked
    /// how to warm so many windows. Returns `None` where a full run would be faster.
    pub fn run<'a>(
        &self,
        study: &Study,
        sampler: &Sampler,
        shard: Shard,
        warming: impl Fn(u64) -> Warming<'a>,
    ) -> Result<Option<Results>, ReplayError> {
        self.run_with(None, study, sampler, shard, warming)
    }

    /// The same with a regression on the covariates in `summaries`.
    pub(crate) fn run_with<'a>(
        &self,
        summaries: Option<&Summaries>,
        study: &Study,
        sampler: &Sampler,
        shard: Shard,
        warming: impl Fn(u64) -> Warming<'a>,
    ) -> Result<Option<Results>, ReplayError> {
        let pays = |windows: u64| {
            windows < sampler.population() && study.sampling_pays(windows, sampler.unit, warming(windows))
        };
        let first = self.pilot_for(study);
        if !pays(first) {
            return Ok(None);
        }
        let pilot =
            study.run(&sampler.draw(first), warming(first), Shard::WHOLE)?.with_covariates(summaries)?;
        let size = self.windows(&pilot, study.configs);
        if !pays(size) {
            return Ok(None);
        }
        let plan = sampler.draw(size);
        let own = shard.of(plan.len());
        let windows = plan[own.clone()].to_vec();
        let in_pilot =
            |window: &Window| pilot.windows.binary_search_by_key(&window.start, |known| known.start).ok();
        let new: Vec<Window> = plan.iter().filter(|window| in_pilot(window).is_none()).copied().collect();
        // Near windows share a detailed stretch, so this shard's windows run among all the new ones.
        let before = |end: usize| plan[..end].iter().filter(|window| in_pilot(window).is_none()).count();
        let more = study.run_part(&new, warming(size), |_| before(own.start)..before(own.end))?;
        let merge = |(old, new): (&Vec<_>, &Vec<_>)| {
            let mut new = new.iter();
            windows
                .iter()
                .filter_map(|window| in_pilot(window).map_or_else(|| new.next(), |row| old.get(row)))
                .copied()
                .collect()
        };
        let measurements = pilot.measurements.iter().zip(&more.measurements).map(merge).collect();
        Results::new(windows, measurements).with_covariates(summaries).map(Some)
    }
}
