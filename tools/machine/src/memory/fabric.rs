//! What lies between a core's L2 and the other cores.

use super::cache::Cache;

/// Where a request that an L2 cannot settle is served.
pub(crate) enum Supply {
    /// It needs nothing after all.
    Own,
    /// By the L3 or memory, and so many cycles later than they take.
    Below(u32),
    /// By the other cores, in so many cycles.
    Peers(u32),
}

/// What a core's L2 asks of the others. `()` is a core that is alone.
pub(crate) trait Fabric {
    const IS_COHERENT: bool;

    /// Whether the core may write the line of `address` without asking.
    fn is_modified(&self, address: u64) -> bool;

    /// Gets the line of `address`, unless the core `has_copy`, and the right to write it, if it `writes`.
    fn request(&mut self, address: u64, has_copy: bool, writes: bool, l1d: Option<&Cache>) -> Supply;
}

impl Fabric for () {
    const IS_COHERENT: bool = false;

    fn is_modified(&self, _: u64) -> bool {
        true
    }

    #[inline(always)]
    fn request(&mut self, _: u64, has_copy: bool, _: bool, _: Option<&Cache>) -> Supply {
        if has_copy { Supply::Own } else { Supply::Below(0) }
    }
}
