//! `eio-replay slice`: cuts a stretch out as a trace of its own.

use clap::Args;
use simstrata_format::trace::{self, Writer};

use super::Stretch;
use crate::options::Storage;
use crate::progress::instruction_bar;

#[derive(Args)]
pub(crate) struct Slice {
    #[command(flatten)]
    stretch: Stretch,

    /// The name that results carry [default: the trace's]
    #[arg(long)]
    name: Option<String>,

    #[command(flatten)]
    storage: Storage,
}

pub(super) fn run(Slice { stretch, name, storage }: &Slice) -> anyhow::Result<()> {
    let (mut reader, selection) = (stretch.trace.open_trace()?, stretch.selection());
    let mut header = reader.header().clone();
    header.name = name.clone().unwrap_or(header.name);
    header.skipped = header.skipped.saturating_add(stretch.skip);
    let writer = Writer::new(stretch.destination.binary()?, &header, storage.options())?;
    let length = reader.summary().and_then(|summary| summary.threads.get(selection.thread as usize));
    let bar = instruction_bar(
        length.map(|thread| thread.counts.instructions.min(selection.range.end).saturating_sub(stretch.skip)),
    );
    let (output, _) = trace::slice(&mut reader, &selection, writer, |done| bar.inc(done))
        .map_err(|error| stretch.blame(error))?;
    drop(bar);
    stretch.remark(&reader.finish()?);
    output.commit()
}
