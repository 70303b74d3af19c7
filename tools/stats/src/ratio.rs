//! The combined ratio estimator of a stratified sample.

use crate::calibration::Calibration;
use crate::change::{Change, signs};
use crate::quantile::{normal_quantile, student_quantile};
use crate::strata::{Observation, Strata, Stratum};

/// How a variance becomes an interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interval {
    /// ± z·s, equations 2.2 and 3.4 of Luo and John. It covers too little where rare units are slow.
    Textbook,
    /// ± (t·s + g·R/n), with Student's t. No sample shows what it has missed, so the second term allows for
    /// it. With 95% confidence, a kind of unit that n draws never met makes up under 3/n of the trace. If
    /// such units differ from the mean by a third, they move the estimate by R/n.
    ///
    /// g is 1 − f, and scales with ln(1 − confidence) as that bound does. A speedup needs only a part of the
    /// term: see [`Ratio::across`].
    Guarded,
}

/// Why an interval should not be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Doubt {
    /// A sampled stratum has only one unit, so there is no interval.
    LoneUnit,
    /// There are too few units for their mean to be near normal.
    FewUnits,
    /// The sample never met what is counted, which does not show that it never happens.
    NeverSeen,
    /// One unit holds this share of the variance, so others like it may well have been missed.
    Outlier(f64),
    /// Two designs differ in only so many units, which are too few to show what the difference costs.
    FewDiffer(usize),
}

/// Below this many units, the central limit theorem is no comfort.
const FEW_UNITS: f64 = 30.0;
const OUTLIER_SHARE: f64 = 0.5;
const FEW_DIFFER: usize = 5;

/// An estimated ratio of two totals.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Ratio {
    /// The estimate.
    pub value: f64,
    /// Its variance, unless a sampled stratum has only one unit.
    pub variance: Option<f64>,
    degrees: f64,
    units: f64,
    /// The share of the trace that was measured.
    fraction: f64,
    /// The variance that such a sample would have in an endless trace.
    endless_variance: Option<f64>,
    /// The most that one unit adds to the variance.
    largest_part: f64,
    /// The share of R/n that is allowed for unseen units.
    allowance: f64,
    /// The units in which two designs differ, if the allowance rests on them.
    differing: Option<usize>,
}

impl Ratio {
    /// The same ratio as a speedup across this `change`, whose allowance for unseen units follows what the two designs
    /// can differ by. `observations` are those that it was estimated from.
    #[must_use]
    pub fn across(self, change: Change, observations: &[Observation]) -> Self {
        let allowance = change.share(observations, self.value, self.largest_part.sqrt());
        Self { allowance, differing: (allowance < 1.0).then(|| signs(observations).iter().sum()), ..self }
    }

    /// Half the width of an interval that holds the true ratio with probability `confidence`.
    pub fn half_width(&self, confidence: f64, interval: Interval) -> Option<f64> {
        Some(self.half_width_of(self.variance?, self.units, self.fraction, confidence, interval))
    }

    fn half_width_of(
        &self,
        variance: f64,
        units: f64,
        fraction: f64,
        confidence: f64,
        interval: Interval,
    ) -> f64 {
        match interval {
            Interval::Textbook => normal_quantile(confidence) * variance.sqrt(),
            Interval::Guarded => {
                let degrees = self.degrees * units / self.units;
                let seen = if variance > 0.0 {
                    student_quantile(confidence, degrees) * variance.sqrt()
                } else {
                    0.0
                };
                let unseen = (1.0 - fraction) * (1.0 - confidence).ln() / 0.05f64.ln() * self.value / units;
                seen + self.allowance * unseen
            }
        }
    }

    /// How many units a sample of this design needs for a half-width of `error` times the ratio.
    /// That is at most all of the trace's. Returns `None` if the sample shows nothing of the variance.
    pub fn sample_size(&self, error: f64, confidence: f64, interval: Interval) -> Option<u64> {
        let (per_unit, population) =
            (self.endless_variance? * self.units, (self.units / self.fraction).ceil());
        let is_enough = |units: f64| {
            let fraction = units / population;
            self.half_width_of((1.0 - fraction) * per_unit / units, units, fraction, confidence, interval)
                <= error * self.value
        };
        let (mut low, mut high) = (1.0, population);
        while high - low > 1.0 {
            let middle = f64::midpoint(low, high).floor();
            (low, high) = if is_enough(middle) { (low, middle) } else { (middle, high) };
        }
        Some(high as u64)
    }

