//! ChampSim's `bimodal`: counters that start at 0, learn from every branch, and are indexed by the address
//! modulo a prime.

use crate::frontend::tables::TwoBit;
use crate::plugin::predictor::{Branch, Predictor};

pub(crate) struct PrimeBimodal(Vec<TwoBit>);

impl PrimeBimodal {
    pub(crate) fn new(entries: usize) -> Self {
        let is_prime = |&n: &usize| (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor));
        Self(vec![TwoBit(0); (2..=entries).rev().find(is_prime).unwrap_or(1)])
    }

    #[inline]
    fn counter(&mut self, address: u64) -> &mut TwoBit {
        let place = address as usize % self.0.len();
        &mut self.0[place]
    }
}

impl Predictor for PrimeBimodal {
    #[inline]
    fn predict(&mut self, address: u64) -> bool {
        self.counter(address).says_taken()
    }

    #[inline]
    fn update(&mut self, branch: &Branch) {
        self.counter(branch.address).train(branch.taken);
    }
}
