//! Turns measurements into the rows of a units table or of a function table.

use std::collections::BTreeMap;

use simstrata_format::quantity::parse_size;
use simstrata_format::table::{FunctionCosts, Provenance, Series, SliceSource, TraceLabel, ignored};
use simstrata_format::trace::{Header, Summary};
use simstrata_machine::Counters;
use simstrata_machine::config::Config;

use crate::designs::Design;
use crate::provenance;
use crate::run::attribution::Attributed;
use crate::run::{Measurement, Results};

/// Every row is held in memory until the table is written, so a run may ask for no more than these.
pub const MAX_ROWS: u64 = 10_000_000;

/// What rows are about, and how they were made, as far as that is the same for every design.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Subject {
    /// The thread, or the threads, that ran.
    pub label: TraceLabel,
    /// How they ran.
    pub provenance: Provenance,
    /// For a synthetic trace, the locality of the machine whose outcomes it has.
    pub(crate) profiled: Option<BTreeMap<String, String>>,
}

impl Subject {
    /// A full run, with this `seed`, of a `thread` that the trace has.
    pub fn of_thread(header: &Header, summary: &Summary, thread: u32, seed: u64) -> Self {
        let (own, mut name) = (&summary.threads[thread as usize], header.name.clone());
        if summary.threads.len() > 1 {
            name += &format!("/thread{thread}");
        }
        let label = TraceLabel { name, id: own.id.clone(), instructions: own.counts.instructions };
        let profiled = header.synthetic.as_ref().map(|synthetic| synthetic.locality.clone());
        Self { label, provenance: provenance::of_thread(header, summary, thread, seed), profiled }
    }

    /// Makes the `results` of a slice those of the trace that it was cut from. The rows of all slices together
    /// are then those of the plan that they were cut by.
    pub fn move_to(&mut self, source: &SliceSource, results: &mut Results) {
        self.label = source.trace.clone();
        results.covariates.clear();
        for window in &mut results.windows {
            self.provenance = provenance::of_slice(std::mem::take(&mut self.provenance), window, source);
            *window = source.window;
        }
    }

    /// What the rows of the design at `place` among `designs` say of themselves.
    fn provenance_of(&self, designs: &[Design], place: usize) -> Provenance {
        let mut made = self.provenance.clone();
        (made.config_position, made.config_count) = (Some(place as u64 + 1), Some(designs.len() as u64));
        let hidden = self.profiled.as_ref().and_then(|profiled| designs[place].hidden_by(profiled)).map(|named| {
            format!("the change of {named} has no effect, since a synthetic trace keeps the profiled misses and mispredictions; profile the program on this machine too")
        });
        made.ignored_settings = ignored::cell(&[&designs[place].ignored, hidden.as_slice()].concat());
        if made.sampling.is_some_and(provenance::is_sample) {
            made.structures = Some(provenance::structures(&designs[place].config));
        }
        made
    }
}

/// Each design's rows on a trace, before there are any. A parameter in any design's name gets a column.
pub(crate) fn blank_series(subject: &Subject, designs: &[Design]) -> Vec<Series> {
    let mut keys: Vec<&str> = Vec::new();
    for setting in designs.iter().flat_map(|design| design.name.split('+').skip(1)) {
        keys.extend(setting.split_once('=').map(|(key, _)| key).filter(|key| !keys.contains(key)));
    }
    let series = |(place, design): (usize, &Design)| {
        let (mut series, listings) =
            (Series::new(subject.label.clone(), &design.name, &design.config.id()), design.config.list());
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
        series.provenance = subject.provenance_of(designs, place);
        series.parameters = keys.iter().filter_map(parameter).collect();
        series
    };
    designs.iter().enumerate().map(series).collect()
}

/// Each design's rows, from the `results` of those designs.
pub fn series(subject: &Subject, designs: &[Design], results: &Results) -> Vec<Series> {
    let fill = |(mut series, rows): (Series, &Vec<Measurement>)| {
        series.windows = results.windows.clone();
        series.covariates = results.covariates.clone();
        series.cycles = rows.iter().map(|row| row.cycles).collect();
        series.counters = Counters::COLUMNS.iter().map(|column| (column.0.to_owned(), Vec::new())).collect();
        for row in rows {
            let columns = series.counters.iter_mut().map(|(_, column)| column);
            columns.zip(row.counters.values(row.cycles)).for_each(|(column, value)| column.push(value));
        }
        series
    };
    blank_series(subject, designs).into_iter().zip(&results.measurements).map(fill).collect()
}

/// Each design's costs by function. The functions that cost the first design most come first.
pub fn function_costs(
    subject: &Subject,
    designs: &[Design],
    mut functions: Vec<Attributed>,
) -> Vec<FunctionCosts> {
    functions.sort_by(|a, b| b.costs[0][0].total_cmp(&a.costs[0][0]));
    let costs = |(place, Design { name, config, .. }): (usize, &Design)| {
        let counters = Counters::COLUMNS.iter().map(|column| column.0);
        let mut costs = FunctionCosts::new(
            subject.label.clone(),
            name,
            &config.id(),
            config.clock_mhz() as f64,
            counters,
        );
        let row = |one: &Attributed| {
            (one.function.clone(), [&[one.instructions as f64], &one.costs[place][..]].concat())
        };
        costs.provenance = subject.provenance_of(designs, place);
        costs.functions = functions.iter().map(row).collect();
        costs
    };
    designs.iter().enumerate().map(costs).collect()
}
