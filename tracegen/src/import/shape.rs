//! An instruction as a foreign record describes it.

use simstrata_format::trace::{BranchKind, Class, Hints, Slot};

use crate::foreign::words::HINTS;

/// No instruction of a known instruction set is longer.
pub(super) const LONGEST_INSTRUCTION: u64 = 15;

/// An instruction without its addresses.
#[derive(Clone)]
pub(super) struct Shape {
    pub(super) length: Option<u8>,
    pub(super) class: Class,
    pub(super) branch: BranchKind,
    pub(super) hints: Hints,
    /// Whether it ends its block even without a branch.
    pub(super) ends_block: bool,
    /// Whether its hints are all that it has, so that none is inferred.
    pub(super) has_all_hints: bool,
    pub(super) bytes: Vec<u8>,
    pub(super) sources: Vec<u8>,
    pub(super) destinations: Vec<u8>,
    pub(super) slots: Vec<Slot>,
}

impl Default for Shape {
    fn default() -> Self {
        let [bytes, sources, destinations] = Default::default();
        let (class, branch, hints) = (Class::IntAlu, BranchKind::None, Hints::default());
        Self {
            length: None,
            class,
            branch,
            hints,
            ends_block: false,
            has_all_hints: false,
            bytes,
            sources,
            destinations,
            slots: Vec::new(),
        }
    }
}

impl Shape {
    /// Makes it the default, and keeps its buffers.
    pub(super) fn reset(&mut self) {
        (self.length, self.class, self.branch) = (None, Class::IntAlu, BranchKind::None);
        (self.hints, self.ends_block, self.has_all_hints) = (Hints::default(), false, false);
        [&mut self.bytes, &mut self.sources, &mut self.destinations].into_iter().for_each(Vec::clear);
        self.slots.clear();
    }

    /// Replaces `key` by bytes that only an equal shape has.
    pub(super) fn write_key(&self, key: &mut Vec<u8>) {
        let hints = HINTS.iter().fold(0, |bits, &(_, hint)| bits << 1 | u8::from(self.hints.has(hint)));
        key.clear();
        key.extend([
            self.length.unwrap_or(0),
            self.class as u8,
            self.branch as u8,
            hints,
            self.ends_block.into(),
            self.has_all_hints.into(),
        ]);
        for list in [&self.bytes, &self.sources, &self.destinations, bytemuck::cast_slice(&self.slots)] {
            key.push(list.len() as u8);
            key.extend_from_slice(list);
        }
    }
}

/// The length of the instruction at `address`, if the one at `next` can lie directly after it.
#[inline(always)]
pub(super) fn distance(address: u64, next: u64) -> Option<u8> {
    next.checked_sub(address)
        .filter(|length| (1..=LONGEST_INSTRUCTION).contains(length))
        .map(|length| length as u8)
}
