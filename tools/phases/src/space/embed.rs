//! Normalises sparse vectors, projects them, and joins several sets of them.

use std::sync::atomic::{AtomicBool, Ordering};

use multiversion::multiversion;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use simstrata_format::vectors::{Matrix, Row};

use super::{Lane, PhaseError, Table};
use crate::purpose::Purpose;

/// Dimensions up to this are looked up in an array.
const DIRECT_DIMENSIONS: u32 = 1 << 24;
/// Squares of coordinates up to this still fit an `f32`.
const MAX_COORDINATE: f64 = 1e15;

/// How a vector is scaled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Normalisation {
    /// To a sum of 1, as in SimPoint and the paper.
    Sum,
    /// To the square roots of those shares, which gives rare blocks and distances more say.
    Root,
    /// To a Euclidean length of 1.
    Length,
    /// Each dimension to a mean of 0 and a variance of 1, for values that are no distribution.
    Standard,
    /// Not at all.
    None,
}

/// How a vector's dimensions become a point's.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Projection<'a> {
    /// Each dimension that any vector uses stays.
    None,
    /// By a matrix of random numbers from −1 to 1, as in SimPoint.
    Random {
        /// The number of its columns.
        dimensions: usize,
        /// Vectors that use no more dimensions than this are left as they are.
        above: usize,
        /// The seed of its numbers.
        seed: u64,
    },
    /// By this matrix, whose first row is for dimension 1.
    Given(&'a Matrix),
}

/// One vector for each interval, and how it is to become a point.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FeatureSet<'a> {
    rows: &'a [Row],
    normalisation: Normalisation,
    projection: Projection<'a>,
    /// Its part in the variance of joined sets.
    pub share: f64,
}

/// The dimensions that are in use, and the place of each among them.
struct Axes {
    used: Vec<u32>,
    direct: Vec<u32>,
    far: FxHashMap<u32, u32>,
}

impl Axes {
    fn of(rows: &[Row]) -> Self {
        let dimensions = || rows.par_iter().flat_map_iter(|row| row.entries().iter().map(|entry| entry.0));
        let highest = dimensions().max().unwrap_or(0);
        let seen: Vec<_> = (0..=highest.min(DIRECT_DIMENSIONS)).map(|_| AtomicBool::new(false)).collect();
        let is_far = |&dimension: &u32| match seen.get(dimension as usize) {
            // Writing a flag that is set would take its cache line from the other threads.
            Some(flag) if flag.load(Ordering::Relaxed) => false,
            Some(flag) => {
                flag.store(true, Ordering::Relaxed);
                false
            }
            None => true,
        };
        let mut far: Vec<u32> = dimensions().filter(is_far).collect();
        far.par_sort_unstable();
        far.dedup();
        let (mut used, mut direct) = (Vec::new(), vec![0; seen.len()]);
        for (dimension, _) in seen.iter().enumerate().filter(|(_, flag)| flag.load(Ordering::Relaxed)) {
            direct[dimension] = used.len() as u32;
            used.push(dimension as u32);
        }
        let places = far.iter().copied().zip(used.len() as u32..).collect();
        used.extend(far);
        Self { used, direct, far: places }
    }

    #[inline(always)]
    fn place(&self, dimension: u32) -> usize {
        *self.direct.get(dimension as usize).unwrap_or_else(|| &self.far[&dimension]) as usize
    }
}

/// A row depends on its own dimension alone, so files of one program share a projection.
fn random_rows(dimensions: &[u32], columns: usize, seed: u64) -> Result<Table, PhaseError> {
    let mut table = Table::new(dimensions.len(), columns)?;
    table.rows_mut().zip(dimensions).with_min_len(1024).for_each(|(row, &dimension)| {
        let mut random = Purpose::Projection.stream(seed, dimension.into());
        row.as_flattened_mut()[..columns].fill_with(|| (2.0 * random.share() - 1.0) as f32);
    });
    Ok(table)
}

/// The matrix that [`Projection::Random`] applies, for the dimensions from 1 to the highest of `rows`.
pub fn projection_matrix(rows: &[Row], dimensions: usize, seed: u64) -> Result<Matrix, PhaseError> {
    let highest = Axes::of(rows).used.last().map_or(1, |&highest| highest.max(1));
    if highest > DIRECT_DIMENSIONS {
        return Err(PhaseError::TooLarge(highest as usize, dimensions));
    }
    let table = random_rows(&(1..=highest).collect::<Vec<_>>(), dimensions, seed)?;
    Ok(table.to_matrix(std::iter::repeat(1.0 / f64::from(highest))))
}

#[multiversion(targets("x86_64+avx2"))]
fn project(entries: &[(usize, f32)], matrix: &Table, point: &mut [Lane]) {
    for (number, lane) in point.iter_mut().enumerate() {
        let mut sums = *lane;
        for &(axis, value) in entries {
            sums.iter_mut().zip(&matrix.row(axis)[number]).for_each(|(sum, factor)| *sum += value * factor);
        }
        *lane = sums;
    }
}

impl<'a> FeatureSet<'a> {
    /// A set with a share of 1.
    pub fn new(rows: &'a [Row], normalisation: Normalisation, projection: Projection<'a>) -> Self {
        Self { rows, normalisation, projection, share: 1.0 }
    }

