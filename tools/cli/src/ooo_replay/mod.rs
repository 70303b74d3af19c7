//! `ooo-replay`: runs a trace on simulated machines.

mod bias;
mod catalogue;
pub(crate) mod designs;
mod extent;
mod functions;
mod planned;
mod profile;
mod rows;
mod store;
mod threads;

use std::path::PathBuf;

use anyhow::{Context, anyhow, ensure};
use clap::Parser;
use simstrata_format::quantity::parse_count;
use simstrata_format::table::{TraceLabel, Window, write_plan};
use simstrata_format::trace::{Header, Selection, Summary, Trace};
use simstrata_machine::Program;
use simstrata_machine::config::Config;
use simstrata_replay::{ReplayError, Study, run_full};

use crate::input::Input;
use crate::options::Jobs;
use crate::output::{Destination, Output};
use crate::progress::instruction_bar;
use crate::tool::{Verdict, say};
use catalogue::Catalogue;
use designs::{Choices, Design};
use extent::Extent;
use planned::{Planned, given_plan};
use rows::write_rows;
use store::Store;

/// Run a trace on simulated machines, and write a units table for `estimate`
#[derive(Parser)]
#[command(name = "ooo-replay", version)]
pub(crate) struct Command {
    /// The trace
    #[arg(default_value = "-")]
    trace: Input,

    #[command(flatten)]
    choices: Choices,

    /// The thread to run alone, numbered from 0 in order of creation
    #[arg(long, value_name = "N", default_value_t = 0)]
    thread: u32,

    /// The seed of whatever is random
    #[arg(long, value_name = "N", default_value = "1", value_parser = parse_count)]
    seed: u64,

    #[command(flatten)]
    jobs: Jobs,

    #[command(flatten)]
    destination: Destination,

    /// Keep the warm summaries in this folder [default: beside the trace, or else in the user's cache]
    #[arg(long, value_name = "FOLDER", help_heading = "Warming")]
    summaries: Option<PathBuf>,

    #[command(flatten)]
    extent: Extent,

    #[command(flatten)]
    threads: threads::Threads,

    #[command(flatten)]
    attribution: functions::Attribution,

    #[command(flatten)]
    profiling: profile::Profiling,

    #[command(flatten)]
    catalogue: Catalogue,
}

impl Command {
    /// What the rows are about. Says so where that is less than the whole of a program that worked.
    fn label(&self, header: &Header, summary: &Summary) -> anyhow::Result<TraceLabel> {
        ensure!(!summary.threads.is_empty(), "{}: the trace has no instructions", self.trace);
        Selection { thread: self.thread, range: 0..u64::MAX }.check(summary).context(self.trace.clone())?;
        let (thread, threads) = (&summary.threads[self.thread as usize], summary.threads.len());
        let mut label = TraceLabel {
            name: header.name.clone(),
            id: thread.id.clone(),
            instructions: thread.counts.instructions,
        };
        if threads > 1 {
            label.name += &format!("/thread{}", self.thread);
            let share = 100.0 * label.instructions as f64 / summary.counts().instructions as f64;
            let what =
                format!("thread {} of {threads} alone, with {share:.1}% of the instructions", self.thread);
            say(format_args!("{}: running {what}; --thread picks another, and --cores runs all", self.trace));
        }
        if threads == 1 && summary.events.regions > 0 {
            say(format_args!("{}: running all of it; --cores 1 measures its region of interest", self.trace));
        }
        if let Some(outcome) = summary.ending.outcome.filter(|outcome| outcome.is_failure()) {
            say(format_args!("{}: warning: the recorded program {outcome}", self.trace));
        }
        Ok(label)
    }
}

