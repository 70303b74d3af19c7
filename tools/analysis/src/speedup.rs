//! Designs against their baseline, paired window by window.

use crate::case::{Case, grouped_by};
use crate::cpi::{Part, stack};
use crate::estimate::Estimate;
use crate::pairs::pairs;
use crate::quantity::{Quantity, Standing, Timing, mean};
pub use crate::ranking::Ranking;
use crate::study::Study;
use crate::warning::Warning;

/// Two runs of one program differ by less than this share of their instructions.
const SAME_WORK: f64 = 0.01;

/// What designs are compared with, and how.
pub struct Pairing {
    /// The name of the baseline, if it is not the first configuration.
    pub baseline: Option<String>,
    /// Whether the intervals are widened to hold together.
    pub bonferroni: bool,
}

/// The sample that each of two designs would need, if they ran different windows, for the variance that pairing gives.
#[derive(Clone, Copy)]
pub struct Unpaired {
    /// Its windows over those of the paired sample.
    pub times: f64,
    /// Its share of the trace.
    pub share: f64,
}

impl Unpaired {
    /// The variance of a sample of the share f goes with (1 − f) / f, and has to fall by the factor `gain`.
    fn new(gain: f64, measured: f64) -> Self {
        let times = 1.0 / (measured + (1.0 - measured) / gain);
        Self { times, share: times * measured }
    }
}

/// One design against the baseline.
pub struct Comparison<'a> {
    /// The baseline on the same trace.
    pub base: &'a Case,
    /// The baseline's time over the design's.
    pub estimate: Estimate<'a>,
    /// How many times the variance two separate samples of the same size would have.
    pub pairing_gain: Option<f64>,
    /// What such samples would need to be as precise.
    pub unpaired: Option<Unpaired>,
    /// The design's CPI less the baseline's, in each part of the stack.
    pub changes: Vec<Part>,
}

impl Comparison<'_> {
    /// The design's clock over the baseline's, if both are known.
    pub fn clock_ratio(&self) -> Option<f64> {
        Some(self.estimate.case.clock_mhz()? / self.base.clock_mhz()?)
    }
}

/// All designs on one trace. The baseline has the number 0, and those of `comparisons` follow.
pub struct Contest<'a> {
    /// Each design but the baseline. There is at least one.
    pub comparisons: Vec<Comparison<'a>>,
    /// The order of all designs.
    pub ranking: Ranking,
}

impl<'a> Contest<'a> {
    /// The comparison of a design, unless it is the baseline.
    pub fn comparison(&self, design: usize) -> Option<&Comparison<'a>> {
        self.comparisons.get(design.checked_sub(1)?)
    }

    /// The case of a design.
    pub fn case(&self, design: usize) -> &'a Case {
        self.comparison(design).map_or(self.comparisons[0].base, |comparison| comparison.estimate.case)
    }

    /// The designs that cannot be told from this one, if that was tested.
    pub fn ties(&self, design: usize) -> Option<&[usize]> {
        Some(&self.ranking.ties.as_ref()?[design])
    }
}

/// All designs on all traces.
pub struct Speedups<'a> {
    /// A contest for each trace.
    pub contests: Vec<Contest<'a>>,
    /// How often each interval holds, or how often all do if they are corrected.
    pub confidence: f64,
    /// Whether the intervals have Bonferroni's correction.
    pub is_corrected: bool,
}

impl Speedups<'_> {
    /// Each design but the baselines, as its contest and its number there, in the order of the input.
    pub fn in_order(&self) -> Vec<(&Contest<'_>, usize)> {
        let mut all = Vec::new();
        for contest in &self.contests {
            all.extend((1..=contest.comparisons.len()).map(|design| (contest, design)));
        }
        // The cases lie in one slice, so their addresses are in the order of the input.
        all.sort_by_key(|&(contest, design)| std::ptr::from_ref(contest.case(design)));
        all
    }
}

/// The variance of a quantity between windows, over its square.
fn relative_variance(quantity: &Quantity) -> Option<f64> {
    quantity.ratio.and_then(|ratio| Some(ratio.variance? / (ratio.value * ratio.value)))
}

/// Another tool's two runs may have done different work, which a ratio of times does not show.
pub(crate) fn check_work(base: &Case, other: &Case, study: &Study) {
    let work = |case: &Case| Some(mean(&case.instructions().filter(|_| case.foreign.is_some())?));
    if let Some(ratio) = work(other).zip(work(base)).map(|(own, base)| own / base)
        && (ratio - 1.0).abs() > SAME_WORK
    {
        study.warn(Warning::UnequalWork { case: other.name(), baseline: base.config().to_owned(), ratio });
    }
}

fn contest<'a>(
    pairs: &[(&'a Case, &'a Case)],
    confidence: f64,
    study: &Study,
) -> anyhow::Result<Contest<'a>> {
    let base = pairs[0].0;
    let cpi_variance = |case: &Case| {
        let is_plain_sample = !case.is_full() && !case.has_starting_points();
        relative_variance(&is_plain_sample.then(|| Quantity::cpi(case).ok())??)
    };
    let change =
        |(own, base): (Part, &Part)| Part { cpi: own.cpi.zip(base.cpi).map(|(own, base)| own - base), ..own };
    let (mut timings, base_stack, base_variance) =
        (vec![Timing::of(base)?], stack(base, study), cpi_variance(base));
    let mut comparisons = Vec::new();
    for &(_, other) in pairs {
        let timing = Timing::of(other)?;
        let speedup = Quantity::speedup(&timings[0], &timing)?;
        check_work(base, other, study);
        let gain = || Some((base_variance? + cpi_variance(other)?) / relative_variance(&speedup)?);
        let pairing_gain = gain().filter(|gain| gain.is_finite());
        comparisons.push(Comparison {
            base,
            pairing_gain,
            unpaired: pairing_gain.map(|gain| Unpaired::new(gain, other.fraction())),
            changes: stack(other, study).into_iter().zip(&base_stack).map(change).collect(),
            estimate: Estimate::at(confidence, other, speedup, study),
        });
        timings.push(timing);
    }
    let standings: Vec<Standing> = comparisons.iter().map(|one| one.estimate.standing).collect();
    let ranking = Ranking::new(&timings.iter().collect::<Vec<_>>(), &standings, confidence, study.interval);
    Ok(Contest { comparisons, ranking })
}

/// The speedup of each design over the baseline, on each trace.
pub fn speedups<'a>(cases: &'a [Case], pairing: &Pairing, study: &Study) -> anyhow::Result<Speedups<'a>> {
    let traces = grouped_by(pairs(cases, pairing.baseline.as_deref(), study)?, |(base, _)| base.trace_id());
    let tests: usize = traces.iter().map(|others| others.len() * (others.len() + 1) / 2).sum();
    let of_each = study.confidence_of_each(tests, pairing.bonferroni);
    let contests =
        traces.iter().map(|pairs| contest(pairs, of_each, study)).collect::<anyhow::Result<_>>()?;
    Ok(Speedups { contests, confidence: study.confidence, is_corrected: pairing.bonferroni })
}
