//! The stage of the levels that code and data share: the L2, the L3 and memory.
//!
//! A line is filled into every level that it passes, and no level forces a line out of another.

use super::cache::Cache;
use super::fabric::{Fabric, Supply};
use super::prefetch::Prefetcher;
use super::sites::SiteFinder;
use crate::config::key::memory::{L3Key, LowerLevelsKey};
use crate::counters::{Counter, Counters};
use crate::outcome::{Event, EventKind, FirstLevelsOutcomes, Level, LowerLevelsOutcomes, Request};
use crate::program::Program;
use crate::span::Span;

/// What each level adds to the machine's seed. The L1s have added 0 and 1.
const L2_SEED: u64 = 2;
const L3_SEED: u64 = 3;

pub(crate) enum L3 {
    Absent,
    Perfect,
    Real(Box<Cache>),
}

impl L3 {
    pub(crate) fn new(key: &L3Key, seed: u64) -> Self {
        match key {
            L3Key::Absent => Self::Absent,
            L3Key::Perfect => Self::Perfect,
            L3Key::Real(l3) => Self::Real(Box::new(Cache::of_lines(l3, seed.wrapping_add(L3_SEED), false))),
        }
    }

    /// Takes a dirty line from the L2, and returns the number of writes to memory that follow.
    fn write_back(&mut self, address: Option<u64>) -> u8 {
        match (self, address) {
            (Self::Absent, Some(_)) => 1,
            (Self::Real(l3), Some(address)) => l3.write_back(l3.line(address)).is_some().into(),
            _ => 0,
        }
    }

    /// Completes `event`, whose line is to come from `supply`, and whose fill displaced `written_back` in the L2.
    #[inline(always)]
    fn supply(
        &mut self,
        supply: Supply,
        site: u64,
        address: u64,
        written_back: Option<u64>,
        event: &mut Event,
    ) {
        (event.source, event.delay) = match (supply, &mut *self) {
            (Supply::Own, _) => (Level::L2, 0),
            (Supply::Peers(delay), _) => (Level::Peer, delay),
            (Supply::Below(delay), Self::Absent) => (Level::Memory, delay),
            (Supply::Below(delay), Self::Perfect) => (Level::L3, delay),
            (Supply::Below(delay), Self::Real(l3)) => {
                let lookup = l3.access_from(site, l3.line(address), false);
                event.memory_writes += u8::from(lookup.written_back().is_some());
                (if lookup.is_miss() { Level::Memory } else { Level::L3 }, delay)
            }
        };
        event.memory_writes += self.write_back(written_back);
    }
}

pub(super) struct LowerLevels {
    /// Absent if it is perfect.
    pub(super) l2: Option<Cache>,
    prefetcher: Option<Prefetcher>,
    pub(super) l3: L3,
    /// Whether it tells static accesses apart, and the L1D does not name them.
    finds_sites: bool,
    pub(super) trusts_empty_frames: bool,
}

#[inline]
fn emit(event: Event, events: &mut Vec<Event>, counters: &mut Counters) {
    counters[Counter::MemoryReads] += u64::from(event.source == Level::Memory);
    counters[Counter::MemoryWrites] += u64::from(event.memory_writes);
    events.push(event);
}

impl LowerLevels {
    /// `l3` is that of `key`, or else absent until a shared one takes its place.
    pub(super) fn new(key: &LowerLevelsKey, l3: L3, seed: u64) -> Self {
        let seed = seed.wrapping_add(L2_SEED);
        let needs_sites = key.l2.is_some_and(|l2| l2.needs_sites())
            || matches!(key.l3, L3Key::Real(l3) if l3.needs_sites());
        Self {
            l2: key.l2.map(|l2| Cache::of_lines(&l2, seed, false)),
            prefetcher: key.l2.and_then(|l2| Prefetcher::new(&l2, seed)),
            l3,
            finds_sites: needs_sites && key.first_levels.l1d.is_some_and(|l1d| !l1d.needs_sites()),
            trusts_empty_frames: false,
        }
    }

