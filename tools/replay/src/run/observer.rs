//! What the runner asks of whoever watches a machine.

use std::ops::Range;

use simstrata_format::trace::{Batch, CodeTable, Event};
use simstrata_machine::{Commit, Machine};

/// What a kind of observer works out from the trace's code, once for all machines.
pub(super) trait CodeIndex: Default + Sync {
    /// Takes in the blocks that `code` has gained since the last call.
    fn update(&mut self, code: &CodeTable);
}

impl CodeIndex for () {
    fn update(&mut self, _: &CodeTable) {}
}

/// What an observer can see.
pub(super) struct Scene<'a, Index> {
    pub(super) machine: &'a Machine,
    /// The batch that the machine is working through.
    pub(super) batch: &'a Batch,
    pub(super) index: &'a Index,
}

/// What an observer needs to know of a span. The runner simulates no more than that takes.
pub(super) enum Detail<'a> {
    /// The outcomes of predictors, TLBs and caches, which replace these events. No time passes.
    Outcomes(&'a mut Vec<Event>),
    /// The machine's cycles and counters at its end.
    Cycles,
    /// Those, and each instruction's commit, which is added to this log.
    Commits(&'a mut Vec<Commit>),
}

/// Watches one machine in the stretches that its schedule has in detail.
///
/// A machine's results do not depend on where it is stopped, so no observer changes them.
pub(super) trait Observer: Send {
    type Index: CodeIndex;

    /// Whether it has seen all that it wants to, so that the rest of the thread need not be read.
    fn is_done(&self) -> bool {
        false
    }

    /// The position, after `position`, at which it next wants to look, and what it needs to know by then. The
    /// machine stops at the first block from there on, or sooner if the batch ends.
    fn next_stop(&mut self, scene: &Scene<Self::Index>, position: u64) -> (u64, Detail<'_>);

    /// Looks at the machine, which has just run the instructions at the positions `ran`.
    fn observe(&mut self, scene: &Scene<Self::Index>, ran: Range<u64>);
}
