//! `eio-replay dump`.

use std::io::Write;

use anyhow::Context;
use simstrata_format::trace::{SliceError, ThreadEvent, Trace};
use simstrata_tracegen::export::Listing;

use super::Stretch;
use crate::tool::printable;

pub(super) fn instructions(args: &Stretch) -> anyhow::Result<()> {
    let (mut reader, selection, mut out) =
        (args.trace.open_trace()?, args.selection(), args.destination.text()?);
    let mut listing = Listing::new(reader.header(), printable);
    let mut dump = || {
        selection.for_each_batch(&mut reader, |batch, code| {
            listing.write(&mut out, batch, &selection.range, code).map_err(SliceError::Write)
        })?;
        out.flush()?;
        let summary = reader.finish()?;
        selection.check(&summary).map(|()| summary)
    };
    args.remark(&dump().map_err(|error| args.blame(error))?);
    out.commit()
}

/// Prints the events of all threads, or of the one that is named, in the order of the recording.
pub(super) fn events(args: &Stretch) -> anyhow::Result<()> {
    let (selection, mut out) = (args.selection(), args.destination.text()?);
    let trace = Trace::new(&args.trace.open_seekable()?.0).context(args.trace.clone())?;
    if args.thread.is_some() {
        selection.check(trace.summary()).map_err(|error| args.blame(error))?;
    }
    let mut events = trace.thread_events().context(args.trace.clone())?;
    events.retain(|event| {
        selection.range.contains(&event.position) && args.thread.is_none_or(|thread| thread == event.thread)
    });
    ThreadEvent::sort(&mut events);
    writeln!(out, "{:<14}{:<8}{:<14}event", "time", "thread", "position")?;
    for ThreadEvent { thread, position, time, action } in events {
        writeln!(out, "{time:<14}{thread:<8}{position:<14}{action}")?;
    }
    out.commit()
}
