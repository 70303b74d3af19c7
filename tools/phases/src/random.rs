//! Draws from the generator's raw words, so that a seed gives the same result in every release.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

pub(crate) struct Random(Xoshiro256PlusPlus);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// One of many unrelated sequences of one seed.
    pub(crate) fn stream(seed: u64, purpose: Purpose, number: u64) -> Self {
        let base = Self::new(Self::new(seed).0.next_u64() ^ purpose as u64).0.next_u64();
        Self::new(base ^ number)
    }

    /// A number from 0 up to, and without, 1.
    pub(crate) fn share(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A number below `bound`. The bias of the multiplication is under `bound` in 2^64.
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.0.next_u64()) * bound as u128) >> 64) as usize
    }

    /// `count` of `items`, or all of them, in the order in which they were drawn.
    pub(crate) fn subset(&mut self, mut items: Vec<usize>, count: usize) -> Vec<usize> {
        for place in 0..count.min(items.len()) {
            let other = place + self.below(items.len() - place);
            items.swap(place, other);
        }
        items.truncate(count);
        items
    }
}

/// Keeps apart the draws that one seed decides.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Projection = 1,
    Training = 2,
    Start = 3,
    Sample = 4,
    Silhouette = 5,
}
