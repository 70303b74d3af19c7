//! Writes measurements as a units table.

use simstrata_format::table::{Series, TraceLabel, Window, write_units};
use simstrata_machine::Counters;
use simstrata_replay::Measurement;

use super::designs::{Design, blank_series};
use crate::output::Output;

pub(super) fn write_rows(
    out: &mut Output,
    label: &TraceLabel,
    designs: &[Design],
    windows: &[Window],
    measurements: &[Vec<Measurement>],
) -> anyhow::Result<()> {
    let series = |(mut series, rows): (Series, &Vec<Measurement>)| {
        (series.windows, series.cycles) = (windows.to_vec(), rows.iter().map(|row| row.cycles).collect());
        series.counters = Counters::COLUMNS.iter().map(|column| (column.0.to_owned(), Vec::new())).collect();
        for row in rows {
            series
                .counters
                .iter_mut()
                .zip(row.counters.values(row.cycles))
                .for_each(|((_, column), value)| column.push(value));
        }
        series
    };
    Ok(write_units(
        out,
        &blank_series(designs, label).into_iter().zip(measurements).map(series).collect::<Vec<_>>(),
    )?)
}
