//! Where the cycles go: results by function.

use anyhow::ensure;
use clap::Args;
use simstrata_format::table::{FunctionCosts, write_functions};
use simstrata_machine::Counters;
use simstrata_machine::config::Config;
use simstrata_replay::ReplayError;
use simstrata_replay::attribution::run_by_function;

use super::Command;
use super::designs::Design;
use super::profile::warn_of_forced_outcomes;
use crate::output::Output;
use crate::progress::instruction_bar;
use crate::tool::say;

#[derive(Args)]
#[command(next_help_heading = "Instead of a units table")]
pub(super) struct Attribution {
    /// Write a row for each function, for `estimate functions`
    #[arg(long)]
    by_function: bool,
}

impl Attribution {
    pub(super) fn is_asked(&self) -> bool {
        self.by_function
    }
}

pub(super) fn replay(
    args: &Command,
    designs: &[Design],
    configs: &[Config],
    out: &mut Output,
) -> anyhow::Result<()> {
    ensure!(
        args.extent.is_plain(),
        "--by-function runs every instruction, and so cannot go with a sample, a plan, segments, units or \
         shards; `eio-replay slice` cuts out a part"
    );
    let mut reader = args.trace.open_trace()?;
    warn_of_forced_outcomes(reader.header(), designs);
    let early = reader.summary().map(|summary| args.label(reader.header(), summary)).transpose()?;
    let bar = instruction_bar(early.as_ref().map(|label| label.instructions));
    let mut functions = run_by_function(&mut reader, args.thread, configs, args.seed, &|done| bar.inc(done))?;
    drop(bar);
    let summary = reader.finish().map_err(ReplayError::Trace)?;
    let label = early.map_or_else(|| args.label(reader.header(), &summary), Ok)?;
    if functions.iter().all(|one| one.function.name.is_empty()) {
        say(format_args!("{}: warning: the trace has no function's name", args.trace));
    }
    functions.sort_by(|a, b| b.costs[0][0].total_cmp(&a.costs[0][0]));
    let costs = |(place, Design { name, config }): (usize, &Design)| {
        let counters = Counters::COLUMNS.iter().map(|column| column.0);
        let mut costs =
            FunctionCosts::new(label.clone(), name, &config.id(), config.clock_mhz() as f64, counters);
        for one in &functions {
            costs
                .functions
                .push((one.function.clone(), [&[one.instructions as f64], &one.costs[place][..]].concat()));
        }
        costs
    };
    Ok(write_functions(out, &designs.iter().enumerate().map(costs).collect::<Vec<_>>())?)
}
