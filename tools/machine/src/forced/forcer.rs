//! Turns a synthetic trace's events into outcomes.
//!
//! The timing stage knows a line by its frame. Here the fills of each cache take the frames of a ring in
//! turn, so that an event can name the fill that it waits for by counting back.

use simstrata_format::trace::{self, BranchKind, EventKind as Kind, Source};

use crate::config::key::frontend::{DirectionKey, FrontendKey};
use crate::config::key::memory::{L3Key, LowerLevelsKey};
use crate::counters::{Counter, Counters};
use crate::outcome::{
    AFTER_BTB_MISS, AFTER_MISPREDICT, AFTER_TAKEN, Accessed, DATA_EVENTS, DATA_WALK, Event, EventKind,
    FEWEST_FRAMES, FirstLevelsOutcomes, FrontendOutcomes, Level, LowerLevelsOutcomes, Stages,
};
use crate::program::Program;
use crate::span::Span;

/// The frame after the ring. It is never filled, and stands for a line that has long been there.
const SETTLED: u32 = 1 << u8::BITS;
const _: () = assert!((SETTLED as usize) < FEWEST_FRAMES);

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

/// A part that is perfect drops the events that are about it.
#[derive(Default)]
pub(crate) struct Forcer {
    l1i: Ring,
    l1d: Ring,
    l2: Ring,
    /// The flags that the last step of the previous span left for its successor.
    carried: u8,
}

impl Forcer {
    /// Replaces the outcomes of the predictors.
    pub(crate) fn branches(
        &mut self,
        key: &FrontendKey,
        program: &Program,
        span: Span,
        FrontendOutcomes { steps: flags }: &mut FrontendOutcomes,
        counters: &mut Counters,
    ) {
        flags.clear();
        flags.push(self.carried);
        for &step in span.steps {
            flags.push(u8::from(step.taken()) * AFTER_TAKEN);
            counters[Counter::Branches] += u64::from(program.block(step).branch != BranchKind::None);
        }
        let known = key.targets.known();
        for event in span.forced_events() {
            let step = event.step as usize;
            let knows_target = || match program.block(span.steps[step]).branch {
                BranchKind::Return => known.returns,
                _ => known.indirect,
            };
            let (flag, counter) = match event.kind {
                Kind::WrongDirection if key.direction != DirectionKey::Perfect => {
                    counters[Counter::DirectionMispredicts] += 1;
                    (AFTER_MISPREDICT, Counter::Mispredicts)
                }
                Kind::WrongTarget if !knows_target() => (AFTER_MISPREDICT, Counter::Mispredicts),
                Kind::BtbMiss if !known.direct => (AFTER_BTB_MISS, Counter::BtbMisses),
                _ => continue,
            };
            flags[step + 1] |= flag;
            counters[counter] += 1;
        }
        self.carried = flags[span.steps.len()];
    }

    /// Replaces the outcomes of the caches and TLBs. No request passes between the levels.
    pub(crate) fn memory(
        &mut self,
        key: &LowerLevelsKey,
        program: &Program,
        span: Span,
        outcomes: &mut Stages,
        counters: &mut Counters,
    ) {
        counters[Counter::L1dAccesses] += span.addresses.len() as u64;
        let FirstLevelsOutcomes { fetch_walks, accesses, .. } = &mut outcomes.first_levels;
        let LowerLevelsOutcomes { fetch_events, data_events } = &mut outcomes.lower_levels;
        let first = &key.first_levels;
        fetch_walks.clear();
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
                (None, Kind::Walk) if first.itlb.is_none() => {}
                (None, Kind::Walk) => {
                    fetch_walks.push(step as u32);
                    counters[Counter::ItlbMisses] += 1;
                }
                (None, _) if first.l1i.is_none() => {}
                (None, _) => {
                    fetch_events.extend(self.line_event(key, event, step, counters));
                    counters[Counter::L1iMisses] += u64::from(event.kind == Kind::Miss);
                }
                (Some(_), Kind::Walk) if first.dtlb.is_none() => {}
                (Some(access), Kind::Walk) => {
                    accesses[access].outcome |= DATA_WALK;
                    counters[Counter::DtlbMisses] += 1;
                }
                (Some(_), _) if first.l1d.is_none() => {}
                (Some(access), _) => {
                    if let Some(timed) = self.line_event(key, event, access, counters) {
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

    /// The event as the timing stage wants it, unless the machine has no use for it.
    fn line_event(
        &mut self,
        key: &LowerLevelsKey,
        event: trace::Event,
        owner: usize,
        counters: &mut Counters,
    ) -> Option<Event> {
        let l1 = if event.place == 0 { &mut self.l1i } else { &mut self.l1d };
        let (kind, l1_frame) = match event.kind {
            Kind::Miss => (EventKind::Miss, l1.fill()),
            Kind::L1Prefetch => (EventKind::L1Prefetch, l1.fill()),
            Kind::L2Prefetch if key.l2.is_none() => return None,
            Kind::L2Prefetch => (EventKind::L2Prefetch, SETTLED),
            _ => (EventKind::Hit, l1.frame(event.back)),
        };
        let source = match event.source {
            _ if key.l2.is_none() || kind == EventKind::Hit => Level::L2,
            Source::L2 => Level::L2,
            Source::L3 if key.l3 != L3Key::Absent => Level::L3,
            _ if key.l3 == L3Key::Perfect => Level::L3,
            _ => Level::Memory,
        };
        let l2_frame = if source == Level::L2 { self.l2.frame(event.back) } else { self.l2.fill() };
        let memory_writes = if key.l2.is_none() || key.l3 == L3Key::Perfect { 0 } else { event.writes };
        let demand = u64::from(kind == EventKind::Miss);
        counters[Counter::L2Accesses] += demand;
        counters[Counter::L2Misses] += demand * u64::from(source != Level::L2);
        counters[Counter::L3Misses] += demand * u64::from(source == Level::Memory && key.l3 != L3Key::Absent);
        counters[Counter::Prefetches] += u64::from(event.kind >= Kind::L1Prefetch);
        counters[Counter::MemoryReads] += u64::from(source == Level::Memory);
        counters[Counter::MemoryWrites] += u64::from(memory_writes);
        Some(Event { owner: owner as u32, kind, source, memory_writes, l1_frame, l2_frame, delay: 0 })
    }
}