    /// Serves the requests of both L1s in program order, and replaces `outcomes` by what came of them.
    #[inline]
    pub(super) fn run<F: Fabric>(
        &mut self,
        (program, span): (&Program, Span),
        FirstLevelsOutcomes { fetch_requests, data_requests, .. }: &FirstLevelsOutcomes,
        (fabric, l1d): (&mut F, Option<&Cache>),
        LowerLevelsOutcomes { fetch_events, data_events }: &mut LowerLevelsOutcomes,
        counters: &mut Counters,
    ) {
        // The L2s of many cores do not fit in the host's.
        if let Some(l2) = self.l2.as_ref().filter(|_| F::IS_COHERENT) {
            for requests in [fetch_requests, data_requests] {
                requests.iter().for_each(|request| l2.touch(request.address));
            }
        }
        fetch_events.clear();
        data_events.clear();
        let (mut sites, finds_sites) = (SiteFinder::default(), self.finds_sites);
        let mut site = |request: &Request| match finds_sites {
            true => sites.site(request.owner as usize, program, span),
            false => request.site,
        };
        let mut data = data_requests.iter().peekable();
        for fetch in fetch_requests {
            while let Some(earlier) = data.next_if(|request| request.position < fetch.position) {
                self.serve(earlier, site(earlier), fabric, l1d, data_events, counters);
            }
            self.serve(fetch, fetch.site, fabric, l1d, fetch_events, counters);
        }
        data.for_each(|request| self.serve(request, site(request), fabric, l1d, data_events, counters));
    }

    pub(super) fn caches(&mut self) -> impl Iterator<Item = &mut Cache> {
        self.l2.iter_mut().chain(if let L3::Real(l3) = &mut self.l3 { Some(&mut **l3) } else { None })
    }

    /// Serves a request that the static access `site` made of an L1, and appends what came of it.
    #[inline]
    fn serve<F: Fabric>(
        &mut self,
        request: &Request,
        site: u64,
        fabric: &mut F,
        l1d: Option<&Cache>,
        events: &mut Vec<Event>,
        counters: &mut Counters,
    ) {
        let Request { owner, kind, frame: l1_frame, address, .. } = *request;
        let mut event =
            Event { owner, kind, source: Level::L2, memory_writes: 0, l1_frame, l2_frame: 0, delay: 0 };
        let (demand, claims) = (u64::from(kind == EventKind::Miss), F::IS_COHERENT && request.claims);
        counters[Counter::L2Accesses] += demand;
        let is_upgrade = claims && kind == EventKind::Hit && !fabric.is_modified(address);
        let Some(l2) = self.l2.as_mut().filter(|_| kind != EventKind::Hit || is_upgrade) else {
            return events.push(event);
        };
        let is_trusted = self.trusts_empty_frames && l2.has_room_for(l2.line(address));
        let lookup = l2.access_from(site, l2.line(address), false);
        event.l2_frame = lookup.frame();
        if is_upgrade {
            // It waits as a miss does.
            event.kind = EventKind::Miss;
        }
        let misses = lookup.is_miss() && !is_trusted && !is_upgrade;
        if misses || claims {
            let supply = fabric.request(address, !misses, claims, l1d);
            self.l3.supply(supply, site, address, lookup.written_back(), &mut event);
            counters[Counter::L2Misses] += demand * u64::from(misses);
            counters[Counter::L3Misses] +=
                demand * u64::from(event.source == Level::Memory && !matches!(self.l3, L3::Absent));
        }
        if let Some(victim) = request.written_back {
            event.memory_writes += self.l3.write_back(l2.write_back(l2.line(victim)));
        }
        emit(event, events, counters);
        let Some(prefetcher) = &mut self.prefetcher else { return };
        for &address in prefetcher.observe_any(site, address, false, &lookup) {
            if let Some(lookup) = l2.prefetch::<true>(l2.line(address)) {
                let mut event = Event {
                    kind: EventKind::L2Prefetch,
                    memory_writes: 0,
                    l2_frame: lookup.frame(),
                    ..event
                };
                let supply = fabric.request(address, false, false, l1d);
                self.l3.supply(supply, site, address, lookup.written_back(), &mut event);
                counters[Counter::Prefetches] += 1;
                emit(event, events, counters);
            }
        }
    }
}
