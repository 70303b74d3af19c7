//! The levels that code and data share: the L2, the L3 and memory.
//!
//! A line is filled into every level that it passes, and no level forces a line out of another.

use super::cache::Cache;
use super::coherence::{Fabric, Supply};
use super::first_level::Request;
use super::prefetch::Prefetcher;
use crate::config::Config;
use crate::counters::{Counter, Counters};
use crate::outcome::{Event, EventKind, Level};

/// The L3.
pub(crate) enum Third {
    Absent,
    Perfect,
    Real(Box<Cache>),
}

impl Third {
    pub(super) fn new(config: &Config, seed: u64) -> Self {
        match config.has_l3() {
            false => Self::Absent,
            true if config.l3.perfect => Self::Perfect,
            true => Self::Real(Box::new(Cache::of_lines(&config.l3, seed.wrapping_add(1), false))),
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

pub(super) struct Lower {
    /// Absent if it is perfect.
    pub(super) l2: Option<Cache>,
    prefetcher: Option<Prefetcher>,
    pub(super) l3: Third,
    pub(super) trusts_empty_frames: bool,
}

fn emit(event: Event, events: &mut Vec<Event>, counters: &mut Counters) {
    counters[Counter::MemoryReads] += u64::from(event.source == Level::Memory);
    counters[Counter::MemoryWrites] += u64::from(event.memory_writes);
    events.push(event);
}

impl Lower {
    pub(super) fn new(config: &Config, seed: u64) -> Self {
        let l3 = Third::new(config, seed);
        let l2 = (!config.l2.perfect).then(|| Cache::of_lines(&config.l2, seed, false));
        Self { l2, prefetcher: Prefetcher::new(&config.l2, seed), l3, trusts_empty_frames: false }
    }

    pub(super) fn caches(&mut self) -> impl Iterator<Item = &mut Cache> {
        self.l2.iter_mut().chain(if let Third::Real(l3) = &mut self.l3 { Some(&mut **l3) } else { None })
    }

    /// Serves a request of an L1, and appends what came of it.
    #[inline]
    pub(super) fn serve<F: Fabric>(
        &mut self,
        request: &Request,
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
        let lookup = l2.access_from(request.site, l2.line(address), false);
        event.l2_frame = lookup.frame();
        if is_upgrade {
            // It waits as a miss does.
            event.kind = EventKind::Miss;
        }
        let misses = lookup.is_miss() && !is_trusted && !is_upgrade;
        if misses || claims {
            let supply = fabric.request(address, !misses, claims, l1d);
            self.l3.supply(supply, request.site, address, lookup.written_back(), &mut event);
            counters[Counter::L2Misses] += demand * u64::from(misses);
            counters[Counter::L3Misses] +=
                demand * u64::from(event.source == Level::Memory && !matches!(self.l3, Third::Absent));
        }
        if let Some(victim) = request.written_back {
            event.memory_writes += self.l3.write_back(l2.write_back(l2.line(victim)));
        }
        emit(event, events, counters);
        let Some(prefetcher) = &mut self.prefetcher else { return };
        for &address in prefetcher.observe_any(request.site, address, false, &lookup) {
            if let Some(lookup) = l2.prefetch::<true>(l2.line(address)) {
                let mut event = Event {
                    kind: EventKind::L2Prefetch,
                    memory_writes: 0,
                    l2_frame: lookup.frame(),
                    ..event
                };
                let supply = fabric.request(address, false, false, l1d);
                self.l3.supply(supply, request.site, address, lookup.written_back(), &mut event);
                counters[Counter::Prefetches] += 1;
                emit(event, events, counters);
            }
        }
    }
}