    /// Why its interval should not be trusted, if there is a reason to be seen.
    pub fn doubt(&self) -> Option<Doubt> {
        let Some(variance) = self.variance else { return Some(Doubt::LoneUnit) };
        // An outlier that moves the estimate by less than the guard does is allowed for already.
        let matters = self.largest_part.sqrt() > self.value / self.units;
        match self.largest_part / variance {
            _ if self.fraction >= 1.0 => None,
            _ if self.value == 0.0 => Some(Doubt::NeverSeen),
            _ if self.units < FEW_UNITS => Some(Doubt::FewUnits),
            share if share > OUTLIER_SHARE && matters => Some(Doubt::Outlier(share)),
            _ => self.differing.filter(|&units| units < FEW_DIFFER).map(Doubt::FewDiffer),
        }
    }
}

/// Estimates R = Y / X, the ratio of two totals over the whole trace (Cochran, *Sampling Techniques*, 6.11).
///
/// With the expansion wᵢ = weight / size, R = Σ wᵢyᵢ / Σ wᵢxᵢ. With eᵢ = wᵢ(yᵢ − R xᵢ), its variance is
/// Σₕ (1 − fₕ) nₕ s²ₕ(e) / X², where stratum h has nₕ units that make up the fraction fₕ of it. For one
/// stratum these are equations 3.1 and 3.2 of Luo and John. A full run has f = 1, and so no variance.
///
/// Returns `None` if the denominator's total is 0.
pub fn ratio_estimate(observations: &[Observation]) -> Option<Ratio> {
    regression_estimate(observations, None)
}

/// The same with the factors of a `calibration` on the weights, and with the variance of what that does not explain.
/// The calibration must be of the same units, in the same order.
pub fn regression_estimate(observations: &[Observation], calibration: Option<&Calibration>) -> Option<Ratio> {
    let factor = |place: usize| calibration.map_or(1.0, |calibration| calibration.factors()[place]);
    let total = |of: fn(&Observation) -> f64| {
        let expanded =
            |(place, unit): (usize, &Observation)| factor(place) * unit.weight / unit.size * of(unit);
        observations.iter().enumerate().map(expanded).sum::<f64>()
    };
    let below = Some(total(|unit| unit.denominator)).filter(|&below| below > 0.0)?;
    let value = total(|unit| unit.numerator) / below;
    let residual =
        |unit: &Observation| unit.weight / unit.size * (unit.numerator - value * unit.denominator) / below;
    let (strata, mut residuals) =
        (Strata::of(observations).all, observations.iter().map(residual).collect::<Vec<_>>());
    if let Some(calibration) = calibration {
        residuals = calibration.unexplained(&residuals);
    }
    let (mut variance, mut endless, mut spread, mut largest_part) = (Some(0.0), Some(0.0), 0.0, 0.0f64);
    for stratum in &strata {
        let (units, unmeasured) = (stratum.units.len() as f64, stratum.unmeasured());
        if units == 1.0 {
            // A window that stands for itself alone adds nothing, unless it is all that there is.
            variance = variance.filter(|_| unmeasured == 0.0);
            endless = endless.filter(|_| unmeasured == 0.0 && strata.len() > 1);
            continue;
        }
        let residuals = stratum.units.iter().map(|&unit| residuals[unit]);
        let mean = residuals.clone().sum::<f64>() / units;
        let squares = residuals.map(|residual| (residual - mean).powi(2));
        let part = units / (units - 1.0) * squares.clone().sum::<f64>();
        (variance, endless) = (variance.map(|sum| sum + unmeasured * part), endless.map(|sum| sum + part));
        spread += (unmeasured * part).powi(2) / (units - 1.0);
        largest_part = squares.fold(largest_part, |most, square| most.max(unmeasured * square));
    }
    let sum = |of: fn(&Stratum) -> f64| strata.iter().map(of).sum::<f64>();
    let fraction = (sum(|stratum| stratum.size) / sum(|stratum| stratum.weight)).min(1.0);
    // Satterthwaite's degrees of freedom.
    let degrees = variance
        .filter(|_| spread > 0.0)
        .map_or(observations.len() as f64, |variance| variance * variance / spread);
    Some(Ratio {
        value,
        variance,
        degrees,
        units: observations.len() as f64,
        fraction,
        endless_variance: endless,
        largest_part,
        allowance: 1.0,
        differing: None,
    })
}
