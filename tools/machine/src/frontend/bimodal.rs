//! A two-bit counter for each branch address (Smith, 1981).

use super::tables::{Table, TwoBit};
use crate::plugin::predictor::{Branch, Predictor};

pub(super) struct Bimodal(Table<TwoBit>);

impl Bimodal {
    pub(super) fn new(entries: u64) -> Self {
        Self(Table::new(entries, TwoBit::weak(false)))
    }
}

impl Predictor for Bimodal {
    #[inline(always)]
    fn predict(&mut self, address: u64) -> bool {
        self.0.at(address).says_taken()
    }

    #[inline(always)]
    fn update(&mut self, &Branch { address, taken, .. }: &Branch) {
        self.0.at(address).train(taken);
    }

    fn needs_only_directions(&self) -> bool {
        true
    }
}
