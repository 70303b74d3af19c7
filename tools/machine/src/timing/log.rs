//! Who hears of each commit.

use crate::counters::Counters;

/// When an instruction committed.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Commit {
    /// The cycle.
    pub cycle: u64,
    /// The CPI stack up to this instruction, and the other counters up to the end of its span.
    pub counters: Counters,
}

/// Hears of each instruction's commit. `()` does not listen, and so costs nothing.
pub(crate) trait Log {
    const LISTENS: bool = true;

    #[inline(always)]
    fn note(&mut self, _cycle: u64, _counters: &Counters) {}
}

impl Log for () {
    const LISTENS: bool = false;
}

impl Log for Vec<Commit> {
    #[inline]
    fn note(&mut self, cycle: u64, counters: &Counters) {
        self.push(Commit { cycle, counters: *counters });
    }
}
