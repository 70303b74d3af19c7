//! What a run measures.

use std::ops::Sub;

use simstrata_machine::{Counters, Traffic};

/// What all cores together have done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// The time that has passed.
    pub cycles: u64,
    /// The cycles in which a core ran a thread, summed over the cores.
    pub busy: u64,
    /// Instructions.
    pub committed: u64,
    /// Transactions that ended.
    pub transactions: u64,
    /// How often a core went from one thread to another.
    pub context_switches: u64,
    /// How often a thread found a lock taken.
    pub lock_waits: u64,
    /// What coherence took.
    pub traffic: Traffic,
    /// The cores' counters.
    pub counters: Counters,
}

impl Sub for Totals {
    type Output = Self;

    fn sub(self, before: Self) -> Self {
        Self {
            cycles: self.cycles - before.cycles,
            busy: self.busy - before.busy,
            committed: self.committed - before.committed,
            transactions: self.transactions - before.transactions,
            context_switches: self.context_switches - before.context_switches,
            lock_waits: self.lock_waits - before.lock_waits,
            traffic: self.traffic - before.traffic,
            counters: self.counters - before.counters,
        }
    }
}

/// What one run of a stretch came to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Measured {
    /// All of it.
    pub totals: Totals,
    /// For each trace of a mix, the cycle in which its last thread ended.
    pub ends: Vec<u64>,
}
