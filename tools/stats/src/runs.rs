//! Repeated runs of one design, and of two (Alameldeen and Wood, sections 4 and 5.1).

use crate::quantile::{normal_quantile, student_quantile, student_tail};
use crate::variance::Variance;

/// No answer is larger: a difference that needs more runs is as good as none.
const MOST_RUNS: u64 = 1 << 40;

/// The mean and the spread of two or more values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Moments {
    /// How many values there are.
    pub count: u64,
    /// Their mean.
    pub mean: f64,
    /// Their standard deviation, with n − 1 below the line.
    pub deviation: f64,
}

/// The mean of one or more values. That of equal values is exactly their value.
pub(crate) fn mean(values: &[f64]) -> f64 {
    values[0] + values.iter().map(|value| value - values[0]).sum::<f64>() / values.len() as f64
}

impl Moments {
    /// Returns `None` for fewer than two values.
    pub fn of(values: &[f64]) -> Option<Self> {
        let mean = mean(Some(values).filter(|values| values.len() >= 2)?);
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        Self::new(values.len() as u64, mean, (squares / (values.len() - 1) as f64).sqrt())
    }

    /// What another tool has reported. Returns `None` for fewer than two values.
    pub fn new(count: u64, mean: f64, deviation: f64) -> Option<Self> {
        (count >= 2).then_some(Self { count, mean, deviation })
    }

    /// s² / n, with n − 1 degrees of freedom.
    pub fn variance_of_mean(&self) -> Variance {
        Variance::new(self.deviation.powi(2) / self.count as f64, (self.count - 1) as f64)
    }
}

/// The least count from 2 up that `is_enough`, as every larger one then is.
fn fewest(is_enough: impl Fn(f64) -> bool) -> Option<u64> {
    let mut high = (1..=MOST_RUNS.ilog2()).map(|power| 1u64 << power).find(|&runs| is_enough(runs as f64))?;
    let mut low = high / 2;
    while high - low > 1 {
        let middle = low.midpoint(high);
        (low, high) = if is_enough(middle as f64) { (low, middle) } else { (middle, high) };
    }
    Some(high)
}

/// n = (z·V / r)²: the runs whose mean is within the relative `error` r, for a coefficient of
/// `variation` V that is taken as known (section 5.1.1).
///
/// ```
/// // The paper's example.
/// assert_eq!(simstrata_stats::runs_for_error(0.09, 0.04, 0.95), 20);
/// ```
pub fn runs_for_error(variation: f64, error: f64, confidence: f64) -> u64 {
    ((normal_quantile(confidence) * variation / error).powi(2).ceil() as u64).max(1)
}

/// The runs whose own interval, with Student's t, is that narrow: about two more than [`runs_for_error`].
pub fn runs_for_interval(variation: f64, error: f64, confidence: f64) -> Option<u64> {
    fewest(|runs| student_quantile(confidence, runs - 1.0) * variation <= error * runs.sqrt())
}

/// The share of all pairs of single runs that rank two designs the other way round than their means do
/// (section 4.1). A tie is no conclusion. Returns `None` if the means are equal, or a design has no run.
pub fn wrong_conclusion_ratio(a: &[f64], b: &[f64]) -> Option<f64> {
    if a.is_empty() || b.is_empty() || mean(a) == mean(b) {
        return None;
    }
    let (faster, slower) = if mean(a) < mean(b) { (a, b) } else { (b, a) };
    let mut slower = slower.to_vec();
    slower.sort_by(f64::total_cmp);
    let wrong: usize = faster.iter().map(|fast| slower.partition_point(|slow| slow < fast)).sum();
    Some(wrong as f64 / (a.len() as f64 * b.len() as f64))
}

/// A test of whether two means differ.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TTest {
    /// The first mean less the second, in standard errors. It is infinite if the runs do not vary.
    pub t: f64,
    /// The degrees of freedom.
    pub degrees: f64,
    /// The chance, if the true means are equal, of a t that is as large in either direction.
    pub two_sided: f64,
}

fn t_test(difference: f64, variance: Variance) -> TTest {
    let t = if difference == 0.0 { 0.0 } else { difference / variance.value.sqrt() };
    TTest { t, degrees: variance.degrees, two_sided: 2.0 * student_tail(t.abs(), variance.degrees) }
}

/// The test of section 5.1.2, with a pooled variance. For n runs of each design,
/// t = (ȳ₁ − ȳ₂) / √((s₁² + s₂²) / n), with 2n − 2 degrees of freedom.
pub fn student_test(a: Moments, b: Moments) -> TTest {
    let squares = |one: Moments| (one.count - 1) as f64 * one.deviation.powi(2);
    let degrees = (a.count + b.count - 2) as f64;
    let pooled = (squares(a) + squares(b)) / degrees;
    t_test(a.mean - b.mean, Variance::new(pooled / a.count as f64 + pooled / b.count as f64, degrees))
}

/// Welch's test, which does not take the two variances for equal.
pub fn welch_test(a: Moments, b: Moments) -> TTest {
    t_test(a.mean - b.mean, a.variance_of_mean() + b.variance_of_mean())
}

/// The fewest runs of each design with which these means and deviations would pass the one-sided
/// [`student_test`] at the level `significance` (section 5.1.2). Returns `None` if no number would.
pub fn runs_for_significance(a: Moments, b: Moments, significance: f64) -> Option<u64> {
    let (difference, spread) = ((a.mean - b.mean).abs(), a.deviation.hypot(b.deviation));
    let critical = |runs: f64| student_quantile(1.0 - 2.0 * significance, 2.0 * runs - 2.0);
    fewest(|runs| difference * runs.sqrt() > critical(runs) * spread).filter(|_| difference > 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrong_conclusions_are_counted_over_all_pairs_without_ties() {
        // Of the nine pairs, only (5, 3) and (5, 4) have the first design slower; (3, 3) is a tie.
        let (a, b) = ([1.0, 3.0, 5.0], [3.0, 4.0, 8.0]);
        assert_eq!(wrong_conclusion_ratio(&a, &b), Some(2.0 / 9.0));
        assert_eq!(wrong_conclusion_ratio(&b, &a), Some(2.0 / 9.0));
        assert_eq!(wrong_conclusion_ratio(&a, &[3.0]), None);
    }

    #[test]
    fn runs_that_do_not_vary_give_a_certain_answer() {
        let (a, b) = (Moments::of(&[0.1; 7]).unwrap(), Moments::of(&[0.3; 3]).unwrap());
        assert_eq!((a.mean, a.deviation), (0.1, 0.0));
        assert_eq!((welch_test(a, b).two_sided, welch_test(a, a).two_sided), (0.0, 1.0));
        assert_eq!((runs_for_significance(a, b, 0.05), runs_for_significance(a, a, 0.05)), (Some(2), None));
    }
}
