//! The stage of the predictors: which branches fetch gets wrong.
//!
//! A span's branches are first sorted into three lists, and each predictor then runs over its own. Tables learn
//! at once, as if no branch were in flight. A predictor that needs every branch in program order, as plug-ins
//! and ChampSim's BTB do, goes over the span afterwards.
//!
//! | Module | Job |
//! |---|---|
//! | `lists` | sorts the branches |
//! | `direction` | makes the direction predictor |
//! | `fixed`, `bimodal`, `gshare`, `two_level`, `combined`, `yags`, `tage` | the direction predictors |
//! | `return_stack`, `indirect` | the predictors of computed targets. The BTB is a `memory::cache` |
//! | `tables` | the parts that they are made of |

mod bimodal;
mod combined;
mod direction;
mod fixed;
mod gshare;
mod indirect;
mod lists;
mod return_stack;
pub(crate) mod tables;
mod tage;
#[cfg(test)]
mod tests;
mod two_level;
mod yags;

use simstrata_format::trace::BranchKind;

use indirect::Cascaded;
use lists::{Lists, STRETCH};
use return_stack::ReturnStack;

use crate::champsim::btb::BasicBtb;
use crate::config::key::frontend::{FrontendKey, ReturnsKey, TargetsKey};
use crate::counters::{Counter, Counters};
use crate::memory::cache::Cache;
use crate::outcome::{AFTER_BTB_MISS, AFTER_MISPREDICT, FrontendOutcomes};
use crate::plugin::driver::Driver;
use crate::program::Program;
use crate::span::Span;

/// A part that is perfect is absent.
pub(crate) struct Frontend {
    direction: Option<Driver>,
    /// With this, the other predictors of targets are absent.
    basic_btb: Option<BasicBtb>,
    btb: Option<Cache>,
    returns: Option<ReturnStack>,
    perfect_returns: bool,
    indirect: Option<Cascaded>,
    /// The flags that the last step of the previous span left for its successor.
    carried: u8,
    lists: Box<Lists>,
}

impl Frontend {
    pub(crate) fn new(key: &FrontendKey) -> Self {
        let (basic_btb, btb, returns, indirect) = match key.targets {
            TargetsKey::Separate { btb, returns, indirect } => (None, btb, returns, indirect),
            TargetsKey::ChampSim(btb) => (Some(btb), None, ReturnsKey::Perfect, None),
        };
        Self {
            direction: direction::predictor(key.direction),
            basic_btb: basic_btb.map(BasicBtb::new),
            btb: btb.map(Cache::of_entries),
            returns: match returns {
                ReturnsKey::Stack(depth) => Some(ReturnStack::new(depth as usize)),
                ReturnsKey::Perfect | ReturnsKey::AsIndirectJumps => None,
            },
            perfect_returns: returns == ReturnsKey::Perfect,
            indirect: indirect.map(Cascaded::new),
            carried: 0,
            lists: Lists::new(),
        }
    }

    /// Replaces `outcomes` by those of `span`.
    #[inline(never)]
    pub(crate) fn run(
        &mut self,
        program: &Program,
        span: Span,
        outcomes: &mut FrontendOutcomes,
        counters: &mut Counters,
    ) {
        let flags = &mut outcomes.steps;
        flags.resize(span.steps.len() + 1, 0);
        flags[0] = self.carried;
        // What a branch does shows in the step after it.
        for (first, after) in (0..).step_by(STRETCH).zip(flags[1..].chunks_mut(STRETCH)) {
            let [conditional, direct, others, branches] =
                self.lists.sort(program, &span.steps[first..], after);
            counters[Counter::Branches] += branches as u64;
            if let Some(Driver::Conditional(predict)) = &mut self.direction {
                let wrong = predict(&self.lists.conditional[..conditional], after);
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
        if let Some(Driver::Every(predict)) = &mut self.direction {
            let wrong = predict(program, span, &mut flags[1..]);
            counters[Counter::DirectionMispredicts] += wrong;
            counters[Counter::Mispredicts] += wrong;
        }
        if let Some(btb) = &mut self.basic_btb {
            btb.run(program, span, &mut flags[1..], counters);
        }
        self.carried = flags[span.steps.len()];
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
