//! The centre of a cluster: the point with the least cost to its members.

use rayon::prelude::*;

use crate::space::{Distance, Space, Table};

/// The weighted sum of each cluster's points, kept up as points move.
pub(super) struct Sums {
    dimensions: usize,
    sums: Vec<f64>,
    weights: Vec<f64>,
    members: Vec<i64>,
}

impl Sums {
    pub(super) fn new(space: &Space, labels: &[u32], k: usize) -> Self {
        let dimensions = space.dimensions();
        let mut sums =
            Self { dimensions, sums: vec![0.0; k * dimensions], weights: vec![0.0; k], members: vec![0; k] };
        labels.iter().enumerate().for_each(|(point, &label)| sums.add(space, point, label, 1));
        sums
    }

    /// Adds a point to a cluster, or with a `sign` of −1 takes it out.
    #[inline]
    pub(super) fn add(&mut self, space: &Space, point: usize, cluster: u32, sign: i8) {
        let (cluster, weight) = (cluster as usize, f64::from(sign) * space.weights[point]);
        let sums = self.sums[cluster * self.dimensions..].iter_mut().zip(space.points.coordinates(point));
        sums.for_each(|(sum, &value)| *sum += weight * f64::from(value));
        self.weights[cluster] += weight;
        self.members[cluster] += i64::from(sign);
    }

    /// Moves each centre that has members to their mean.
    pub(super) fn put_means(&self, space: &Space, centres: &mut Table) {
        for cluster in (0..centres.len()).filter(|&at| self.members[at] > 0 && self.weights[at] > 0.0) {
            let values =
                centres.coordinates_mut(cluster).iter_mut().zip(&self.sums[cluster * self.dimensions..]);
            values.for_each(|(value, sum)| *value = (sum / self.weights[cluster]) as f32);
            if space.distance == Distance::Cosine {
                centres.scale_to_unit(cluster);
            }
        }
    }

    /// Moves each centre that has members to where the space's distance wants it.
    pub(super) fn put_centres(&self, space: &Space, labels: &[u32], centres: &mut Table) {
        match space.distance {
            Distance::Manhattan => put_medians(space, labels, centres),
            _ => self.put_means(space, centres),
        }
    }
}

/// The least value with half of the weight at or below it. There must be one.
fn weighted_median(mut values: &mut [(f32, f64)]) -> f32 {
    let weight = |values: &[(f32, f64)]| values.iter().map(|value| value.1).sum::<f64>();
    let mut wanted = weight(values) / 2.0;
    loop {
        let (low, middle, high) = values.select_nth_unstable_by(values.len() / 2, |a, b| a.0.total_cmp(&b.0));
        let below = weight(low);
        if below >= wanted && !low.is_empty() {
            values = low;
        } else if below + middle.1 >= wanted || high.is_empty() {
            return middle.0;
        } else {
            wanted -= below + middle.1;
            values = high;
        }
    }
}

fn put_medians(space: &Space, labels: &[u32], centres: &mut Table) {
    let mut members = vec![Vec::new(); centres.len()];
    labels.iter().enumerate().for_each(|(point, &label)| members[label as usize].push(point));
    centres.rows_mut().zip(members).filter(|(_, members)| !members.is_empty()).for_each(
        |(centre, members)| {
            let mut values = Vec::new();
            for (axis, median) in centre.as_flattened_mut()[..space.dimensions()].iter_mut().enumerate() {
                values.clear();
                values.extend(
                    members.iter().map(|&at| (space.points.coordinates(at)[axis], space.weights[at])),
                );
                *median = weighted_median(&mut values);
            }
        },
    );
}

/// The centres of clusters that are numbered from 0 without gaps.
pub(super) fn of_labels(space: &Space, labels: &[u32]) -> Table {
    let k = labels.iter().max().map_or(0, |&last| last as usize + 1);
    let mut centres = space.points.subset(&vec![0; k]);
    Sums::new(space, labels, k).put_centres(space, labels, &mut centres);
    centres
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heavy_value_draws_the_median() {
        assert_eq!(weighted_median(&mut [(9.0, 1.0), (1.0, 1.0), (4.0, 1.0), (7.0, 1.0), (2.0, 1.0)]), 4.0);
        assert_eq!(weighted_median(&mut [(9.0, 5.0), (1.0, 1.0), (4.0, 1.0), (7.0, 1.0), (2.0, 1.0)]), 9.0);
        assert_eq!(weighted_median(&mut [(9.0, 1.0), (1.0, 2.0), (4.0, 1.0), (7.0, 1.0), (2.0, 2.0)]), 2.0);
    }
}
