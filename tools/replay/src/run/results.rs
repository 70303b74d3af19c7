//! What a plan came to, and the form in which the estimators take it.

use simstrata_format::table::Window;
use simstrata_stats::Observation;

use super::windows::Measurement;
use crate::ReplayError;
use crate::warming::summaries::Summaries;

/// What a plan, or a shard of it, came to.
#[non_exhaustive]
pub struct Results {
    /// The windows that were measured.
    pub windows: Vec<Window>,
    /// For each configuration, a measurement for each window.
    pub measurements: Vec<Vec<Measurement>>,
    /// For each window, the stand-ins' misses beyond the thread's mean. Only a sample that used summaries has them.
    pub(crate) covariates: Vec<Vec<f64>>,
}

impl Results {
    pub(crate) fn new(windows: Vec<Window>, measurements: Vec<Vec<Measurement>>) -> Self {
        Self { windows, measurements, covariates: Vec::new() }
    }

    /// The same with the covariates of its windows, if there are `summaries`.
    pub(crate) fn with_covariates(self, summaries: Option<&Summaries>) -> Result<Self, ReplayError> {
        let covariates = summaries.map(|summaries| summaries.covariates(&self.windows)).transpose()?;
        Ok(Self { covariates: covariates.unwrap_or_default(), ..self })
    }

    /// A full run of so many instructions, which has one of `totals` for each configuration.
    pub fn whole(instructions: u64, totals: &[Measurement]) -> Self {
        let measurements = totals.iter().map(|&total| vec![total]).collect();
        Self::new(vec![Window::exact(0, instructions)], measurements)
    }
}

/// The cycles of each of `rows`, or else its value of a counter.
pub(crate) fn column(rows: &[Measurement], counter: Option<&str>) -> Vec<f64> {
    rows.iter()
        .map(|row| counter.map_or(row.cycles, |name| row.counters.get(name).unwrap_or(0) as f64))
        .collect()
}

/// The windows' `numerators` over their `denominators`, or else over their instructions.
pub fn observations(
    windows: &[Window],
    numerators: &[f64],
    denominators: Option<&[f64]>,
) -> Vec<Observation> {
    let observe = |(row, window): (usize, &Window)| {
        let size = window.instructions as f64;
        let denominator = denominators.map_or(size, |denominators| denominators[row]);
        Observation {
            stratum: window.stratum,
            size,
            weight: window.weight,
            numerator: numerators[row],
            denominator,
        }
    };
    windows.iter().enumerate().map(observe).collect()
}
