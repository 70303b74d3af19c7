//! Targets as ChampSim's `basic_btb` predicts them.
//!
//! Fetch knows a branch only by its entry in the BTB, which covers four bytes of code. So a return or an
//! indirect jump that the BTB lacks is mispredicted, and two branches that lie close share an entry.

use std::collections::VecDeque;

use simstrata_format::trace::BranchKind;

use crate::config::key::frontend::{BasicBtbKey, Known};
use crate::counters::{Counter, Counters};
use crate::frontend::tables::{History, Table};
use crate::outcome::{AFTER_BTB_MISS, AFTER_MISPREDICT};
use crate::program::Program;
use crate::span::Span;

/// The call lengths that the return stack remembers, what each starts as, and the longest that it learns.
const CALL_LENGTHS: u64 = 1024;
const FIRST_CALL_LENGTH: u64 = 4;
const LONGEST_CALL: u64 = 10;

#[derive(Clone, Copy)]
struct Entry {
    tag: u64,
    target: u64,
    used: u64,
    kind: BranchKind,
}

pub(crate) struct BasicBtb {
    entries: Vec<Entry>,
    sets: usize,
    ways: usize,
    clock: u64,
    indirect: Table<u64>,
    directions: History,
    calls: VecDeque<u64>,
    depth: usize,
    call_lengths: Table<u64>,
    known: Known,
}

impl BasicBtb {
    pub(crate) fn new(key: BasicBtbKey) -> Self {
        Self {
            entries: vec![
                Entry { tag: u64::MAX, target: 0, used: 0, kind: BranchKind::None };
                key.entries as usize
            ],
            sets: (key.entries / key.ways) as usize,
            ways: key.ways as usize,
            clock: 0,
            indirect: Table::new(key.indirect_entries, 0),
            directions: History::new(key.indirect_entries.ilog2().into()),
            calls: VecDeque::new(),
            depth: key.return_stack as usize,
            call_lengths: Table::new(CALL_LENGTHS, FIRST_CALL_LENGTH),
            known: key.known,
        }
    }

    /// Adds to `after`, which has the mispredicted directions, the wrong targets. Each branch counts once.
    pub(crate) fn run(&mut self, program: &Program, span: Span, after: &mut [u8], counters: &mut Counters) {
        for (number, (&step, flags)) in span.steps.iter().zip(after).enumerate() {
            let block = program.block(step);
            if block.branch == BranchKind::None {
                continue;
            }
            let target = if step.taken() { span.target(number, program) } else { 0 };
            let (predicted, is_always_taken) = self.predict(block.prediction.address(), block.branch, target);
            let is_right = if step.taken() { target == 0 || predicted == target } else { !is_always_taken };
            if is_right || *flags & AFTER_MISPREDICT != 0 {
                continue;
            }
            let Known { direct, indirect, returns } = self.known;
            let (is_perfect, flag, counter) = match block.branch {
                BranchKind::Return => (returns, AFTER_MISPREDICT, Counter::Mispredicts),
                BranchKind::IndirectJump | BranchKind::IndirectCall => {
                    (indirect, AFTER_MISPREDICT, Counter::Mispredicts)
                }
                _ if !step.taken() => (direct, AFTER_MISPREDICT, Counter::Mispredicts),
                _ => (direct, AFTER_BTB_MISS, Counter::BtbMisses),
            };
            *flags |= u8::from(!is_perfect) * flag;
            counters[counter] += u64::from(!is_perfect);
        }
    }

    /// Returns the predicted target or 0, and whether the entry overrules the direction: one entry serves all
    /// branches in four bytes. Then it learns `target`, which is 0 if the branch falls through.
    fn predict(&mut self, address: u64, kind: BranchKind, target: u64) -> (u64, bool) {
        let tag = address >> 2;
        let set = &mut self.entries[tag as usize % self.sets * self.ways..][..self.ways];
        let found = set.iter().position(|entry| entry.tag == tag);
        let indirect = self.indirect.at(tag ^ self.directions.bits);
        let predicted = match found.map(|way| (set[way].kind, set[way].target)) {
            None => 0,
            Some((BranchKind::Return, _)) => {
                self.calls.back().map_or(0, |&call| call + *self.call_lengths.at(call))
            }
            Some((BranchKind::IndirectJump | BranchKind::IndirectCall, _)) => *indirect,
            Some((_, last)) => last,
        };
        let is_always_taken = found.is_some_and(|way| set[way].kind != BranchKind::Conditional);
        self.clock += 1;
        if target != 0 {
            let way = found.or_else(|| (0..set.len()).min_by_key(|&way| set[way].used)).unwrap_or(0);
            set[way] = Entry { tag, target, used: self.clock, kind };
        } else if let Some(way) = found {
            (set[way].used, set[way].kind) = (self.clock, kind);
        }
        if matches!(kind, BranchKind::IndirectJump | BranchKind::IndirectCall) {
            *indirect = target;
        }
        match kind {
            BranchKind::Conditional => self.directions.push(target != 0),
            BranchKind::Call | BranchKind::IndirectCall => {
                self.calls.push_back(address);
                self.calls.drain(..self.calls.len().saturating_sub(self.depth));
            }
            BranchKind::Return => {
                if let Some(call) = self.calls.pop_back().filter(|call| call.abs_diff(target) <= LONGEST_CALL)
                {
                    *self.call_lengths.at(call) = call.abs_diff(target);
                }
            }
            _ => {}
        }
        (predicted, is_always_taken)
    }
}
