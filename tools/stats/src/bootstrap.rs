//! The distribution of a suite's mean, by resampling its programs (Luo and John, sections 4 and 5).

use crate::quantile::{normal_below, normal_quantile, probit};
use crate::random::Random;
use crate::runs::mean;
use crate::suite::Mean;

/// Two means closer than this share are one, summed in another order.
const ROUNDING: f64 = 1e-12;

/// The means of many suites, each drawn with replacement from the real one.
#[derive(Clone, Debug)]
pub struct Bootstrap {
    means: Vec<f64>,
    estimate: f64,
    acceleration: f64,
}

/// The sums of the squares and of the cubes of the deviations from the mean.
fn central_sums(values: &[f64]) -> (f64, f64) {
    let centre = mean(values);
    let sum = |power: i32| values.iter().map(|value| (value - centre).powi(power)).sum();
    (sum(2), sum(3))
}

impl Bootstrap {
    /// Returns `None` for fewer than two values or two resamples. A seed gives the same draws for ever.
    pub fn new(kind: Mean, values: &[f64], resamples: usize, seed: u64) -> Option<Self> {
        if values.len() < 2 || resamples < 2 {
            return None;
        }
        let scaled: Vec<f64> = values.iter().map(|&value| kind.to_scale(value)).collect();
        let (centre, count) = (mean(&scaled), scaled.len() as f64);
        let mut random = Random::new(seed);
        let mut draw = || scaled[random.place(scaled.len())];
        let mut means: Vec<f64> = (0..resamples)
            .map(|_| kind.to_value(centre + scaled.iter().map(|_| draw() - centre).sum::<f64>() / count))
            .collect();
        means.sort_unstable_by(f64::total_cmp);
        let without = |own: &f64| kind.to_value(centre + (centre - own) / (count - 1.0));
        let (squares, cubes) = central_sums(&scaled.iter().map(without).collect::<Vec<_>>());
        let acceleration = if squares > 0.0 { -cubes / (6.0 * squares.powf(1.5)) } else { 0.0 };
        Some(Self { means, estimate: kind.to_value(centre), acceleration })
    }

    /// The resampled means, from the least up.
    pub fn means(&self) -> &[f64] {
        &self.means
    }

    fn quantile(&self, p: f64) -> f64 {
        let place = p * (self.means.len() - 1) as f64;
        let (low, high) = (self.means[place.floor() as usize], self.means[place.ceil() as usize]);
        low + (high - low) * place.fract()
    }

    /// The bias-corrected and accelerated interval: the quantiles Φ(z₀ + (z₀ ± z) / (1 − a(z₀ ± z))) of the
    /// means, where Φ(z₀) of them lie below the estimate, and a is a sixth of the jackknife's skewness.
    pub fn interval(&self, confidence: f64) -> (f64, f64) {
        let below = |share: f64| self.means.partition_point(|&mean| mean < self.estimate * share) as f64;
        let count = self.means.len() as f64;
        let rank = f64::midpoint(below(1.0 - ROUNDING), below(1.0 + ROUNDING)).clamp(0.5, count - 0.5);
        let (bias, z) = (probit(rank / count), normal_quantile(confidence));
        let end = |z: f64| {
            // Past its pole, the correction asks for the extreme of the means.
            let stretch = (1.0 - self.acceleration * (bias + z)).max(f64::EPSILON);
            self.quantile(normal_below(bias + (bias + z) / stretch))
        };
        (end(-z), end(z))
    }

    /// The skewness of the means, if they vary. A normal distribution has none.
    pub fn skewness(&self) -> Option<f64> {
        let (squares, cubes) = central_sums(&self.means);
        (squares > 0.0).then(|| (self.means.len() as f64).sqrt() * cubes / squares.powf(1.5))
    }

    /// The largest gap between the means' distribution function and that of a normal with their mean and
    /// variance, if they vary: Kolmogorov's distance. It shows both a long tail and several peaks.
    pub fn distance_from_normal(&self) -> Option<f64> {
        let (centre, count) = (mean(&self.means), self.means.len() as f64);
        let deviation = Some((central_sums(&self.means).0 / count).sqrt()).filter(|&spread| spread > 0.0)?;
        let gap = |(below, mean): (usize, &f64)| {
            let expected = count * normal_below((mean - centre) / deviation);
            (expected - below as f64).max(below as f64 + 1.0 - expected) / count
        };
        self.means.iter().enumerate().map(gap).reduce(f64::max)
    }
}

/// Where `count` ordered values of a standard normal are expected, Φ⁻¹((i − ½) / n): one axis of a
/// quantile-quantile plot.
pub fn normal_scores(count: usize) -> Vec<f64> {
    (0..count).map(|below| probit((below as f64 + 0.5) / count as f64)).collect()
}
