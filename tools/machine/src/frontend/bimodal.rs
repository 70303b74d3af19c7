//! A two-bit counter for each branch address (Smith, 1981).

use super::Branch;
use super::direction::{DirectionPredictor, Table, TwoBit};

pub(super) struct Bimodal(Table<TwoBit>);

impl Bimodal {
    pub(super) fn new(entries: u64) -> Self {
        Self(Table::new(entries, TwoBit::weak(false)))
    }
}

impl DirectionPredictor for Bimodal {
    #[inline(always)]
    fn predict(&mut self, branch: Branch) -> bool {
        self.0.at(branch.address()).predict(branch.taken())
    }
}
