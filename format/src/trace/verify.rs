//! Decodes a whole trace and checks it against its own summary.

use super::batch::Batch;
use super::error::{Fault, TraceError, require};
use super::metadata::Summary;
use super::reader::Reader;
use super::tally::Tally;

/// Checks every checksum, count and identity, from a reader that has not moved yet.
/// `progress` is told the instructions of each chunk.
pub fn verify(reader: &mut Reader, mut progress: impl FnMut(u64)) -> Result<Summary, TraceError> {
    verify_dyn(reader, &mut progress)
}

fn verify_dyn(reader: &mut Reader, progress: &mut dyn FnMut(u64)) -> Result<Summary, TraceError> {
    let (mut tally, mut batch) = (Tally::default(), Batch::default());
    let mut next_addresses: Vec<Option<u64>> = Vec::new();
    let mut linked = true;
    while let Some(extent) = reader.next_chunk_with_events(&mut |event| tally.add_thread_event(&event))? {
        let thread = extent.thread as usize;
        next_addresses.resize(next_addresses.len().max(thread + 1), None);
        while reader.read(&mut batch, Reader::BATCH)? {
            tally.add(extent.thread, &batch.steps, &batch.addresses, reader.code());
            if let Some(events) = &batch.forced {
                tally.add_forced(extent.thread, batch.steps.len(), events);
            }
            let first = reader.code().block(batch.steps[0].block()).address();
            linked &=
                next_addresses[thread].replace(batch.next_address).is_none_or(|promised| promised == first);
        }
        progress(extent.instructions);
    }
    let stated = reader.finish()?;
    let found = tally.summary(stated.ending.clone());
    let result = if found.id != stated.id {
        Err(Fault::Damaged(format!(
            "the stream has the identity {}, and the summary says {}",
            found.id, stated.id
        )))
    } else {
        linked &= next_addresses.iter().flatten().all(|&address| address == 0);
        require(found == stated, "the summary's counts do not match the stream")
            .and(require(linked, "a chunk names the wrong address as its successor"))
    };
    result.map(|()| stated).map_err(|fault| fault.at(reader.body_end()))
}
