//! The threads of one trace or of a mix, and the stretches of them to measure.

use simstrata_format::table::Window;
use simstrata_format::trace::{Action, ThreadEvent, Trace};
use simstrata_machine::Program;
use twox_hash::XxHash3_128;

use super::script::{Op, Script};
use crate::ReplayError;

/// The distance between the address spaces of a mix. It is beyond any program's addresses, and has an odd
/// number of pages, so that two copies of a program do not meet in the same sets.
const SPACE: u64 = (1 << 48) + 0x9e37_9000;

pub(super) struct Member<'a> {
    pub(super) trace: &'a Trace,
    pub(super) program: Program,
    pub(super) base: u64,
}

/// Where a measurement starts or ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Bound {
    /// Where the run does.
    Edge,
    RegionBegin,
    /// At the run's nth end of a region.
    RegionEnd(u64),
    /// At the end of the run's nth transaction.
    Transaction(u64),
}

/// What one run measures.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stretch {
    /// Its row. The place is nominal where it is of transactions, for each run has its own.
    pub window: Window,
    /// How many transactions precede it.
    pub first_transaction: u64,
    /// About how many instructions a run of it takes.
    pub cost: u64,
    /// The run starts with so many of the recording's events behind it.
    pub(super) checkpoint: u32,
    pub(super) bounds: [Bound; 2],
}

/// Which transactions to measure.
#[derive(Clone, Copy, Debug)]
pub struct Transactions {
    /// So many in a run.
    pub measured: u64,
    /// After so many on the cold machine.
    pub warm_up: u64,
    /// From so many starting points, at even distances.
    pub starts: u64,
}

/// Why traces cannot run as asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WorkloadError {
    /// There are no marks to count by.
    #[error(
        "the trace marks no transactions; record it with --transaction FUNCTION, or mark them with simstrata.h"
    )]
    NoTransactions,
    /// How many there are, and how many are needed.
    #[error("the trace has {0} transactions, and the warm-up and the starting points need {1}")]
    TooFewTransactions(u64, u128),
}

/// Traces that run together, each in an address space of its own.
pub struct Workload<'a> {
    pub(super) members: Vec<Member<'a>>,
    pub(super) script: Script,
    /// The instructions of the region of interest in the recording, or all.
    instructions: u64,
    region: [Bound; 2],
    /// For each transaction of the region, how many events had happened by its end.
    transactions: Vec<u32>,
}

impl<'a> Workload<'a> {
    /// Reads the events of each trace. The marks of a mix are passed over.
    pub fn new(traces: &'a [Trace]) -> Result<Self, ReplayError> {
        let instructions = traces.iter().map(|trace| trace.summary().counts().instructions).sum();
        let (members, script, transactions) = Default::default();
        let mut workload = Self { members, script, instructions, region: [Bound::Edge; 2], transactions };
        for (member, trace) in traces.iter().enumerate() {
            let mut events = trace.thread_events().map_err(|error| ReplayError::Member(member, error))?;
            let threads = trace.summary().threads.len();
            events.retain(|event| (event.thread as usize) < threads);
            ThreadEvent::sort(&mut events);
            if traces.len() == 1 {
                workload.find_marks(&mut events);
            }
            workload.script.add(threads, &events);
            let base = SPACE.wrapping_mul(member as u64);
            let mut program = Program::at(base);
            program.update(trace.code());
            workload.members.push(Member { trace, program, base });
        }
        Ok(workload)
    }

