//! Forced outcomes, which take the place of the functional pass, and the reverse: that pass's outcomes in
//! a form that can be forced.
//!
//! The timing pass knows a line by its frame. Here the fills of each cache take the frames of a ring in
//! turn, so that an event can name the fill that it waits for by counting back.

use simstrata_format::trace::{self, BranchKind, EventKind as Kind, Source};

use crate::config::Config;
use crate::config::schema::{CacheConfig, PredictorKind};
use crate::counters::{Counter, Counters};
use crate::outcome::{
    AFTER_BTB_MISS, AFTER_MISPREDICT, AFTER_TAKEN, Accessed, DATA_EVENTS, DATA_WALK, Event, EventKind,
    FETCH_EVENTS, FETCH_WALK, Level, Outcomes,
};
use crate::program::{BlockInfo, Program};
use crate::span::Span;

/// The frame after the ring. It is never filled, and stands for a line that has long been there.
const SETTLED: u32 = 1 << u8::BITS;
/// The frames that the timing pass must have for each cache.
pub(crate) const FRAMES: usize = SETTLED as usize + 1;

/// The frame of a cache's latest fill.
#[derive(Default)]
struct Ring(u8);

impl Ring {
    fn fill(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(1);
        self.0.into()
    }

    fn frame(&self, back: u8) -> u32 {
        back.checked_sub(1).map_or(SETTLED, |older| self.0.wrapping_sub(older).into())
    }
}

/// Turns a trace's events into outcomes. A part that is perfect drops those that are about it.
#[derive(Default)]
pub(crate) struct Forcer {
    l1i: Ring,
    l1d: Ring,
    l2: Ring,
    /// The flags that the last step of the previous span left for its successor.
    pub(crate) carried: u8,
}

impl Forcer {
    /// Replaces `flags` by those of each step.
    pub(crate) fn branches(
        &mut self,
        config: &Config,
        program: &Program,
        span: Span,
        flags: &mut Vec<u8>,
        counters: &mut Counters,
    ) {
        flags.clear();
        flags.push(self.carried);
        for &step in span.steps {
            flags.push(u8::from(step.taken()) * AFTER_TAKEN);
            counters[Counter::Branches] += u64::from(program.block(step).branch != BranchKind::None);
        }
        let branch = &config.branch;
        for event in span.forced_events().filter(|_| branch.predictor != PredictorKind::Perfect) {
            let step = event.step as usize;
            let knows_target = || match program.block(span.steps[step]).branch {
                BranchKind::Return => branch.perfect_returns,
                _ => branch.perfect_indirect,
            };
            let (flag, counter) = match event.kind {
                Kind::WrongDirection if branch.predictor != PredictorKind::PerfectDirection => {
                    counters[Counter::DirectionMispredicts] += 1;
                    (AFTER_MISPREDICT, Counter::Mispredicts)
                }
                Kind::WrongTarget if !knows_target() => (AFTER_MISPREDICT, Counter::Mispredicts),
                Kind::BtbMiss if !config.btb.perfect => (AFTER_BTB_MISS, Counter::BtbMisses),
                _ => continue,
            };
            flags[step + 1] |= flag;
            counters[counter] += 1;
        }
        self.carried = flags.pop().unwrap_or_default();
    }

