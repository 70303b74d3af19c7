//! The trait of every direction predictor, whether built in or plugged in.

use simstrata_format::trace::BranchKind;

/// The parameters that a predictor may size itself by.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PredictorSetup {
    /// `branch.entries`, a power of two.
    pub entries: usize,
    /// `branch.history`.
    pub history: usize,
}

/// One execution of a branch.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Branch {
    /// The low 48 bits of its address.
    pub address: u64,
    /// Its kind, which is never [`BranchKind::None`].
    pub kind: BranchKind,
    /// Whether it was taken.
    pub taken: bool,
    /// The address of the next instruction that ran, or 0 at the end of the trace.
    pub target: u64,
}

/// Predicts the directions of conditional branches.
pub trait Predictor: Send + 'static {
    /// Whether the conditional branch at `address` will be taken. Its update comes next.
    fn predict(&mut self, address: u64) -> bool;

    /// Learns from a branch of any kind.
    fn update(&mut self, branch: &Branch);

    /// As [`predict`](Self::predict), for a predictor that also goes by whether the branch leads backward.
    #[inline(always)]
    fn predict_directed(&mut self, address: u64, _leads_backward: bool) -> bool {
        self.predict(address)
    }

    /// Whether it learns from the directions of conditional branches alone. If so, it hears of no other
    /// branch, every target is given as 0, and it runs faster. It is asked once, when it has been made.
    fn needs_only_directions(&self) -> bool {
        false
    }
}
