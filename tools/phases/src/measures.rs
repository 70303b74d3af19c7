//! How good a clustering is, among the features and in a target such as CPI (section 4 of the paper).
//! Every mean is weighted by the intervals' lengths.

use multiversion::multiversion;
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::cluster::Clustering;
use crate::purpose::Purpose;
use crate::space::Space;

/// Past so many intervals, the silhouette is that of a sample.
const SILHOUETTE_POINTS: usize = 4000;

/// AD = Σ distance(xᵢ, cᵢ) / n, where cᵢ is the one of `points` that stands for the phase of interval i.
pub fn average_distance(space: &Space, clustering: &Clustering, points: &[usize]) -> f64 {
    let weighted = |(interval, &label): (usize, &u32)| {
        space.weights[interval] * f64::from(space.between(interval, points[label as usize]))
    };
    clustering.labels().iter().enumerate().map(weighted).sum::<f64>() / space.intervals() as f64
}

/// The mean and the variance of the targets that are known among `intervals`, and their number.
fn moments(space: &Space, intervals: &[usize], targets: &[Option<f64>]) -> (f64, f64, usize) {
    let known = || intervals.iter().filter_map(|&at| Some((space.weights[at], targets[at]?)));
    let total: f64 = known().map(|(weight, _)| weight).sum();
    let mean = known().map(|(weight, target)| weight * target).sum::<f64>() / total;
    let variance = known().map(|(weight, target)| weight * (target - mean).powi(2)).sum::<f64>() / total;
    (mean, variance, known().count())
}

fn whole_moments(space: &Space, targets: &[Option<f64>]) -> (f64, f64, usize) {
    moments(space, &(0..space.intervals()).collect::<Vec<_>>(), targets)
}

/// The standard deviation of the target within each phase. `targets` may know only a sample of the intervals.
/// A phase with under two of those is taken to vary as all of them do.
pub fn phase_deviations(space: &Space, clustering: &Clustering, targets: &[Option<f64>]) -> Vec<f64> {
    let (_, whole_variance, _) = whole_moments(space, targets);
    let deviation = |members: Vec<usize>| match moments(space, &members, targets) {
        _ if members.len() == 1 => 0.0,
        (_, _, 0 | 1) => whole_variance.sqrt(),
        (_, variance, known) => {
            let (known, all) = (known as f64, members.len() as f64);
            (variance * known / (known - 1.0) * (all - 1.0) / all).sqrt()
        }
    };
    clustering.members().into_iter().map(deviation).collect()
}

/// NS = √(Σ (nᵢ/n) Sᵢ²) / S: what is left of the target's standard deviation within the phases. Its square is
/// the variance of a proportional stratified sample over that of a simple random one.
///
/// Returns `None` unless every target is known and some differ.
pub fn normalised_deviation(space: &Space, clustering: &Clustering, targets: &[Option<f64>]) -> Option<f64> {
    let (_, variance, known) = whole_moments(space, targets);
    let deviations = phase_deviations(space, clustering, targets);
    let within: f64 = clustering.shares().iter().zip(deviations).map(|(share, own)| share * own * own).sum();
    let do_differ = targets.iter().any(|target| *target != targets[0]);
    (known == targets.len() && do_differ).then(|| (within / variance).sqrt())
}

/// z √(Σ Wᵢ² Sᵢ²) over the mean: the relative error that an estimate from one random interval of each phase stays
/// within at this `confidence`. The variance rule takes the fewest phases that make it small enough.
pub fn point_error(space: &Space, clustering: &Clustering, targets: &[Option<f64>], confidence: f64) -> f64 {
    let deviations = phase_deviations(space, clustering, targets);
    let variance: f64 =
        clustering.shares().iter().zip(deviations).map(|(share, own)| (share * own).powi(2)).sum();
    let z = Normal::standard().inverse_cdf(f64::midpoint(confidence, 1.0));
    z * variance.sqrt() / whole_moments(space, targets).0
}

/// For each phase, the weighted sum of the distances from `point` to those of `others` that are in it.
#[multiversion(targets("x86_64+avx2"))]
fn distance_sums(space: &Space, clustering: &Clustering, point: usize, others: &[usize]) -> Vec<f64> {
    let (labels, mut sums) = (clustering.labels(), vec![0.0; clustering.k()]);
    for &other in others {
        sums[labels[other] as usize] += space.weights[other] * f64::from(space.between(point, other));
    }
    sums
}

/// The mean silhouette (Rousseeuw): (b − a) / max(a, b), where a is an interval's mean distance to the rest of its
/// phase, and b that to the nearest other phase. An interval that is alone scores 0.
///
/// Returns `None` for one phase.
pub fn silhouette(space: &Space, clustering: &Clustering) -> Option<f64> {
    let mut random = Purpose::Silhouette.stream(1, 0);
    let mut sample = random.subset((0..space.intervals()).collect(), SILHOUETTE_POINTS);
    sample.sort_unstable();
    let (labels, mut weights) = (clustering.labels(), vec![0.0; clustering.k()]);
    sample.iter().for_each(|&point| weights[labels[point] as usize] += space.weights[point]);
    let score = |&point: &usize| {
        let (own, sums) = (labels[point] as usize, distance_sums(space, clustering, point, &sample));
        let others = (0..sums.len()).filter(|&phase| phase != own && weights[phase] > 0.0);
        let outside = others.map(|phase| sums[phase] / weights[phase]).reduce(f64::min)?;
        let rest = weights[own] - space.weights[point];
        let inside = if rest > 0.0 { sums[own] / rest } else { outside };
        Some(if inside == outside {
            0.0
        } else {
            space.weights[point] * (outside - inside) / outside.max(inside)
        })
    };
    let scores: Vec<f64> = sample.par_iter().map(score).collect::<Option<_>>()?;
    Some(scores.iter().sum::<f64>() / weights.iter().sum::<f64>())
}
