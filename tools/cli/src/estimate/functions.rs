//! `estimate functions`: where one design's cycles go, and where another gains or loses them.

use anyhow::{Context, ensure};
use clap::Args;
use rustc_hash::FxHashMap;
use serde_json::json;
use simstrata_format::table::{FunctionCosts, read_functions};
use simstrata_format::trace::Function;

use super::callgrind;
use super::case::grouped_by;
use super::result::cell;
use super::speedup::Baseline;
use crate::input::Input;
use crate::options::positive_count;
use crate::report::{Presentation, Report, grouped};

pub(super) const INSTRUCTIONS: usize = 0;
pub(super) const CYCLES: usize = 1;
const SHOWN: [&str; 3] = ["l1d_misses", "l2_misses", "mispredicts"];

#[derive(Args)]
pub(crate) struct Functions {
    /// Tables from ooo-replay --by-function
    #[arg(default_value = "-", value_name = "FILE")]
    tables: Vec<Input>,

    #[command(flatten)]
    baseline: Baseline,

    /// Only this configuration, and no difference
    #[arg(long, value_name = "NAME", conflicts_with = "baseline")]
    config: Option<String>,

    /// The column to sort by, or by the change of which
    #[arg(long, value_name = "COLUMN", default_value = "cycles")]
    sort: String,

    /// The functions in the table. JSON, CSV and callgrind's format have all
    #[arg(long, value_name = "N", default_value = "20", value_parser = positive_count)]
    top: u64,

    /// Write callgrind's format, for KCachegrind and callgrind_annotate
    #[arg(long, group = "form", help_heading = "Output")]
    callgrind: bool,

    #[command(flatten)]
    presentation: Presentation,
}

/// One design's functions, perhaps beside those of a baseline.
pub(super) struct Profile<'a> {
    pub(super) costs: &'a FunctionCosts,
    pub(super) base: Option<&'a FunctionCosts>,
    pub(super) rows: Vec<Row<'a>>,
}

pub(super) struct Row<'a> {
    pub(super) function: &'a Function,
    pub(super) own: &'a [f64],
    pub(super) base: Option<&'a [f64]>,
}

impl Row<'_> {
    /// A column's value, or its change from the baseline.
    pub(super) fn change(&self, column: usize) -> f64 {
        self.own[column] - self.base.map_or(0.0, |base| base[column])
    }
}

fn total_cycles(costs: &FunctionCosts) -> f64 {
    costs.functions.iter().map(|(_, numbers)| numbers[CYCLES]).sum()
}

impl<'a> Profile<'a> {
    fn new(costs: &'a FunctionCosts, base: Option<&'a FunctionCosts>, sort: &str) -> anyhow::Result<Self> {
        let column = costs.columns.iter().position(|name| name == sort);
        let column = column.with_context(|| {
            format!("there is no column `{sort}`; there are {}", costs.columns.join(", "))
        })?;
        let of_base: FxHashMap<&Function, &[f64]> = base
            .iter()
            .flat_map(|base| &base.functions)
            .map(|(name, numbers)| (name, &numbers[..]))
            .collect();
        let row = |(function, own): &'a (Function, Vec<f64>)| Row {
            function,
            own,
            base: of_base.get(function).copied(),
        };
        let mut rows: Vec<Row> = costs.functions.iter().map(row).collect();
        if let Some(base) = base {
            let is_paired = base.columns == costs.columns
                && of_base.len() == rows.len()
                && rows.iter().all(|row| row.base.is_some());
            ensure!(
                is_paired,
                "`{}` and `{}` have different functions or columns",
                base.config,
                costs.config
            );
        }
        rows.sort_by(|a, b| b.change(column).abs().total_cmp(&a.change(column).abs()));
        Ok(Self { costs, base, rows })
    }

    /// Gives each row's share of the cycles, or what its change is of the baseline's time.
    pub(super) fn shares(&self) -> impl Fn(&Row) -> f64 + use<> {
        let base = self.base.unwrap_or(self.costs);
        let (total, slowness) = (total_cycles(base).max(1.0), base.clock_mhz / self.costs.clock_mhz);
        move |row| (row.own[CYCLES] * slowness - row.base.map_or(0.0, |base| base[CYCLES])) / total
    }

    fn add_to(&self, report: &mut Report, top: usize) {
        let (Self { costs, base, rows }, share) = (self, self.shares());
        let signed = |change: f64| {
            format!(
                "{}{}",
                if change < 0.0 {
                    "-"
                } else if change > 0.0 {
                    "+"
                } else {
                    ""
                },
                grouped(change.abs() as u64)
            )
        };
        for (place, row) in rows.iter().enumerate() {
            let mut record = json!({
                "trace": costs.trace.name, "config": costs.config, "baseline": base.map(|base| &base.config),
                "function": row.function.name, "object": row.function.object,
            });
            record[if base.is_some() { "change_of_time" } else { "share" }] = json!(share(row));
            for (column, name) in costs.columns.iter().enumerate() {
                record[name] = json!(row.own[column]);
                if base.is_some() && column != INSTRUCTIONS {
                    record[format!("change_{name}")] = json!(row.change(column));
                }
            }
            report.records.push(record);
            if place < top {
                let cpi =
                    |numbers: &[f64]| format!("{:.3}", numbers[CYCLES] / numbers[INSTRUCTIONS].max(1.0));
                let mut cells =
                    [&costs.trace.name, &costs.config, &row.function.to_string(), &row.function.object]
                        .map(String::clone)
                        .to_vec();
                cells.extend(match row.base {
                    None => [
                        format!("{:.1}%", 100.0 * share(row)),
                        grouped(row.own[CYCLES] as u64),
                        grouped(row.own[INSTRUCTIONS] as u64),
                    ],
                    Some(base) => {
                        [format!("{:+.2}%", 100.0 * share(row)), signed(row.change(CYCLES)), cpi(base)]
                    }
                });
                cells.push(cpi(row.own));
                let count = |column| {
                    if base.is_some() { signed(row.change(column)) } else { grouped(row.own[column] as u64) }
                };
                cells.extend(
                    SHOWN.map(|name| cell(costs.columns.iter().position(|found| found == name), count)),
                );
                report.table.push(cells);
            }
        }
        let (count, trace, config) = (rows.len(), &costs.trace.name, &costs.config);
        let (shown, all) = (
            100.0 * rows.iter().take(top).map(&share).sum::<f64>(),
            100.0 * rows.iter().map(&share).sum::<f64>(),
        );
        let these = format!("these {} of {count} functions", top.min(count));
        report.remarks.push(match base {
            None => format!(
                "On {trace}, {these} take {shown:.1}% of the {} cycles of {config}.",
                grouped(total_cycles(costs) as u64)
            ),
            Some(base) => format!(
                "On {trace}, {config} changes the time of {} by {all:+.2}%, and {these} by {shown:+.2}%.",
                base.config
            ),
        });
    }
}

