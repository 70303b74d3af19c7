//! The lengths of calls, which a return stack needs and ChampSim's records lack.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use simstrata_format::trace::BranchKind;

use super::shape::distance;

/// The calls that are remembered until they return.
const CALL_DEPTH: usize = 1024;
/// The length of x86's direct call, which serves until a return shows another.
const FIRST_CALL_LENGTH: u8 = 5;

/// Learns the lengths of calls from where their returns lead.
#[derive(Default)]
pub(super) struct Calls {
    open: VecDeque<(u64, BranchKind)>,
    lengths: FxHashMap<u64, u8>,
    /// The latest length that was learnt of a direct call, and of an indirect one.
    usual: [Option<u8>; 2],
}

impl Calls {
    /// Notes a call, and returns its length as far as that is known.
    pub(super) fn call(&mut self, address: u64, kind: BranchKind) -> u8 {
        self.open.push_back((address, kind));
        self.open.drain(..self.open.len().saturating_sub(CALL_DEPTH));
        let usual = self.usual[usize::from(kind != BranchKind::Call)].or(self.usual[0]);
        *self.lengths.entry(address).or_insert(usual.unwrap_or(FIRST_CALL_LENGTH))
    }

    pub(super) fn return_to(&mut self, target: u64) {
        if let Some((address, kind)) = self.open.pop_back()
            && let Some(length) = distance(address, target)
        {
            self.lengths.insert(address, length);
            self.usual[usize::from(kind != BranchKind::Call)] = Some(length);
        }
    }
}
