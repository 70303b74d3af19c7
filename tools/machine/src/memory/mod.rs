//! The functional side of the memory system: which level serves each access.
//!
//! Each TLB and each L1 sees a whole span in one tight loop (`tlb`, `first_level`). What the L1s cannot
//! serve then goes to the shared levels (`lower`) in program order. With several cores, `coherence` stands
//! behind each L2.

pub(crate) mod cache;
pub(crate) mod coherence;
mod first_level;
mod lower;
mod plugged;
mod prefetch;
mod replacement;
mod restore;
#[cfg(test)]
mod tests;
mod tlb;

use cache::{Cache, Line};
use coherence::Fabric;
use first_level::FirstLevel;
use lower::Lower;
pub(crate) use lower::Third;
pub use restore::{PastLine, Restorer};
use tlb::Tlb;

use crate::config::Config;
use crate::config::schema::{PrefetcherKind, Replacement};
use crate::counters::{Counter, Counters};
use crate::outcome::{Accessed, Outcomes};
use crate::program::Program;
use crate::span::Span;

const LOWER_SEED: u64 = 2;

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
            lower: Lower::new(config, seed.wrapping_add(LOWER_SEED)),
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

    /// The L3 that [`new`](Self::new) would make.
    pub(crate) fn third(config: &Config, seed: u64) -> Third {
        Third::new(config, seed.wrapping_add(LOWER_SEED))
    }

    pub(crate) fn exchange_l3(&mut self, l3: &mut Third) {
        std::mem::swap(&mut self.lower.l3, l3);
    }

    /// The L2, and the parts in the L1D, of the L2's line that starts at `address`.
    fn copies(&self, address: u64) -> impl Iterator<Item = (&Cache, Line)> {
        let bytes = self.lower.l2.as_ref().map_or(0, Cache::line_bytes);
        let caches = self.lower.l2.iter().chain(self.l1d.iter().map(|l1d| &l1d.cache));
        caches.flat_map(move |cache| cache.lines_of(address, bytes).map(move |line| (cache, line)))
    }

    /// Whether it has any of that line.
    pub(crate) fn holds(&self, address: u64) -> bool {
        self.copies(address).any(|(cache, line)| cache.has(line))
    }

    /// Whether the L1D would write any of it without asking.
    #[cfg(test)]
    pub(crate) fn may_write(&self, address: u64) -> bool {
        self.copies(address).skip(1).any(|(cache, line)| cache.is_dirty(line))
    }

    /// Gives that line up to a writer, and returns whether it had any of it.
    pub(crate) fn invalidate(&mut self, address: u64) -> bool {
        let Some(l2) = &mut self.lower.l2 else { return false };
        let mut had = l2.invalidate(l2.line(address));
        if let Some(FirstLevel { cache, .. }) = &mut self.l1d {
            cache.lines_of(address, l2.line_bytes()).for_each(|line| had |= cache.invalidate(line));
        }
        had
    }

    /// Lets another core read that line. The L2 keeps the duty to write it back.
    pub(crate) fn share(&mut self, address: u64) {
        let (Some(l2), Some(FirstLevel { cache, .. })) = (&mut self.lower.l2, &mut self.l1d) else { return };
        for line in cache.lines_of(address, l2.line_bytes()) {
            if cache.set_dirty(line, false) {
                l2.set_dirty(l2.line(address), true);
            }
        }
    }

    /// Adds its flags to `outcomes.steps`, and replaces the rest of `outcomes`.
    pub(crate) fn run(
        &mut self,
        program: &Program,
        span: Span,
        outcomes: &mut Outcomes,
        counters: &mut Counters,
    ) {
        self.run_with(program, span, outcomes, counters, &mut ());
    }

    /// The same for a core that is one of several.
    pub(crate) fn run_with<F: Fabric>(
        &mut self,
        program: &Program,
        span: Span,
        outcomes: &mut Outcomes,
        counters: &mut Counters,
        fabric: &mut F,
    ) {
        counters[Counter::L1dAccesses] += span.addresses.len() as u64;
        if self.l1d.is_none() {
            outcomes.accesses.clear();
            outcomes.accesses.extend(
                span.addresses.iter().map(|&address| Accessed { address: address as u32, outcome: 0 }),
            );
        }
        outcomes.accesses.resize(span.addresses.len(), Accessed::default());
        if let Some(l1i) = &mut self.l1i {
            l1i.fetch(program, span, &mut outcomes.steps, counters);
        }
        if let Some(l1d) = &mut self.l1d {
            let access =
                if F::IS_COHERENT { FirstLevel::access::<true> } else { FirstLevel::access::<false> };
            access(l1d, program, span, &mut outcomes.accesses, counters);
        }
        if let Some(itlb) = &mut self.itlb {
            counters[Counter::ItlbMisses] += itlb.fetch(program, span, &mut outcomes.steps);
        }
        if let Some(dtlb) = &mut self.dtlb {
            counters[Counter::DtlbMisses] += dtlb.access(span.addresses, &mut outcomes.accesses);
        }
        // The L2s of many cores do not fit in the host's.
        if let Some(l2) = self.lower.l2.as_ref().filter(|_| F::IS_COHERENT) {
            for l1 in self.l1i.iter().chain(&self.l1d) {
                l1.requests.iter().for_each(|request| l2.touch(request.address));
            }
        }
        outcomes.fetch_events.clear();
        outcomes.data_events.clear();
        let l1d = self.l1d.as_ref().map(|l1d| &l1d.cache);
        let mut data = self.l1d.as_ref().map_or(&[][..], |l1d| &l1d.requests).iter().peekable();
        for fetch in self.l1i.iter().flat_map(|l1i| &l1i.requests) {
            while let Some(earlier) = data.next_if(|request| request.position < fetch.position) {
                self.lower.serve(earlier, fabric, l1d, &mut outcomes.data_events, counters);
            }
            self.lower.serve(fetch, fabric, l1d, &mut outcomes.fetch_events, counters);
        }
        data.for_each(|request| self.lower.serve(request, fabric, l1d, &mut outcomes.data_events, counters));
    }
}
