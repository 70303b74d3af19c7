//! Hands a thread's data accesses to meters, and cuts them at the exact instruction where an interval ends.

use std::io;

use rayon::prelude::*;
use simstrata_format::trace::{Batch, Seeker, TraceError};

use super::origins::{Origin, Sites};
use super::{ExtractError, Extraction, Vector};

/// One thread decodes so many batches while others measure the ones before.
const BATCHES: usize = 8;

/// Measures one feature at one line size.
pub(super) trait Meter: Send {
    /// Its dimensions lie from 1 to this.
    fn width(&self) -> u32;

    /// Whether it needs the origins of accesses, which cost time.
    fn needs_origins(&self) -> bool {
        false
    }

    fn observe(&mut self, addresses: &[u64], origins: &[Origin]);

    /// The vector of the interval that ends here.
    fn take(&mut self) -> Vector;
}

/// A batch, made ready for the meters.
#[derive(Default)]
struct Piece {
    batch: Batch,
    origins: Vec<Origin>,
    /// For each interval that ends in the batch, how many of the batch's accesses precede its end.
    cuts: Vec<usize>,
}

impl Piece {
    fn feed(&self, meter: &mut dyn Meter, vectors: &mut Vec<Vector>) {
        let (addresses, mut from) = (&self.batch.addresses, 0);
        for &cut in &self.cuts {
            meter.observe(&addresses[from..cut], self.origins.get(from..cut).unwrap_or_default());
            vectors.push(meter.take());
            from = cut;
        }
        meter.observe(&addresses[from..], self.origins.get(from..).unwrap_or_default());
    }
}

struct Supplier<'a> {
    extraction: &'a Extraction<'a>,
    seeker: Seeker<'a>,
    sites: Option<Sites>,
    /// Where the interval under way ends.
    boundary: u64,
}

impl Supplier<'_> {
    /// Refills `pieces`, and drops those that the thread has no batch for.
    fn fill(&mut self, pieces: &mut Vec<Piece>) -> Result<(), TraceError> {
        for number in 0..pieces.len() {
            let piece = &mut pieces[number];
            if !self.seeker.read(&mut piece.batch)? {
                pieces.truncate(number);
                break;
            }
            self.cut(piece);
            if let Some(sites) = &self.sites {
                sites.origins(&piece.batch, &mut piece.origins);
            }
        }
        (self.extraction.progress)(pieces.iter().map(|piece| piece.batch.instructions).sum());
        Ok(())
    }

    fn cut(&mut self, Piece { batch, cuts, .. }: &mut Piece) {
        let (length, mut accesses) = (self.extraction.label.instructions, 0);
        cuts.clear();
        if batch.start + batch.instructions < self.boundary {
            return;
        }
        for (position, _, block, addresses) in batch.executions(self.extraction.trace.code()) {
            while self.boundary <= position + block.instruction_count() as u64 {
                let before = block.instructions().take((self.boundary - position) as usize);
                cuts.push(accesses + before.map(|(_, instruction)| instruction.slots.len()).sum::<usize>());
                self.boundary = match self.boundary {
                    boundary if boundary == length => u64::MAX,
                    boundary => boundary.saturating_add(self.extraction.interval).min(length),
                };
            }
            accesses += addresses.len();
        }
    }
}

/// Hands `take` the vector of each interval, in which each meter's dimensions follow those of the one before.
pub(super) fn measure(
    extraction: &Extraction,
    mut meters: Vec<&mut dyn Meter>,
    mut take: impl FnMut(&Vector) -> io::Result<()>,
) -> Result<(), ExtractError> {
    let needs_origins = meters.iter().any(|meter| meter.needs_origins());
    let mut supplier = Supplier {
        extraction,
        seeker: extraction.trace.seeker(extraction.thread),
        sites: needs_origins.then(|| Sites::new(extraction.trace.code())),
        boundary: extraction.interval.min(extraction.label.instructions),
    };
    let [mut ready, mut next] = [(); 2].map(|()| (0..BATCHES).map(|_| Piece::default()).collect::<Vec<_>>());
    supplier.fill(&mut ready)?;
    while !ready.is_empty() {
        let feed = |meter: &mut &mut dyn Meter| {
            let mut vectors = Vec::new();
            ready.iter().for_each(|piece| piece.feed(*meter, &mut vectors));
            vectors
        };
        let (measured, filled): (Vec<Vec<Vector>>, _) =
            rayon::join(|| meters.par_iter_mut().map(feed).collect(), || supplier.fill(&mut next));
        filled?;
        for interval in 0..measured.first().map_or(0, Vec::len) {
            let (mut joined, mut offset) = (Vector::new(), 0);
            for (vectors, meter) in measured.iter().zip(&meters) {
                joined
                    .extend(vectors[interval].iter().map(|&(dimension, value)| (offset + dimension, value)));
                offset += meter.width();
            }
            take(&joined)?;
        }
        std::mem::swap(&mut ready, &mut next);
    }
    Ok(())
}
