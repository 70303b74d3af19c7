//! `simstrata reproduce`: runs a stored units table again, and names what differs.
//!
//! `archive` finds the traces, `rerun` runs them, and `wording` says what differs.

mod archive;
mod rerun;
mod wording;

use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;
use clap::Args;
use indicatif::{ProgressBar, ProgressFinish};
use rayon::prelude::*;
use simstrata_format::table::{MissingConfigs, Series, Units};
use simstrata_replay::reproduce::{Method, check, runs_together};

use crate::input::Input;
use crate::options::Jobs;
use crate::output::Destination;
use crate::report::grouped;
use crate::tool::{Verdict, printable, say};
use archive::Archive;
use rerun::Rerun;

#[derive(Args)]
pub(super) struct Reproduce {
    /// The stored table
    units: Input,

    /// Its traces, or folders that have them. They are found by their identity
    #[arg(default_value = ".", value_name = "TRACE")]
    traces: Vec<PathBuf>,

    /// A machine's TOML file [default: NAME.toml, here or beside the table]
    #[arg(short, long = "config", value_name = "FILE")]
    configs: Vec<String>,

    /// Run this program in place of ooo-replay, such as your build with plug-ins
    #[arg(long, value_name = "PROGRAM")]
    with: Option<PathBuf>,

    #[command(flatten)]
    jobs: Jobs,

    #[command(flatten)]
    destination: Destination,

    /// For a table without the column `sampling`: flags of the first run, such as --seed, --warming or --target-error
    #[arg(last = true, value_name = "FLAGS")]
    flags: Vec<String>,
}

/// What is wrong with each series of `group`, if anything.
fn faults(group: &[&Series], rerun: &Rerun, archive: &Archive) -> Vec<Option<String>> {
    let found = match archive.find(group[0]) {
        Ok(found) => found,
        Err(cause) => return vec![Some(cause); group.len()],
    };
    let run = |method: &Method, names: &[&str]| {
        rerun.run(&found, group[0], method, names).map_err(|error| format!("{error:#}"))
    };
    let describe =
        |(series, difference): (&&Series, Option<_>)| Some(wording::describe(series, &difference?));
    group.iter().zip(check(group, run)).map(describe).collect()
}

pub(super) fn run(args: &Reproduce) -> anyhow::Result<Verdict> {
    let (mut out, mut units) = (args.destination.text()?, Units::default());
    units.read(args.units.open()?).context(args.units.clone())?;
    let all = units.finish().context(args.units.clone())?;
    MissingConfigs::find(&all).inspect(|missing| say(format_args!("{}: warning: {missing}", args.units)));
    args.jobs.start_pool()?;
    let (groups, archive) = (runs_together(&all), Archive::open(&args.traces)?);
    let rerun = Rerun::new(args, args.jobs.count().div_ceil(groups.len()))?;
    all.iter().try_for_each(|series| rerun.protect_machine(&series.config))?;
    let bar = ProgressBar::new(groups.len() as u64).with_finish(ProgressFinish::AndClear);
    let checked = groups.par_iter().with_max_len(1).map(|group| faults(group, &rerun, &archive));
    let faults: Vec<_> = checked.inspect(|_| bar.inc(1)).collect();
    drop(bar);
    for (series, fault) in groups.iter().flatten().zip(faults.iter().flatten()) {
        let run = if series.run > 0 { format!(", run {}", series.run) } else { String::new() };
        let rows = match series.windows.len() {
            1 => "ok, 1 row".to_owned(),
            rows => format!("ok, {} rows", grouped(rows as u64)),
        };
        let line =
            format!("{} on {}{run}: {}", series.trace.name, series.config, fault.as_ref().unwrap_or(&rows));
        writeln!(out, "{}", printable(&line))?;
    }
    out.commit()?;
    let failures = faults.iter().flatten().flatten().count();
    if failures == 0 {
        return Ok(Verdict::Success);
    }
    let results = groups.iter().flatten().zip(faults.iter().flatten());
    let mut failed = results.filter(|(_, fault)| fault.is_some()).map(|(series, _)| &series.provenance);
    let hint = failed.find_map(|made| wording::hint(made, !args.flags.is_empty()));
    let hint = hint.map_or(String::new(), |hint| format!("; {hint}"));
    say(format_args!("{}: {failures} of {} results are not reproduced{hint}", args.units, all.len()));
    Ok(Verdict::Failed)
}
