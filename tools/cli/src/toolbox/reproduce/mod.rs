//! `simstrata reproduce`: runs a stored units table again, and names what differs.
//!
//! `archive` finds the traces, `rerun` runs them, and `difference` compares.

mod archive;
mod difference;
mod rerun;

use std::io::Write;
use std::path::PathBuf;

use anyhow::Context;
use clap::Args;
use indicatif::{ProgressBar, ProgressFinish};
use rayon::prelude::*;
use simstrata_format::table::{Series, Units};

use crate::input::Input;
use crate::method::{Method, runs_together};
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

    /// The flags of the first run that its rows do not show, such as --seed, --warming or --target-error
    #[arg(last = true, value_name = "FLAGS")]
    flags: Vec<String>,
}

/// What is wrong with each series of `group`, if anything.
///
/// A table does not say which machines ran together, and that can change their warming. So a machine that
/// differs in company is run alone too. The difference that is named is the first attempt's.
fn check(group: &[&Series], rerun: &Rerun, archive: &Archive) -> Vec<Option<String>> {
    let found = match archive.find(group[0]) {
        Ok(found) => found,
        Err(cause) => return vec![Some(cause); group.len()],
    };
    let mut faults: Vec<Option<String>> = vec![None; group.len()];
    let mut open: Vec<usize> = (0..group.len()).collect();
    let mut configs: Vec<&str> = group.iter().map(|series| series.config.as_str()).collect();
    configs.dedup();
    for method in Method::candidates(group[0]) {
        let together = (configs.len() > 1).then_some(&configs[..]);
        for company in together.into_iter().chain(configs.chunks(1)) {
            let is_asked = |place: &usize| company.contains(&group[*place].config.as_str());
            let is_settled = |place: &usize| !method.depends_on_company() && faults[*place].is_some();
            if !open.iter().any(|place| is_asked(place) && !is_settled(place)) {
                continue;
            }
            let ran = rerun.run(&found, group[0], &method, company);
            open.retain(|place| {
                let fault = match &ran {
                    _ if !is_asked(place) => return true,
                    Ok(fresh) => difference::describe(group[*place], fresh),
                    // One machine that does not load must not hide the others.
                    Err(_) if company.len() > 1 => return true,
                    Err(error) => Some(format!("cannot be run: {error:#}")),
                };
                faults[*place] = fault.map(|fault| faults[*place].take().unwrap_or(fault));
                faults[*place].is_some()
            });
        }
    }
    faults
}

pub(super) fn run(args: &Reproduce) -> anyhow::Result<Verdict> {
    let (mut out, mut units) = (args.destination.text()?, Units::default());
    units.read(args.units.open()?).context(args.units.clone())?;
    let all = units.finish().context(args.units.clone())?;
    args.jobs.start_pool()?;
    let (groups, archive) = (runs_together(&all), Archive::open(&args.traces)?);
    let rerun = Rerun::new(args, args.jobs.count().div_ceil(groups.len()))?;
    let bar = ProgressBar::new(groups.len() as u64).with_finish(ProgressFinish::AndClear);
    let checked = groups.par_iter().with_max_len(1).map(|group| check(group, &rerun, &archive));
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
    let hint = match args.flags[..] {
        [] => "; if the first run had flags such as --seed, --warming or --target-error, give them after --",
        _ => "",
    };
    say(format_args!("{}: {failures} of {} results are not reproduced{hint}", args.units, all.len()));
    Ok(Verdict::Failed)
}
