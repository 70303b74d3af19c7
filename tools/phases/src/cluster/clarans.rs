//! CLARANS (Ng and Han), as section 5.1 of the paper gives it: k-medoids by randomised search.

use multiversion::multiversion;
use simstrata_stats::Random;

use super::distances::Distances;

const LEAST_NEIGHBOURS: usize = 250;
/// One in so many of all k(n − k) neighbours is tried: 1.25%.
const NEIGHBOURS_PER_TRIAL: usize = 80;
const LANES: usize = 8;

/// A node of the search: k medoids, and how far each point is from the nearest two.
struct Node {
    medoids: Vec<usize>,
    labels: Vec<u32>,
    nearest: Vec<f32>,
    second: Vec<f32>,
    cost: f64,
}

#[multiversion(targets("x86_64+avx2"))]
fn node_of(medoids: Vec<usize>, distances: &Distances, weights: &[f64]) -> Node {
    let (count, far) = (weights.len(), f32::INFINITY);
    let (mut labels, mut nearest, mut second) = (vec![0; count], vec![far; count], vec![far; count]);
    for (label, &medoid) in medoids.iter().enumerate() {
        for (point, &distance) in distances.from(medoid)[..count].iter().enumerate() {
            labels[point] = if distance < nearest[point] { label as u32 } else { labels[point] };
            second[point] = second[point].min(nearest[point].max(distance));
            nearest[point] = nearest[point].min(distance);
        }
    }
    let cost = nearest.iter().zip(weights).map(|(&distance, weight)| weight * f64::from(distance)).sum();
    Node { medoids, labels, nearest, second, cost }
}

/// The cost differential of the neighbour in which medoid `leaving` gives way to a point at `distances`.
#[multiversion(targets("x86_64+avx2"))]
fn differential(node: &Node, leaving: u32, distances: &[f32], weights: &[f32]) -> f32 {
    let count = weights.len();
    let (labels, nearest, second) = (&node.labels[..count], &node.nearest[..count], &node.second[..count]);
    let distances = &distances[..count];
    let change = |point: usize| {
        let (nearest, second, offered) = (nearest[point], second[point], distances[point]);
        let staying = if labels[point] == leaving { second } else { nearest };
        weights[point] * (if offered < staying { offered } else { staying } - nearest)
    };
    let mut sums = [0.0; LANES];
    for group in 0..count / LANES {
        sums.iter_mut().enumerate().for_each(|(lane, sum)| *sum += change(group * LANES + lane));
    }
    sums.into_iter().chain((count - count % LANES..count).map(change)).sum()
}

/// One local search, steps 2 to 6: moves to any better neighbour until `neighbours` in a row are no better.
/// Returns the medoids, and the weighted sum of the distances to them.
pub(super) fn clarans(
    distances: &Distances,
    weights: &[f64],
    k: usize,
    neighbours: Option<usize>,
    random: &mut Random,
) -> (Vec<usize>, f64) {
    let count = weights.len();
    let neighbours = neighbours.unwrap_or((k * (count - k) / NEIGHBOURS_PER_TRIAL).max(LEAST_NEIGHBOURS));
    let mut others = random.subset((0..count).collect(), count);
    let mut node = node_of(others.split_off(count - k), distances, weights);
    let short_weights: Vec<f32> = weights.iter().map(|&weight| weight as f32).collect();
    let mut failures = 0;
    while failures < neighbours && !others.is_empty() {
        let (leaving, joining) = (random.place(k), random.place(others.len()));
        failures += 1;
        if differential(&node, leaving as u32, distances.from(others[joining]), &short_weights) < 0.0 {
            let mut medoids = node.medoids.clone();
            medoids[leaving] = others[joining];
            let neighbour = node_of(medoids, distances, weights);
            // The differential is rounded. The whole cost must fall too, or the search could go round in circles.
            if neighbour.cost < node.cost {
                others[joining] = node.medoids[leaving];
                (node, failures) = (neighbour, 0);
            }
        }
    }
    (node.medoids, node.cost)
}
