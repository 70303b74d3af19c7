//! Random access to a trace file.

use std::fs::File;
use std::ops::Range;

use super::batch::Batch;
use super::chunk::tally::{LANES, tally};
use super::chunk::{Decoder, Extent};
use super::code::{BlockId, CodeTable};
use super::error::{TraceError, require};
use super::frame::{CHUNK, EVENTS};
use super::mapping::Mapping;
use super::metadata::{Header, Summary};
use super::reader::{Reader, absorb};
use super::sync::{self, ThreadEvent};

/// Events are held in memory, at 40 bytes each.
const MAX_EVENTS: u64 = 100_000_000;

/// A mapped trace with all its code. Any number of threads may read it at once, each with a [`Seeker`].
pub struct Trace {
    mapping: Mapping,
    code: CodeTable,
    /// For each thread, its chunks with their places in the index.
    chunks: Vec<Vec<(Extent, usize)>>,
}

impl Trace {
    /// Maps `file`, which must be a regular file that is not empty.
    pub fn new(file: &File) -> Result<Self, TraceError> {
        let (mapping, mut code) = (Mapping::new(file)?, CodeTable::new());
        let mut chunks = vec![Vec::new(); mapping.summary.threads.len()];
        for (place, entry) in mapping.index.entries.iter().enumerate() {
            match entry.kind {
                CHUNK => chunks[entry.extent.thread as usize].push((entry.extent, place)),
                kind => mapping.with_payload(place, |payload| absorb(kind, payload, &mut code))?,
            }
        }
        Ok(Self { mapping, code, chunks })
    }

    /// What the trace is of.
    pub fn header(&self) -> &Header {
        &self.mapping.header
    }

    /// What it holds.
    pub fn summary(&self) -> &Summary {
        &self.mapping.summary
    }

    /// All its code.
    pub fn code(&self) -> &CodeTable {
        &self.code
    }

    /// All its thread events, as they are stored: [`ThreadEvent::sort`] puts them in order.
    pub fn thread_events(&self) -> Result<Vec<ThreadEvent>, TraceError> {
        const MISMATCH: &str = "the summary's count of events does not match the frames";
        let (index, count, mut events) = (&self.mapping.index, self.summary().events.all, Vec::new());
        require(count <= MAX_EVENTS, "the trace is over the limit of 100,000,000 events; record less of it")
            .map_err(|fault| fault.at(index.end))?;
        for place in (0..index.entries.len()).filter(|&place| index.entries[place].kind == EVENTS) {
            self.mapping.with_payload(place, |payload| {
                sync::decode(payload, |event| events.push(event))?;
                require(events.len() as u64 <= count, MISMATCH)
            })?;
        }
        require(events.len() as u64 == count, MISMATCH).map_err(|fault| fault.at(index.end))?;
        Ok(events)
    }

    /// A reader of `thread`, at its start. A thread that the trace lacks is empty.
    pub fn seeker(&self, thread: u32) -> Seeker<'_> {
        let chunks = self.chunks.get(thread as usize).map_or(&[][..], Vec::as_slice);
        Seeker {
            trace: self,
            chunks,
            next: 0,
            offset: None,
            addresses_from: 0,
            decoder: Decoder::default(),
            lanes: Vec::new(),
        }
    }
}

/// Reads one thread of a [`Trace`] from any chunk on.
pub struct Seeker<'a> {
    trace: &'a Trace,
    chunks: &'a [(Extent, usize)],
    next: usize,
    /// Where the chunk that the decoder has lies in the file.
    offset: Option<u64>,
    addresses_from: u64,
    decoder: Decoder,
    /// For the chunks that are only counted.
    lanes: Vec<Decoder>,
}

impl Seeker<'_> {
    /// Moves to the start of the chunk that holds instruction `position`. Chunks that end by `addresses_from`
    /// will give batches without addresses, which is several times faster.
    pub fn seek(&mut self, position: u64, addresses_from: u64) {
        self.next = self.chunks.partition_point(|(extent, _)| extent.end() <= position);
        (self.offset, self.addresses_from) = (None, addresses_from);
    }

    /// If it is between two chunks, passes the next ones that lie `within` these positions, and tells `each`
    /// how often their blocks ran, in parts and in no order. That is several times faster than reading them.
    pub fn count_blocks(
        &mut self,
        within: Range<u64>,
        mut each: impl FnMut(BlockId, u32),
    ) -> Result<(), TraceError> {
        if self.offset.is_some() && !self.decoder.is_at_end() {
            return Ok(());
        }
        let (Trace { mapping, code, .. }, rest) = (self.trace, &self.chunks[self.next..]);
        let is_within =
            |(extent, _): &&(Extent, usize)| within.start <= extent.start && extent.end() <= within.end;
        for group in rest[..rest.iter().take_while(is_within).count()].chunks(LANES) {
            self.lanes.resize_with(LANES, Decoder::default);
            let lanes = &mut self.lanes[..group.len()];
            for (lane, &(extent, place)) in lanes.iter_mut().zip(group) {
                mapping.with_payload(place, |payload| lane.load(payload, extent, code, false))?;
            }
            if !tally(lanes, &mut each) {
                let mut batch = Batch::default();
                for (lane, &(_, place)) in lanes.iter_mut().zip(group) {
                    let offset = mapping.index.entries[place].offset;
                    while lane.read(&mut batch, Reader::BATCH, code).map_err(|fault| fault.at(offset))? {
                        batch.steps.iter().for_each(|step| each(step.block(), 1));
                    }
                }
            }
            self.next += group.len();
        }
        Ok(())
    }

    /// Fills `batch` with the next steps. Returns false at the end of the thread.
    pub fn read(&mut self, batch: &mut Batch) -> Result<bool, TraceError> {
        let Trace { mapping, code, .. } = self.trace;
        loop {
            if let Some(offset) = self.offset
                && self.decoder.read(batch, Reader::BATCH, code).map_err(|fault| fault.at(offset))?
            {
                return Ok(true);
            }
            let Some(&(extent, place)) = self.chunks.get(self.next) else { return Ok(false) };
            mapping.with_payload(place, |payload| {
                self.decoder.load(payload, extent, code, extent.end() > self.addresses_from)
            })?;
            (self.next, self.offset) = (self.next + 1, Some(mapping.index.entries[place].offset));
        }
    }
}
