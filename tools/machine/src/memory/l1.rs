//! An L1 cache with its prefetcher. It serves what it can, and lists the rest as requests.

use simstrata_format::trace::{Operand, Step};

use super::cache::{Cache, Line, Lookup};
use super::prefetch::Prefetcher;
use super::sites::SiteFinder;
use crate::config::key::memory::CacheKey;
use crate::counters::{Counter, Counters};
use crate::outcome::{Accessed, DATA_EVENTS, EventKind, Request};
use crate::program::Program;
use crate::span::Span;

/// An access that the hints could not settle.
#[derive(Clone, Copy)]
struct Demand {
    position: usize,
    owner: usize,
    site: u64,
    first: u64,
    last: u64,
    write: bool,
}

pub(super) struct L1 {
    pub(super) cache: Cache,
    prefetcher: Option<Prefetcher>,
    /// Whether its prefetcher or its policy tells static accesses apart.
    needs_sites: bool,
    /// Whether its policy or its prefetcher hears of every access, so that hints are of no use.
    is_plugged: bool,
}

impl L1 {
    pub(super) fn new(key: &CacheKey, seed: u64) -> Self {
        let prefetcher = Prefetcher::new(key, seed);
        let hears_hits = prefetcher.as_ref().is_some_and(Prefetcher::hears_hits);
        let cache = Cache::of_lines(key, seed, !hears_hits);
        Self {
            is_plugged: hears_hits || cache.is_plugged(),
            cache,
            prefetcher,
            needs_sites: key.needs_sites(),
        }
    }

    /// Fetches the lines of each step's block, and appends to `requests`.
    #[inline]
    pub(super) fn fetch(
        &mut self,
        program: &Program,
        span: Span,
        requests: &mut Vec<Request>,
        counters: &mut Counters,
    ) {
        let fetch = if self.is_plugged { Self::fetch_each::<true> } else { Self::fetch_each::<false> };
        fetch(self, program, span, requests, counters)
    }

    #[inline(never)]
    fn fetch_each<const PLUGGED: bool>(
        &mut self,
        program: &Program,
        span: Span,
        requests: &mut Vec<Request>,
        counters: &mut Counters,
    ) {
        let (mut next, mut position) = (0, 0);
        loop {
            if !PLUGGED {
                (next, position) = fetch_hinted(&mut self.cache, program, span.steps, next, position);
            }
            let Some(block) = span.steps.get(next).map(|&step| program.block(step)) else {
                return;
            };
            let (owner, last) = (next, block.last_byte().max(block.address));
            // Code has one stream, so a stride prefetcher sees it as one site.
            let demand = Demand { position, owner, site: 1, first: block.address, last, write: false };
            if let Err(misses) = self.settle::<PLUGGED, false>(&demand, requests, counters) {
                counters[Counter::L1iMisses] += misses;
            }
            (next, position) = (next + 1, position + usize::from(block.slots));
        }
    }

    /// Makes each access, replaces its outcome, and appends to `requests`.
    pub(super) fn access<const COHERENT: bool>(
        &mut self,
        program: &Program,
        span: Span,
        outcomes: &mut [Accessed],
        requests: &mut Vec<Request>,
        counters: &mut Counters,
    ) {
        let access = if self.is_plugged {
            Self::access_each::<true, COHERENT>
        } else {
            Self::access_each::<false, COHERENT>
        };
        access(self, program, span, outcomes, requests, counters)
    }

    #[inline(never)]
    fn access_each<const PLUGGED: bool, const COHERENT: bool>(
        &mut self,
        program: &Program,
        span: Span,
        outcomes: &mut [Accessed],
        requests: &mut Vec<Request>,
        counters: &mut Counters,
    ) {
        let (addresses, operands) = (&span.addresses[..outcomes.len()], &span.operands[..outcomes.len()]);
        let (mut next, mut sites) = (0, SiteFinder::default());
        loop {
            if !PLUGGED {
                next += access_hinted::<COHERENT>(
                    &mut self.cache,
                    &addresses[next..],
                    &operands[next..],
                    &mut outcomes[next..],
                );
            }
            let Some(&first) = addresses.get(next) else { return };
            let site = if self.needs_sites { sites.site(next, program, span) } else { 0 };
            let (last, write) = (first.saturating_add(operands[next].reach.into()), operands[next].writes);
            let demand = Demand { position: next, owner: next, site, first, last, write };
            outcomes[next].address = first as u32;
            outcomes[next].outcome =
                self.settle::<PLUGGED, COHERENT>(&demand, requests, counters).unwrap_or_else(|misses| {
                    counters[Counter::L1dMisses] += misses.min(1);
                    DATA_EVENTS
                });
            next += 1;
        }
    }

