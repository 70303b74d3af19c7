//! Finds how many windows an error needs, from a pilot sample.
//!
//! There are exactly two stages. Going on until the interval happens to look narrow would favour samples
//! that have missed the slow units, and shards could not agree on when to stop.

use simstrata_format::table::Window;
use simstrata_stats::{Interval, Ratio, ratio_estimate};

use super::sample::Sampler;
use crate::ReplayError;
use crate::run::{Results, Shard, Study, observations};
use crate::warming::Warming;

const LEAST_PILOT: u64 = 60;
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

    /// Whether the pilot's windows alone, of `unit` instructions, take as long as a full run.
    pub fn is_out_of_reach(&self, study: &Study, unit: u64) -> bool {
        !study.sampling_pays(self.pilot(), unit, Warming::Cold)
    }

    fn ratios(results: &Results) -> Vec<Ratio> {
        let cycles: Vec<Vec<f64>> =
            results.measurements.iter().map(|rows| rows.iter().map(|row| row.cycles).collect()).collect();
        let ratio =
            |other: Option<&[f64]>| ratio_estimate(&observations(&results.windows, &cycles[0], other));
        if cycles.len() == 1 {
            ratio(None).into_iter().collect()
        } else {
            cycles[1..].iter().filter_map(|other| ratio(Some(other))).collect()
        }
    }

    /// The largest relative half-width in the results of a whole plan.
    pub fn reached(&self, results: &Results) -> f64 {
        let relative = |ratio: &Ratio| {
            ratio
                .half_width(self.confidence, Interval::Guarded)
                .map_or(f64::INFINITY, |half| half / ratio.value)
        };
        Self::ratios(results).iter().map(relative).fold(0.0, f64::max)
    }

    /// The size of the whole sample.
    fn windows(&self, pilot: &Results) -> u64 {
        let size = |ratio: &Ratio| {
            ratio.sample_size(MARGIN * self.error, self.confidence, Interval::Guarded).unwrap_or(u64::MAX)
        };
        let needed =
            if self.reached(pilot) <= self.error { None } else { Self::ratios(pilot).iter().map(size).max() };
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
        let pays = |windows: u64| {
            windows < sampler.population() && study.sampling_pays(windows, sampler.unit, warming(windows))
        };
        if !pays(self.pilot()) {
            return Ok(None);
        }
        let pilot = study.run(&sampler.draw(self.pilot()), warming(self.pilot()), Shard::WHOLE)?;
        let size = self.windows(&pilot);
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
        Ok(Some(Results { windows, measurements }))
    }
}
