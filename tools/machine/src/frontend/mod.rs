//! The functional side of branch prediction: which branches fetch gets wrong.
//!
//! A span's branches are first sorted into three lists, without a branch of the host's. Each predictor
//! then runs over its own list. Tables learn at once, as if no branch were in flight. Plug-ins (`plugged`) and
//! ChampSim's BTB (`champsim`) need every branch in program order, and go over the span afterwards.

mod bimodal;
mod champsim;
mod combined;
mod direction;
mod gshare;
mod indirect;
mod plugged;
mod return_stack;
mod tage;
#[cfg(test)]
mod tests;
mod two_level;
mod yags;

use simstrata_format::trace::{BranchKind, Step};

use champsim::BasicBtb;
use direction::DirectionPredictor;
use indirect::Cascaded;
pub(crate) use plugged::AnyPredictor;
use return_stack::ReturnStack;

use crate::config::Config;
use crate::config::schema::{BtbKind, PredictorKind};
use crate::counters::{Counter, Counters};
use crate::memory::cache::Cache;
use crate::outcome::{AFTER_BTB_MISS, AFTER_MISPREDICT, AFTER_TAKEN};
use crate::program::Program;
use crate::span::Span;

/// A span is predicted in stretches of so many steps.
const STRETCH: usize = 1024;

/// One execution of a branch in one word: 48 bits of its address, its step in the stretch, whether it leads
/// backward, and whether it was taken.
#[derive(Clone, Copy, Default)]
pub(crate) struct Branch(u64);

impl Branch {
    #[inline(always)]
    fn address(self) -> u64 {
        self.0 >> 16
    }

    #[inline(always)]
    fn step(self) -> usize {
        usize::from(self.0 as u16 >> 2)
    }

    fn backward(self) -> bool {
        self.0 & 2 != 0
    }

    #[inline(always)]
    fn taken(self) -> bool {
        self.0 & 1 != 0
    }

    /// The static part of a branch, to which sorting adds the rest.
    pub(crate) fn new(address: u64, backward: bool) -> Self {
        Self(address << 16 | u64::from(backward) << 1)
    }
}

/// The branches of a stretch.
struct Lists {
    conditional: [Branch; STRETCH],
    /// Those that are taken and direct.
    direct: [Branch; STRETCH],
    /// Calls, and those with a computed target.
    others: [Branch; STRETCH],
}

/// For each kind of branch, untaken and taken, the lists that it joins, and whether it is a branch at all:
/// 16 bits each, so that one addition counts all four.
const MEMBERSHIPS: [[u64; 2]; 7] = {
    let [conditional, direct, other, branch] = [1, 1 << 16, 1 << 32, 1 << 48];
    let mut table = [[branch | other; 2]; 7];
    table[BranchKind::None as usize] = [0; 2];
    table[BranchKind::Conditional as usize] = [branch | conditional, branch | conditional | direct];
    table[BranchKind::Jump as usize] = [branch | direct; 2];
    table[BranchKind::Call as usize] = [branch | direct | other; 2];
    table
};

impl Lists {
    /// Fills the lists, sets each step's flags, and returns the four counts. Every step is written to
    /// each list, and kept or not.
    #[inline(never)]
    fn sort(&mut self, program: &Program, steps: &[Step], flags: &mut [u8]) -> [usize; 4] {
        let mut counts = 0u64;
        for ((&step, flags), number) in steps.iter().zip(flags).zip(0u64..) {
            let (block, taken) = (program.block(step), step.taken());
            let branch = Branch(block.prediction.0 | number << 2 | u64::from(taken));
            *flags = u8::from(taken) * AFTER_TAKEN;
            self.conditional[counts as usize % STRETCH] = branch;
            self.direct[(counts >> 16) as usize % STRETCH] = branch;
            self.others[(counts >> 32) as usize % STRETCH] = branch;
            counts += MEMBERSHIPS[block.branch as usize][usize::from(taken)];
        }
        [0, 16, 32, 48].map(|shift| usize::from((counts >> shift) as u16))
    }
}

