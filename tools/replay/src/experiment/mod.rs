//! From what a user asks for to a plan, a way of warming and results.
//!
//! | Module | Job |
//! |---|---|
//! | `settings` | what can be asked for |
//! | `host` | the files that an experiment needs, and the decisions that it tells of |
//! | `segments` | the shortest segment that may start cold |

mod host;
mod segments;
mod settings;

use simstrata_format::table::{Provenance, Window, provenance};

use crate::ReplayError;
use crate::plan::sample::{SampleDesign, Sampler, cut};
use crate::plan::target::Target;
use crate::provenance::{is_sample, of_windows};
use crate::run::{Bias, Results, Shard, Study};
use crate::warming::Warming;
use crate::warming::summaries::Summaries;
pub use host::{Host, Notice};
pub use segments::{HIT_RATE_ERROR, ShortSegments};
pub use settings::{Extent, Sampling, WarmingMethod, WarmingSettings};

/// A study, with how much of it is to run and how that is warmed.
pub struct Experiment<'a> {
    study: Study<'a>,
    extent: &'a Extent,
    /// How the windows of the extent were chosen.
    sampling: provenance::Sampling,
    settings: WarmingSettings,
    shard: Shard,
    host: &'a dyn Host,
}

impl<'a> Experiment<'a> {
    /// The `shard` of an experiment. The study's own warm-up and segments give way to those that are asked for.
    pub fn new(
        mut study: Study<'a>,
        extent: &'a Extent,
        settings: WarmingSettings,
        shard: Shard,
        host: &'a dyn Host,
    ) -> Self {
        study.warm_up = settings.warm_up_for(extent);
        study.is_segmented = matches!(extent, Extent::Segments { .. });
        Self { study, extent, sampling: extent.in_table(), settings, shard, host }
    }

    /// The same for a plan that says by which `sampling` it was drawn. Its rows are then those of that sample.
    #[must_use]
    pub fn drawn_by(self, sampling: provenance::Sampling) -> Self {
        Self { sampling, ..self }
    }

    /// The windows of all shards together. Those of a target are not known before it runs, so it gives its pilot.
    pub fn plan(&self) -> Result<Vec<Window>, ReplayError> {
        let instructions = self.study.instructions();
        Ok(match *self.extent {
            Extent::Full { unit: None } => self.full_plan(),
            Extent::Full { unit } => cut(instructions, 1, unit),
            Extent::Segments { count, unit } => cut(instructions, count, unit),
            Extent::Sample { windows, unit, sampling } => self.draw(windows, unit, sampling)?,
            Extent::Target { target, unit, sampling } => {
                self.draw(target.pilot_for(&self.study), unit, sampling)?
            }
            Extent::Plan(ref windows) => windows.clone(),
        })
    }

    /// Measures the windows of its shard, and says how they were chosen and warmed.
    pub fn run(&self) -> Result<(Results, Provenance), ReplayError> {
        if let Extent::Target { target, unit, sampling } = *self.extent {
            return self.run_to(target, unit, sampling);
        }
        let plan = self.plan()?;
        let warming = self.warming(self.study.starts(&plan))?;
        Ok((
            self.study.run(&plan, warming, self.shard)?.with_covariates(self.summaries_in_use(warming)?)?,
            of_windows(self.sampling, &plan, warming, &self.study),
        ))
    }

    /// Runs the whole plan as it would be warmed, and under continuous warming too.
    pub fn bias(&self) -> Result<Bias, ReplayError> {
        let plan = self.plan()?;
        self.study.bias(&plan, self.warming(self.study.starts(&plan))?)
    }

    /// The machines on which its segments are too short to start cold, as they did for these `results`.
    pub fn short_segments(&self, results: &Results) -> Vec<ShortSegments> {
        match *self.extent {
            Extent::Segments { count, .. } if count > 1 && self.settings.has_cold_segments(self.extent) => {
                segments::too_short(
                    results,
                    self.study.configs,
                    self.study.instructions() as f64 / count as f64,
                )
            }
            _ => Vec::new(),
        }
    }

