//! One core's two stages of caches, and what warming and coherence do to both at once.

use super::cache::{Cache, Line};
use super::fabric::Fabric;
use super::first_levels::FirstLevels;
use super::l1::L1;
use super::lower_levels::{L3, LowerLevels};
use super::restore::Restorer;
use crate::config::key::memory::LowerLevelsKey;
use crate::counters::Counters;
use crate::outcome::Stages;
use crate::program::Program;
use crate::span::Span;

pub(crate) struct Hierarchy {
    first: FirstLevels,
    lower: LowerLevels,
}

impl Hierarchy {
    pub(crate) fn new(key: &LowerLevelsKey, seed: u64) -> Self {
        Self::with_l3(key, L3::new(&key.l3, seed), seed)
    }

    /// A core that [borrows](Self::exchange_l3) a shared L3 starts with an absent one.
    pub(crate) fn with_l3(key: &LowerLevelsKey, l3: L3, seed: u64) -> Self {
        Self { first: FirstLevels::new(&key.first_levels, seed), lower: LowerLevels::new(key, l3, seed) }
    }

    /// Runs both stages on `span`, and replaces their outcomes. A core that is alone has the fabric `()`.
    pub(crate) fn run<F: Fabric>(
        &mut self,
        program: &Program,
        span: Span,
        outcomes: &mut Stages,
        counters: &mut Counters,
        fabric: &mut F,
    ) {
        let Stages { first_levels, lower_levels, .. } = outcomes;
        self.first.run(program, span, F::IS_COHERENT, first_levels, counters);
        let l1d = self.first.l1d.as_ref().map(|l1d| &l1d.cache);
        self.lower.run((program, span), first_levels, (fabric, l1d), lower_levels, counters);
    }

    pub(crate) fn restorer(&mut self) -> Restorer<'_> {
        let reaches_shared = [self.first.l1d.is_some(), self.first.l1i.is_some()];
        let code = self
            .first
            .l1i
            .iter_mut()
            .map(|l1i| &mut l1i.cache)
            .chain(self.first.itlb.iter_mut().map(|itlb| &mut itlb.pages));
        let (data, shared) = (
            self.first
                .l1d
                .iter_mut()
                .map(|l1d| &mut l1d.cache)
                .chain(self.first.dtlb.iter_mut().map(|dtlb| &mut dtlb.pages)),
            self.lower.caches(),
        );
        Restorer::new(code, data, shared, reaches_shared)
    }

    pub(crate) fn trust_empty_frames(&mut self) {
        self.lower.trusts_empty_frames = true;
    }

    pub(crate) fn exchange_l3(&mut self, l3: &mut L3) {
        std::mem::swap(&mut self.lower.l3, l3);
    }

    /// The L2, and the parts in the L1D, of the L2's line that starts at `address`.
    fn copies(&self, address: u64) -> impl Iterator<Item = (&Cache, Line)> {
        let bytes = self.lower.l2.as_ref().map_or(0, Cache::line_bytes);
        let caches = self.lower.l2.iter().chain(self.first.l1d.iter().map(|l1d| &l1d.cache));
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
        if let Some(L1 { cache, .. }) = &mut self.first.l1d {
            cache.lines_of(address, l2.line_bytes()).for_each(|line| had |= cache.invalidate(line));
        }
        had
    }

    /// Lets another core read that line. The L2 keeps the duty to write it back.
    pub(crate) fn share(&mut self, address: u64) {
        let (Some(l2), Some(L1 { cache, .. })) = (&mut self.lower.l2, &mut self.first.l1d) else { return };
        for line in cache.lines_of(address, l2.line_bytes()) {
            if cache.set_dirty(line, false) {
                l2.set_dirty(l2.line(address), true);
            }
        }
    }
}
