//! `eio-replay dump --events`.

use std::io::Write;

use anyhow::Context;
use simstrata_format::trace::{ThreadEvent, Trace};

use super::Stretch;

/// Prints the events of all threads, or of the one that is named, in the order of the recording.
pub(super) fn run(args: &Stretch) -> anyhow::Result<()> {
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
