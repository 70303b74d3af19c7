//! The static predictors, which learn nothing.

use crate::plugin::predictor::{Branch, Predictor};

/// Its prediction for a branch that leads each way.
pub(super) struct Static {
    pub(super) backward: bool,
    pub(super) forward: bool,
}

impl Predictor for Static {
    fn predict(&mut self, _: u64) -> bool {
        self.forward
    }

    #[inline(always)]
    fn predict_directed(&mut self, address: u64, leads_backward: bool) -> bool {
        if leads_backward { self.backward } else { self.predict(address) }
    }

    #[inline(always)]
    fn update(&mut self, _: &Branch) {}

    fn needs_only_directions(&self) -> bool {
        true
    }
}