pub(crate) fn run(args: Command) -> anyhow::Result<Verdict> {
    let (mut designs, mut out) = (args.choices.designs()?, args.destination.text()?);
    args.threads.set_cores(&mut designs)?;
    if !args.catalogue.write(&mut out, &designs)? {
        args.extent.check(&args.trace)?;
        args.jobs.start_pool()?;
        let configs: Vec<Config> = designs.iter().map(|design| design.config.clone()).collect();
        let replay = if args.threads.is_asked(&configs) {
            threads::replay
        } else if args.profiling.is_asked() {
            profile::replay
        } else if args.attribution.is_asked() {
            functions::replay
        } else if args.extent.is_plain() {
            replay_plainly
        } else {
            replay_planned
        };
        replay(&args, &designs, &configs, &mut out).map_err(|error| match error.downcast() {
            Ok(ReplayError::Trace(error)) => anyhow!(error).context(args.trace.clone()),
            Ok(other) => other.into(),
            Err(error) => error,
        })?;
    }
    out.commit()?;
    Ok(Verdict::Success)
}

/// Runs every instruction as it comes, from a file or a pipe.
fn replay_plainly(
    args: &Command,
    designs: &[Design],
    configs: &[Config],
    out: &mut Output,
) -> anyhow::Result<()> {
    let mut reader = args.trace.open_trace()?;
    profile::warn_of_forced_outcomes(reader.header(), designs);
    let early = reader.summary().map(|summary| args.label(reader.header(), summary)).transpose()?;
    let bar = instruction_bar(early.as_ref().map(|label| label.instructions));
    let totals = run_full(&mut reader, args.thread, configs, args.seed, &|done| bar.inc(done))?;
    drop(bar);
    let summary = reader.finish().map_err(ReplayError::Trace)?;
    let label = early.map_or_else(|| args.label(reader.header(), &summary), Ok)?;
    write_rows(
        out,
        &label,
        designs,
        &[Window::exact(0, label.instructions)],
        &totals.iter().map(|&total| vec![total]).collect::<Vec<_>>(),
    )
}

fn replay_planned(
    args: &Command,
    designs: &[Design],
    configs: &[Config],
    out: &mut Output,
) -> anyhow::Result<()> {
    let (file, path) = args.trace.open_seekable()?;
    let (trace, extent) = (Trace::new(&file).map_err(ReplayError::Trace)?, &args.extent);
    let label = args.label(trace.header(), trace.summary())?;
    profile::warn_of_forced_outcomes(trace.header(), designs);
    let ((given, source), mut program) = (given_plan(extent, &label)?, Program::default());
    if !extent.print_plan {
        program.update(trace.code());
    }
    let bar = instruction_bar(Some(0));
    let progress = |to_come, done| {
        bar.inc_length(to_come);
        bar.inc(done);
    };
    let mut study = Study::new(&trace, &program, args.thread, configs);
    (study.seed, study.warm_up, study.is_segmented, study.progress) =
        (args.seed, extent.warm_up(), extent.segments.is_some(), &progress);
    let mut store = Store::new(&study, path, args.thread, &label.id, args.summaries.as_deref());
    let mut attempt = |store: &Store| {
        let planned = Planned { extent, study: &study, store };
        let results = match extent.target_error {
            Some(error) => planned.run_to(error)?,
            None if extent.print_plan => {
                return Ok(write_plan(&mut *out, &label, &planned.plan(given.as_deref())?)?);
            }
            None if extent.measure_bias => {
                return Ok(
                    bias::measure(&planned, &planned.plan(given.as_deref())?, designs)?.write_text(out)?
                );
            }
            None => planned.run(&planned.plan(given.as_deref())?)?,
        };
        bar.finish_and_clear();
        if let Some(segments) = extent.segments.filter(|&segments| segments > 1 && extent.has_cold_segments())
        {
            bias::check_cold_segments(&results, designs, label.instructions as f64 / segments as f64);
        }
        // The rows of all slices together are those of the plan that they were cut by.
        let (label, windows) = match &source {
            Some(source) => (&source.trace, &vec![source.window; results.windows.len()]),
            None => (&label, &results.windows),
        };
        write_rows(out, label, designs, windows, &results.measurements)
    };
    // Damage to a summary shows only when it is read, and nothing has been written by then.
    match attempt(&store) {
        Err(error) if matches!(error.downcast_ref(), Some(ReplayError::StaleSummaries)) => {
            store.distrust();
            attempt(&store)
        }
        result => result,
    }
}
