//! A bimodal and a history predictor, with a counter for each branch that chooses (McFarling, 1993).

use super::Branch;
use super::direction::{DirectionPredictor, Table, TwoBit};
use crate::config::schema::BranchConfig;

/// A branch's bimodal counter in the low two bits, and its chooser in the next two. A chooser that says
/// "taken" picks the history predictor.
type State = u8;

const PREDICTION: u8 = 16;

/// By outcome, the history predictor's prediction and state: the next state, and the prediction.
const TRANSITIONS: [u8; 64] = {
    let (mut table, mut key) = ([0; 64], 0);
    while key < 64 {
        let (bimodal, chooser) = (TwoBit(key & 3), TwoBit(key >> 2 & 3));
        let (historic, taken) = (key & 16 != 0, key & 32 != 0);
        let prediction = if chooser.says_taken() { historic } else { bimodal.says_taken() };
        let chooser =
            if historic != bimodal.says_taken() { chooser.trained(historic == taken) } else { chooser };
        table[key as usize] = bimodal.trained(taken).0 | chooser.0 << 2 | (prediction as u8 * PREDICTION);
        key += 1;
    }
    table
};

pub(super) struct Combined<P> {
    states: Table<State>,
    historic: P,
}

impl<P> Combined<P> {
    pub(super) fn new(config: &BranchConfig, historic: P) -> Self {
        let weak = TwoBit::weak(false).0;
        Self { states: Table::new(config.entries, weak | weak << 2), historic }
    }
}

impl<P: DirectionPredictor> DirectionPredictor for Combined<P> {
    #[inline(always)]
    fn predict(&mut self, branch: Branch) -> bool {
        let historic = self.historic.predict(branch);
        let state = self.states.at(branch.address());
        let next =
            TRANSITIONS[usize::from(*state | u8::from(historic) << 4 | u8::from(branch.taken()) << 5) % 64];
        *state = next % PREDICTION;
        next >= PREDICTION
    }
}