    /// The summaries, if a sample needs them anyway for its strata or for this `warming`.
    fn summaries_in_use(&self, warming: Warming<'a>) -> Result<Option<&'a Summaries>, ReplayError> {
        match (self.sampling, warming) {
            (sampling, _) if !is_sample(sampling) => Ok(None),
            (_, Warming::Indexed(summaries, _)) => Ok(Some(summaries)),
            (provenance::Sampling::Stratified, _) => self.host.summaries().map(Some),
            _ => Ok(None),
        }
    }

    fn sampler(&self, windows: u64, unit: u64, sampling: Sampling) -> Result<Sampler, ReplayError> {
        let design = match sampling {
            Sampling::Stratified => SampleDesign::Stratified(self.host.summaries()?),
            Sampling::Systematic => SampleDesign::Systematic,
            Sampling::Random => SampleDesign::Random,
        };
        Ok(Sampler::new(design, self.study.instructions(), unit, windows, self.study.seed))
    }

    fn draw(&self, windows: u64, unit: u64, sampling: Sampling) -> Result<Vec<Window>, ReplayError> {
        let sampler = self.sampler(windows, unit, sampling)?;
        if windows > sampler.population() {
            self.host.notice(Notice::EveryUnit(sampler.population()));
        }
        Ok(sampler.draw(windows))
    }

    /// Every instruction, in a row for each shard.
    fn full_plan(&self) -> Vec<Window> {
        let parts = cut(self.study.instructions(), self.shard.count() as u64, None);
        parts.iter().map(|part| Window::exact(part.start, part.instructions)).collect()
    }

    /// How to warm so many windows or segments. `Auto` tells the host when it is slower than it might be.
    fn warming(&self, starts: usize) -> Result<Warming<'a>, ReplayError> {
        let (study, host, mut length) = (&self.study, self.host, self.settings.length);
        if study.is_segmented {
            length = length.for_segments(study.instructions() / starts as u64, study.configs);
        }
        let is_full = matches!(self.extent, Extent::Full { .. });
        let continuous_since = |reason| {
            host.notice(Notice::ContinuousSince(reason));
            Warming::Continuous
        };
        Ok(match (self.settings.method, study.obstacle_to_indexing()) {
            (WarmingMethod::Cold, _) => Warming::Cold,
            (WarmingMethod::ColdHit, _) => Warming::ColdHit,
            (WarmingMethod::Continuous, _) => Warming::Continuous,
            (WarmingMethod::Indexed, obstacle) => {
                obstacle.into_iter().for_each(|obstacle| host.notice(Notice::IndexedDespite(obstacle)));
                Warming::Indexed(host.summaries()?, length)
            }
            (WarmingMethod::Auto, _) if is_full || !study.indexing_pays(starts, length) => {
                Warming::Continuous
            }
            (WarmingMethod::Auto, Some(obstacle)) => continuous_since(obstacle),
            (WarmingMethod::Auto, None) => match study.settled_length(host.summaries()?, length, starts)? {
                Some(settled) => {
                    if settled != length {
                        host.notice(Notice::LongerWarming(settled));
                    }
                    Warming::Indexed(host.summaries()?, settled)
                }
                None => continuous_since("on this trace no shorter warming gives settled results"),
            },
        })
    }

    fn run_to(
        &self,
        target: Target,
        unit: u64,
        sampling: Sampling,
    ) -> Result<(Results, Provenance), ReplayError> {
        let (study, shard) = (&self.study, self.shard);
        let in_full = || {
            self.host.notice(Notice::FullRunIsFaster);
            let plan = self.full_plan();
            let made = of_windows(Extent::Full { unit: None }.in_table(), &plan, Warming::Continuous, study);
            Ok((study.run(&plan, Warming::Continuous, shard)?, made))
        };
        if target.is_out_of_reach(study, unit) {
            return in_full();
        }
        let pilot = target.pilot_for(study);
        let sampler = self.sampler(pilot, unit, sampling)?;
        let (chosen, is_auto) = (self.warming(pilot as usize)?, self.settings.method == WarmingMethod::Auto);
        let warming = |windows: u64| match chosen {
            Warming::Indexed(_, length) if is_auto && !study.indexing_pays(windows as usize, length) => {
                Warming::Continuous
            }
            chosen => chosen,
        };
        let summaries = self.summaries_in_use(chosen)?;
        let Some(results) = target.run_with(summaries, study, &sampler, shard, warming)? else {
            return in_full();
        };
        let reached = (shard == Shard::WHOLE).then(|| target.reached_by(&results, study.configs));
        if let Some(reached) = reached.filter(|&reached| reached > target.error) {
            self.host.notice(Notice::TargetMissed { windows: results.windows.len(), reached });
        }
        // The second stage is warmed as the pilot was, or better.
        let mut made = of_windows(self.sampling, &sampler.draw(pilot), chosen, study);
        (made.target_error, made.target_confidence) = (Some(target.error), Some(target.confidence));
        Ok((results, made))
    }
}
