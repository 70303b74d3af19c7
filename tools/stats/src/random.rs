//! Seeded draws. Each is worked out here from the generator's raw words, so that a seed gives the same result on
//! every host and in every release.

use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// Where the raw words come from. Stored results rest on both generators, so a caller never changes its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Generator {
    /// Blackman and Vigna's xoshiro256++, which is the one for new code.
    Xoshiro,
    /// Steele, Lea and Flood's SplitMix64. It costs nothing to seed, so its first word also serves as a hash.
    SplitMix,
}

#[derive(Clone, Debug)]
enum State {
    Xoshiro(Xoshiro256PlusPlus),
    SplitMix(SplitMix64),
}

/// A sequence of draws that its seed decides.
///
/// ```
/// use simstrata_stats::Random;
///
/// let throws = |seed| {
///     let mut random = Random::new(seed);
///     [(); 20].map(|()| 1 + random.below(6))
/// };
/// assert_eq!(throws(7), throws(7));
/// assert_ne!(throws(7), throws(8));
/// ```
#[derive(Clone, Debug)]
pub struct Random(State);

impl Random {
    /// The sequence of `seed` under [`Generator::Xoshiro`].
    #[inline]
    pub fn new(seed: u64) -> Self {
        Self::with(Generator::Xoshiro, seed)
    }

    /// The sequence of `seed` under `generator`.
    #[inline]
    pub fn with(generator: Generator, seed: u64) -> Self {
        Self(match generator {
            Generator::Xoshiro => State::Xoshiro(Xoshiro256PlusPlus::seed_from_u64(seed)),
            Generator::SplitMix => State::SplitMix(SplitMix64::seed_from_u64(seed)),
        })
    }

    /// One of many unrelated sequences of one seed: there is one for each `purpose` and `number`.
    #[inline]
    pub fn stream(seed: u64, purpose: u64, number: u64) -> Self {
        let base = Self::new(Self::new(seed).word() ^ purpose).word();
        Self::new(base ^ number)
    }

    /// The generator's next 64 bits.
    #[inline]
    pub fn word(&mut self) -> u64 {
        match &mut self.0 {
            State::Xoshiro(generator) => generator.next_u64(),
            State::SplitMix(generator) => generator.next_u64(),
        }
    }

    /// A number below `bound`, or 0 if there is none. The bias of the multiplication is under `bound` in 2^64.
    #[inline]
    pub fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.word()) * u128::from(bound)) >> 64) as u64
    }

    /// A number below `bound`, which must be above 0, as the remainder of a word. It is as even as
    /// [`below`](Self::below) and slower, and is for the callers whose stored results rest on it.
    #[inline]
    pub fn remainder(&mut self, bound: u64) -> u64 {
        self.word() % bound
    }

    /// A place in a list of `length` items.
    #[inline]
    pub fn place(&mut self, length: usize) -> usize {
        self.below(length as u64) as usize
    }

    /// A number from 0 up to, and without, 1.
    #[inline]
    pub fn share(&mut self) -> f64 {
        (self.word() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// `count / trials`, rounded up or down at random so that its mean is exact. It is 0 if there are no trials.
    #[inline]
    pub fn round(&mut self, count: u64, trials: u64) -> u64 {
        (count + self.below(trials)).checked_div(trials).unwrap_or(0)
    }

    /// Close to a standard normal: the sum of twelve uniform numbers, less six. It needs no logarithm, whose last
    /// bit could differ from host to host.
    #[inline]
    pub fn normal(&mut self) -> f64 {
        (0..12).map(|_| self.below(1 << 32)).sum::<u64>() as f64 / (1u64 << 32) as f64 - 6.0
    }

    /// Puts `items` in a random order (Fisher and Yates).
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for place in 1..items.len() {
            items.swap(place, self.place(place + 1));
        }
    }

    /// `count` of `items`, or all of them, in the order in which they were drawn.
    pub fn subset<T>(&mut self, mut items: Vec<T>, count: usize) -> Vec<T> {
        for place in 0..count.min(items.len()) {
            let other = place + self.place(items.len() - place);
            items.swap(place, other);
        }
        items.truncate(count);
        items
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    const DRAWS: usize = 60_000;

    /// Checks that `draw` has so many outcomes, each as often as the others to within five standard deviations.
    fn assert_even<T: Ord>(outcomes: usize, mut draw: impl FnMut(&mut Random) -> T) {
        let (mut random, mut counts) = (Random::new(1), BTreeMap::new());
        (0..DRAWS).for_each(|_| *counts.entry(draw(&mut random)).or_insert(0.0) += 1.0);
        let expected = (DRAWS / outcomes) as f64;
        assert_eq!(counts.len(), outcomes);
        assert!(counts.values().all(|count: &f64| (count - expected).abs() < 5.0 * expected.sqrt()));
    }

    /// The words are those of the two published algorithms, worked out in Python's integers.
    #[test]
    fn a_seed_gives_the_published_words() {
        assert_eq!(Random::with(Generator::SplitMix, 0).word(), 0xe220_a839_7b1d_cdaf);
        assert_eq!(Random::new(0).word(), 0x5317_5d61_490b_23df);
    }

    #[test]
    fn every_outcome_is_as_likely_as_the_next() {
        assert_even(6, |random| random.below(6));
        assert_even(6, |random| random.remainder(6));
        assert_even(10, |random| (10.0 * random.share()) as u8);
        assert_even(4 * 3, |random| random.subset(vec![1, 2, 3, 4], 2));
        assert_even(3 * 2, |random| {
            let mut items = [1, 2, 3];
            random.shuffle(&mut items);
            items
        });
    }

    #[test]
    fn rounding_and_the_normal_have_their_moments() {
        let mut random = Random::new(2);
        let mut mean =
            |draw: fn(&mut Random) -> f64| (0..DRAWS).map(|_| draw(&mut random)).sum::<f64>() / DRAWS as f64;
        assert!((mean(|random| random.round(7, 4) as f64) - 1.75).abs() < 0.01);
        assert!(mean(Random::normal).abs() < 0.02);
        assert!((mean(|random| random.normal().powi(2)) - 1.0).abs() < 0.03);
    }
}
