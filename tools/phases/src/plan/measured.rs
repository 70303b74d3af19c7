//! Units tables, summed by interval: cycles to judge a clustering by, and counters to cluster.

use simstrata_format::table::Series;
use simstrata_format::vectors::Row;

use super::layout::Layout;
use crate::space::PhaseError;

/// The series of a table's first run, with those of `config` first.
pub fn first_run(mut table: Vec<Series>, config: Option<&str>) -> Result<Vec<Series>, PhaseError> {
    let first = table.first().map(|series| series.run);
    table.retain(|series| Some(series.run) == first);
    if let Some(name) = config {
        require!(table.iter().any(|series| series.config == name), "no row is of `{name}`");
        table.sort_by_key(|series| series.config != name);
    }
    Ok(table)
}

/// `values` for each instruction of each interval that the series has measured whole.
fn rates(series: &Series, values: &[f64], layout: &Layout) -> Vec<Option<f64>> {
    let mut sums = vec![(0, 0.0); layout.intervals()];
    for (window, value) in series.windows.iter().zip(values) {
        if let Some(interval) = layout.interval_of(window.start..window.end()) {
            sums[interval] = (sums[interval].0 + window.instructions, sums[interval].1 + value);
        }
    }
    let rate = |(interval, (instructions, sum)): (usize, (u64, f64))| {
        (instructions == layout.length(interval)).then(|| sum / instructions as f64)
    };
    sums.into_iter().enumerate().map(rate).collect()
}

/// The CPI of some or all intervals on one configuration.
pub(super) struct Cpi {
    pub(super) config: String,
    pub(super) of_interval: Vec<Option<f64>>,
}

/// The measured CPI of intervals, on at least one configuration. The first steers the choice of windows.
pub struct Cycles(pub(super) Vec<Cpi>);

impl Cycles {
    /// Of those series of `table` that are about the trace of `layout`.
    pub fn new(table: Vec<Series>, layout: &Layout) -> Result<Self, PhaseError> {
        let mut cpis = Vec::new();
        for series in table.into_iter().filter(|series| layout.may_be_of(&series.trace)) {
            let of_interval = rates(&series, &series.cycles, layout);
            require!(
                of_interval.iter().flatten().count() >= layout.intervals().min(2),
                "its rows make up fewer than two whole intervals; run `ooo-replay --unit {}`, or a plan of these vectors",
                layout.length(0)
            );
            require!(of_interval.iter().flatten().any(|&cpi| cpi > 0.0), "the intervals have no cycles");
            cpis.push(Cpi { config: series.config, of_interval });
        }
        require!(!cpis.is_empty(), "the table is of another trace than the vectors");
        Ok(Self(cpis))
    }

    pub(super) fn steering(&self) -> &[Option<f64>] {
        &self.0[0].of_interval
    }
}

/// A vector for each interval: its cycles and each of its counters, for each instruction.
pub fn counter_rows(series: &Series, layout: &Layout) -> Result<Vec<Row>, PhaseError> {
    require!(layout.may_be_of(&series.trace), "the table is of another trace than the vectors");
    let columns = [&series.cycles].into_iter().chain(series.counters.iter().map(|(_, values)| values));
    let columns: Vec<_> = columns.map(|values| rates(series, values, layout)).collect();
    let row = |interval: usize| {
        let entry = |(dimension, rates): (u32, &Vec<Option<f64>>)| Some((dimension, rates[interval]? as f32));
        let entries: Vec<_> = (1..).zip(&columns).map_while(entry).collect();
        require!(
            entries.len() == columns.len(),
            "its rows do not make up interval {interval}; use a full run, with a --unit that divides the interval"
        );
        require!(
            entries.iter().all(|(_, rate)| rate.is_finite()),
            "a counter of interval {interval} is too large"
        );
        Ok(Row::new(&entries))
    };
    (0..layout.intervals()).map(row).collect()
}
