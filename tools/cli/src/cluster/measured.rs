//! Units tables, summed by interval: cycles to judge a clustering by, and counters to cluster.

use anyhow::{Context, bail, ensure};
use simstrata_format::table::{Series, Units};
use simstrata_format::vectors::Row;

use super::flags::Command;
use super::layout::Layout;
use crate::input::Input;

/// The series of a table's first run, with the one that `--config` names first.
pub(super) fn read_series(input: &Input, args: &Command) -> anyhow::Result<Vec<Series>> {
    let mut units = Units::default();
    units.read(input.open()?).context(input.clone())?;
    let mut all = units.finish().context(input.clone())?;
    let first_run = all[0].run;
    all.retain(|series| series.run == first_run);
    if let Some(name) = &args.measuring.config {
        ensure!(all.iter().any(|series| series.config == *name), "{input}: no row is of `{name}`");
        all.sort_by_key(|series| series.config != *name);
    }
    Ok(all)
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

/// At least one configuration. The first steers the choice.
pub(super) struct Cycles(pub(super) Vec<Cpi>);

impl Cycles {
    pub(super) fn read(input: &Input, args: &Command, layout: &Layout) -> anyhow::Result<Self> {
        let mut cpis = Vec::new();
        for series in read_series(input, args)?.into_iter().filter(|series| layout.may_be_of(&series.trace)) {
            let of_interval = rates(&series, &series.cycles, layout);
            ensure!(
                of_interval.iter().flatten().count() >= layout.intervals().min(2),
                "{input}: its rows make up fewer than two whole intervals; run `ooo-replay --unit {}`, or a plan of these vectors",
                layout.length(0)
            );
            ensure!(
                of_interval.iter().flatten().any(|&cpi| cpi > 0.0),
                "{input}: the intervals have no cycles"
            );
            cpis.push(Cpi { config: series.config, of_interval });
        }
        ensure!(!cpis.is_empty(), "{input}: the table is of another trace than the vectors");
        Ok(Self(cpis))
    }

    pub(super) fn steering(&self) -> &[Option<f64>] {
        &self.0[0].of_interval
    }
}

/// A vector for each interval: its cycles and each of its counters, for each instruction.
pub(super) fn counter_rows(series: &Series, layout: &Layout) -> anyhow::Result<Vec<Row>> {
    ensure!(layout.may_be_of(&series.trace), "the table is of another trace than the vectors");
    let columns = [&series.cycles].into_iter().chain(series.counters.iter().map(|(_, values)| values));
    let columns: Vec<_> = columns.map(|values| rates(series, values, layout)).collect();
    let row = |interval: usize| {
        let entry = |(dimension, rates): (u32, &Vec<Option<f64>>)| Some((dimension, rates[interval]? as f32));
        match (1..).zip(&columns).map(entry).collect::<Option<Vec<_>>>() {
            Some(entries) if entries.iter().all(|(_, rate)| rate.is_finite()) => Ok(Row::new(&entries)),
            Some(_) => bail!("a counter of interval {interval} is too large"),
            None => bail!(
                "its rows do not make up interval {interval}; use a full run, with a --unit that divides the interval"
            ),
        }
    };
    (0..layout.intervals()).map(row).collect()
}
