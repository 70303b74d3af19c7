//! Sorts branches into a list for each predictor, without a branch of the host's.

use simstrata_format::trace::{BranchKind, Step};

use crate::outcome::AFTER_TAKEN;
use crate::packed::PackedBranch;
use crate::program::Program;

/// A span is predicted in stretches of so many steps.
pub(super) const STRETCH: usize = 1024;

/// The branches of a stretch.
pub(super) struct Lists {
    pub(super) conditional: [PackedBranch; STRETCH],
    /// Those that are taken and direct.
    pub(super) direct: [PackedBranch; STRETCH],
    /// Calls, and those with a computed target.
    pub(super) others: [PackedBranch; STRETCH],
}

/// For each kind of branch, untaken and taken, the lists that it joins, and whether it is a branch at all:
/// 16 bits each, so that one addition counts all four.
const MEMBERSHIPS: [[u64; 2]; 7] = {
    let [conditional, direct, other, branch] = [1, 1 << 16, 1 << 32, 1 << 48];
    let mut table = [[branch | other; 2]; 7];
    table[BranchKind::None as usize] = [0; 2];
    table[BranchKind::Conditional as usize] = [branch | conditional, branch | conditional | direct];
    table[BranchKind::Jump as usize] = [branch | direct; 2];
    table[BranchKind::Call as usize] = [branch | direct | other; 2];
    table
};

impl Lists {
    pub(super) fn new() -> Box<Self> {
        let empty = [PackedBranch::default(); STRETCH];
        Box::new(Self { conditional: empty, direct: empty, others: empty })
    }

    /// Fills the lists, sets each step's flags, and returns the four counts. Every step is written to
    /// each list, and kept or not.
    #[inline(never)]
    pub(super) fn sort(&mut self, program: &Program, steps: &[Step], flags: &mut [u8]) -> [usize; 4] {
        let mut counts = 0u64;
        for ((&step, flags), number) in steps.iter().zip(flags).zip(0u64..) {
            let (block, taken) = (program.block(step), step.taken());
            let branch = block.prediction.executed(number, taken);
            *flags = u8::from(taken) * AFTER_TAKEN;
            self.conditional[counts as usize % STRETCH] = branch;
            self.direct[(counts >> 16) as usize % STRETCH] = branch;
            self.others[(counts >> 32) as usize % STRETCH] = branch;
            counts += MEMBERSHIPS[block.branch as usize][usize::from(taken)];
        }
        [0, 16, 32, 48].map(|shift| usize::from((counts >> shift) as u16))
    }
}
