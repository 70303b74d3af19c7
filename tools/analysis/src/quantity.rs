//! A CPI, a rate or a speedup, with its two errors: that of sampling windows, and that between runs.

use std::borrow::Cow;
use std::collections::HashSet;

use anyhow::{Context, ensure};
use simstrata_format::table::Window;
use simstrata_stats::{Interval, Moments, Ratio, Variance, regression_estimate};

use crate::case::{Case, observations};
use crate::change;
use crate::limits::{Limit, is_unbroken};
use crate::warning::Caveat;

/// What is known of the error of an estimate, from the most to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// There is none.
    Exact,
    /// Every instruction ran, but in pieces with a start each, or the trace has a [`Limit`].
    Unsampled,
    /// Windows or runs show how large it is.
    Estimated,
    /// Nothing shows how large the error is.
    Unknown,
}

#[derive(Clone)]
pub(crate) struct Quantity {
    pub(crate) value: f64,
    pub(crate) standing: Standing,
    /// The estimate from the windows, if the runs share them.
    pub(crate) ratio: Option<Ratio>,
    /// Whether that has an interval which counts beside `noise`.
    is_sampled: bool,
    noise: Option<Variance>,
    pub(crate) caveat: Option<Caveat>,
    pub(crate) limits: Vec<Limit>,
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    Moments::of(values).map_or(values[0], |moments| moments.mean)
}

impl Quantity {
    /// `between_runs` is the variance that the runs of `cases` show in `value`.
    ///
    /// Windows and runs make a sample in two stages (Cochran, 10.3). The variance between windows holds
    /// the runs' noise already, but for the share of the trace that was measured.
    fn new(cases: &[&Case], value: f64, ratio: Option<Ratio>, between_runs: Option<Variance>) -> Self {
        let case = cases[cases.len() - 1];
        let mut quantity = Self {
            value,
            standing: Standing::Estimated,
            ratio,
            is_sampled: false,
            noise: between_runs,
            caveat: None,
            limits: Limit::union(cases.iter().flat_map(|case| case.limits())),
        };
        let sample = ratio.filter(|_| case.foreign.is_none() && !case.is_full());
        let of_measured_share = between_runs.map(|noise| noise.scaled(case.fraction()));
        match sample.map(|ratio| (ratio, ratio.variance)) {
            None => {}
            Some((_, None)) if between_runs.is_some() => quantity.caveat = Some(Caveat::OneStart),
            Some((_, Some(variance))) if case.has_starting_points() => {
                let strata: HashSet<u64> = case.windows().iter().map(|window| window.stratum).collect();
                let between_starts = Variance::new(variance, (case.windows().len() - strata.len()) as f64);
                quantity.noise =
                    Some(of_measured_share.map_or(between_starts, |noise| noise + between_starts));
            }
            Some((ratio, variance)) => {
                (quantity.is_sampled, quantity.noise) = (variance.is_some(), of_measured_share);
                quantity.caveat = ratio.doubt().map(Caveat::Sample);
            }
        }
        if !case.points().is_empty() {
            let usual = if between_runs.is_some() { Caveat::RunsOfPoints } else { Caveat::OnePoint };
            let fault = cases.iter().find_map(|case| case.foreign.as_ref()?.warning.clone());
            quantity.caveat = Some(fault.map_or(usual, Caveat::Weights));
        }
        let is_lone = cases.iter().any(|case| case.is_threaded() && case.runs.len() == 1);
        if is_lone {
            quantity.caveat = Some(Caveat::OneThreadedRun);
        } else if case.is_threaded() && value > 0.0 && between_runs.is_some_and(|noise| noise.value() == 0.0)
        {
            quantity.caveat = Some(Caveat::IdenticalRuns);
        }
        quantity.standing = match quantity.noise {
            _ if is_lone && sample.is_none_or(|ratio| ratio.variance.is_none()) => Standing::Unknown,
            Some(_) => Standing::Estimated,
            None if quantity.is_sampled => Standing::Estimated,
            None if case.foreign.is_some() || !case.is_full() => Standing::Unknown,
            None if quantity.limits.iter().any(|limit| matches!(limit, Limit::Cold(_))) => Standing::Unknown,
            None if !quantity.limits.iter().all(Limit::allows_exactness) => Standing::Unsampled,
            None if !cases.iter().all(|case| is_unbroken(&case.rows)) => Standing::Unsampled,
            None => Standing::Exact,
        };
        quantity
    }

