//! What a plan came to, and the form in which the estimators take it.

use simstrata_format::table::Window;
use simstrata_stats::Observation;

use super::windows::Measurement;

/// What a plan, or a shard of it, came to.
#[non_exhaustive]
pub struct Results {
    /// The windows that were measured.
    pub windows: Vec<Window>,
    /// For each configuration, a measurement for each window.
    pub measurements: Vec<Vec<Measurement>>,
}

impl Results {
    /// A full run of so many instructions, which has one of `totals` for each configuration.
    pub fn whole(instructions: u64, totals: &[Measurement]) -> Self {
        let measurements = totals.iter().map(|&total| vec![total]).collect();
        Self { windows: vec![Window::exact(0, instructions)], measurements }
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
