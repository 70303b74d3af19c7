//! Reuse distances. A reuse counts in the interval of its second access, wherever the first lies.

use std::array;
use std::f64::consts::E;
use std::iter::successors;
use std::mem::{replace, take};

use multiversion::multiversion;

use super::Vector;
use super::accesses::Meter;
use super::last_use::LastUse;
use super::origins::Origin;

pub(super) const BINS: usize = 64;
/// The clock starts here. A stamp of 0 then lies further back than any reuse, and needs no test of its own.
const EPOCH: u64 = 1 << 62;

/// The bins that are not empty, numbered from 1. They are empty afterwards.
pub(super) fn take_bins(bins: &mut [u64]) -> Vector {
    (1..).zip(bins.iter_mut().map(take)).filter(|&(_, count)| count > 0).collect()
}

/// The distances with one number of leading zeros. Since e is over 2, they lie in at most two bins.
#[derive(Clone, Copy)]
struct Octave {
    /// The bin, from 0, of its least distance, and the greatest distance of that bin.
    bin: usize,
    limit: u64,
}

/// The reuse distance distribution of section 7.1 of the paper: a reuse with r accesses between the two of its
/// pair counts in bin ⌈ln r⌉, and in bin 1 if r is 0 or 1. A line's first use is no reuse.
pub(super) struct Reuse {
    last_use: LastUse,
    now: u64,
    octaves: [Octave; 64],
    /// The last one takes first uses.
    bins: [u64; BINS],
}

impl Reuse {
    pub(super) fn new(shift: u32) -> Self {
        let limits: Vec<u64> =
            successors(Some(E), |power| Some(power * E)).take(BINS).map(|power| power as u64).collect();
        let octave = |zeros: usize| match 1u64 << (63 - zeros) {
            EPOCH.. => Octave { bin: BINS - 1, limit: u64::MAX },
            least => {
                let bin = limits.partition_point(|&limit| limit < least);
                Octave { bin, limit: limits[bin] }
            }
        };
        Self { last_use: LastUse::new(shift), now: EPOCH, octaves: array::from_fn(octave), bins: [0; BINS] }
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
fn count_reuses(reuse: &mut Reuse, addresses: &[u64]) {
    for (&address, now) in addresses.iter().zip(reuse.now..) {
        let distance = now - replace(reuse.last_use.stamp(address), now + 1);
        let Octave { bin, limit } = reuse.octaves[(distance | 1).leading_zeros() as usize];
        reuse.bins[(bin + usize::from(distance > limit)) % BINS] += 1;
    }
    reuse.now += addresses.len() as u64;
}

impl Meter for Reuse {
    fn width(&self) -> u32 {
        BINS as u32
    }

    fn observe(&mut self, addresses: &[u64], _: &[Origin]) {
        count_reuses(self, addresses);
    }

    fn take(&mut self) -> Vector {
        take_bins(&mut self.bins[..BINS - 1])
    }
}

/// The mean number of instructions from the first access of a reuse pair to the second, rounded.
pub(super) struct MeanReuse {
    last_use: LastUse,
    distances: u128,
    reuses: u128,
}

impl MeanReuse {
    pub(super) fn new(shift: u32) -> Self {
        Self { last_use: LastUse::new(shift), distances: 0, reuses: 0 }
    }
}

impl Meter for MeanReuse {
    fn width(&self) -> u32 {
        1
    }

    fn needs_origins(&self) -> bool {
        true
    }

    fn observe(&mut self, addresses: &[u64], origins: &[Origin]) {
        for (&address, origin) in addresses.iter().zip(origins) {
            let now = origin.position + 1;
            let before = replace(self.last_use.stamp(address), now);
            if before != 0 {
                self.distances += u128::from(now - before);
                self.reuses += 1;
            }
        }
    }

    fn take(&mut self) -> Vector {
        let (distances, reuses) = (take(&mut self.distances), take(&mut self.reuses));
        take_bins(&mut [(distances + reuses / 2).checked_div(reuses).unwrap_or(0) as u64])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_distance_falls_in_the_bin_of_its_natural_logarithm() {
        let near_powers = (1..30).flat_map(|power| [0, 1].map(|step| f64::from(power).exp() as u64 + step));
        for distance in (0..3000).chain(near_powers) {
            let mut reuse = Reuse::new(6);
            reuse.observe(&[64], &[]);
            reuse.now += distance;
            reuse.observe(&[127], &[]);
            assert_eq!(reuse.take(), [((distance as f64).ln().ceil().max(1.0) as u32, 1)], "{distance}");
        }
    }
}
