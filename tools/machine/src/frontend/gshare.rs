//! Counters indexed by the address XOR the global history (McFarling, 1993).

use super::Branch;
use super::direction::{DirectionPredictor, History, Table, TwoBit};
use crate::config::schema::BranchConfig;

pub(super) struct Gshare {
    counters: Table<TwoBit>,
    history: History,
}

impl Gshare {
    pub(super) fn new(config: &BranchConfig) -> Self {
        Self {
            counters: Table::new(config.entries, TwoBit::weak(false)),
            history: History::new(config.history, config.entries),
        }
    }
}

impl DirectionPredictor for Gshare {
    #[inline(always)]
    fn predict(&mut self, branch: Branch) -> bool {
        let key = branch.address() ^ self.history.bits;
        self.history.push(branch.taken());
        self.counters.at(key).predict(branch.taken())
    }
}