/// Each design against its trace's baseline, or alone if no trace has two.
pub(super) fn profiles<'a>(
    all: &[&'a FunctionCosts],
    baseline: Option<&str>,
    sort: &str,
) -> anyhow::Result<Vec<Profile<'a>>> {
    let traces = grouped_by(all.iter().copied(), |costs| costs.trace.id.as_str());
    if baseline.is_none() && traces.len() == all.len() {
        return all.iter().map(|costs| Profile::new(costs, None, sort)).collect();
    }
    let (name, mut profiles) = (baseline.unwrap_or(&all[0].config), Vec::new());
    for mut designs in traces {
        let (trace, place) = (&designs[0].trace.name, designs.iter().position(|costs| costs.config == name));
        let base = designs.remove(place.with_context(|| format!("`{trace}` has no configuration `{name}`"))?);
        ensure!(!designs.is_empty(), "`{trace}` has only the baseline `{name}`; --config shows that alone");
        for costs in designs {
            profiles.push(Profile::new(costs, Some(base), sort)?);
        }
    }
    Ok(profiles)
}

pub(super) fn report(profiles: &[Profile], top: usize) -> Report {
    let (numbers, prefix) = match profiles[0].base {
        None => (["share", "cycles", "instructions"], ""),
        Some(_) => (["Δtime", "Δcycles", "baseline CPI"], "Δ"),
    };
    let headings =
        ["trace", "config", "function", "object"].into_iter().chain(numbers).chain(["CPI"]).map(String::from);
    let mut report = Report::new(headings.chain(SHOWN.map(|name| format!("{prefix}{name}"))), 4);
    profiles.iter().for_each(|profile| profile.add_to(&mut report, top));
    report.drop_column_if("trace", |trace| trace == profiles[0].costs.trace.name);
    report.drop_column_if("config", |config| config == profiles[0].costs.config);
    report
}

impl Functions {
    pub(super) fn run(&self) -> anyhow::Result<()> {
        let mut all = Vec::new();
        for input in &self.tables {
            all.extend(read_functions(input.open()?).context(input.clone())?);
        }
        let chosen: Vec<_> = all
            .iter()
            .filter(|costs| self.config.as_ref().is_none_or(|name| *name == costs.config))
            .collect();
        ensure!(
            !chosen.is_empty(),
            "--config names no configuration of the table; the first is `{}`",
            all[0].config
        );
        let profiles = profiles(&chosen, self.baseline.baseline.as_deref(), &self.sort)?;
        if !self.callgrind {
            return self.presentation.show(&report(&profiles, self.top as usize));
        }
        let [profile] = &profiles[..] else {
            anyhow::bail!(
                "callgrind's format holds one trace on one or two configurations; --config picks one"
            )
        };
        let mut out = self.presentation.destination.text()?;
        callgrind::write(&mut out, profile)?;
        out.commit()
    }
}
