//! A history for each branch, which selects a shared counter (PAg of Yeh and Patt, 1992).
//!
//! Where the table has more index bits than the history, the address supplies the rest (PAs).
//! With one history register, the predictor is GAg or GAs.

use super::Branch;
use super::direction::{DirectionPredictor, History, Table, TwoBit};
use crate::config::schema::BranchConfig;

pub(super) struct TwoLevel {
    histories: Table<History>,
    counters: Table<TwoBit>,
    length: u32,
}

impl TwoLevel {
    pub(super) fn new(config: &BranchConfig) -> Self {
        let history = History::new(config.history, config.entries);
        let counters = Table::new(config.entries, TwoBit::weak(false));
        Self { histories: Table::new(config.local_histories, history), counters, length: history.length() }
    }
}

impl DirectionPredictor for TwoLevel {
    #[inline(always)]
    fn predict(&mut self, branch: Branch) -> bool {
        let history = self.histories.at(branch.address());
        let key = branch.address() << self.length | history.bits;
        history.push(branch.taken());
        self.counters.at(key).predict(branch.taken())
    }
}