    /// Adds its flags to `outcomes.steps`, and replaces the rest of `outcomes`.
    pub(crate) fn memory(
        &mut self,
        config: &Config,
        program: &Program,
        span: Span,
        outcomes: &mut Outcomes,
        counters: &mut Counters,
    ) {
        counters[Counter::L1dAccesses] += span.addresses.len() as u64;
        let Outcomes { steps: flags, accesses, fetch_events, data_events } = outcomes;
        accesses.clear();
        accesses.extend(span.addresses.iter().map(|&at| Accessed { address: at as u32, outcome: SETTLED }));
        fetch_events.clear();
        data_events.clear();
        let (mut step, mut first_access, mut latest_miss) = (0, 0, None);
        for event in span.forced_events().filter(|event| !event.kind.is_about_branch()) {
            while step < event.step as usize {
                first_access += usize::from(program.block(span.steps[step]).slots);
                step += 1;
            }
            let access = usize::from(event.place).checked_sub(1).map(|slot| first_access + slot);
            match (access, event.kind) {
                (None, Kind::Walk) if config.itlb.perfect => {}
                (None, Kind::Walk) => {
                    flags[step] |= FETCH_WALK;
                    counters[Counter::ItlbMisses] += 1;
                }
                (None, _) if config.l1i.perfect => {}
                (None, _) => {
                    fetch_events.extend(self.line_event(config, event, step, counters));
                    let has_events = fetch_events.last().is_some_and(|last| last.owner as usize == step);
                    flags[step] |= u8::from(has_events) * FETCH_EVENTS;
                    counters[Counter::L1iMisses] += u64::from(event.kind == Kind::Miss);
                }
                (Some(_), Kind::Walk) if config.dtlb.perfect => {}
                (Some(access), Kind::Walk) => {
                    accesses[access].outcome |= DATA_WALK;
                    counters[Counter::DtlbMisses] += 1;
                }
                (Some(_), _) if config.l1d.perfect => {}
                (Some(access), _) => {
                    if let Some(timed) = self.line_event(config, event, access, counters) {
                        data_events.push(timed);
                        accesses[access].outcome |= DATA_EVENTS;
                    }
                    let is_first_miss =
                        event.kind == Kind::Miss && latest_miss.replace(access) != Some(access);
                    counters[Counter::L1dMisses] += u64::from(is_first_miss);
                }
            }
        }
    }

    /// The event as the timing pass wants it, unless the machine has no use for it.
    fn line_event(
        &mut self,
        config: &Config,
        event: trace::Event,
        owner: usize,
        counters: &mut Counters,
    ) -> Option<Event> {
        let l1 = if event.place == 0 { &mut self.l1i } else { &mut self.l1d };
        let (kind, l1_frame) = match event.kind {
            Kind::Miss => (EventKind::Miss, l1.fill()),
            Kind::L1Prefetch => (EventKind::L1Prefetch, l1.fill()),
            Kind::L2Prefetch if config.l2.perfect => return None,
            Kind::L2Prefetch => (EventKind::L2Prefetch, SETTLED),
            _ => (EventKind::Hit, l1.frame(event.back)),
        };
        let source = match event.source {
            _ if config.l2.perfect || kind == EventKind::Hit => Level::L2,
            Source::L2 => Level::L2,
            Source::L3 if config.has_l3() => Level::L3,
            _ if config.l3.perfect => Level::L3,
            _ => Level::Memory,
        };
        let l2_frame = if source == Level::L2 { self.l2.frame(event.back) } else { self.l2.fill() };
        let memory_writes = if config.l2.perfect || config.l3.perfect { 0 } else { event.writes };
        let demand = u64::from(kind == EventKind::Miss);
        counters[Counter::L2Accesses] += demand;
        counters[Counter::L2Misses] += demand * u64::from(source != Level::L2);
        counters[Counter::L3Misses] += demand * u64::from(source == Level::Memory && config.has_l3());
        counters[Counter::Prefetches] += u64::from(event.kind >= Kind::L1Prefetch);
        counters[Counter::MemoryReads] += u64::from(source == Level::Memory);
        counters[Counter::MemoryWrites] += u64::from(memory_writes);
        Some(Event { owner: owner as u32, kind, source, memory_writes, l1_frame, l2_frame, delay: 0 })
    }
}

/// A missed line counts as possibly in flight for this many instructions, and a prefetched one for longer.
const MISS_REACH: u64 = 512;
const PREFETCH_REACH: u64 = 4096;

#[derive(Clone, Copy, Default)]
struct Filled {
    /// How many fills its cache had seen before.
    number: u64,
    /// The position from which nothing waits for it any more.
    until: u64,
}

/// The latest fill of each frame of a cache.
struct Fills {
    frames: Vec<Filled>,
    count: u64,
}

impl Fills {
    fn new(config: &CacheConfig) -> Self {
        let frames = FRAMES.max((config.size / config.line) as usize);
        Self { frames: vec![Filled::default(); frames], count: 0 }
    }

    fn note(&mut self, frame: u32, until: u64) {
        self.frames[frame as usize] = Filled { number: self.count, until };
        self.count += 1;
    }

    /// How many fills ago `frame` got its line, or 0 if that is settled at `position`.
    #[inline]
    fn back(&self, frame: u32, position: u64) -> u8 {
        let filled = self.frames[frame as usize];
        if position < filled.until { (self.count - filled.number).try_into().unwrap_or(0) } else { 0 }
    }
}

