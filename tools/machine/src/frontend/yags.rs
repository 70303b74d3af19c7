//! YAGS (Eden and Mudge, 1998): a bimodal bias, and two tagged caches of the exceptions to it.

use super::tables::{History, Table, TwoBit};
use crate::config::key::frontend::{Indexing, YAGS_SHARE};
use crate::plugin::predictor::{Branch, Predictor};

const TAG_MASK: u64 = 0x3f;
const NO_TAG: u8 = u8::MAX;

#[derive(Clone, Copy)]
struct Exception {
    tag: u8,
    counter: TwoBit,
}

pub(super) struct Yags {
    biases: Table<TwoBit>,
    /// By bias. Each has a quarter of the entries.
    exceptions: [Table<Exception>; 2],
    history: History,
}

impl Yags {
    pub(super) fn new(key: Indexing) -> Self {
        let entries = key.entries / YAGS_SHARE;
        let exceptions =
            [(); 2].map(|()| Table::new(entries, Exception { tag: NO_TAG, counter: TwoBit::weak(false) }));
        Self {
            biases: Table::new(key.entries, TwoBit::weak(false)),
            exceptions,
            history: History::new(key.history),
        }
    }
}

impl Predictor for Yags {
    #[inline(always)]
    fn predict(&mut self, address: u64) -> bool {
        let biased = self.biases.at(address).says_taken();
        let exception = self.exceptions[usize::from(biased)].at(address ^ self.history.bits);
        if exception.tag == (address & TAG_MASK) as u8 { exception.counter.says_taken() } else { biased }
    }

    #[inline(always)]
    fn update(&mut self, &Branch { address, taken, .. }: &Branch) {
        let prediction = self.predict(address);
        let bias = self.biases.at(address);
        let (biased, tag) = (bias.says_taken(), (address & TAG_MASK) as u8);
        let exception = self.exceptions[usize::from(biased)].at(address ^ self.history.bits);
        if exception.tag == tag {
            exception.counter.train(taken);
        } else if biased != taken {
            *exception = Exception { tag, counter: TwoBit::weak(taken) };
        }
        // The bias stands when it was wrong and an exception put that right.
        bias.train_if(biased == taken || prediction != taken, taken);
        self.history.push(taken);
    }

    fn needs_only_directions(&self) -> bool {
        true
    }
}
