//! A bimodal and a history predictor, with a counter for each branch that chooses (McFarling, 1993).

use super::tables::{Table, TwoBit};
use crate::plugin::predictor::{Branch, Predictor};

/// A branch's bimodal counter in the low two bits, and its chooser in the next two. A chooser that says
/// "taken" picks the history predictor.
type State = u8;

/// The prediction, in one bit for each prediction of the history predictor and each state.
const PREDICTIONS: u32 = {
    let (mut bits, mut key) = (0, 0);
    while key < 32 {
        let (bimodal, chooser, historic) = (TwoBit(key & 3), TwoBit(key >> 2 & 3), key & 16 != 0);
        bits |= (if chooser.says_taken() { historic } else { bimodal.says_taken() } as u32) << key;
        key += 1;
    }
    bits
};

/// The next state, by outcome, the history predictor's prediction and state.
const TRANSITIONS: [State; 64] = {
    let (mut table, mut key) = ([0; 64], 0);
    while key < 64 {
        let (bimodal, chooser) = (TwoBit(key & 3), TwoBit(key >> 2 & 3));
        let (historic, taken) = (key & 16 != 0, key & 32 != 0);
        let chooser =
            if historic != bimodal.says_taken() { chooser.trained(historic == taken) } else { chooser };
        table[key as usize] = bimodal.trained(taken).0 | chooser.0 << 2;
        key += 1;
    }
    table
};

pub(super) struct Combined<P> {
    states: Table<State>,
    historic: P,
}

impl<P: Predictor> Combined<P> {
    pub(super) fn new(entries: u64, historic: P) -> Self {
        let weak = TwoBit::weak(false).0;
        Self { states: Table::new(entries, weak | weak << 2), historic }
    }

    /// The branch's state, with the history predictor's prediction above it.
    #[inline(always)]
    fn key(&mut self, address: u64) -> u8 {
        u8::from(self.historic.predict(address)) << 4 | *self.states.at(address)
    }
}

impl<P: Predictor> Predictor for Combined<P> {
    #[inline(always)]
    fn predict(&mut self, address: u64) -> bool {
        PREDICTIONS.wrapping_shr(self.key(address).into()) & 1 != 0
    }

    #[inline(always)]
    fn update(&mut self, branch: &Branch) {
        let next = TRANSITIONS[usize::from(self.key(branch.address) | u8::from(branch.taken) << 5) % 64];
        self.historic.update(branch);
        *self.states.at(branch.address) = next;
    }

    fn needs_only_directions(&self) -> bool {
        true
    }
}
