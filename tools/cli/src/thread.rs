//! One thread of a trace, under the label that `ooo-replay` gives it.

use anyhow::{Context, ensure};
use simstrata_format::table::TraceLabel;
use simstrata_format::trace::{Selection, Trace};

use crate::input::Input;
use crate::tool::say;

/// Maps a trace, which is spooled if it is a pipe. Says so if it has more threads, and none was chosen.
pub(crate) fn open_thread(input: &Input, chosen: Option<u32>) -> anyhow::Result<(Trace, TraceLabel)> {
    let trace = Trace::new(&input.open_seekable()?.0).context(input.clone())?;
    let (summary, thread) = (trace.summary(), chosen.unwrap_or(0));
    ensure!(!summary.threads.is_empty(), "{input}: the trace has no instructions");
    Selection { thread, range: 0..u64::MAX }.check(summary).context(input.clone())?;
    let (own, threads) = (&summary.threads[thread as usize], summary.threads.len());
    let mut name = trace.header().name.clone();
    if threads > 1 {
        name += &format!("/thread{thread}");
        if chosen.is_none() {
            say(format_args!("{input}: this is thread 0 of {threads}; --thread picks another"));
        }
    }
    let label = TraceLabel { name, id: own.id.clone(), instructions: own.counts.instructions };
    Ok((trace, label))
}