/// Turns outcomes into a trace's events.
pub(crate) struct Observer {
    l1i: Fills,
    l1d: Fills,
    l2: Fills,
    position: u64,
}

impl Observer {
    pub(crate) fn new(config: &Config) -> Self {
        let [l1i, l1d, l2] = [&config.l1i, &config.l1d, &config.l2].map(Fills::new);
        Self { l1i, l1d, l2, position: 0 }
    }

    /// Replaces `events` by those of `span`, whose last step left the flags `carried`.
    pub(crate) fn observe(
        &mut self,
        program: &Program,
        span: Span,
        outcomes: &Outcomes,
        carried: u8,
        events: &mut Vec<trace::Event>,
    ) {
        events.clear();
        let (mut fetches, mut data) = (outcomes.fetch_events.as_slice(), outcomes.data_events.as_slice());
        let mut access = 0;
        for (number, (&step, &flags)) in span.steps.iter().zip(&outcomes.steps).enumerate() {
            let block = program.block(step);
            let event = |place, kind| trace::Event::new(number as u32, place, kind);
            let after = outcomes.steps.get(number + 1).copied().unwrap_or(carried);
            if after & (AFTER_MISPREDICT | AFTER_BTB_MISS) != 0 {
                events.extend(branch_kinds(block, after).map(|kind| event(0, kind)));
            }
            if flags & FETCH_WALK != 0 {
                events.push(event(0, Kind::Walk));
            }
            if flags & FETCH_EVENTS != 0 {
                self.translate(&mut fetches, number, event(0, Kind::Hit), events);
            }
            for place in 1..block.slots + 1 {
                let (outcome, mut hit) = (outcomes.accesses[access].outcome, event(place, Kind::Hit));
                if outcome & DATA_WALK != 0 {
                    events.push(event(place, Kind::Walk));
                }
                if outcome & DATA_EVENTS != 0 {
                    self.translate(&mut data, access, hit, events);
                } else {
                    hit.back = self.l1d.back(outcome & !DATA_WALK, self.position);
                    if hit.back > 0 {
                        events.push(hit);
                    }
                }
                access += 1;
            }
            self.position += u64::from(block.instructions);
        }
    }

    /// Moves the events of `owner` from the front of `timed` to `events`, with the step and place of `blank`.
    fn translate(
        &mut self,
        timed: &mut &[Event],
        owner: usize,
        blank: trace::Event,
        events: &mut Vec<trace::Event>,
    ) {
        let l1 = if blank.place == 0 { &mut self.l1i } else { &mut self.l1d };
        let count = timed.iter().take_while(|event| event.owner as usize == owner).count();
        for cause in timed.split_off(..count).unwrap_or_default() {
            let mut event = blank;
            event.kind = match cause.kind {
                EventKind::Hit => {
                    event.back = l1.back(cause.l1_frame, self.position);
                    events.extend((event.back > 0).then_some(event));
                    continue;
                }
                EventKind::Miss => Kind::Miss,
                EventKind::L1Prefetch => Kind::L1Prefetch,
                EventKind::L2Prefetch => Kind::L2Prefetch,
            };
            let until = self.position + if event.kind == Kind::Miss { MISS_REACH } else { PREFETCH_REACH };
            if event.kind != Kind::L2Prefetch {
                l1.note(cause.l1_frame, until);
            }
            if cause.source == Level::L2 {
                event.back = self.l2.back(cause.l2_frame, self.position);
            } else {
                self.l2.note(cause.l2_frame, until);
            }
            event.source = Source::ALL[cause.source as usize];
            event.writes = cause.memory_writes.min(trace::Event::MAX_WRITES);
            events.push(event);
        }
    }
}

/// What befell the branch of `block`, which left the flags `after`.
fn branch_kinds(block: &BlockInfo, after: u8) -> impl Iterator<Item = Kind> {
    let wrong =
        if block.branch == BranchKind::Conditional { Kind::WrongDirection } else { Kind::WrongTarget };
    [(AFTER_MISPREDICT, wrong), (AFTER_BTB_MISS, Kind::BtbMiss)]
        .into_iter()
        .filter_map(move |(flag, kind)| (after & flag != 0).then_some(kind))
}
