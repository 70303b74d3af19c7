//! What a machine measures. Counters only grow, so a window's are `after - before`.

use std::ops::{Index, IndexMut, Sub};

macro_rules! counters {
    ($($variant:ident = $name:literal: $meaning:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Counter { $($variant,)* }

        const COLUMNS: &[(&str, &str)] = &[$(($name, $meaning),)*];
    };
}

counters! {
    L1iMisses = "l1i_misses": "lines of code that missed the L1I",
    L1dMisses = "l1d_misses": "accesses that missed the L1D; one that spans two lines counts once",
    L2Misses = "l2_misses": "demand requests, for code or data, that missed the L2",
    Branches = "branches": "branches of any kind",
    Mispredicts = "mispredicts": "branches with a wrong direction or a wrong target",
    DirectionMispredicts = "direction_mispredicts": "conditional branches with a wrong direction",
    BtbMisses = "btb_misses": "taken direct branches that the BTB lacked",
    L3Misses = "l3_misses": "demand requests that missed the L3; 0 without one",
    ItlbMisses = "itlb_misses": "misses of the instruction TLB",
    DtlbMisses = "dtlb_misses": "misses of the data TLB",
    L1dAccesses = "l1d_accesses": "loads and stores; one that does both counts once",
    L2Accesses = "l2_accesses": "demand requests that reached the L2",
    Prefetches = "prefetches": "lines that a prefetcher asked for and its cache lacked",
    MemoryReads = "memory_reads": "lines read from memory, prefetches included",
    MemoryWrites = "memory_writes": "dirty lines written back to memory",
    StackBase = "stack_base": "cycles of the CPI stack that are in none of its other parts",
    StackBranch = "stack_branch": "cycles that commit waited for fetch after a misprediction or a BTB miss",
    StackFetch = "stack_fetch": "cycles that commit waited for a line of code",
    StackL2 = "stack_l2": "cycles that commit waited for data from the L2",
    StackL3 = "stack_l3": "cycles that commit waited for data from the L3",
    StackMemory = "stack_memory": "cycles that commit waited for data from memory or from another core",
    StackTlb = "stack_tlb": "cycles that commit waited for a page walk",
}

/// The value of every counter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counters([u64; COLUMNS.len()]);

impl Counters {
    /// The name and the meaning of each counter.
    pub const COLUMNS: &[(&str, &str)] = COLUMNS;

    /// The value of the counter whose column is `name`.
    pub fn get(&self, name: &str) -> Option<u64> {
        COLUMNS.iter().position(|column| column.0 == name).map(|place| self.0[place])
    }

    /// The values in the order of [`COLUMNS`](Self::COLUMNS), for a window of `cycles` cycles.
    /// The parts of the CPI stack add up to `cycles`.
    #[inline]
    pub fn values(&self, cycles: f64) -> impl Iterator<Item = f64> + use<> {
        let mut values = self.0.map(|value| value as f64);
        let stalls: f64 = values[Counter::StackBranch as usize..=Counter::StackTlb as usize].iter().sum();
        values[Counter::StackBase as usize] = cycles - stalls;
        values.into_iter()
    }
}

impl Sub for Counters {
    type Output = Self;

    #[inline]
    fn sub(self, before: Self) -> Self {
        Self(std::array::from_fn(|place| self.0[place] - before.0[place]))
    }
}

impl Index<Counter> for Counters {
    type Output = u64;

    #[inline]
    fn index(&self, counter: Counter) -> &u64 {
        &self.0[counter as usize]
    }
}

impl IndexMut<Counter> for Counters {
    #[inline]
    fn index_mut(&mut self, counter: Counter) -> &mut u64 {
        &mut self.0[counter as usize]
    }
}
