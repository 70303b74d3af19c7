//! When missed lines arrive: MSHRs, lines in flight, and the memory bus.

use super::time::{Cycle, Fill};
use crate::config::key::memory::CacheKey;
use crate::config::key::timing::{MissesKey, TimingKey};
use crate::outcome::{Event, EventKind, Level, frames};

/// When each miss status holding register (MSHR) is free again.
///
/// Misses come in program order, not in the order of time. Each takes the register that became free last
/// before it, so a chain of dependent misses keeps to one register and leaves the others to independent ones.
struct Mshrs {
    free: Vec<Cycle>,
    /// The one that was taken last.
    latest: usize,
}

impl Mshrs {
    /// The free register that was freed last, or else the busy one that is freed first.
    #[inline(never)]
    fn best(&self, wanted: Cycle) -> usize {
        // The key's low byte carries the register's number.
        const BUSY: u64 = 1 << 55;
        let key = |(free, number): (&Cycle, u64)| {
            (free.0.abs_diff(wanted.0) + BUSY * u64::from(*free > wanted)) << 8 | number
        };
        self.free.iter().zip(0..).map(key).min().unwrap_or(0) as usize & 0xff
    }

    /// Takes a register at `wanted` or as soon after as possible, and frees it when `serve` says.
    #[inline(always)]
    fn hold(&mut self, wanted: Cycle, serve: impl FnOnce(Cycle) -> Fill) -> Fill {
        if self.free[self.latest] > wanted {
            self.latest = self.best(wanted);
        }
        let fill = serve(wanted.later(self.free[self.latest]));
        self.free[self.latest] = fill.ready();
        fill
    }
}

/// The memory bus, as turns of one line's transfer each.
pub(crate) struct Bus {
    cycles_per_line: u64,
    /// A ring that holds the number of each turn that is taken, plus one.
    turns: Vec<u64>,
    /// Turns that are known to be taken.
    full: (u64, u64),
}

const BUS_TURNS: usize = 4096;

impl Bus {
    pub(crate) fn new(key: &MissesKey) -> Self {
        Self { cycles_per_line: key.cycles_per_line, turns: vec![0; BUS_TURNS], full: (0, 0) }
    }

    /// Takes the first free turn from `wanted` on, and returns when the transfer starts.
    fn take(&mut self, wanted: Cycle) -> Cycle {
        let Some(first) = wanted.0.checked_div(self.cycles_per_line) else { return wanted };
        let (from, mut turn) =
            if (self.full.0..=self.full.1).contains(&first) { self.full } else { (first, first) };
        while self.turns[turn as usize % BUS_TURNS] == turn + 1 {
            turn += 1;
        }
        self.turns[turn as usize % BUS_TURNS] = turn + 1;
        self.full = (from, turn + 1);
        // Only whole turns of waiting count, so that an idle bus adds nothing.
        wanted + (turn - first) * self.cycles_per_line
    }
}

fn fills(cache: Option<CacheKey>) -> Vec<Fill> {
    vec![Fill::default(); frames(cache)]
}

/// The L2 and all below it.
struct Shared {
    l2_latency: u64,
    l3_latency: u64,
    memory_latency: u64,
    l2_fills: Vec<Fill>,
    l2_mshrs: Mshrs,
    bus: Bus,
}

impl Shared {
    /// Times a request that reaches the L2 at `start`.
    #[inline(always)]
    fn serve(&mut self, event: &Event, start: Cycle) -> Fill {
        let (looked_up, source) = (start + self.l2_latency, event.source);
        let fill = &mut self.l2_fills[event.l2_frame as usize];
        if source != Level::L2 {
            *fill = self.l2_mshrs.hold(looked_up, |start| {
                let ready = match source {
                    Level::Memory => self.bus.take(start + self.l3_latency) + self.memory_latency,
                    Level::L3 => start + self.l3_latency,
                    Level::L2 | Level::Peer => start,
                };
                Fill::new(ready + u64::from(event.delay), source)
            });
        }
        let fill = Fill::new(looked_up, Level::L2).later(*fill);
        // Nothing waits for a write-back, but it takes its turn on the bus.
        for _ in 0..event.memory_writes {
            self.bus.take(fill.ready());
        }
        fill
    }
}

