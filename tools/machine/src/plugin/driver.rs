//! Predictors that hear of every branch in program order, as plug-ins do.

use simstrata_format::trace::BranchKind;

use super::direction::TwoBit;
use crate::config::schema::{BranchConfig, PredictorKind};
use crate::outcome::AFTER_MISPREDICT;
use crate::plugin::registry::PREDICTORS;
use crate::plugin::{Branch, Predictor, PredictorSetup};
use crate::program::Program;
use crate::span::Span;

/// A predictor of any type. Its loop is compiled for that type, so a span costs one virtual call.
pub(crate) trait AnyPredictor: Send {
    /// Flags the step after each mispredicted branch in `after`, and returns their number.
    fn predict_all(&mut self, program: &Program, span: Span, after: &mut [u8]) -> u64;
}

impl<P: Predictor> AnyPredictor for P {
    fn predict_all(&mut self, program: &Program, span: Span, after: &mut [u8]) -> u64 {
        let mut mispredicts = 0;
        for (number, (&step, flags)) in span.steps.iter().zip(after).enumerate() {
            let block = program.block(step);
            let (address, kind, taken) = (block.prediction.address(), block.branch, step.taken());
            if kind == BranchKind::Conditional {
                let wrong = self.predict(address) != taken;
                *flags |= u8::from(wrong) * AFTER_MISPREDICT;
                mispredicts += u64::from(wrong);
            }
            if kind != BranchKind::None {
                self.update(&Branch { address, kind, taken, target: span.target(number, program) });
            }
        }
        mispredicts
    }
}

/// ChampSim's `bimodal`: counters that start at 0, learn from every branch, and are indexed by the
/// address modulo a prime.
struct PrimeBimodal(Vec<TwoBit>);

impl PrimeBimodal {
    fn new(entries: usize) -> Self {
        let is_prime = |&n: &usize| (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor));
        Self(vec![TwoBit(0); (2..=entries).rev().find(is_prime).unwrap_or(1)])
    }

    fn counter(&mut self, address: u64) -> &mut TwoBit {
        let place = address as usize % self.0.len();
        &mut self.0[place]
    }
}

impl Predictor for PrimeBimodal {
    fn predict(&mut self, address: u64) -> bool {
        self.counter(address).says_taken()
    }

    fn update(&mut self, branch: &Branch) {
        self.counter(branch.address).train_if(true, branch.taken);
    }
}

/// The configured predictor, if it is of this sort.
pub(super) fn predictor(config: &BranchConfig) -> Option<Box<dyn AnyPredictor>> {
    let setup = PredictorSetup { entries: config.entries as usize, history: config.history as usize };
    match config.predictor {
        PredictorKind::PrimeBimodal => Some(Box::new(PrimeBimodal::new(setup.entries))),
        PredictorKind::Plugin(place) => Some(PREDICTORS.make(place, &setup)),
        _ => None,
    }
}