/// A part that is perfect is absent.
pub(crate) struct BranchUnit {
    direction: Option<Box<dyn DirectionPredictor>>,
    plugged: Option<Box<dyn AnyPredictor>>,
    /// With this, the other predictors of targets are absent.
    basic_btb: Option<BasicBtb>,
    btb: Option<Cache>,
    returns: Option<ReturnStack>,
    perfect_returns: bool,
    indirect: Option<Cascaded>,
    /// The flags that the last step of the previous span left for its successor.
    pub(crate) carried: u8,
    lists: Box<Lists>,
}

impl BranchUnit {
    pub(crate) fn new(config: &Config) -> Self {
        let (branch, real) = (&config.branch, config.branch.predictor != PredictorKind::Perfect);
        let basic_btb = (real && config.btb_kind == BtbKind::ChampSim).then(|| BasicBtb::new(config));
        let real = real && basic_btb.is_none();
        let empty = [Branch::default(); STRETCH];
        Self {
            direction: direction::predictor(branch),
            plugged: plugged::predictor(branch),
            basic_btb,
            btb: (real && !config.btb.perfect).then(|| Cache::of_entries(&config.btb)),
            returns: (branch.return_stack > 0).then(|| ReturnStack::new(branch.return_stack as usize)),
            perfect_returns: !real || branch.perfect_returns,
            indirect: (real && !branch.perfect_indirect).then(|| Cascaded::new(branch)),
            carried: 0,
            lists: Box::new(Lists { conditional: empty, direct: empty, others: empty }),
        }
    }

    /// Replaces `flags` by those of each step.
    #[inline(never)]
    pub(crate) fn run(
        &mut self,
        program: &Program,
        span: Span,
        flags: &mut Vec<u8>,
        counters: &mut Counters,
    ) {
        flags.resize(span.steps.len() + 1, 0);
        flags[0] = self.carried;
        // What a branch does shows in the step after it.
        for (first, after) in (0..).step_by(STRETCH).zip(flags[1..].chunks_mut(STRETCH)) {
            let [conditional, direct, others, branches] =
                self.lists.sort(program, &span.steps[first..], after);
            counters[Counter::Branches] += branches as u64;
            if let Some(predictor) = &mut self.direction {
                let wrong = predictor.predict_all(&self.lists.conditional[..conditional], after);
                counters[Counter::DirectionMispredicts] += wrong;
                counters[Counter::Mispredicts] += wrong;
            }
            if let Some(btb) = &mut self.btb {
                let branches = self.lists.direct[..direct].iter().map(|&branch| (branch.address(), branch));
                counters[Counter::BtbMisses] +=
                    btb.look_up_all(branches, |branch| after[branch.step()] |= AFTER_BTB_MISS);
            }
            for place in 0..others {
                let step = self.lists.others[place].step();
                let wrong = !self.predict_target(program, span, first + step);
                after[step] |= u8::from(wrong) * AFTER_MISPREDICT;
                counters[Counter::Mispredicts] += u64::from(wrong);
            }
        }
        if let Some(predictor) = &mut self.plugged {
            let wrong = predictor.predict_all(program, span, &mut flags[1..]);
            counters[Counter::DirectionMispredicts] += wrong;
            counters[Counter::Mispredicts] += wrong;
        }
        if let Some(btb) = &mut self.basic_btb {
            btb.run(program, span, &mut flags[1..], counters);
        }
        self.carried = flags.pop().unwrap_or_default();
    }

    /// Whether the target of a call, a return or an indirect jump is predicted.
    #[inline]
    fn predict_target(&mut self, program: &Program, span: Span, step: usize) -> bool {
        let block = program.block(span.steps[step]);
        if let (BranchKind::Call | BranchKind::IndirectCall, Some(returns)) =
            (block.branch, &mut self.returns)
        {
            returns.push(block.end());
        }
        if block.branch == BranchKind::Call {
            return true;
        }
        let target = span.target(step, program);
        let right = match (block.branch, &mut self.returns) {
            (BranchKind::Return, _) if self.perfect_returns => true,
            (BranchKind::Return, Some(returns)) => returns.pop() == target,
            _ => self
                .indirect
                .as_mut()
                .is_none_or(|indirect| indirect.predict(block.prediction.address(), target) == target),
        };
        // The last branch of a trace has no target.
        right || target == 0
    }
}