    /// Uses each line of `demand`. Returns the frame of a plain hit, or else lists requests and returns
    /// the number of misses.
    #[inline(always)]
    fn settle<const PLUGGED: bool, const COHERENT: bool>(
        &mut self,
        demand: &Demand,
        requests: &mut Vec<Request>,
        counters: &mut Counters,
    ) -> Result<u32, u64> {
        let (first, last) = (self.cache.line(demand.first).0, self.cache.line(demand.last).0);
        let mut misses = 0;
        let request = |kind, address, lookup: &Lookup| Request {
            position: demand.position as u32,
            owner: demand.owner as u32,
            kind,
            frame: lookup.frame(),
            address,
            site: demand.site,
            written_back: lookup.written_back(),
            claims: false,
        };
        for line in (first..last + 1).map(Line) {
            let (Demand { site, write, .. }, address) = (*demand, self.cache.address(line).max(demand.first));
            let claims = COHERENT && write && !self.cache.is_dirty(line);
            let lookup = if PLUGGED {
                self.cache.access_from(site, line, write)
            } else {
                self.cache.access(line, write)
            };
            let wanted = match &mut self.prefetcher {
                Some(prefetcher) if PLUGGED => prefetcher.observe_any(site, address, write, &lookup),
                _ => &[],
            };
            if first == last && !lookup.triggers_prefetch() && wanted.is_empty() && !claims {
                return Ok(lookup.frame());
            }
            misses += u64::from(lookup.is_miss());
            let kind = if lookup.is_miss() { EventKind::Miss } else { EventKind::Hit };
            requests.push(Request { claims, ..request(kind, address, &lookup) });
            let prefetch = |address| {
                if let Some(lookup) = self.cache.prefetch::<PLUGGED>(self.cache.line(address)) {
                    counters[Counter::Prefetches] += 1;
                    requests.push(request(EventKind::L1Prefetch, address, &lookup));
                }
            };
            if PLUGGED {
                wanted.iter().copied().for_each(prefetch);
            } else if let Some(prefetcher) = self.prefetcher.as_mut().filter(|_| lookup.triggers_prefetch()) {
                prefetcher.observe(site, address).for_each(prefetch);
            }
        }
        Err(misses)
    }
}

/// Fetches steps from `next` on while the hints settle them. Returns the step that they do not, and
/// `position` moved on by the accesses before it.
#[inline(always)]
fn fetch_hinted(
    cache: &mut Cache,
    program: &Program,
    steps: &[Step],
    mut next: usize,
    mut position: usize,
) -> (usize, usize) {
    let mut cache = cache.hinted();
    while let Some(block) = steps.get(next).map(|&step| program.block(step)) {
        // Most blocks lie in one line. Using it twice is cheaper than a branch to tell.
        let (first, last) = (cache.line(block.address), cache.line(block.last_byte()));
        if last.0.wrapping_sub(first.0) > 1 || cache.hit(first).is_none() || cache.hit(last).is_none() {
            break;
        }
        (next, position) = (next + 1, position + usize::from(block.slots));
    }
    (next, position)
}

/// Makes accesses while the hints settle them, and returns how many.
#[inline(always)]
fn access_hinted<const COHERENT: bool>(
    cache: &mut Cache,
    addresses: &[u64],
    operands: &[Operand],
    outcomes: &mut [Accessed],
) -> usize {
    let (mut cache, count) = (cache.hinted(), outcomes.len());
    let settles = |((&address, operand), outcome): ((&u64, &Operand), &mut Accessed)| {
        let line = cache.line(address);
        let frame = cache.hit(
            Some(line).filter(|&line| line == cache.line(address.wrapping_add(operand.reach.into())))?,
        )?;
        if COHERENT && operand.writes & !cache.is_dirty(frame) {
            return None;
        }
        cache.mark(frame, operand.writes);
        *outcome = Accessed { address: address as u32, outcome: frame as u32 };
        Some(())
    };
    addresses[..count]
        .iter()
        .zip(&operands[..count])
        .zip(outcomes)
        .map(settles)
        .position(|done| done.is_none())
        .unwrap_or(count)
}
