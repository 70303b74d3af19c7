//! Dense rows, padded for vector code.
//!
//! Sums run in a fixed order and without fused operations, so every host gives the same bits.

use std::array;

use simstrata_format::vectors::Matrix;

use super::{Distance, PhaseError};

/// SimPoint's 15 dimensions fit one lane.
const LANE: usize = 16;
const MAX_VALUES: usize = 1 << 29;

pub(crate) type Lane = [f32; LANE];

#[inline(always)]
fn sum_terms(a: &[Lane], b: &[Lane], term: impl Fn(f32) -> f32) -> f32 {
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        sums = array::from_fn(|at| sums[at] + (term(a[at] - b[at]) + term(a[at + 8] - b[at + 8])));
    }
    let sums: [f32; 4] = array::from_fn(|at| sums[at] + sums[at + 4]);
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

/// What k-means makes small: the Manhattan distance, or else the square of the Euclidean.
#[inline(always)]
pub(crate) fn cost(distance: Distance, a: &[Lane], b: &[Lane]) -> f32 {
    match distance {
        Distance::Manhattan => sum_terms(a, b, f32::abs),
        _ => sum_terms(a, b, |difference| difference * difference),
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    dimensions: usize,
    /// The lanes of a row. What they have beyond its dimensions is 0.
    lanes: usize,
    values: Vec<Lane>,
}

impl Table {
    /// Rows of zeros.
    pub(crate) fn new(rows: usize, dimensions: usize) -> Result<Self, PhaseError> {
        let lanes = dimensions.div_ceil(LANE).max(1);
        if rows.saturating_mul(lanes) > MAX_VALUES / LANE {
            return Err(PhaseError::TooLarge(rows, dimensions));
        }
        Ok(Self { dimensions: dimensions.max(1), lanes, values: vec![[0.0; LANE]; rows * lanes] })
    }

    pub(crate) fn of_matrix(matrix: &Matrix) -> Result<Self, PhaseError> {
        let mut table = Self::new(matrix.rows().len(), matrix.columns())?;
        matrix
            .rows()
            .enumerate()
            .for_each(|(number, row)| table.coordinates_mut(number).copy_from_slice(row));
        Ok(table)
    }

    pub(crate) fn to_matrix(&self, weights: impl IntoIterator<Item = f64>) -> Matrix {
        let mut matrix = Matrix::default();
        (0..self.len()).zip(weights).for_each(|(row, weight)| matrix.push(self.coordinates(row), weight));
        matrix
    }

    pub(crate) fn subset(&self, rows: &[usize]) -> Self {
        Self { values: rows.iter().flat_map(|&row| self.row(row)).copied().collect(), ..*self }
    }

    pub(crate) fn len(&self) -> usize {
        self.values.len() / self.lanes
    }

    pub(crate) fn dimensions(&self) -> usize {
        self.dimensions
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[Lane] {
        &self.values[row * self.lanes..][..self.lanes]
    }

    #[inline(always)]
    pub(crate) fn coordinates(&self, row: usize) -> &[f32] {
        &self.row(row).as_flattened()[..self.dimensions]
    }

    pub(crate) fn coordinates_mut(&mut self, row: usize) -> &mut [f32] {
        &mut self.values[row * self.lanes..][..self.lanes].as_flattened_mut()[..self.dimensions]
    }

    pub(crate) fn rows_mut(&mut self) -> rayon::slice::ChunksMut<'_, Lane> {
        rayon::slice::ParallelSliceMut::par_chunks_mut(&mut self.values[..], self.lanes)
    }

    /// Gives a row a length of 1, unless it has none.
    pub(crate) fn scale_to_unit(&mut self, row: usize) {
        let row = self.coordinates_mut(row);
        let length = row.iter().map(|&value| f64::from(value).powi(2)).sum::<f64>().sqrt();
        if length > 0.0 {
            row.iter_mut().for_each(|value| *value = (f64::from(*value) / length) as f32);
        }
    }

    /// The weighted mean of the rows, and their mean squared distance from it.
    pub(crate) fn moments(&self, weights: &[f64]) -> (Vec<f64>, f64) {
        let (total, mut mean) = (weights.iter().sum::<f64>(), vec![0.0; self.dimensions]);
        for (row, weight) in weights.iter().enumerate() {
            let values = mean.iter_mut().zip(self.coordinates(row));
            values.for_each(|(sum, &value)| *sum += weight * f64::from(value));
        }
        // Rounded as the rows are, so that equal rows have no variance at all.
        mean.iter_mut().for_each(|sum| *sum = f64::from((*sum / total) as f32));
        let squares = |(row, weight): (usize, &f64)| {
            let values = self.coordinates(row).iter().zip(&mean);
            weight * values.map(|(&value, mean)| (f64::from(value) - mean).powi(2)).sum::<f64>()
        };
        let variance = weights.iter().enumerate().map(squares).sum::<f64>() / total;
        (mean, variance)
    }
}
