//! YAGS (Eden and Mudge, 1998): a bimodal bias, and two tagged caches of the exceptions to it.

use super::Branch;
use super::direction::{DirectionPredictor, History, Table, TwoBit};
use crate::config::schema::BranchConfig;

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
    pub(super) fn new(config: &BranchConfig) -> Self {
        let entries = config.entries / 4;
        let exceptions =
            [(); 2].map(|()| Table::new(entries, Exception { tag: NO_TAG, counter: TwoBit::weak(false) }));
        Self {
            biases: Table::new(config.entries, TwoBit::weak(false)),
            exceptions,
            history: History::new(config.history, entries),
        }
    }
}

impl DirectionPredictor for Yags {
    #[inline(always)]
    fn predict(&mut self, branch: Branch) -> bool {
        let (address, taken) = (branch.address(), branch.taken());
        let bias = self.biases.at(address);
        let (biased, tag) = (bias.says_taken(), (address & TAG_MASK) as u8);
        let exception = self.exceptions[usize::from(biased)].at(address ^ self.history.bits);
        let prediction = if exception.tag == tag {
            exception.counter.predict(taken)
        } else {
            if biased != taken {
                *exception = Exception { tag, counter: TwoBit::weak(taken) };
            }
            biased
        };
        // The bias stands when it was wrong and an exception put that right.
        bias.train_if(biased == taken || prediction != taken, taken);
        self.history.push(taken);
        prediction
    }
}
