//! The cascaded indirect predictor (Driesen and Hölzle, 1998).
//!
//! The first stage remembers each branch's last target. Only a branch that it gets wrong takes room in
//! the second, which is indexed by the path of recent targets too.

use super::tables::Table;
use crate::config::key::frontend::CascadedKey;

/// The bits that each target adds to the path.
const TARGET_BITS: u64 = 8;
/// An odd number whose products mix all bits into the high ones.
const MIX: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Clone, Copy, Default)]
struct Entry {
    key: u64,
    target: u64,
}

pub(super) struct Cascaded {
    filter: Table<Entry>,
    paths: Option<Table<Entry>>,
    path: u64,
    path_mask: u64,
}

impl Cascaded {
    pub(super) fn new(key: CascadedKey) -> Self {
        Self {
            filter: Table::new(key.filter_entries, Entry::default()),
            paths: key.paths.map(|paths| Table::new(paths.entries, Entry::default())),
            path: 0,
            path_mask: key.paths.map_or(0, |paths| u64::MAX >> (64 - TARGET_BITS * paths.history)),
        }
    }

    /// Returns the prediction for the branch at `address`, or 0, and then learns `target`.
    #[inline]
    pub(super) fn predict(&mut self, address: u64, target: u64) -> u64 {
        let last = std::mem::replace(self.filter.at(address), Entry { key: address, target });
        let mut prediction = if last.key == address { last.target } else { 0 };
        let Some(paths) = &mut self.paths else { return prediction };
        let key = address ^ self.path.wrapping_mul(MIX);
        let entry = paths.at(key.wrapping_mul(MIX) >> 32);
        if entry.key == key {
            prediction = std::mem::replace(&mut entry.target, target);
        } else if last.key == address && prediction != target {
            *entry = Entry { key, target };
        }
        self.path =
            (self.path << TARGET_BITS | target.wrapping_mul(MIX) >> (64 - TARGET_BITS)) & self.path_mask;
        prediction
    }
}
