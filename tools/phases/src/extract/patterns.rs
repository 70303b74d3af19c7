//! The features of data accesses that the paper sets against its own, from Lau and others: strides and
//! working sets.

use std::mem::{replace, take};

use super::Vector;
use super::accesses::Meter;
use super::last_use::LastUse;
use super::origins::Origin;
use super::reuse::take_bins;

// Both are prime, since strides and the places of arrays are often powers of two.
const STRIDE_BUCKETS: u64 = 10_007;
const LINE_BUCKETS: u64 = 65_521;

/// Counts in many buckets, of which an interval may use few.
struct Buckets<const N: u64> {
    counts: Vec<u64>,
    used: Vec<u32>,
}

impl<const N: u64> Buckets<N> {
    fn new() -> Self {
        Self { counts: vec![0; N as usize], used: Vec::new() }
    }

    #[inline]
    fn count(&mut self, key: u64) {
        let count = &mut self.counts[(key % N) as usize];
        if *count == 0 {
            self.used.push((key % N) as u32);
        }
        *count += 1;
    }

    fn take(&mut self, most: u64) -> Vector {
        self.used.sort_unstable();
        self.used
            .drain(..)
            .map(|bucket| (bucket + 1, take(&mut self.counts[bucket as usize]).min(most)))
            .collect()
    }
}

/// Accesses by their distance in bytes from the one before. The first has none.
pub(super) struct Strides {
    is_local: bool,
    has_pc: bool,
    /// The latest address of each site, or of all.
    latest: Vec<Option<u64>>,
    buckets: Buckets<STRIDE_BUCKETS>,
}

impl Strides {
    pub(super) fn global(has_pc: bool) -> Self {
        Self { is_local: false, has_pc, latest: Vec::new(), buckets: Buckets::new() }
    }

    pub(super) fn local(has_pc: bool) -> Self {
        Self { is_local: true, ..Self::global(has_pc) }
    }
}

impl Meter for Strides {
    fn width(&self) -> u32 {
        STRIDE_BUCKETS as u32
    }

    fn needs_origins(&self) -> bool {
        true
    }

    fn observe(&mut self, addresses: &[u64], origins: &[Origin]) {
        for (&address, origin) in addresses.iter().zip(origins) {
            let site = if self.is_local { origin.site as usize } else { 0 };
            if site >= self.latest.len() {
                self.latest.resize(site + 1, None);
            }
            if let Some(before) = self.latest[site].replace(address) {
                self.buckets.count(address.abs_diff(before) ^ if self.has_pc { origin.pc.into() } else { 0 });
            }
        }
    }

    fn take(&mut self) -> Vector {
        self.buckets.take(u64::MAX)
    }
}

/// The number of distinct lines in an interval.
pub(super) struct WorkingSet {
    last_use: LastUse,
    /// Counted from 1.
    interval: u64,
    lines: [u64; 1],
}

impl WorkingSet {
    pub(super) fn new(shift: u32) -> Self {
        Self { last_use: LastUse::new(shift), interval: 1, lines: [0] }
    }
}

impl Meter for WorkingSet {
    fn width(&self) -> u32 {
        1
    }

    fn observe(&mut self, addresses: &[u64], _: &[Origin]) {
        for &address in addresses {
            self.lines[0] += u64::from(replace(self.last_use.stamp(address), self.interval) != self.interval);
        }
    }

    fn take(&mut self) -> Vector {
        self.interval += 1;
        take_bins(&mut self.lines)
    }
}

/// The accesses to each line, up to `most`.
pub(super) struct LineCounts {
    shift: u32,
    most: u64,
    buckets: Buckets<LINE_BUCKETS>,
}

impl LineCounts {
    pub(super) fn new(shift: u32, most: u64) -> Self {
        Self { shift, most, buckets: Buckets::new() }
    }
}

impl Meter for LineCounts {
    fn width(&self) -> u32 {
        LINE_BUCKETS as u32
    }

    fn observe(&mut self, addresses: &[u64], _: &[Origin]) {
        addresses.iter().for_each(|address| self.buckets.count(address >> self.shift));
    }

    fn take(&mut self) -> Vector {
        self.buckets.take(self.most)
    }
}
