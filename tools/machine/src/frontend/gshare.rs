//! Counters indexed by the address XOR the global history (McFarling, 1993).

use super::tables::{History, Table, TwoBit};
use crate::config::key::frontend::Indexing;
use crate::plugin::predictor::{Branch, Predictor};

pub(super) struct Gshare {
    counters: Table<TwoBit>,
    history: History,
}

impl Gshare {
    pub(super) fn new(key: Indexing) -> Self {
        Self { counters: Table::new(key.entries, TwoBit::weak(false)), history: History::new(key.history) }
    }
}

impl Predictor for Gshare {
    #[inline(always)]
    fn predict(&mut self, address: u64) -> bool {
        self.counters.at(address ^ self.history.bits).says_taken()
    }

    #[inline(always)]
    fn update(&mut self, &Branch { address, taken, .. }: &Branch) {
        self.counters.at(address ^ self.history.bits).train(taken);
        self.history.push(taken);
    }

    fn needs_only_directions(&self) -> bool {
        true
    }
}
