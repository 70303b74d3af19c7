//! Centres laid out by dimension, so that one vector operation works on many of them.

use std::array;

use super::{Distance, Table};

/// Groups of `W` centres. The last is filled up with centres that are infinitely far away.
pub(crate) struct Panel<const W: usize> {
    distance: Distance,
    dimensions: usize,
    columns: Vec<[f32; W]>,
}

/// The nearest centre, with its cost and that of the next nearest.
pub(crate) struct Nearest {
    pub(crate) centre: u32,
    pub(crate) cost: f32,
    pub(crate) runner_up: f32,
}

#[inline(always)]
fn sum_terms<const W: usize>(point: &[f32], group: &[[f32; W]], term: impl Fn(f32) -> f32) -> [f32; W] {
    let mut sums = [0.0; W];
    for (&value, column) in point.iter().zip(group) {
        for (sum, centre) in sums.iter_mut().zip(column) {
            *sum += term(value - centre);
        }
    }
    sums
}

#[inline(always)]
fn least<const W: usize>(values: [u32; W]) -> u32 {
    values.into_iter().fold(u32::MAX, u32::min)
}

impl<const W: usize> Panel<W> {
    pub(crate) fn new(centres: &Table, distance: Distance) -> Self {
        let dimensions = centres.dimensions();
        let mut columns = vec![[f32::INFINITY; W]; centres.len().div_ceil(W) * dimensions];
        for centre in 0..centres.len() {
            for (column, &value) in
                columns[centre / W * dimensions..].iter_mut().zip(centres.coordinates(centre))
            {
                column[centre % W] = value;
            }
        }
        Self { distance, dimensions, columns }
    }

    /// The costs from `point` to the centres of one group.
    #[inline(always)]
    pub(crate) fn costs(&self, point: &[f32], group: usize) -> [f32; W] {
        let group = &self.columns[group * self.dimensions..][..self.dimensions];
        match self.distance {
            Distance::Manhattan => sum_terms(point, group, f32::abs),
            _ => sum_terms(point, group, |difference| difference * difference),
        }
    }

    /// Of equally near centres, this finds the first. It takes no branch that depends on the point.
    #[inline(always)]
    pub(crate) fn nearest(&self, point: &[f32]) -> Nearest {
        // Costs are not negative, so their bits are in the same order, and integers have the faster minimum.
        let far = f32::INFINITY.to_bits();
        let (mut best, mut second, mut centres) =
            ([far; W], [far; W], array::from_fn::<u32, W, _>(|at| at as u32));
        let mut group = 0;
        while group * self.dimensions < self.columns.len() {
            let costs = self.costs(point, group);
            for at in 0..W {
                let cost = costs[at].to_bits();
                centres[at] = if cost < best[at] { (group * W + at) as u32 } else { centres[at] };
                second[at] = second[at].min(best[at].max(cost));
                best[at] = best[at].min(cost);
            }
            group += 1;
        }
        let cost = least(best);
        let centre = least::<W>(array::from_fn(|at| if best[at] == cost { centres[at] } else { u32::MAX }));
        let runner_up =
            least::<W>(array::from_fn(|at| if centres[at] == centre { second[at] } else { best[at] }));
        Nearest { centre, cost: f32::from_bits(cost), runner_up: f32::from_bits(runner_up) }
    }
}