    /// The region reaches from its first begin to its last end. Marks outside it are dropped.
    fn find_marks(&mut self, events: &mut Vec<ThreadEvent>) {
        let begin = events.iter().position(|event| event.action == Action::RegionBegin);
        let end = events
            .iter()
            .rposition(|event| event.action == Action::RegionEnd)
            .filter(|&end| Some(end) > begin);
        let time = |place: Option<usize>, otherwise| place.map_or(otherwise, |place| events[place].time);
        self.instructions =
            time(end, self.instructions).saturating_sub(time(begin, 0)).clamp(1, self.instructions.max(1));
        let (inside, mut places) = (begin.unwrap_or(0)..=end.unwrap_or(usize::MAX), 0..);
        events.retain(|event| {
            let is_inside = places.next().is_some_and(|place| inside.contains(&place));
            is_inside || !matches!(event.action, Action::RegionEnd | Action::Transaction)
        });
        let ends = events.iter().filter(|event| event.action == Action::RegionEnd).count() as u64;
        self.region = [
            begin.map_or(Bound::Edge, |_| Bound::RegionBegin),
            end.map_or(Bound::Edge, |_| Bound::RegionEnd(ends)),
        ];
        let transactions = events.iter().zip(1..).filter(|(event, _)| event.action == Action::Transaction);
        self.transactions = transactions.map(|(_, passed)| passed).collect();
    }

    /// The identity of the only trace, or one for the mix.
    pub fn id(&self) -> String {
        let ids: Vec<&str> = self.members.iter().map(|member| member.trace.summary().id.as_str()).collect();
        match ids[..] {
            [only] => only.to_owned(),
            _ => format!("{:032x}", XxHash3_128::oneshot(ids.concat().as_bytes())),
        }
    }

    /// The instructions that the rows of a run stand for: the region of interest's, or all.
    pub fn instructions(&self) -> u64 {
        self.instructions
    }

    /// The number of threads.
    pub fn threads(&self) -> usize {
        self.script.cues.len()
    }

    /// The critical sections on locks that several threads use, and how many of them keep their recorded order.
    pub fn sections(&self) -> (usize, usize) {
        let real = || self.script.sections.iter().filter(|section| !section.is_void);
        (real().count(), real().filter(|section| section.is_ordered).count())
    }

    /// The region of interest, after all that precedes it, or else everything.
    pub fn whole(&self) -> Stretch {
        let cost = self.members.iter().map(|member| member.trace.summary().counts().instructions).sum();
        Stretch {
            window: Window::exact(0, self.instructions),
            first_transaction: 0,
            cost,
            checkpoint: 0,
            bounds: self.region,
        }
    }

    /// A stretch for each starting point. Their measured transactions do not overlap.
    pub fn stretches(
        &self,
        Transactions { measured, warm_up, starts }: Transactions,
    ) -> Result<Vec<Stretch>, WorkloadError> {
        let (count, measured, starts) = (self.transactions.len() as u64, measured.max(1), starts.max(1));
        let needed = u128::from(warm_up) + u128::from(measured) * u128::from(starts);
        match count {
            0 => return Err(WorkloadError::NoTransactions),
            _ if u128::from(count) < needed => return Err(WorkloadError::TooFewTransactions(count, needed)),
            _ => {}
        }
        let nominal = |transactions: u64| {
            (u128::from(self.instructions) * u128::from(transactions) / u128::from(count)) as u64
        };
        let stretch = |point: u64| {
            let before = point * ((count - warm_up) / starts);
            let (start, end) = (nominal(before + warm_up), nominal(before + warm_up + measured));
            let weight = self.instructions as f64 / starts as f64;
            let first = if warm_up > 0 { Bound::Transaction(warm_up) } else { Bound::Edge };
            Stretch {
                window: Window {
                    start,
                    instructions: (end - start).min(weight as u64).max(1),
                    stratum: 0,
                    weight,
                },
                first_transaction: before + warm_up,
                cost: nominal(warm_up + measured),
                // The first point starts where the region does, which spares each run the program's set-up.
                checkpoint: before
                    .checked_sub(1)
                    .map_or_else(|| self.before_region(), |last| self.transactions[last as usize]),
                bounds: [first, Bound::Transaction(warm_up + measured)],
            }
        };
        Ok((0..starts).map(stretch).collect())
    }

    /// How many events have happened once the region has begun.
    fn before_region(&self) -> u32 {
        let begins = self.script.cues.iter().flatten().filter(|cue| cue.op == Op::RegionBegin);
        begins.map(|cue| cue.order + 1).min().unwrap_or(0)
    }
}