    /// The projection's row for each axis.
    fn matrix(&self, axes: &Axes) -> Result<Option<Table>, PhaseError> {
        match self.projection {
            Projection::Random { dimensions, above, seed } if axes.used.len() > above => {
                random_rows(&axes.used, dimensions, seed).map(Some)
            }
            Projection::Given(matrix) => {
                let rows = matrix.rows().len();
                let row_of = |&dimension: &u32| match dimension as usize {
                    row if (1..=rows).contains(&row) => Ok(row - 1),
                    _ => Err(PhaseError::Mismatch(format!(
                        "the vectors use dimension {dimension}, and the projection has rows for 1 to {rows}"
                    ))),
                };
                let rows: Vec<usize> = axes.used.iter().map(row_of).collect::<Result<_, _>>()?;
                Ok(Some(Table::of_matrix(matrix)?.subset(&rows)))
            }
            _ => Ok(None),
        }
    }

    /// For each axis, 1 over its standard deviation, or 0 if it does not vary.
    fn standard_scales(&self, axes: &Axes, weights: &[f64]) -> Vec<f64> {
        let (total, mut sums) = (weights.iter().sum::<f64>(), vec![(0.0, 0.0); axes.used.len()]);
        for (row, weight) in self.rows.iter().zip(weights) {
            for &(dimension, value) in row.entries() {
                let (mean, square) = &mut sums[axes.place(dimension)];
                *mean += weight / total * f64::from(value);
                *square += weight / total * f64::from(value).powi(2);
            }
        }
        let scale = |&(mean, square): &(f64, f64)| match square - mean * mean {
            variance if variance > 1e-10 * square => variance.sqrt().recip(),
            _ => 0.0,
        };
        sums.iter().map(scale).collect()
    }

    /// Replaces `entries` by the row's axes and scaled values.
    fn normalise(&self, row: &Row, axes: &Axes, scales: &[f64], entries: &mut Vec<(usize, f32)>) {
        let values =
            || row.entries().iter().map(|&(dimension, value)| (axes.place(dimension), f64::from(value)));
        let divisor = match self.normalisation {
            Normalisation::Sum | Normalisation::Root => row.total(),
            Normalisation::Length => values().map(|(_, value)| value * value).sum::<f64>().sqrt(),
            Normalisation::Standard | Normalisation::None => 1.0,
        };
        let factor = if divisor > f64::MIN_POSITIVE { divisor.recip() } else { 0.0 };
        entries.clear();
        match self.normalisation {
            Normalisation::Root => {
                entries.extend(values().map(|(at, value)| (at, ((value * factor) as f32).sqrt())))
            }
            Normalisation::Standard => {
                entries.extend(values().map(|(at, value)| (at, (value * scales[at]) as f32)))
            }
            _ => entries.extend(values().map(|(at, value)| (at, (value * factor) as f32))),
        }
    }

    fn embed(&self, weights: &[f64]) -> Result<Table, PhaseError> {
        let is_raw = self.normalisation == Normalisation::None;
        if is_raw && self.rows.iter().any(|row| row.total() > MAX_COORDINATE) {
            return Err(PhaseError::Mismatch("vectors that add up to over 10^15 must be normalised".into()));
        }
        let (axes, is_standard) = (Axes::of(self.rows), self.normalisation == Normalisation::Standard);
        let matrix = self.matrix(&axes)?;
        let scales = if is_standard { self.standard_scales(&axes, weights) } else { Vec::new() };
        let mut points =
            Table::new(self.rows.len(), matrix.as_ref().map_or(axes.used.len(), Table::dimensions))?;
        points.rows_mut().zip(self.rows).for_each_init(Vec::new, |entries, (point, row)| {
            self.normalise(row, &axes, &scales, entries);
            match &matrix {
                Some(matrix) => project(entries, matrix, point),
                None => entries.iter().for_each(|&(axis, value)| point.as_flattened_mut()[axis] += value),
            }
        });
        // Centring comes last, since it would make the vectors dense.
        if is_standard {
            let (mean, _) = points.moments(weights);
            points.rows_mut().for_each(|point| {
                point
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(&mean)
                    .for_each(|(value, &mean)| *value -= mean as f32);
            });
        }
        Ok(points)
    }
}

pub(super) fn join(sets: &[FeatureSet], weights: &[f64]) -> Result<Table, PhaseError> {
    if let Some(set) = sets.iter().find(|set| set.rows.len() != weights.len()) {
        let counts = format!("there are {} weights for {} vectors", weights.len(), set.rows.len());
        return Err(PhaseError::Mismatch(counts));
    }
    if let [only] = sets {
        return only.embed(weights);
    }
    let tables: Vec<Table> = sets.iter().map(|set| set.embed(weights)).collect::<Result<_, _>>()?;
    let mut joined = Table::new(weights.len(), tables.iter().map(Table::dimensions).sum())?;
    let (shares, mut first) = (sets.iter().map(|set| set.share).sum::<f64>(), 0);
    for (table, set) in tables.iter().zip(sets) {
        let (_, variance) = table.moments(weights);
        let scale = if variance > 0.0 { (set.share / shares / variance).sqrt() } else { 0.0 };
        for row in 0..table.len() {
            let values = joined.coordinates_mut(row)[first..].iter_mut().zip(table.coordinates(row));
            values.for_each(|(joined, &own)| *joined = (f64::from(own) * scale) as f32);
        }
        first += table.dimensions();
    }
    Ok(joined)
}
