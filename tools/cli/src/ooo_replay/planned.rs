//! Every run but the plain full one: makes the plan, chooses the warming, and runs it.

use anyhow::{Context, ensure};
use simstrata_format::table::{SliceSource, TraceLabel, Window};
use simstrata_replay::{Design, Results, Sampler, Shard, Study, Target, Warming, cut};

use super::extent::{Extent, MAX_ROWS, Method, Sampling};
use super::store::Store;
use crate::report::{abbreviate, grouped};
use crate::tool::say;

pub(super) struct Planned<'a> {
    pub(super) extent: &'a Extent,
    pub(super) study: &'a Study<'a>,
    pub(super) store: &'a Store<'a>,
}

/// The plan that the command line names, and where it is from if it is a slice's. It is read once,
/// for it may come from a pipe.
pub(super) fn given_plan(
    extent: &Extent,
    label: &TraceLabel,
) -> anyhow::Result<(Option<Vec<Window>>, Option<SliceSource>)> {
    let Some(plan) = &extent.plan else { return Ok((None, None)) };
    let (windows, source) = SliceSource::read_plan(plan.open()?, label).context(plan.clone())?;
    Ok((Some(windows), source))
}

impl<'a> Planned<'a> {
    fn sampler(&self, windows: u64) -> anyhow::Result<Sampler> {
        let design = match self.extent.sampling {
            Sampling::Stratified => Design::Stratified(self.store.get()?),
            Sampling::Systematic => Design::Systematic,
            Sampling::Random => Design::Random,
        };
        Ok(Sampler::new(
            design,
            self.study.instructions(),
            self.extent.sample_unit(),
            windows,
            self.study.seed,
        ))
    }

    /// The windows of any mode that needs no pilot.
    pub(super) fn plan(&self, given: Option<&[Window]>) -> anyhow::Result<Vec<Window>> {
        let (Extent { sample, segments, unit, .. }, instructions) = (self.extent, self.study.instructions());
        if let Some(given) = given {
            return Ok(given.to_vec());
        }
        if let Some(windows) = *sample {
            let sampler = self.sampler(windows)?;
            if windows > sampler.population() {
                say(format_args!(
                    "the trace has only {} units, so all of them run",
                    grouped(sampler.population())
                ));
            }
            return Ok(sampler.draw(windows));
        }
        let rows = unit.map_or(0, |unit| instructions.div_ceil(unit));
        ensure!(
            rows <= MAX_ROWS,
            "--unit would make {} rows, over the limit of {}",
            grouped(rows),
            grouped(MAX_ROWS)
        );
        Ok(if segments.is_none() && unit.is_none() {
            self.full_plan()
        } else {
            cut(instructions, segments.unwrap_or(1), *unit)
        })
    }

    /// Every instruction, in a row for each shard.
    fn full_plan(&self) -> Vec<Window> {
        let parts = cut(self.study.instructions(), self.extent.shard().count() as u64, None);
        parts.iter().map(|part| Window::exact(part.start, part.instructions)).collect()
    }

    /// How to warm so many windows or segments. `auto` says when it is slower than it might be.
    pub(super) fn warming(&self, starts: usize) -> anyhow::Result<Warming<'a>> {
        let (study, mut lead) = (self.study, self.extent.lead());
        if study.is_segmented {
            lead = lead.for_segments(study.instructions() / starts as u64, study.configs);
        }
        Ok(match (self.extent.warming, study.obstacle_to_indexing()) {
            (Method::Cold, _) => Warming::Cold,
            (Method::ColdHit, _) => Warming::ColdHit,
            (Method::Continuous, _) => Warming::Continuous,
            (Method::Indexed, obstacle) => {
                obstacle.into_iter().for_each(|obstacle| {
                    say(format_args!("warning: {obstacle}; --measure-bias tells what that costs"))
                });
                Warming::Indexed(self.store.get()?, lead)
            }
            (Method::Auto, _) if !self.extent.is_warmed() || !study.indexing_pays(starts, lead) => {
                Warming::Continuous
            }
            (Method::Auto, Some(obstacle)) => {
                say(format_args!("warming continuously, since {obstacle}"));
                Warming::Continuous
            }
            (Method::Auto, None) => match study.settled_lead(self.store.get()?, lead, starts)? {
                Some(settled) => {
                    if settled != lead {
                        let predictors = abbreviate(settled.predictors.unwrap_or_default() as f64);
                        say(format_args!(
                            "this trace needs longer warming: {predictors} instructions before each window"
                        ));
                    }
                    Warming::Indexed(self.store.get()?, settled)
                }
                None => {
                    say("warming continuously, since on this trace no shorter warming gives settled results");
                    Warming::Continuous
                }
            },
        })
    }

    pub(super) fn run(&self, plan: &[Window]) -> anyhow::Result<Results> {
        Ok(self.study.run(plan, self.warming(self.study.starts(plan))?, self.extent.shard())?)
    }

    pub(super) fn run_to(&self, error: f64) -> anyhow::Result<Results> {
        let (target, shard, study) =
            (Target { error, confidence: self.extent.confidence }, self.extent.shard(), self.study);
        let in_full = || {
            say("running every instruction, which is faster than a sample with that error");
            Ok(study.run(&self.full_plan(), Warming::Continuous, shard)?)
        };
        if target.is_out_of_reach(study, self.extent.sample_unit()) {
            return in_full();
        }
        let (sampler, chosen) = (self.sampler(target.pilot())?, self.warming(target.pilot() as usize)?);
        let warming = |windows: u64| match chosen {
            Warming::Indexed(_, lead)
                if self.extent.warming == Method::Auto && !study.indexing_pays(windows as usize, lead) =>
            {
                Warming::Continuous
            }
            chosen => chosen,
        };
        let Some(results) = target.run(study, &sampler, shard, warming)? else { return in_full() };
        if let Some(reached) =
            (shard == Shard::WHOLE).then(|| target.reached(&results)).filter(|&reached| reached > error)
        {
            let (windows, percent) = (results.windows.len(), 100.0 * reached);
            say(format_args!(
                "warning: the pilot understated the variance, and {windows} windows reach only {percent:.2}%; ask for a smaller error"
            ));
        }
        Ok(results)
    }
}
