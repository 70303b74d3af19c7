//! The regression estimator, as factors on the weights of a sample.

use crate::strata::{Observation, Strata};

/// A regression needs this many degrees of freedom for each covariate.
const DEGREES_PER_COVARIATE: usize = 3;
/// The least ridge, beside covariates whose sums of squares are 1. It keeps like covariates from cancelling.
const LEAST_RIDGE: f64 = 0.02;
/// A covariate is trusted less as the sample's error in its total passes this many standard errors. Such a sample
/// has hardly met what the covariate counts, and so cannot show what that costs.
const FARTHEST_GAP: f64 = 4.0;

/// Factors that make a sample reproduce the known totals of some covariates (Deville and Särndal, 1992).
///
/// A sample that happens to hold too few of the units with many misses gives those that it has more weight. A total
/// with these weights is the combined regression estimate of Cochran, 7.10. The same factors serve every column, so
/// parts still add up to their whole.
///
/// With A the covariates' deviations from their strata's means, and d the sample's error in their totals, the factors
/// are 1 − A(AᵀA + λI)⁻¹d. The ridge λ grows until no factor is negative.
#[derive(Clone, Debug)]
pub struct Calibration {
    strata: Strata,
    factors: Vec<f64>,
    /// The columns of AL⁻ᵀ, where LLᵀ = AᵀA + λI. The regression's hat matrix is their outer product.
    basis: Vec<Vec<f64>>,
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

fn subtract(from: &mut [f64], times: f64, other: &[f64]) {
    from.iter_mut().zip(other).for_each(|(value, other)| *value -= times * other);
}

impl Calibration {
    /// `covariates` has a list for each of `units`, and each covariate adds up to 0 over the whole trace. The
    /// units' numerators and denominators play no part.
    ///
    /// Returns `None` if the sample is too small for a regression, or has no variance to estimate.
    pub fn new(units: &[Observation], covariates: &[Vec<f64>]) -> Option<Self> {
        let (strata, count) = (Strata::of(units), covariates.first()?.len());
        if covariates.len() != units.len()
            || covariates.iter().any(|own| own.len() != count)
            || strata.degrees()? < DEGREES_PER_COVARIATE * count.max(1)
        {
            return None;
        }
        let column = |place: usize| {
            let expanded: Vec<f64> = units
                .iter()
                .zip(covariates)
                .map(|(unit, own)| unit.weight / unit.size * own[place])
                .collect();
            let (deviations, gap) = (strata.deviations(&expanded), expanded.iter().sum::<f64>());
            let scale = dot(&deviations, &deviations).sqrt().hypot(gap / FARTHEST_GAP);
            scale.is_normal().then(|| (deviations.iter().map(|value| value / scale).collect(), gap / scale))
        };
        let columns: Vec<(Vec<f64>, f64)> = (0..count).filter_map(column).collect();
        let ridges = std::iter::successors(Some(LEAST_RIDGE), |ridge| Some(2.0 * ridge));
        let mut attempts = ridges.take(32).map(|ridge| Self::with_ridge(&strata, &columns, ridge));
        attempts.find(|attempt| attempt.factors.iter().all(|&factor| factor >= 0.0))
    }

    /// Orthogonalises the columns of A over √λ·I by Gram and Schmidt's method, and carries their gaps along.
    fn with_ridge(strata: &Strata, columns: &[(Vec<f64>, f64)], ridge: f64) -> Self {
        let units = strata.scales.len();
        let (mut basis, mut shifts) = (Vec::<(Vec<f64>, f64)>::new(), vec![0.0; units]);
        for (place, (deviations, gap)) in columns.iter().enumerate() {
            let (mut column, mut gap) = (deviations.clone(), *gap);
            column.extend((0..columns.len()).map(|row| if row == place { ridge.sqrt() } else { 0.0 }));
            for (earlier, earlier_gap) in &basis {
                let overlap = dot(&column, earlier);
                subtract(&mut column, overlap, earlier);
                gap -= overlap * earlier_gap;
            }
            let length = dot(&column, &column).sqrt();
            column.iter_mut().for_each(|value| *value /= length);
            subtract(&mut shifts, gap / length, &column);
            basis.push((column, gap / length));
        }
        Self {
            strata: strata.clone(),
            factors: shifts.iter().zip(&strata.scales).map(|(shift, scale)| 1.0 + scale * shift).collect(),
            basis: basis.iter().map(|(column, _)| column[..units].to_vec()).collect(),
        }
    }

    /// What each unit's weight is multiplied by.
    pub fn factors(&self) -> &[f64] {
        &self.factors
    }

    /// What the covariates do not explain of each unit's part of a total. That is scaled by the unit's factor, and by
    /// 1/(1 − leverage), which makes it the error that a fit without that unit would have had.
    pub(crate) fn unexplained(&self, parts: &[f64]) -> Vec<f64> {
        let mut rests = self.strata.deviations(parts);
        let slopes: Vec<f64> = self.basis.iter().map(|column| dot(column, &rests)).collect();
        self.basis.iter().zip(slopes).for_each(|(column, slope)| subtract(&mut rests, slope, column));
        let rest = |(unit, &scale): (usize, &f64)| {
            let leverage: f64 = self.basis.iter().map(|column| column[unit].powi(2)).sum();
            if scale > 0.0 {
                rests[unit] / scale * self.factors[unit] / (1.0 - leverage)
            } else {
                parts[unit]
            }
        };
        self.strata.scales.iter().enumerate().map(rest).collect()
    }
}
