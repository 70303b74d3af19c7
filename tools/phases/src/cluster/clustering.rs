//! A phase for each interval.

use std::f64::consts::TAU;

use multiversion::multiversion;
use rayon::prelude::*;
use simstrata_format::vectors::Matrix;

use super::lloyd::{CHUNK, total_cost};
use crate::space::{Distance, Panel, Space, Table, cost};

/// Phases, numbered from 0 in the order in which they first appear. None is empty.
#[derive(Clone, Debug)]
pub struct Clustering {
    labels: Vec<u32>,
    distances: Vec<f32>,
    shares: Vec<f64>,
    centres: Table,
    start: Option<Table>,
    sum_of_squares: f64,
}

#[multiversion(targets("x86_64+avx2"))]
fn put_nearest(space: &Space, panel: &Panel<16>, first: usize, labels: &mut [u32]) {
    for (label, point) in labels.iter_mut().zip(first..) {
        *label = panel.nearest(space.points.coordinates(point)).centre;
    }
}

impl Clustering {
    /// Gives each point to the nearest of `centres`, but for those that have a `fixed` one.
    pub(super) fn around(
        space: &Space,
        centres: &Table,
        start: Option<Table>,
        fixed: &[(usize, u32)],
    ) -> Self {
        let (panel, mut labels) = (Panel::new(centres, space.distance), vec![0; space.intervals()]);
        let chunks = labels.par_chunks_mut(CHUNK).enumerate();
        chunks.for_each(|(number, labels)| put_nearest(space, &panel, number * CHUNK, labels));
        fixed.iter().for_each(|&(point, label)| labels[point] = label);
        let (mut numbers, mut order, mut shares) = (vec![None; centres.len()], Vec::new(), Vec::new());
        for (label, weight) in labels.iter_mut().zip(&space.weights) {
            let centre = *label as usize;
            *label = *numbers[centre].get_or_insert_with(|| {
                order.push(centre);
                shares.push(0.0);
                order.len() as u32 - 1
            });
            shares[*label as usize] += weight;
        }
        let (centres, total) = (centres.subset(&order), shares.iter().sum::<f64>());
        shares.iter_mut().for_each(|share| *share /= total);
        let distance = |(point, &label): (usize, &u32)| {
            space.distance.of_cost(cost(space.distance, space.points.row(point), centres.row(label as usize)))
        };
        let distances = labels.par_iter().enumerate().with_min_len(CHUNK).map(distance).collect();
        let sum_of_squares = total_cost(space, Distance::Euclidean, &labels, &centres);
        Self { labels, distances, shares, centres, start, sum_of_squares }
    }

    /// The number of phases.
    pub fn k(&self) -> usize {
        self.shares.len()
    }

    /// The phase of each interval.
    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    /// The distance of each interval from its phase's centre.
    pub fn distances(&self) -> &[f32] {
        &self.distances
    }

    /// The part of the whole weight that each phase has.
    pub fn shares(&self) -> &[f64] {
        &self.shares
    }

    /// The intervals of each phase, in order.
    pub fn members(&self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.k()];
        self.labels.iter().enumerate().for_each(|(interval, &label)| members[label as usize].push(interval));
        members
    }

    /// The interval with which the last phase first appears.
    pub fn last_debut(&self) -> usize {
        self.labels.iter().position(|&label| label as usize == self.k() - 1).unwrap_or(0)
    }

    /// The squared Euclidean distances from the centres, summed with weights whose mean is 1.
    pub fn sum_of_squares(&self) -> f64 {
        self.sum_of_squares
    }

    /// The centres, with their shares.
    pub fn centres(&self) -> Matrix {
        self.centres.to_matrix(self.shares.iter().copied())
    }

    /// The centres that k-means started from.
    pub fn start(&self) -> Option<Matrix> {
        self.start.as_ref().map(|start| start.to_matrix(std::iter::repeat(1.0 / start.len() as f64)))
    }

    /// The Bayesian information criterion of k spherical normal distributions with one variance:
    ///
    /// n (Σ wᵢ ln wᵢ − d (ln 2πσ² + 1) / 2) − k (d + 1) ln(n) / 2
    ///
    /// This is SimPoint's, but that σ² divides the sum of squares by d (n − k) and not by d n. Otherwise a short
    /// trace scores best with a phase for each interval. The sum counts as at least `least_sum`.
    pub(super) fn bic(&self, least_sum: f64) -> f64 {
        let (n, k, d) = (self.labels.len() as f64, self.k() as f64, self.centres.dimensions() as f64);
        let variance = self.sum_of_squares.max(least_sum) / (d * (n - k).max(1.0));
        let entropy: f64 = self.shares.iter().map(|share| -share * share.ln()).sum();
        n * (-entropy - d * ((TAU * variance).ln() + 1.0) / 2.0) - k * (d + 1.0) * n.ln() / 2.0
    }
}
