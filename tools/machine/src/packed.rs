//! A branch in one word, as the predictors' lists hold it.

/// One execution of a branch: 48 bits of its address, its step in a stretch of at most 2^14, whether it leads
/// backward, and whether it was taken.
#[derive(Clone, Copy, Default)]
pub(crate) struct PackedBranch(u64);

impl PackedBranch {
    /// The static part of a branch.
    pub(crate) fn new(address: u64, backward: bool) -> Self {
        Self(address << 16 | u64::from(backward) << 1)
    }

    /// An execution of this static branch.
    #[inline(always)]
    pub(crate) fn executed(self, step: u64, taken: bool) -> Self {
        Self(self.0 | step << 2 | u64::from(taken))
    }

    #[inline(always)]
    pub(crate) fn address(self) -> u64 {
        self.0 >> 16
    }

    #[inline(always)]
    pub(crate) fn step(self) -> usize {
        usize::from(self.0 as u16 >> 2)
    }

    #[inline(always)]
    pub(crate) fn backward(self) -> bool {
        self.0 & 2 != 0
    }

    #[inline(always)]
    pub(crate) fn taken(self) -> bool {
        self.0 & 1 != 0
    }
}
