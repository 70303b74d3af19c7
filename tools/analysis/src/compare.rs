//! Whether the difference between two designs' runs is more than chance.

use anyhow::{Context, ensure};
use simstrata_stats::{
    Moments, TTest, runs_for_significance, student_test, welch_test, wrong_conclusion_ratio,
};

use crate::case::{Case, by_trace};
use crate::pairs::pairs;
use crate::quantity::{Quantity, Timing, moments};
use crate::speedup::check_work;
use crate::study::Study;
use crate::variability::{check_spread, lone_run};

/// With more designs than this, all pairs are too many to read.
pub(crate) const MAX_DESIGNS: usize = 64;

/// The runs of one design against those of another.
pub struct Difference<'a> {
    /// The design that the other is compared with.
    pub base: &'a Case,
    /// The other design.
    pub case: &'a Case,
    /// The unit of their measure.
    pub unit: String,
    /// The runs of `base`.
    pub base_runs: Moments,
    /// The runs of `case`.
    pub runs: Moments,
    /// The starting points of each run.
    pub starts: usize,
    /// The share of pairs of single runs that rank the two against their means.
    pub wrong_conclusions: Option<f64>,
    /// Student's test, which takes the variances for equal.
    pub student: TTest,
    /// Welch's test, which does not.
    pub welch: TTest,
    /// The accepted chance of seeing a difference where there is none.
    pub significance: f64,
    /// The runs of each that a one-sided test needs, unless the means are the same.
    pub needed: Option<u64>,
    /// The same for a two-sided test.
    pub needed_two_sided: Option<u64>,
}

impl Difference<'_> {
    /// The mean of `base` over that of `case`.
    pub fn speedup(&self) -> f64 {
        self.base_runs.mean / self.runs.mean
    }

    /// Whether Welch's two-sided test shows a difference.
    pub fn is_significant(&self) -> bool {
        self.welch.two_sided < self.significance
    }
}

/// The tests of all chosen pairs.
pub struct Differences<'a> {
    /// Each pair.
    pub pairs: Vec<Difference<'a>>,
    /// Whether some runs measure only stretches of their trace.
    pub is_sampled: bool,
}

/// The measure of each run, as a mean over its starting points.
fn run_measures(case: &Case) -> anyhow::Result<(Vec<f64>, String)> {
    let measure = case.measure()?;
    let mut totals = case.totals(&measure.values);
    let rows_stood_for = case.totals(&vec![1.0; measure.values.len()]);
    totals.iter_mut().zip(rows_stood_for).for_each(|(total, rows)| *total /= rows);
    Ok((totals, measure.unit))
}

/// Each design against the baseline, or without one against each that comes before it.
fn chosen_pairs<'a>(
    cases: &'a [Case],
    baseline: Option<&str>,
    study: &Study,
) -> anyhow::Result<Vec<(&'a Case, &'a Case)>> {
    let with_baseline = pairs(cases, baseline, study)?;
    if baseline.is_some() {
        return Ok(with_baseline);
    }
    let mut all = Vec::new();
    for designs in by_trace(cases) {
        ensure!(
            designs.len() <= MAX_DESIGNS,
            "over {MAX_DESIGNS} designs make too many pairs; name a --baseline"
        );
        for (place, &base) in designs.iter().enumerate() {
            all.extend(designs[place + 1..].iter().map(|&other| (base, other)));
        }
    }
    Ok(all)
}

fn difference<'a>(
    base: &'a Case,
    case: &'a Case,
    significance: f64,
    study: &Study,
) -> anyhow::Result<Difference<'a>> {
    // This refuses what cannot be compared, as different windows or units.
    Quantity::speedup(&Timing::of(base)?, &Timing::of(case)?)?;
    let ((mut before, unit), (mut after, _)) = (run_measures(base)?, run_measures(case)?);
    if base.windows() != case.windows() {
        // Runs that are cut into different rows compare as wholes.
        (before, after) = (base.totals(&base.measure()?.values), case.totals(&case.measure()?.values));
    }
    let base_runs = moments(base, &before).with_context(|| lone_run(base))?;
    let runs = moments(case, &after).with_context(|| lone_run(case))?;
    check_work(base, case, study);
    check_spread(base, base_runs.deviation, study);
    check_spread(case, runs.deviation, study);
    Ok(Difference {
        base,
        case,
        unit,
        base_runs,
        runs,
        starts: case.windows().len(),
        wrong_conclusions: wrong_conclusion_ratio(&before, &after)
            .filter(|_| before.len() > 1 && after.len() > 1),
        student: student_test(base_runs, runs),
        welch: welch_test(base_runs, runs),
        significance,
        needed: runs_for_significance(base_runs, runs, significance),
        needed_two_sided: runs_for_significance(base_runs, runs, significance / 2.0),
    })
}

/// Tests each design against the baseline, or every pair if none is named.
pub fn differences<'a>(
    cases: &'a [Case],
    baseline: Option<&str>,
    significance: Option<f64>,
    study: &Study,
) -> anyhow::Result<Differences<'a>> {
    let test = |(base, case)| difference(base, case, study.significance(significance), study);
    Ok(Differences {
        pairs: chosen_pairs(cases, baseline, study)?.into_iter().map(test).collect::<anyhow::Result<_>>()?,
        is_sampled: cases.iter().any(|case| case.windows().len() > 1 && !case.is_full()),
    })
}
