//! `eio-replay`: inspects, checks, cuts, exports and archives traces.

mod dump;
mod export;
pub(crate) mod info;
mod recompress;
mod salvage;
mod slice;

use std::io::Write;

use anyhow::{Context, anyhow};
use clap::{Args, Parser};
use indicatif::ProgressBar;
use rayon::prelude::*;
use simstrata_format::quantity::parse_count;
use simstrata_format::trace::{self, Reader, Selection, SliceError, Summary, TraceError};

use crate::input::Input;
use crate::options::{Jobs, positive_count};
use crate::output::{Destination, Output};
use crate::progress::instruction_bar;
use crate::report::grouped;
use crate::tool::{Verdict, printable, say};

/// Inspect, check, cut, export and archive traces
#[derive(Parser)]
#[command(name = "eio-replay", version)]
pub(crate) enum Command {
    /// Say what a trace holds, without decoding it
    Info(info::Info),
    /// Decode traces whole, and check every checksum, count and identity; exit 1 if one is damaged
    Verify(Verify),
    /// Print instructions with their function, disassembly and addresses
    Dump(Dump),
    /// Cut a stretch of one thread out as a trace of its own
    Slice(slice::Slice),
    /// Write one thread, a stretch of it or a plan's windows as a ChampSim or a text trace
    Export(export::Export),
    /// Store traces anew, at a high level and with the same identity
    Recompress(recompress::Recompress),
    /// Keep what precedes the damage in a cut-off or damaged trace
    Salvage(salvage::Salvage),
}

#[derive(Args)]
pub(crate) struct Verify {
    /// The traces
    #[arg(default_value = "-", value_name = "TRACE")]
    traces: Vec<Input>,

    #[command(flatten)]
    jobs: Jobs,
}

#[derive(Args)]
pub(crate) struct Stretch {
    /// The trace
    #[arg(default_value = "-")]
    trace: Input,

    /// Start at this instruction of the thread, counted from 0
    #[arg(long, value_name = "N", default_value = "0", value_parser = parse_count)]
    skip: u64,

    /// Take at most N instructions
    #[arg(long, value_name = "N", value_parser = positive_count)]
    limit: Option<u64>,

    /// The thread, numbered from 0 in order of creation [default: 0]
    #[arg(long, value_name = "N")]
    thread: Option<u32>,

    #[command(flatten)]
    destination: Destination,
}

#[derive(Args)]
pub(crate) struct Dump {
    #[command(flatten)]
    stretch: Stretch,

    /// Print instead the locks, waits and marks of all threads, or of --thread, in the order of the recording
    #[arg(long)]
    events: bool,
}

/// Names the input in an error that is about it. An error in writing names the output already.
fn blame(input: &Input, error: SliceError) -> anyhow::Error {
    match error {
        SliceError::Write(error) => error.into(),
        error => anyhow!(error).context(input.clone()),
    }
}

impl Stretch {
    fn blame(&self, error: SliceError) -> anyhow::Error {
        blame(&self.trace, error)
    }

    fn selection(&self) -> Selection {
        Selection {
            thread: self.thread.unwrap_or(0),
            range: self.skip..self.skip.saturating_add(self.limit.unwrap_or(u64::MAX)),
        }
    }

    /// A bar for the instructions that will be taken from `reader`.
    fn bar(&self, reader: &Reader) -> ProgressBar {
        instruction_bar(reader.summary().and_then(|summary| self.selection().length_in(summary)))
    }

    /// Says where less was taken than a user might think.
    fn remark(&self, summary: &Summary) {
        let (selection, threads) = (self.selection(), summary.threads.len());
        if threads > 1 && self.thread.is_none() {
            say(format_args!("{}: this is thread 0 of {threads}; --thread picks another", self.trace));
        }
        if !summary.events.is_empty() {
            let count = grouped(summary.events.all);
            say(format_args!(
                "{}: its {count} events are left out; `eio-replay dump --events` prints them",
                self.trace
            ));
        }
        let length = summary.threads[selection.thread as usize].counts.instructions;
        if self.limit.is_some() && selection.range.end > length {
            say(format_args!(
                "{}: only {} instructions follow position {}",
                self.trace,
                grouped(length - self.skip),
                self.skip
            ));
        }
    }
}

pub(crate) fn run(command: Command) -> anyhow::Result<Verdict> {
    match command {
        Command::Info(args) => info::run(&args)?,
        Command::Verify(args) => return verify(&args),
        Command::Dump(Dump { stretch, events: true }) => dump::events(&stretch)?,
        Command::Dump(Dump { stretch, .. }) => dump::instructions(&stretch)?,
        Command::Slice(args) => slice::run(&args)?,
        Command::Export(args) => export::run(&args)?,
        Command::Recompress(args) => recompress::run(&args)?,
        Command::Salvage(args) => salvage::run(&args)?,
    }
    Ok(Verdict::Success)
}

fn verify(args: &Verify) -> anyhow::Result<Verdict> {
    args.jobs.start_pool()?;
    let bar = instruction_bar(Some(0));
    let check = |input: &Input| {
        let verified = Reader::from_file(input.open()?).and_then(|mut reader| {
            bar.inc_length(reader.summary().map_or(0, |summary| summary.counts().instructions));
            trace::verify(&mut reader, |instructions| bar.inc(instructions))
        });
        match verified {
            Err(error @ (TraceError::Io(_) | TraceError::Unsupported { .. })) => {
                Err(error).context(input.clone())
            }
            verified => Ok(verified),
        }
    };
    let results: Vec<anyhow::Result<_>> = args.traces.par_iter().map(check).collect();
    drop(bar);
    let (mut out, mut verdict) = (Output::stdout()?, Ok(Verdict::Success));
    for (input, result) in args.traces.iter().zip(results) {
        match result {
            Ok(Ok(summary)) => {
                let (name, instructions) = (printable(&input.to_string()), summary.counts().instructions);
                writeln!(out, "{name}: ok, {} instructions, id {}", grouped(instructions), summary.id)?;
            }
            Ok(Err(damage)) => {
                say(format_args!("{input}: {damage}"));
                verdict = verdict.map(|_| Verdict::Failed);
            }
            Err(error) => std::mem::replace(&mut verdict, Err(error))
                .err()
                .into_iter()
                .for_each(|earlier| say(format_args!("{earlier:#}"))),
        }
    }
    out.commit()?;
    verdict
}
