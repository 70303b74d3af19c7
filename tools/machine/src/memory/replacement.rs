//! Replacement policies. A hit only stamps its frame, so each policy catches up when it needs a victim.

use simstrata_stats::{Generator, Random};

use crate::choice::Replacement;

/// In a frame's stamp, below the time of its last use: it was hit since the policy last looked.
pub(super) const REFERENCED: u64 = 1;

/// SRRIP's re-reference prediction for a line that will not be used again soon (Jaleel et al., 2010).
const DISTANT: u8 = 3;

pub(super) enum Policy {
    Lru,
    /// With the time at which each frame was filled.
    Fifo(Vec<u64>),
    Random(Random),
    /// With each frame's re-reference prediction.
    Srrip(Vec<u8>),
}

/// The place of the lowest value. Free of branches, for the place is as good as random.
#[inline]
fn oldest(times: &[u64]) -> usize {
    let lower = |best: (usize, u64), (way, &time): (usize, &u64)| {
        std::hint::select_unpredictable(time < best.1, (way, time), best)
    };
    times.iter().enumerate().fold((0, u64::MAX), lower).0
}

impl Policy {
    pub(super) fn new(replacement: Replacement, frames: usize, seed: u64) -> Self {
        match replacement {
            // The cache asks a policy of `plugged` itself.
            Replacement::Lru | Replacement::ReadLru | Replacement::Plugin(_) => Self::Lru,
            Replacement::Fifo => Self::Fifo(vec![0; frames]),
            Replacement::Random => Self::Random(Random::with(Generator::SplitMix, seed)),
            Replacement::Srrip => Self::Srrip(vec![DISTANT; frames]),
        }
    }

    /// The way to fill at time `now`, in the set that starts at frame `first`. An empty frame has stamp 0.
    #[inline]
    pub(super) fn replace(&mut self, first: usize, stamps: &mut [u64], now: u64) -> usize {
        let empty = |stamps: &[u64]| stamps.iter().position(|&stamp| stamp == 0);
        match self {
            Self::Lru => oldest(stamps),
            Self::Fifo(filled) => {
                let filled = &mut filled[first..first + stamps.len()];
                // Restored lines have no time of filling, and the oldest of them is in the last way.
                let restored = || filled.iter().rposition(|&time| time == 0);
                let way = empty(stamps).or_else(restored).unwrap_or_else(|| oldest(filled));
                filled[way] = now;
                way
            }
            Self::Random(random) => {
                empty(stamps).unwrap_or_else(|| random.remainder(stamps.len() as u64) as usize)
            }
            Self::Srrip(predictions) => {
                let predictions = &mut predictions[first..first + stamps.len()];
                let way = empty(stamps).unwrap_or_else(|| age_until_distant(predictions, stamps));
                predictions[way] = DISTANT - 1;
                way
            }
        }
    }
}

fn age_until_distant(predictions: &mut [u8], stamps: &mut [u64]) -> usize {
    for (prediction, stamp) in predictions.iter_mut().zip(stamps) {
        *prediction *= u8::from(*stamp & REFERENCED == 0);
        *stamp &= !REFERENCED;
    }
    let ageing = DISTANT - predictions.iter().copied().max().unwrap_or(DISTANT);
    predictions.iter_mut().for_each(|prediction| *prediction += ageing);
    predictions.iter().position(|&prediction| prediction == DISTANT).unwrap_or(0)
}
