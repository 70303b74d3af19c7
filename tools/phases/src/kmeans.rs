//! Lloyd's k-means from a k-means++ start (Arthur and Vassilvitskii, 2007).
//!
//! It uses only additions, multiplications and divisions in a fixed order, so every host agrees. The strata of
//! `ooo-replay --sample` rest on its exact results, which is why `cluster` has a faster k-means of its own.

use std::array;

use simstrata_stats::Random;

const MAX_ROUNDS: usize = 25;

/// The square of the Euclidean distance.
#[inline]
pub fn squared_distance<const N: usize>(a: &[f32; N], b: &[f32; N]) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// The place of the first of the centres that are nearest to `point`.
#[inline]
pub fn nearest<const N: usize>(centres: &[[f32; N]], point: &[f32; N]) -> usize {
    let nearer = |best: (usize, f32), next: (usize, f32)| if next.1 < best.1 { next } else { best };
    centres
        .iter()
        .map(|centre| squared_distance(centre, point))
        .enumerate()
        .fold((0, f32::INFINITY), nearer)
        .0
}

/// Draws each centre with a chance in proportion to its weight and its squared distance from those so far.
fn start<const N: usize>(points: &[[f32; N]], weights: &[f64], k: usize, seed: u64) -> Vec<[f32; N]> {
    let (mut random, mut centres) = (Random::new(seed), Vec::new());
    let mut chances = weights.to_vec();
    while centres.len() < k {
        let mut left = chances.iter().sum::<f64>() * random.share();
        let is_drawn = |chance: &f64| {
            left -= chance;
            left < 0.0
        };
        // No chance is left once every distinct point is a centre.
        let Some(centre) = chances.iter().position(is_drawn).map(|place| points[place]) else { break };
        for ((chance, point), weight) in chances.iter_mut().zip(points).zip(weights) {
            let own = weight * f64::from(squared_distance(point, &centre));
            *chance = if centres.is_empty() { own } else { chance.min(own) };
        }
        centres.push(centre);
    }
    centres
}

/// At most `k` centres that make the weighted sum of squared distances small. There are fewer if the points
/// have fewer distinct values.
///
/// ```
/// let points = [[0.0], [2.0], [10.0]];
/// let mut centres = simstrata_phases::kmeans(&points, &[3.0, 1.0, 1.0], 2, 1);
/// centres.sort_by(|a, b| a[0].total_cmp(&b[0]));
/// assert_eq!(centres, [[0.5], [10.0]]);
/// ```
pub fn kmeans<const N: usize>(points: &[[f32; N]], weights: &[f64], k: usize, seed: u64) -> Vec<[f32; N]> {
    let mut centres = start(points, weights, k, seed);
    for _ in 0..MAX_ROUNDS {
        let mut sums = vec![([0.0f64; N], 0.0); centres.len()];
        for (point, &weight) in points.iter().zip(weights).filter(|(_, weight)| **weight > 0.0) {
            let (sum, total) = &mut sums[nearest(&centres, point)];
            *sum = array::from_fn(|axis| sum[axis] + weight * f64::from(point[axis]));
            *total += weight;
        }
        let means: Vec<[f32; N]> = sums
            .iter()
            .filter(|(_, total)| *total > 0.0)
            .map(|(sum, total)| sum.map(|sum| (sum / total) as f32))
            .collect();
        if std::mem::replace(&mut centres, means) == centres {
            break;
        }
    }
    centres
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn planted_clusters_are_found_even_a_rare_one() {
        let planted = [([0.0, 0.0], 1000), ([5.0, 0.0], 500), ([0.0, 90.0], 4)];
        let around =
            |&([x, y], count): &([f32; 2], usize)| (0..count).map(move |i| [x + [-0.1, 0.1][i % 2], y]);
        let points: Vec<[f32; 2]> = planted.iter().flat_map(around).collect();
        for seed in 0..20 {
            let centres = kmeans(&points, &vec![1.0; points.len()], 3, seed);
            assert!(
                planted
                    .iter()
                    .all(|(truth, _)| squared_distance(&centres[nearest(&centres, truth)], truth) < 1e-6)
            );
        }
    }

    #[test]
    fn equal_points_make_one_centre_and_no_points_none() {
        assert_eq!(kmeans(&[[7.0]; 9], &[1.0; 9], 4, 1), [[7.0]]);
        assert!(kmeans::<1>(&[], &[], 4, 1).is_empty());
    }
}
