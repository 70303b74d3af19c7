//! The first centres of k-means. They are drawn one after another, so a start for k is one for any less.

use multiversion::multiversion;
use rayon::prelude::*;
use simstrata_format::vectors::Matrix;
use simstrata_stats::Random;

use super::Settings;
use super::centres::Sums;
use crate::purpose::Purpose;
use crate::space::{Panel, PhaseError, Space, Table, cost};

/// k-means++ tries so many points for each centre, all in one pass.
const TRIALS: usize = 8;
/// Sums in `f32` run over no more points than this.
const RUN: usize = 256;

/// Where k-means starts.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Start {
    /// Greedy k-means++ (Arthur and Vassilvitskii): the best of a few points that are drawn by their cost.
    PlusPlus,
    /// Each centre is the point furthest from those before it: SimPoint's `ff`.
    Furthest,
    /// Points drawn at random: SimPoint's `samp`.
    Sample,
    /// These centres.
    Centres(Matrix),
    /// The means of these clusters: a number for each interval.
    Labels(Vec<u64>),
}

impl Start {
    /// Whether it decides k itself.
    pub fn is_given(&self) -> bool {
        matches!(self, Self::Centres(_) | Self::Labels(_))
    }
}

/// Lowers each point's cost to that from `centre`, and sums the weighted costs up to each point.
#[multiversion(targets("x86_64+avx2"))]
fn add_centre(space: &Space, centre: usize, costs: &mut [f32], running: &mut [f64]) {
    let (centre, mut sum) = (space.points.row(centre), 0.0);
    for (point, ((own, running), weight)) in costs.iter_mut().zip(running).zip(&space.weights).enumerate() {
        *own = own.min(cost(space.distance, space.points.row(point), centre));
        sum += weight * f64::from(*own);
        *running = sum;
    }
}

/// For each trial, the total cost if it became a centre.
#[multiversion(targets("x86_64+avx2"))]
fn try_centres(space: &Space, trials: &Panel<TRIALS>, costs: &[f32]) -> [f64; TRIALS] {
    let mut totals = [0.0; TRIALS];
    for first in (0..costs.len()).step_by(RUN) {
        let mut sums = [0.0f32; TRIALS];
        for (point, &own) in costs.iter().enumerate().skip(first).take(RUN) {
            let weight = space.weights[point] as f32;
            for (sum, tried) in sums.iter_mut().zip(trials.costs(space.points.coordinates(point), 0)) {
                *sum += weight * if tried < own { tried } else { own };
            }
        }
        totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += f64::from(sum));
    }
    totals
}

/// Up to `k` distinct points that lie far apart.
fn spread_out(space: &Space, k: usize, is_furthest: bool, random: &mut Random) -> Vec<usize> {
    let count = space.intervals();
    let (mut costs, mut running) = (vec![f32::INFINITY; count], vec![0.0; count]);
    let mut centres = vec![random.place(count)];
    while centres.len() < k {
        add_centre(space, centres[centres.len() - 1], &mut costs, &mut running);
        let total = running[count - 1];
        if total == 0.0 {
            break;
        }
        let next = if is_furthest {
            (0..count).max_by(|&a, &b| costs[a].total_cmp(&costs[b]))
        } else {
            let trials = [(); TRIALS].map(|()| {
                let drawn = random.share() * total;
                running.partition_point(|&sum| sum <= drawn).min(count - 1)
            });
            let totals =
                try_centres(space, &Panel::new(&space.points.subset(&trials), space.distance), &costs);
            (0..TRIALS).min_by(|&a, &b| totals[a].total_cmp(&totals[b])).map(|best| trials[best])
        };
        centres.extend(next);
    }
    centres
}

/// The centres of each start, for up to `most` clusters.
pub(super) fn starts(
    whole: &Space,
    training: &Space,
    settings: &Settings,
    most: usize,
) -> Result<Vec<Table>, PhaseError> {
    let mismatch = |what: &str, found: usize, wanted: usize| {
        Err(PhaseError::Mismatch(format!("the start has {found} {what}, and the vectors need {wanted}")))
    };
    match &settings.start {
        Start::Centres(centres) if centres.columns() != whole.dimensions() => {
            mismatch("dimensions", centres.columns(), whole.dimensions())
        }
        Start::Centres(centres) => Ok(vec![Table::of_matrix(centres)?]),
        Start::Labels(labels) if labels.len() != whole.intervals() => {
            mismatch("labels", labels.len(), whole.intervals())
        }
        Start::Labels(labels) => {
            let mut names = labels.clone();
            names.sort_unstable();
            names.dedup();
            let labels: Vec<u32> =
                labels.iter().map(|label| names.partition_point(|name| name < label) as u32).collect();
            let mut centres = Table::new(names.len(), whole.dimensions())?;
            Sums::new(whole, &labels, names.len()).put_means(whole, &mut centres);
            Ok(vec![centres])
        }
        drawn => {
            let draw = |number: usize| {
                let mut random = Purpose::Start.stream(settings.seed, number as u64);
                training.points.subset(&match drawn {
                    Start::Sample => random.subset((0..training.intervals()).collect(), most),
                    _ => spread_out(training, most, matches!(drawn, Start::Furthest), &mut random),
                })
            };
            Ok((0..settings.starts.max(1)).into_par_iter().map(draw).collect())
        }
    }
}
