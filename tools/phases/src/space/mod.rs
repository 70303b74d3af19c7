//! Intervals as weighted points.
//!
//! - `table`: dense rows, and the distances between them.
//! - `panel`: one point against many centres at once.
//! - `embed`: from sparse vectors to dense rows.

mod embed;
mod panel;
mod table;

use simstrata_format::vectors::Matrix;

pub use embed::{FeatureSet, Normalisation, Projection, projection_matrix};
pub(crate) use panel::Panel;
pub(crate) use table::{Lane, Table, cost};

/// Why vectors could not be clustered.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PhaseError {
    /// So many points of so many dimensions do not fit.
    #[error("{0} rows of {1} dimensions are over the limit of 2^29 values; project to fewer dimensions")]
    TooLarge(usize, usize),
    /// What was given does not fit together.
    #[error("{0}")]
    Mismatch(String),
}

/// How unlike two points are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distance {
    /// √Σ(a − b)². A cluster's centre is its mean.
    Euclidean,
    /// Σ|a − b|. The centre is the median in each dimension.
    Manhattan,
    /// 1 − a·b / (‖a‖‖b‖). Points are scaled to a length of 1, where this is half the squared Euclidean
    /// distance, and the centre is the mean at that length.
    Cosine,
}

impl Distance {
    /// From a [`cost`] to the distance itself.
    #[inline(always)]
    pub(crate) fn of_cost(self, cost: f32) -> f32 {
        if self == Self::Cosine { cost / 2.0 } else { self.bound(cost) }
    }

    /// From a [`cost`] to a measure that keeps the triangle inequality.
    #[inline(always)]
    pub(crate) fn bound(self, cost: f32) -> f32 {
        if self == Self::Manhattan { cost } else { cost.sqrt() }
    }
}

/// A point and a weight for each interval, and the distance between points.
#[derive(Clone, Debug)]
pub struct Space {
    pub(crate) points: Table,
    /// Their mean is 1.
    pub(crate) weights: Vec<f64>,
    pub(crate) distance: Distance,
}

impl Space {
    /// Joins feature sets, which have a vector for each of `weights`. Where there are several, each is scaled
    /// so that its variance is its share of the whole.
    pub fn new(sets: &[FeatureSet], weights: &[f64], distance: Distance) -> Result<Self, PhaseError> {
        Self::of_table(embed::join(sets, weights)?, weights, distance)
    }

    /// Points that are dense already.
    pub fn of_matrix(points: &Matrix, weights: &[f64], distance: Distance) -> Result<Self, PhaseError> {
        Self::of_table(Table::of_matrix(points)?, weights, distance)
    }

    fn of_table(mut points: Table, weights: &[f64], distance: Distance) -> Result<Self, PhaseError> {
        if weights.len() != points.len() || weights.is_empty() {
            let counts = format!("there are {} weights for {} vectors", weights.len(), points.len());
            return Err(PhaseError::Mismatch(counts));
        }
        if let Some(place) = weights.iter().position(|weight| !(weight.is_finite() && *weight > 0.0)) {
            return Err(PhaseError::Mismatch(format!("interval {place}, counted from 0, has no weight")));
        }
        if distance == Distance::Cosine {
            (0..points.len()).for_each(|point| points.scale_to_unit(point));
        }
        let mean = weights.iter().sum::<f64>() / weights.len() as f64;
        Ok(Self { points, weights: weights.iter().map(|weight| weight / mean).collect(), distance })
    }

    /// The number of points.
    pub fn intervals(&self) -> usize {
        self.weights.len()
    }

    /// The number of coordinates of a point.
    pub fn dimensions(&self) -> usize {
        self.points.dimensions()
    }

    /// The points, with weights that add up to 1.
    pub fn to_matrix(&self) -> Matrix {
        self.points.to_matrix(self.weights.iter().map(|weight| weight / self.intervals() as f64))
    }

    pub(crate) fn subset(&self, members: &[usize]) -> Self {
        let weights = members.iter().map(|&member| self.weights[member]).collect();
        Self { points: self.points.subset(members), weights, distance: self.distance }
    }

    /// The distance between two of the points.
    #[inline(always)]
    pub(crate) fn between(&self, a: usize, b: usize) -> f32 {
        self.distance.of_cost(cost(self.distance, self.points.row(a), self.points.row(b)))
    }
}
