//! Whether a few long units are as good as many short ones.

use anyhow::{Context, ensure};
use simstrata_stats::{autocorrelation, grouped_variation, unit_size_factor};

use crate::case::Case;
use crate::quantity::mean;

/// The fewest windows, and the fewest units of the trace, for which a unit size is considered.
const LEAST_UNITS: usize = 2;

/// How alike the CPIs of a full run's units are, by the distance between them.
pub struct Autocorrelation<'a> {
    /// What it is of.
    pub case: &'a Case,
    /// The instructions of a unit.
    pub unit: u64,
    /// The correlation at each lag, from 1.
    pub correlations: Vec<f64>,
}

/// What follows from the correlations up to a lag of j units.
pub struct Lag {
    /// The lag j.
    pub lag: usize,
    /// Whether j is one of 1, 2, 5, 10, 20 and so on.
    pub is_round: bool,
    /// The correlation at that lag.
    pub correlation: f64,
    /// The error with units j times as long, over that with j times as many.
    pub factor: f64,
    /// The error with units j times as long, over the present one.
    pub longer_units: f64,
    /// The error with j times as many units, over the present one.
    pub more_units: f64,
}

/// One way to spend a budget of instructions.
pub struct Choice {
    /// The instructions of a unit.
    pub unit: u64,
    /// The windows that the budget buys.
    pub windows: usize,
    /// The relative standard error of their mean.
    pub error: f64,
}

/// The ways to sample one case within a budget.
pub struct UnitSizes<'a> {
    /// What they are for.
    pub case: &'a Case,
    /// The choices, from the shortest unit up.
    pub choices: Vec<Choice>,
    /// The unit of the choice with the least error.
    pub best: u64,
    /// Whether the budget buys every unit of the trace.
    pub is_whole: bool,
}

/// The CPI of each whole unit of a full run, and the size of those.
pub(crate) fn time_series(case: &Case) -> anyhow::Result<(Vec<f64>, u64)> {
    let windows = case.shared_windows().unwrap_or_default();
    let unit = case.windows()[0].instructions;
    let whole = windows.iter().take_while(|window| window.instructions == unit).count();
    ensure!(
        case.is_full() && whole + 1 >= windows.len() && whole > 2,
        "`{}` is not a full run in three or more equal rows; run ooo-replay with --unit alone",
        case.config()
    );
    let instructions = case.instructions().unwrap_or_default();
    let (cycles, instructions) = (case.means(&case.rows.cycles), case.means(&instructions));
    Ok((
        cycles[..whole].iter().zip(&*instructions).map(|(cycles, count)| cycles / count.max(1.0)).collect(),
        unit,
    ))
}

/// 1, 2, 5, 10, 20, 50 and so on.
fn round_numbers() -> impl Iterator<Item = usize> {
    (0..18).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)))
}

impl<'a> Autocorrelation<'a> {
    /// From a [`time_series`] of `case`. Returns `None` if that does not vary.
    pub(crate) fn of(case: &'a Case, (values, unit): (Vec<f64>, u64), lags: usize) -> Option<Self> {
        Some(Self { case, unit, correlations: autocorrelation(&values, lags.min(values.len() - 1))? })
    }

    /// Each lag, from 1.
    pub fn lags(&self) -> impl Iterator<Item = Lag> {
        (1..).zip(&self.correlations).map(|(lag, &correlation)| {
            let (factor, more_units) = (unit_size_factor(&self.correlations, lag), 1.0 / (lag as f64).sqrt());
            let is_round = round_numbers().any(|round| round == lag);
            Lag { lag, is_round, correlation, factor, longer_units: factor * more_units, more_units }
        })
    }
}

/// The autocorrelation of each case, up to so many `lags`.
pub fn autocorrelations(cases: &[Case], lags: usize) -> anyhow::Result<Vec<Autocorrelation<'_>>> {
    let of = |case| {
        Autocorrelation::of(case, time_series(case)?, lags)
            .with_context(|| format!("the CPI of `{}` does not vary", case.config()))
    };
    cases.iter().map(of).collect()
}

/// How `budget` detailed instructions can sample each case, if each window costs `overhead` more than its own.
pub fn unit_sizes(cases: &[Case], budget: u64, overhead: u64) -> anyhow::Result<Vec<UnitSizes<'_>>> {
    let of = |case| {
        let (values, shortest) = time_series(case)?;
        let choice = |j: usize| {
            let (unit, population) = (shortest.checked_mul(j as u64)?, values.len() / j);
            let windows = Some(((budget / unit.saturating_add(overhead)) as usize).min(population))
                .filter(|&windows| windows >= LEAST_UNITS)?;
            // Long units leave a rest at the end of the trace. Taking them all does not measure it, and if its
            // CPI is unusual, then even their true mean is off.
            let covered = &values[..population * j];
            let unseen = (1.0 - windows as f64 / population as f64)
                .max(1.0 - covered.len() as f64 / values.len() as f64);
            let of_sampling = grouped_variation(&values, j)? * (unseen / windows as f64).sqrt();
            Some(Choice {
                unit,
                windows,
                error: of_sampling.max((mean(covered) / mean(&values) - 1.0).abs()),
            })
        };
        let choices: Vec<Choice> = round_numbers().map_while(choice).collect();
        let best = choices.iter().min_by(|a, b| a.error.total_cmp(&b.error));
        let best = best.context("--budget does not buy two windows of the table's units")?.unit;
        Ok(UnitSizes { case, is_whole: choices[0].windows == values.len(), choices, best })
    };
    cases.iter().map(of).collect()
}
