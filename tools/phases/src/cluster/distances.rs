//! The distance between each two points.

use multiversion::multiversion;
use rayon::prelude::*;

use crate::space::Space;

pub(super) struct Distances {
    count: usize,
    values: Vec<f32>,
}

#[multiversion(targets("x86_64+avx2"))]
fn fill_row(space: &Space, point: usize, row: &mut [f32]) {
    for (other, distance) in row.iter_mut().enumerate() {
        *distance = space.between(point, other);
    }
}

impl Distances {
    pub(super) fn new(space: &Space) -> Self {
        let count = space.intervals();
        let mut values = vec![0.0; count * count];
        values
            .par_chunks_mut(count)
            .enumerate()
            .for_each(|(point, row)| fill_row(space, point, &mut row[..point]));
        for (point, other) in (0..count).flat_map(|point| (0..point).map(move |other| (point, other))) {
            values[other * count + point] = values[point * count + other];
        }
        Self { count, values }
    }

    /// The distances from one point to all.
    #[inline]
    pub(super) fn from(&self, point: usize) -> &[f32] {
        &self.values[point * self.count..][..self.count]
    }

    pub(super) fn set(&mut self, a: usize, b: usize, distance: f32) {
        self.values[a * self.count + b] = distance;
        self.values[b * self.count + a] = distance;
    }

    pub(super) fn square(&mut self) {
        self.values.iter_mut().for_each(|distance| *distance *= *distance);
    }
}
