//! Wilcoxon's signed-rank test (Luo and John, section 4).

use crate::quantile::normal_below;

/// The exact distribution takes time by the cube of the pairs. From here on, the normal is as good.
const MAX_EXACT: usize = 500;
/// Differences that agree to this share of their values are ties, as 0.3 − 0.2 and 0.2 − 0.1 are.
const ROUNDING: f64 = 1e-12;

/// What becomes of a pair without a difference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Zeros {
    /// It is left out before ranking, as by Wilcoxon.
    Drop,
    /// It takes a rank, which counts for neither side, as by Pratt.
    Pratt,
}

/// A test of whether paired values have the same median.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SignedRank {
    /// The smaller of the two sums of ranks: that of the positive differences, and that of the negative.
    pub statistic: f64,
    /// The pairs that differ.
    pub differing: usize,
    /// The chance of so small a statistic, if each difference is as likely to have the other sign.
    pub two_sided: f64,
    /// Whether that is counted over all signs, as it is for up to 500 pairs.
    pub is_exact: bool,
}

/// The chance that a random subset of `ranks` adds up to at most `limit`.
fn chance_of_at_most(limit: usize, ranks: &[usize]) -> f64 {
    let mut chances = vec![0.0; limit + 1];
    chances[0] = 1.0;
    for &rank in ranks {
        for sum in (0..=limit).rev() {
            chances[sum] = (chances[sum] + sum.checked_sub(rank).map_or(0.0, |rest| chances[rest])) / 2.0;
        }
    }
    chances.iter().sum()
}

/// Tied differences share the mean of their ranks, and the distribution is that of those very ranks.
///
/// ```
/// use simstrata_stats::{Zeros, signed_rank_test};
///
/// // Of the eight ways to sign three ranks, two put all on one side.
/// assert_eq!(signed_rank_test(&[(2.0, 1.0), (4.0, 2.0), (6.0, 3.0)], Zeros::Drop).two_sided, 0.25);
/// ```
pub fn signed_rank_test(pairs: &[(f64, f64)], zeros: Zeros) -> SignedRank {
    let with_rounding = |&(a, b): &(f64, f64)| (a - b, ROUNDING * a.abs().max(b.abs()));
    let mut differences: Vec<(f64, f64)> = pairs.iter().map(with_rounding).collect();
    differences.retain(|(difference, rounding)| difference.abs() > *rounding);
    differences.sort_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
    // Ranks are doubled, which keeps those of ties whole.
    let (mut ranks, mut positive) = (Vec::new(), 0);
    let skipped = if zeros == Zeros::Pratt { pairs.len() - differences.len() } else { 0 };
    for ties in differences.chunk_by(|a, b| b.0.abs() - a.0.abs() <= a.1.max(b.1)) {
        let rank = 2 * (skipped + ranks.len()) + ties.len() + 1;
        positive += rank * ties.iter().filter(|tie| tie.0 > 0.0).count();
        ranks.extend(ties.iter().map(|_| rank));
    }
    let total: usize = ranks.iter().sum();
    let (smaller, is_exact) =
        (positive.min(total - positive), ranks.is_empty() || skipped + ranks.len() <= MAX_EXACT);
    let tail = if is_exact {
        chance_of_at_most(smaller, &ranks)
    } else {
        let squares: f64 = ranks.iter().map(|&rank| (rank as f64).powi(2)).sum();
        normal_below((2.0 * smaller as f64 - total as f64) / squares.sqrt())
    };
    SignedRank {
        statistic: smaller as f64 / 2.0,
        differing: ranks.len(),
        two_sided: (2.0 * tail).min(1.0),
        is_exact,
    }
}
