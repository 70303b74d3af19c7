//! Turns measurements into the rows of a units table or of a function table.

use simstrata_format::quantity::parse_size;
use simstrata_format::table::{FunctionCosts, Series, TraceLabel};
use simstrata_machine::Counters;
use simstrata_machine::config::Config;

use crate::designs::Design;
use crate::run::attribution::Attributed;
use crate::run::{Measurement, Results};

/// Every row is held in memory until the table is written, so a run may ask for no more than these.
pub const MAX_ROWS: u64 = 10_000_000;

/// Each design's rows on a trace, before there are any. A parameter in any design's name gets a column.
pub(crate) fn blank_series(label: &TraceLabel, designs: &[Design]) -> Vec<Series> {
    let mut keys: Vec<&str> = Vec::new();
    for setting in designs.iter().flat_map(|design| design.name.split('+').skip(1)) {
        keys.extend(setting.split_once('=').map(|(key, _)| key).filter(|key| !keys.contains(key)));
    }
    let series = |design: &Design| {
        let (mut series, listings) =
            (Series::new(label.clone(), &design.name, &design.config.id()), design.config.list());
        let parameter = |&key: &&str| {
            // The shorthand for all widths has no value of its own.
            let listed = if key == "core.width" { "core.dispatch_width" } else { Config::listed_name(key) };
            let value = &listings.iter().find(|listing| listing.key == listed)?.value;
            Some((
                key.to_owned(),
                parse_size(value).map_or_else(|_| value.clone(), |bytes| bytes.to_string()),
            ))
        };
        series.clock_mhz = Some(design.config.clock_mhz() as f64);
        series.parameters = keys.iter().filter_map(parameter).collect();
        series
    };
    designs.iter().map(series).collect()
}

/// Each design's rows, from the `results` of those designs on the trace `label`.
pub fn series(label: &TraceLabel, designs: &[Design], results: &Results) -> Vec<Series> {
    let fill = |(mut series, rows): (Series, &Vec<Measurement>)| {
        series.windows = results.windows.clone();
        series.cycles = rows.iter().map(|row| row.cycles).collect();
        series.counters = Counters::COLUMNS.iter().map(|column| (column.0.to_owned(), Vec::new())).collect();
        for row in rows {
            let columns = series.counters.iter_mut().map(|(_, column)| column);
            columns.zip(row.counters.values(row.cycles)).for_each(|(column, value)| column.push(value));
        }
        series
    };
    blank_series(label, designs).into_iter().zip(&results.measurements).map(fill).collect()
}

/// Each design's costs by function. The functions that cost the first design most come first.
pub fn function_costs(
    label: &TraceLabel,
    designs: &[Design],
    mut functions: Vec<Attributed>,
) -> Vec<FunctionCosts> {
    functions.sort_by(|a, b| b.costs[0][0].total_cmp(&a.costs[0][0]));
    let costs = |(place, Design { name, config, .. }): (usize, &Design)| {
        let counters = Counters::COLUMNS.iter().map(|column| column.0);
        let mut costs =
            FunctionCosts::new(label.clone(), name, &config.id(), config.clock_mhz() as f64, counters);
        let row = |one: &Attributed| {
            (one.function.clone(), [&[one.instructions as f64], &one.costs[place][..]].concat())
        };
        costs.functions = functions.iter().map(row).collect();
        costs
    };
    designs.iter().enumerate().map(costs).collect()
}
