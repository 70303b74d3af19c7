//! The functional side of the memory system: which level serves each access.
//!
//! Each TLB and each L1 sees a whole span in one tight loop (`tlb`, `first_level`). What the L1s cannot
//! serve then goes to the shared levels (`lower`) in program order.

pub(crate) mod cache;
mod first_level;
mod lower;
mod plugged;
mod prefetch;
mod replacement;
mod restore;
#[cfg(test)]
mod tests;
mod tlb;

use first_level::FirstLevel;
use lower::Lower;
pub use restore::{PastLine, Restorer};
use tlb::Tlb;

use crate::config::Config;
use crate::config::schema::{PrefetcherKind, Replacement};
use crate::counters::{Counter, Counters};
use crate::outcome::{Accessed, Outcomes};
use crate::program::Program;
use crate::span::Span;

pub(crate) struct Hierarchy {
    itlb: Option<Tlb>,
    dtlb: Option<Tlb>,
    l1i: Option<FirstLevel>,
    l1d: Option<FirstLevel>,
    lower: Lower,
}

impl Hierarchy {
    /// A part that is perfect is simply absent.
    pub(crate) fn new(config: &Config, seed: u64) -> Self {
        let needs_sites = [&config.l1d, &config.l2, &config.l3].iter().any(|cache| {
            matches!(cache.prefetcher, PrefetcherKind::Stride | PrefetcherKind::Plugin(_))
                || matches!(cache.replacement, Replacement::Plugin(_))
        });
        Self {
            itlb: Tlb::new(&config.itlb),
            dtlb: Tlb::new(&config.dtlb),
            l1i: FirstLevel::new(&config.l1i, false, seed),
            l1d: FirstLevel::new(&config.l1d, needs_sites, seed.wrapping_add(1)),
            lower: Lower::new(config, seed.wrapping_add(2)),
        }
    }

    pub(crate) fn restorer(&mut self) -> Restorer<'_> {
        let reaches_shared = [self.l1d.is_some(), self.l1i.is_some()];
        let code = self
            .l1i
            .iter_mut()
            .map(|l1i| &mut l1i.cache)
            .chain(self.itlb.iter_mut().map(|itlb| &mut itlb.pages));
        let (data, shared) = (
            self.l1d
                .iter_mut()
                .map(|l1d| &mut l1d.cache)
                .chain(self.dtlb.iter_mut().map(|dtlb| &mut dtlb.pages)),
            self.lower.caches(),
        );
        Restorer::new(code, data, shared, reaches_shared)
    }

    pub(crate) fn trust_empty_frames(&mut self) {
        self.lower.trusts_empty_frames = true;
    }

    /// Adds its flags to `outcomes.steps`, and replaces the rest of `outcomes`.
    pub(crate) fn run(
        &mut self,
        program: &Program,
        span: Span,
        outcomes: &mut Outcomes,
        counters: &mut Counters,
    ) {
        counters[Counter::L1dAccesses] += span.addresses.len() as u64;
        if self.l1d.is_none() {
            outcomes.accesses.clear();
            outcomes.accesses.extend(
                span.addresses.iter().map(|&address| Accessed { address: address as u32, outcome: 0 }),
            );
        }
        outcomes.accesses.resize(span.addresses.len(), Accessed::default());
        let fetches = self.l1i.as_mut().map(|l1i| l1i.fetch(program, span, &mut outcomes.steps, counters));
        let data = self.l1d.as_mut().map(|l1d| l1d.access(program, span, &mut outcomes.accesses, counters));
        if let Some(itlb) = &mut self.itlb {
            counters[Counter::ItlbMisses] += itlb.fetch(program, span, &mut outcomes.steps);
        }
        if let Some(dtlb) = &mut self.dtlb {
            counters[Counter::DtlbMisses] += dtlb.access(span.addresses, &mut outcomes.accesses);
        }
        outcomes.fetch_events.clear();
        outcomes.data_events.clear();
        let mut data = data.unwrap_or_default().iter().peekable();
        for fetch in fetches.unwrap_or_default() {
            while let Some(earlier) = data.next_if(|request| request.position < fetch.position) {
                self.lower.serve(earlier, &mut outcomes.data_events, counters);
            }
            self.lower.serve(fetch, &mut outcomes.fetch_events, counters);
        }
        data.for_each(|request| self.lower.serve(request, &mut outcomes.data_events, counters));
    }
}
