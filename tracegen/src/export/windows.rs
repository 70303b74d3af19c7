//! A plan's windows, each as a trace of its own that starts with its warm-up.

use std::io::Write;
use std::ops::Range;

use simstrata_format::table::{SliceSource, TraceLabel, Window};
use simstrata_format::trace::{Batch, Selection, SliceError, Trace, Writer, WriterOptions};

use super::Exporter;

/// Cuts windows out of one thread of a trace.
pub struct Cutter<'a> {
    trace: &'a Trace,
    thread: u32,
    label: TraceLabel,
    warm_up: u64,
}

impl<'a> Cutter<'a> {
    /// For the `thread` that `label` describes. Each cut starts `warm_up` instructions before its window.
    pub fn new(trace: &'a Trace, thread: u32, label: TraceLabel, warm_up: u64) -> Self {
        Self { trace, thread, label, warm_up }
    }

    /// The positions that the cut of `window` holds.
    pub fn range(&self, window: &Window) -> Range<u64> {
        window.start.saturating_sub(self.warm_up)..window.end()
    }

    /// The number of those positions.
    pub fn length(&self, window: &Window) -> u64 {
        window.end() - self.range(window).start
    }

    /// Writes the cut in our own form to `out`, and the plan that ties it to the whole trace to `plan`.
    pub fn slice(
        &self,
        window: &Window,
        options: WriterOptions,
        out: impl Write,
        plan: impl Write,
    ) -> Result<(), SliceError> {
        let selection = Selection { thread: self.thread, range: self.range(window) };
        let header = selection.header_from(self.trace.header(), Some(&self.label.name));
        let (mut out, summary) = selection.cut(self.trace, Writer::new(out, &header, options)?)?;
        out.flush()?;
        let label =
            TraceLabel { name: header.name, instructions: summary.counts().instructions, id: summary.id };
        Ok(SliceSource::new(self.label.clone(), *window).write_plan(plan, &label)?)
    }

    /// Writes the cut in the form of `exporter`.
    pub fn export<W: Write>(&self, window: &Window, exporter: &mut Exporter<W>) -> Result<(), SliceError> {
        let (range, mut seeker, mut batch) =
            (self.range(window), self.trace.seeker(self.thread), Batch::default());
        seeker.seek(range.start, 0);
        while seeker.read(&mut batch)? && batch.start < range.end {
            exporter.write(&batch, &range, self.trace.code())?;
        }
        Ok(())
    }
}
