//! The unit of the stream.

use super::code::BlockId;

/// One execution of a block, with the direction of the branch that ends it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Step(pub(crate) u32);

impl Step {
    /// `taken` is false for a block that does not end in a branch, and true for an unconditional branch.
    #[inline]
    pub fn new(block: BlockId, taken: bool) -> Self {
        Self(block.0 << 1 | u32::from(taken))
    }

    /// The block that ran.
    #[inline]
    pub fn block(self) -> BlockId {
        BlockId(self.0 >> 1)
    }

    /// Whether its branch was taken.
    #[inline]
    pub fn taken(self) -> bool {
        self.0 & 1 != 0
    }
}
