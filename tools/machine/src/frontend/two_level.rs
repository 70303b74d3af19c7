//! A history for each branch, which selects a shared counter (PAg of Yeh and Patt, 1992).
//!
//! Where the table has more index bits than the history, the address supplies the rest (PAs).
//! With one history register, the predictor is GAg or GAs.

use super::tables::{History, Table, TwoBit};
use crate::config::key::frontend::Indexing;
use crate::plugin::predictor::{Branch, Predictor};

pub(super) struct TwoLevel {
    histories: Table<History>,
    counters: Table<TwoBit>,
    length: u32,
}

impl TwoLevel {
    pub(super) fn new(key: Indexing, histories: u64) -> Self {
        let history = History::new(key.history);
        let counters = Table::new(key.entries, TwoBit::weak(false));
        Self { histories: Table::new(histories, history), counters, length: history.length() }
    }
}

impl Predictor for TwoLevel {
    #[inline(always)]
    fn predict(&mut self, address: u64) -> bool {
        self.counters.at(address << self.length | self.histories.at(address).bits).says_taken()
    }

    #[inline(always)]
    fn update(&mut self, &Branch { address, taken, .. }: &Branch) {
        let history = self.histories.at(address);
        self.counters.at(address << self.length | history.bits).train(taken);
        history.push(taken);
    }

    fn needs_only_directions(&self) -> bool {
        true
    }
}
