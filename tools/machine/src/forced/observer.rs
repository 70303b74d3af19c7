//! Turns a machine's outcomes into the events that a synthetic trace forces.

use simstrata_format::trace::{self, BranchKind, EventKind as Kind, Source};

use crate::config::key::memory::{CacheKey, LowerLevelsKey};
use crate::outcome::{
    AFTER_BTB_MISS, AFTER_MISPREDICT, DATA_EVENTS, DATA_WALK, Event, EventKind, FETCH_EVENTS, FETCH_WALK,
    Level, Outcomes, frames,
};
use crate::program::{BlockInfo, Program};
use crate::span::Span;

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
    fn new(cache: Option<CacheKey>) -> Self {
        Self { frames: vec![Filled::default(); frames(cache)], count: 0 }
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
    pub(crate) fn new(key: &LowerLevelsKey) -> Self {
        let [l1i, l1d, l2] = [key.first_levels.l1i, key.first_levels.l1d, key.l2].map(Fills::new);
        Self { l1i, l1d, l2, position: 0 }
    }

    /// Replaces `events` by those of `span`.
    pub(crate) fn observe(
        &mut self,
        program: &Program,
        span: Span,
        outcomes: &Outcomes,
        events: &mut Vec<trace::Event>,
    ) {
        events.clear();
        let (mut fetches, mut data) = (outcomes.fetch_events, outcomes.data_events);
        let mut access = 0;
        for (number, (&step, &flags)) in span.steps.iter().zip(outcomes.steps).enumerate() {
            let block = program.block(step);
            let event = |place, kind| trace::Event::new(number as u32, place, kind);
            let after = outcomes.steps[number + 1];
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
