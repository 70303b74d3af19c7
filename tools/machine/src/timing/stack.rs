//! The CPI stack: charges each cycle in which commit waits to at most one cause.

use super::time::Cycle;
use crate::counters::{Counter, Counters};
use crate::outcome::Level;

#[derive(Default)]
pub(crate) struct Stack {
    /// Every cycle before this one has committed something, or has been charged.
    settled: Cycle,
}

impl Stack {
    /// Charges the wait from `from` to `until` to `cause`, as far as it holds up commit: the caller's
    /// micro-op cannot commit before `until`, and the one before it commits at `committed`.
    #[inline]
    pub(crate) fn charge(
        &mut self,
        cause: Counter,
        from: Cycle,
        until: Cycle,
        committed: Cycle,
        counters: &mut Counters,
    ) {
        let from = from.later(committed).later(self.settled);
        counters[cause] += until.0.saturating_sub(from.0);
        self.settled = self.settled.later(until);
    }
}

impl Level {
    /// The part of the stack for data from this level.
    #[inline]
    pub(crate) fn cause(self) -> Counter {
        match self {
            Self::L2 => Counter::StackL2,
            Self::L3 => Counter::StackL3,
            Self::Memory | Self::Peer => Counter::StackMemory,
        }
    }
}