    /// The total of one column over that of another. Returns `None` if the second is 0.
    pub(crate) fn of(case: &Case, above: &[f64], below: &[f64]) -> Option<Self> {
        let (tops, bottoms) = (case.totals(above), case.totals(below));
        let bottom = Some(mean(&bottoms)).filter(|&bottom| bottom > 0.0)?;
        let value = mean(&tops) / bottom;
        let residuals: Vec<f64> =
            tops.iter().zip(&bottoms).map(|(top, own)| (top - value * own) / bottom).collect();
        let units = case
            .shared_windows()
            .map(|windows| observations(windows, &case.means(above), &case.means(below)));
        let ratio = units.and_then(|units| regression_estimate(&units, case.calibration.as_deref()));
        Some(Self::new(&[case], value, ratio, Moments::of(&residuals).map(|runs| runs.variance_of_mean())))
    }

    pub(crate) fn cpi(case: &Case) -> anyhow::Result<Self> {
        let lack =
            |what| format!("{} has no {what}, and so no CPI; `estimate list` shows what it has", case.name());
        let cycles = case.cycles().with_context(|| lack("cycles"))?;
        let cpi = case.instructions().and_then(|instructions| Self::of(case, cycles, &instructions));
        cpi.with_context(|| lack("instructions"))
    }

    /// The baseline's time over the other's. Windows are paired, and runs are not: two designs take
    /// different paths even from one seed.
    pub(crate) fn speedup(base: &Timing, other: &Timing) -> anyhow::Result<Self> {
        let names = || format!("`{}` and `{}`", base.case.config(), other.case.config());
        let trace = other.case.trace();
        ensure!(
            base.unit == other.unit,
            "on `{trace}`, {} are in {} and in {}",
            names(),
            base.unit,
            other.unit
        );
        ensure!(
            base.case.points() == other.case.points(),
            "{} ran different simulation points of `{trace}`, so they cannot be compared",
            names()
        );
        for timing in [other, base] {
            ensure!(timing.total > 0.0, "`{}` took no cycles on `{trace}`", timing.case.config());
        }
        let ratio = match (&base.windows, &other.windows) {
            (Some((windows, above)), Some((others, below))) if windows == others => {
                let units = observations(windows, above, below);
                let ratio = regression_estimate(&units, base.case.calibration.as_deref());
                ratio.map(|ratio| ratio.across(change::between(base.case, other.case), &units))
            }
            // Full runs compare however each is cut into rows, and so do runs with a sample each.
            _ if [base, other].iter().all(|timing| timing.case.is_full() || timing.windows.is_none()) => None,
            _ => anyhow::bail!(
                "{} ran different windows of `{trace}`; run both in one ooo-replay, or with one plan",
                names()
            ),
        };
        let value = base.total / other.total;
        let noise = match (base.noise, other.noise) {
            (Some(one), Some(another)) => Some(one + another),
            // One run of one thread on our machines has no noise. Of another tool's, that is not known.
            (one, another) => one.or(another).filter(|_| other.case.foreign.is_none()),
        };
        let cases = if other.case.is_full() && !base.case.is_full() {
            [other.case, base.case]
        } else {
            [base.case, other.case]
        };
        Ok(Self::new(&cases, value, ratio, noise.map(|relative| relative.scaled(value * value))))
    }

    pub(crate) fn half_width(&self, confidence: f64, interval: Interval) -> Option<f64> {
        let of_sample =
            self.ratio.filter(|_| self.is_sampled).and_then(|ratio| ratio.half_width(confidence, interval));
        let of_runs = self.noise.map_or(0.0, |noise| noise.half_width(confidence));
        (self.standing != Standing::Unknown).then(|| of_sample.unwrap_or(0.0).hypot(of_runs))
    }
}

/// What a speedup needs of each of its two cases.
pub(crate) struct Timing<'a> {
    pub(crate) case: &'a Case,
    unit: String,
    /// The windows that its runs share, and the mean measure of each.
    windows: Option<(&'a [Window], Vec<f64>)>,
    /// The measure over the whole trace, as the mean of the runs.
    pub(crate) total: f64,
    /// The variance between runs of that mean, over its square.
    noise: Option<Variance>,
}

impl<'a> Timing<'a> {
    pub(crate) fn of(case: &'a Case) -> anyhow::Result<Self> {
        let measure = case.measure()?;
        let totals = case.totals(&measure.values);
        let total = mean(&totals);
        let noise = moments(case, &totals).map(|runs| runs.variance_of_mean().scaled(total.powi(-2)));
        let windows =
            case.shared_windows().map(|windows| (windows, Cow::into_owned(case.means(&measure.values))));
        Ok(Self { case, unit: measure.unit, windows, total, noise })
    }
}

/// The moments of `times`, one for each run of `case`, or else those that its tool has reported.
pub(crate) fn moments(case: &Case, times: &[f64]) -> Option<Moments> {
    Moments::of(times).or_else(|| {
        let spread = case.foreign.as_ref()?.spread?;
        Moments::new(spread.runs?, times[0], spread.deviation)
    })
}