pub(crate) struct Misses {
    l1d_latency: u64,
    /// The latest fill of each frame.
    pub(crate) l1d_fills: Vec<Fill>,
    /// When each of those was asked for.
    l1d_asked: Vec<Cycle>,
    l1i_fills: Vec<Fill>,
    l1d_mshrs: Mshrs,
    shared: Shared,
}

impl Misses {
    pub(crate) fn new(key: &TimingKey) -> Self {
        let (misses, first) = (&key.misses, &key.memory.first_levels);
        let mshrs = |count: u64| Mshrs { free: vec![Cycle(0); count as usize], latest: 0 };
        let shared = Shared {
            l2_latency: misses.l2_latency,
            l3_latency: misses.l3_latency,
            memory_latency: misses.memory_latency,
            l2_fills: fills(key.memory.l2),
            l2_mshrs: mshrs(misses.l2_mshrs),
            bus: Bus::new(misses),
        };
        Self {
            l1d_latency: key.costs.l1d_hit,
            l1d_fills: fills(first.l1d),
            l1d_asked: vec![Cycle(0); frames(first.l1d)],
            l1i_fills: fills(first.l1i),
            l1d_mshrs: mshrs(misses.l1d_mshrs),
            shared,
        }
    }

    pub(crate) fn bus(&mut self) -> &mut Bus {
        &mut self.shared.bus
    }

    /// The fill of a frame that an access hits at `start`. The older access that missed may start later
    /// in time, and then it is this one that sends for the line.
    #[inline]
    pub(crate) fn hit(&mut self, frame: u32, start: Cycle) -> Fill {
        let (fill, asked) = (&mut self.l1d_fills[frame as usize], &mut self.l1d_asked[frame as usize]);
        if *asked > start {
            (*fill, *asked) = (Fill::new(start + (fill.ready().0 - asked.0), fill.source()), start);
        }
        *fill
    }

    /// When an access that causes `events` has all its lines. It `issued`, and has its translation at `start`.
    #[inline]
    pub(crate) fn access(&mut self, events: &[Event], issued: Cycle, start: Cycle) -> Fill {
        let mut last = Fill::default();
        for event in events {
            let frame = event.l1_frame as usize;
            match event.kind {
                EventKind::Hit => {}
                EventKind::L2Prefetch => drop(self.shared.serve(event, start + self.l1d_latency)),
                EventKind::Miss | EventKind::L1Prefetch => {
                    self.l1d_fills[frame] = self
                        .l1d_mshrs
                        .hold(start, |start| self.shared.serve(event, start + self.l1d_latency));
                    self.l1d_asked[frame] = issued;
                }
            }
            if matches!(event.kind, EventKind::Hit | EventKind::Miss) {
                last = last.later(self.hit(event.l1_frame, issued));
            }
        }
        last
    }

    /// When a fetch that starts at `now` and causes `events` has all its lines. It takes them one by one.
    pub(crate) fn fetch(&mut self, events: &[Event], mut now: Cycle) -> Cycle {
        let mut asked = now;
        for event in events {
            let fill = &mut self.l1i_fills[event.l1_frame as usize];
            let is_demand = matches!(event.kind, EventKind::Hit | EventKind::Miss);
            asked = if is_demand { now } else { asked };
            match event.kind {
                EventKind::Hit => {}
                EventKind::L2Prefetch => drop(self.shared.serve(event, asked)),
                EventKind::Miss | EventKind::L1Prefetch => *fill = self.shared.serve(event, asked),
            }
            now = if is_demand { now.later(fill.ready()) } else { now };
        }
        now
    }
}
