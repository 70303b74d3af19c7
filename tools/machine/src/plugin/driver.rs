//! Takes a predictor through the branches of a span.
//!
//! Each loop is compiled for the predictor's own type, so only a whole stretch costs a virtual call.

use multiversion::multiversion;
use simstrata_format::trace::BranchKind;

use super::predictor::{Branch, Predictor};
use crate::outcome::{AFTER_MISPREDICT, AFTER_TAKEN};
use crate::packed::PackedBranch;
use crate::program::Program;
use crate::span::Span;

type OverList = Box<dyn FnMut(&[PackedBranch], &mut [u8]) -> u64 + Send>;
type OverSpan = Box<dyn FnMut(&Program, Span, &mut [u8]) -> u64 + Send>;

/// A predictor in its loop, which flags the step after each mispredicted branch, and returns their number.
pub(crate) enum Driver {
    /// It takes a list of the conditional branches.
    Conditional(OverList),
    /// It takes every branch, in program order.
    Every(OverSpan),
}

impl Driver {
    #[inline]
    pub(crate) fn new(mut predictor: impl Predictor) -> Self {
        if predictor.needs_only_directions() {
            Self::Conditional(Box::new(move |branches, after| over_list(&mut predictor, branches, after)))
        } else {
            Self::Every(Box::new(move |program, span, after| over_span(&mut predictor, program, span, after)))
        }
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
fn over_list<P: Predictor>(predictor: &mut P, branches: &[PackedBranch], after: &mut [u8]) -> u64 {
    let mut mispredicts = 0;
    for &branch in branches {
        let (address, taken) = (branch.address(), branch.taken());
        let wrong = predictor.predict_directed(address, branch.backward()) != taken;
        predictor.update(&Branch { address, kind: BranchKind::Conditional, taken, target: 0 });
        after[branch.step()] = (u8::from(taken) * AFTER_TAKEN) | (u8::from(wrong) * AFTER_MISPREDICT);
        mispredicts += u64::from(wrong);
    }
    mispredicts
}

#[inline(never)]
fn over_span(predictor: &mut impl Predictor, program: &Program, span: Span, after: &mut [u8]) -> u64 {
    let mut mispredicts = 0;
    for (number, (&step, flags)) in span.steps.iter().zip(after).enumerate() {
        let block = program.block(step);
        let (address, kind, taken) = (block.prediction.address(), block.branch, step.taken());
        if kind == BranchKind::Conditional {
            let wrong = predictor.predict_directed(address, block.prediction.backward()) != taken;
            *flags |= u8::from(wrong) * AFTER_MISPREDICT;
            mispredicts += u64::from(wrong);
        }
        if kind != BranchKind::None {
            predictor.update(&Branch { address, kind, taken, target: span.target(number, program) });
        }
    }
    mispredicts
}
