//! Shares a sample out among strata: Neyman's allocation, in whole numbers (Cochran, *Sampling Techniques*, 5.5).
//!
//! A stratum of weight W and standard deviation S adds (W S)² / n to the variance of the estimate when it has n
//! draws, so one more draw takes (W S)² / (n (n + 1)) off. Each draw goes where that is most. No stratum therefore
//! loses a draw when the sample grows.

/// What the allocation knows of one stratum.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Stratum {
    /// Its weight in the estimate, on any scale that all strata share.
    pub weight: f64,
    /// Its standard deviation, or a guess of it. Equal spreads give a proportional allocation.
    pub spread: f64,
    /// The units that it has to draw from.
    pub units: u64,
}

/// Which stratum goes first where the variance does not decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precedence {
    /// The one that matters more, even for its first few draws, and then the heavier, and then the earlier. This
    /// suits samples that are too small to fill every stratum, and spreads of 0.
    Weightiest,
    /// The later one. The first few draws go to the strata in turn, from the last.
    Last,
}

impl Stratum {
    /// A stratum with this weight, standard deviation and number of units.
    pub fn new(weight: f64, spread: f64, units: u64) -> Self {
        Self { weight, spread, units }
    }

    /// Its claim on the next draw, when it has `count`. Claims are compared from the left.
    fn claim(&self, count: u64, least: u64, precedence: Precedence) -> (u64, f64, f64) {
        let (lacking, divisor) = (least.saturating_sub(count), count.max(1) as f64 * (count + 1) as f64);
        // Both gains are (W S)² / (n (n + 1)). Each keeps its order of operations, since rounding decides ties.
        match precedence {
            Precedence::Weightiest => {
                let proportional = self.weight.powi(2) / divisor;
                (lacking, proportional * self.spread * self.spread, proportional)
            }
            Precedence::Last if lacking > 0 => (lacking, 0.0, 0.0),
            Precedence::Last => (0, (self.weight * self.spread).powi(2) / divisor, 0.0),
        }
    }
}

/// How many of `draws` each stratum gets. All get `least` before any gets more, and none gets more than its units.
///
/// ```
/// use simstrata_stats::{Precedence, Stratum, allocate};
///
/// let strata = [Stratum::new(0.5, 1.0, 1000), Stratum::new(0.5, 3.0, 1000)];
/// assert_eq!(allocate(&strata, 100, 2, Precedence::Weightiest), [25, 75]);
/// ```
pub fn allocate(strata: &[Stratum], draws: u64, least: u64, precedence: Precedence) -> Vec<u64> {
    let mut counts = vec![0; strata.len()];
    for _ in 0..draws {
        let open = (0..strata.len()).filter(|&place| counts[place] < strata[place].units);
        let claims = open.map(|place| (strata[place].claim(counts[place], least, precedence), place));
        let strongest = claims.reduce(|earlier, later| {
            let later_wins = later.0 > earlier.0 || later.0 == earlier.0 && precedence == Precedence::Last;
            if later_wins { later } else { earlier }
        });
        let Some((_, place)) = strongest else { break };
        counts[place] += 1;
    }
    counts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    const BOTH: [Precedence; 2] = [Precedence::Weightiest, Precedence::Last];

    #[test]
    fn no_other_allocation_has_less_variance() {
        let mut random = Random::new(1);
        for precedence in BOTH.repeat(50) {
            let strata = [(); 3].map(|()| Stratum::new(random.share(), random.share(), 30));
            let variance = |counts: &[u64]| -> f64 {
                strata
                    .iter()
                    .zip(counts)
                    .map(|(own, &count)| (own.weight * own.spread).powi(2) / count as f64)
                    .sum()
            };
            let all = (2..=26).flat_map(|a| (2..=28 - a).map(move |b| [a, b, 30 - a - b]));
            let best = all.min_by(|a, b| variance(a).total_cmp(&variance(b))).unwrap();
            assert_eq!(allocate(&strata, 30, 2, precedence), best);
        }
    }

    #[test]
    fn a_stratum_gets_no_more_than_its_units() {
        let strata = [Stratum::new(9.0, 9.0, 1), Stratum::new(1.0, 1.0, 5)];
        for precedence in BOTH {
            assert_eq!(allocate(&strata, 4, 3, precedence), [1, 3]);
            assert_eq!(allocate(&strata, u64::MAX, 3, precedence), [1, 5]);
        }
    }

    #[test]
    fn precedence_decides_who_goes_short() {
        let strata = [1.0, 5.0, 1.0].map(|weight| Stratum::new(weight, 1.0, 9));
        assert_eq!(allocate(&strata, 4, 2, Precedence::Weightiest), [1, 2, 1]);
        assert_eq!(allocate(&strata, 4, 2, Precedence::Last), [1, 1, 2]);
    }
}
