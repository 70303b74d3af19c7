//! The stage of the L1s and the TLBs. Each of the four sees a whole span in one tight loop.

use super::l1::L1;
use super::tlb::Tlb;
use crate::config::key::memory::FirstLevelsKey;
use crate::counters::{Counter, Counters};
use crate::outcome::{Accessed, FirstLevelsOutcomes};
use crate::program::Program;
use crate::span::Span;

/// A part that is perfect is absent.
pub(super) struct FirstLevels {
    pub(super) itlb: Option<Tlb>,
    pub(super) dtlb: Option<Tlb>,
    pub(super) l1i: Option<L1>,
    pub(super) l1d: Option<L1>,
}

impl FirstLevels {
    pub(super) fn new(key: &FirstLevelsKey, seed: u64) -> Self {
        Self {
            itlb: key.itlb.map(Tlb::new),
            dtlb: key.dtlb.map(Tlb::new),
            l1i: key.l1i.map(|l1i| L1::new(&l1i, seed)),
            l1d: key.l1d.map(|l1d| L1::new(&l1d, seed.wrapping_add(1))),
        }
    }

    /// Replaces `outcomes` by those of `span`. If `is_coherent`, other cores must hear of its writes.
    #[inline]
    pub(super) fn run(
        &mut self,
        program: &Program,
        span: Span,
        is_coherent: bool,
        outcomes: &mut FirstLevelsOutcomes,
        counters: &mut Counters,
    ) {
        let FirstLevelsOutcomes { fetch_walks, accesses, fetch_requests, data_requests } = outcomes;
        fetch_walks.clear();
        fetch_requests.clear();
        data_requests.clear();
        counters[Counter::L1dAccesses] += span.addresses.len() as u64;
        if let Some(l1i) = &mut self.l1i {
            l1i.fetch(program, span, fetch_requests, counters);
        }
        if let Some(l1d) = &mut self.l1d {
            accesses.resize(span.addresses.len(), Accessed::default());
            let access = if is_coherent { L1::access::<true> } else { L1::access::<false> };
            access(l1d, program, span, accesses, data_requests, counters);
        } else {
            accesses.clear();
            accesses.extend(
                span.addresses.iter().map(|&address| Accessed { address: address as u32, outcome: 0 }),
            );
        }
        if let Some(itlb) = &mut self.itlb {
            counters[Counter::ItlbMisses] += itlb.fetch(program, span, fetch_walks);
        }
        if let Some(dtlb) = &mut self.dtlb {
            counters[Counter::DtlbMisses] += dtlb.access(span.addresses, accesses);
        }
    }
}
