//! What direction predictors share, and the static ones.

use multiversion::multiversion;

use super::Branch;
use super::bimodal::Bimodal;
use super::combined::Combined;
use super::gshare::Gshare;
use super::tage::Tage;
use super::two_level::TwoLevel;
use super::yags::Yags;
use crate::config::schema::{BranchConfig, HistoryKind, PredictorKind};
use crate::outcome::{AFTER_MISPREDICT, AFTER_TAKEN};

pub(super) trait DirectionPredictor: Send {
    /// Returns the prediction for `branch`, made without its outcome, and then learns the outcome.
    fn predict(&mut self, branch: Branch) -> bool;

    /// Flags the mispredicted branches, and returns their number. This is the only virtual call.
    fn predict_all(&mut self, branches: &[Branch], flags: &mut [u8]) -> u64 {
        predict_each(self, branches, flags)
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
fn predict_each<P: DirectionPredictor + ?Sized>(
    predictor: &mut P,
    branches: &[Branch],
    flags: &mut [u8],
) -> u64 {
    let mut mispredicts = 0;
    for &branch in branches {
        let wrong = predictor.predict(branch) != branch.taken();
        flags[branch.step()] =
            (u8::from(branch.taken()) * AFTER_TAKEN) | (u8::from(wrong) * AFTER_MISPREDICT);
        mispredicts += u64::from(wrong);
    }
    mispredicts
}

/// Predicts a backward branch by the first value, and a forward branch by the second.
struct Static(bool, bool);

impl DirectionPredictor for Static {
    fn predict(&mut self, branch: Branch) -> bool {
        if branch.backward() { self.0 } else { self.1 }
    }
}

/// The configured predictor, or `None` for a perfect one and for those of `plugged`.
pub(super) fn predictor(config: &BranchConfig) -> Option<Box<dyn DirectionPredictor>> {
    Some(match (config.predictor, config.combined_with) {
        (PredictorKind::Static, _) => Box::new(Static(true, false)),
        (PredictorKind::Taken, _) => Box::new(Static(true, true)),
        (PredictorKind::NotTaken, _) => Box::new(Static(false, false)),
        (PredictorKind::Bimodal, _) => Box::new(Bimodal::new(config.entries)),
        (PredictorKind::Gshare, _) => Box::new(Gshare::new(config)),
        (PredictorKind::TwoLevel, _) => Box::new(TwoLevel::new(config)),
        (PredictorKind::Combined, HistoryKind::Gshare) => {
            Box::new(Combined::new(config, Gshare::new(config)))
        }
        (PredictorKind::Combined, HistoryKind::TwoLevel) => {
            Box::new(Combined::new(config, TwoLevel::new(config)))
        }
        (PredictorKind::Yags, _) => Box::new(Yags::new(config)),
        (PredictorKind::Tage, _) => Box::new(Tage::new(config)),
        (
            PredictorKind::PerfectDirection
            | PredictorKind::Perfect
            | PredictorKind::PrimeBimodal
            | PredictorKind::Plugin(_),
            _,
        ) => return None,
    })
}

/// A two-bit saturating counter.
#[derive(Clone, Copy)]
pub(super) struct TwoBit(pub(super) u8);

impl TwoBit {
    pub(super) fn weak(taken: bool) -> Self {
        Self(1 + u8::from(taken))
    }

    #[inline(always)]
    pub(super) const fn says_taken(self) -> bool {
        self.0 >= 2
    }

    #[inline(always)]
    pub(super) const fn trained(self, taken: bool) -> Self {
        // The next state, in four bits for each state and outcome.
        Self((0x3231_2010u32 >> (self.0 * 8 + taken as u8 * 4)) as u8 & 3)
    }

    /// Moves toward `taken` if `condition` holds.
    #[inline(always)]
    pub(super) fn train_if(&mut self, condition: bool, taken: bool) {
        *self = std::hint::select_unpredictable(condition, self.trained(taken), *self);
    }

    /// Returns the prediction, then moves toward `taken`.
    #[inline(always)]
    pub(super) fn predict(&mut self, taken: bool) -> bool {
        let prediction = self.says_taken();
        self.train_if(true, taken);
        prediction
    }
}

/// A table whose size is a power of two, indexed by the low bits of a key.
pub(super) struct Table<T>(Vec<T>);

impl<T: Clone> Table<T> {
    pub(super) fn new(entries: u64, value: T) -> Self {
        Self(vec![value; entries as usize])
    }

    #[inline(always)]
    pub(super) fn at(&mut self, key: u64) -> &mut T {
        let mask = self.0.len() - 1;
        &mut self.0[key as usize & mask]
    }
}

/// A register of the latest outcomes, the newest lowest.
#[derive(Clone, Copy)]
pub(super) struct History {
    pub(super) bits: u64,
    mask: u64,
}

impl History {
    /// A register of `length` bits, or of as many as index a table of `entries`.
    pub(super) fn new(length: u64, entries: u64) -> Self {
        Self { bits: 0, mask: (1 << length.min(entries.ilog2().into())) - 1 }
    }

    pub(super) fn length(self) -> u32 {
        self.mask.count_ones()
    }

    #[inline(always)]
    pub(super) fn push(&mut self, taken: bool) {
        self.bits = (self.bits << 1 | u64::from(taken)) & self.mask;
    }
}
