//! Finds the turns of a loop that only waits.
//!
//! After a pause, a thread's steps are held back. If it comes to the same pause again without having
//! changed memory or looked at anything new, that turn is dropped.

use simstrata_format::trace::Step;

/// A longer turn is work.
const LONGEST_TURN: u64 = 400;
/// So is a loop that looks at more addresses.
const MOST_ADDRESSES: usize = 64;

#[derive(Default)]
pub(super) struct Spin {
    /// The address after the pause that started this turn, while steps are being held.
    pub(super) pause: Option<u64>,
    pub(super) steps: Vec<Step>,
    pub(super) addresses: Vec<u64>,
    instructions: u64,
    /// The addresses of the earlier turns.
    seen: Vec<u64>,
    /// Whether a turn has been dropped since those were last new.
    is_known: bool,
}

/// What a turn came to.
pub(super) enum Turn {
    /// Its steps belong in the trace.
    Kept,
    /// It is the first to be dropped, and what it loads is therefore waited for.
    FirstDropped,
    Dropped,
}

impl Spin {
    /// Holds a step back, unless the turn is too long for that.
    pub(super) fn hold(&mut self, step: Step, instructions: u64, addresses: &[u64]) -> bool {
        let fits = self.instructions + instructions <= LONGEST_TURN;
        if fits {
            self.instructions += instructions;
            self.steps.push(step);
            self.addresses.extend_from_slice(addresses);
        }
        fits
    }

    /// Judges the steps that are held, which end at the pause before `address`.
    pub(super) fn end_turn(&mut self, address: u64) -> Turn {
        let known = self.seen.len();
        for address in &self.addresses {
            if !self.seen.contains(address) {
                self.seen.push(*address);
            }
        }
        let is_new = self.seen.len() > known;
        if self.seen.len() > MOST_ADDRESSES {
            self.seen.clear();
        }
        self.is_known &= !is_new;
        if self.pause.replace(address) != Some(address) || is_new {
            Turn::Kept
        } else if self.addresses.is_empty() || std::mem::replace(&mut self.is_known, true) {
            Turn::Dropped
        } else {
            Turn::FirstDropped
        }
    }

    /// Forgets the steps that are held.
    pub(super) fn clear_turn(&mut self) {
        self.steps.clear();
        self.addresses.clear();
        self.instructions = 0;
    }

    /// The thread has gone back to work.
    pub(super) fn stop(&mut self) {
        self.seen.clear();
        (self.pause, self.is_known) = (None, false);
    }
}
