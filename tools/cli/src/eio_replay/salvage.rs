//! `eio-replay salvage`: keeps what precedes the damage in a trace.

use std::io::BufReader;

use anyhow::Context;
use clap::Args;
use simstrata_format::trace::{self, Reader, SliceError, Writer};

use super::blame;
use crate::input::Input;
use crate::options::Storage;
use crate::output::Destination;
use crate::progress::instruction_bar;
use crate::report::grouped;
use crate::tool::say;

#[derive(Args)]
pub(crate) struct Salvage {
    /// The damaged trace
    #[arg(default_value = "-")]
    trace: Input,

    #[command(flatten)]
    destination: Destination,

    #[command(flatten)]
    storage: Storage,
}

pub(super) fn run(Salvage { trace, destination, storage }: &Salvage) -> anyhow::Result<()> {
    let mut reader = Reader::from_stream(BufReader::new(trace.open()?)).context(trace.clone())?;
    let (writer, bar) =
        (Writer::new(destination.binary()?, reader.header(), storage.options())?, instruction_bar(None));
    let salvaged = trace::salvage(&mut reader, writer, |done| bar.inc(done)).map_err(|error| match error {
        SliceError::Read(error) => anyhow::anyhow!("{trace}: nothing can be salvaged: {error}"),
        error => blame(trace, error),
    });
    drop(bar);
    let (output, summary, damage) = salvaged?;
    output.commit()?;
    let instructions = grouped(summary.counts().instructions);
    let Some(damage) = damage else {
        say(format_args!("{trace}: the trace is sound; copied all {instructions} instructions"));
        return Ok(());
    };
    say(format_args!("{trace}: {damage}"));
    say(format_args!("{trace}: kept the {instructions} instructions before that, as id {}", summary.id));
    if summary.threads.len() > 1 {
        say(format_args!("{trace}: its threads' locks and waits are lost, so replay them one at a time"));
    }
    Ok(())
}
