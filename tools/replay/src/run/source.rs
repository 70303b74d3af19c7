//! The batches of one thread, from a pipe or from any place of a file.

use simstrata_format::trace::{Batch, CodeTable, Reader, Seeker, Trace, TraceError};

use crate::warming::schedule::Schedule;

/// One thread of a trace.
pub(super) trait Source: Send {
    /// Returns false at the end of the thread.
    fn read(&mut self, batch: &mut Batch) -> Result<bool, TraceError>;

    /// The code of all batches that have been read, at least.
    fn code(&self) -> &CodeTable;

    /// Fills as many of `batches` as the thread still has, and returns how many.
    fn read_many(&mut self, batches: &mut [Batch]) -> Result<usize, TraceError> {
        for (filled, batch) in batches.iter_mut().enumerate() {
            if !self.read(batch)? {
                return Ok(filled);
            }
        }
        Ok(batches.len())
    }
}

/// A thread from its start, as it comes. This needs no seeking, and so works on a pipe.
pub(super) struct Streaming<'a> {
    pub(super) reader: &'a mut Reader,
    pub(super) thread: u32,
}

impl Source for Streaming<'_> {
    fn read(&mut self, batch: &mut Batch) -> Result<bool, TraceError> {
        while !self.reader.read(batch, Reader::BATCH)? {
            loop {
                match self.reader.next_chunk()? {
                    Some(extent) if extent.thread == self.thread => break,
                    Some(_) => {}
                    None => return Ok(false),
                }
            }
        }
        Ok(true)
    }

    fn code(&self) -> &CodeTable {
        self.reader.code()
    }
}

/// A thread of a file, from any position on.
pub(super) struct Seeking<'a> {
    seeker: Seeker<'a>,
    code: &'a CodeTable,
    from: u64,
}

impl<'a> Seeking<'a> {
    pub(super) fn new(trace: &'a Trace, thread: u32) -> Self {
        Self { seeker: trace.seeker(thread), code: trace.code(), from: 0 }
    }

    /// Moves to the batch in which `schedule` starts. Addresses are decoded only from where it needs them.
    pub(super) fn fast_forward(&mut self, schedule: &Schedule) {
        self.seeker.seek(schedule.predictors_from, schedule.caches_from);
        self.from = schedule.predictors_from;
    }
}

impl Source for Seeking<'_> {
    fn read(&mut self, batch: &mut Batch) -> Result<bool, TraceError> {
        while self.seeker.read(batch)? {
            if batch.start + batch.instructions > self.from {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn code(&self) -> &CodeTable {
        self.code
    }
}
