//! Lloyd's rounds, pruned by Hamerly's bounds.
//!
//! Each point keeps an upper bound on the distance to its own centre, and a lower bound on that to any other.
//! A centre's move loosens them by at most its length. While they do not cross, the point stays where it is
//! and no distance is worked out.

use multiversion::multiversion;
use rayon::prelude::*;

use super::centres::Sums;
use crate::space::{Distance, Panel, Space, Table, cost};

/// A thread takes so many points at a time.
pub(super) const CHUNK: usize = 2048;

#[derive(Clone, Copy)]
struct Bounds {
    upper: f32,
    lower: f32,
}

/// What a round has done to the bounds of one cluster's points.
#[derive(Clone, Copy)]
struct Drift {
    own: f32,
    others: f32,
    /// Half the distance to the nearest other centre. A point that is nearer than this cannot leave.
    safe: f32,
}

/// The centres of one round.
struct Round<'a> {
    space: &'a Space,
    centres: &'a Table,
    panel: Panel<16>,
    drifts: Vec<Drift>,
}

impl<'a> Round<'a> {
    fn new(space: &'a Space, before: &Table, centres: &'a Table) -> Self {
        let (distance, panel) = (space.distance, Panel::new(centres, space.distance));
        let moves: Vec<f32> = (0..centres.len())
            .map(|at| distance.bound(cost(distance, before.row(at), centres.row(at))))
            .collect();
        let [mut longest, mut second] = [0.0f32; 2];
        for &length in &moves {
            (longest, second) = (longest.max(length), second.max(longest.min(length)));
        }
        let drift = |(centre, &own): (usize, &f32)| Drift {
            own,
            others: if own == longest { second } else { longest },
            safe: distance.bound(panel.nearest(centres.coordinates(centre)).runner_up) / 2.0,
        };
        Self { space, centres, drifts: moves.iter().enumerate().map(drift).collect(), panel }
    }
}

/// Moves the points from `first` on to their nearest centres, and returns those that moved with their old labels.
///
/// Each pass lists the points that the next must look at, without a branch that could be mispredicted.
#[multiversion(targets("x86_64+avx2"))]
fn reassign(round: &Round, first: usize, labels: &mut [u32], bounds: &mut [Bounds]) -> Vec<(usize, u32)> {
    let (points, distance) = (&round.space.points, round.space.distance);
    let (mut doubtful, mut count) = ([0u16; CHUNK], 0);
    for (place, (&label, bounds)) in labels.iter().zip(bounds.iter_mut()).enumerate() {
        let drift = round.drifts[label as usize];
        *bounds = Bounds { upper: bounds.upper + drift.own, lower: bounds.lower - drift.others };
        doubtful[count % CHUNK] = place as u16;
        count += usize::from((bounds.upper > bounds.lower) & (bounds.upper > drift.safe));
    }
    for number in 0..std::mem::take(&mut count) {
        let place = usize::from(doubtful[number]);
        let (label, bounds) = (labels[place] as usize, &mut bounds[place]);
        bounds.upper = distance.bound(cost(distance, points.row(first + place), round.centres.row(label)));
        doubtful[count % CHUNK] = place as u16;
        count += usize::from((bounds.upper > bounds.lower) & (bounds.upper > round.drifts[label].safe));
    }
    let mut moved = Vec::new();
    for place in doubtful[..count].iter().map(|&place| usize::from(place)) {
        let nearest = round.panel.nearest(points.coordinates(first + place));
        bounds[place] =
            Bounds { upper: distance.bound(nearest.cost), lower: distance.bound(nearest.runner_up) };
        if nearest.centre != labels[place] {
            moved.push((first + place, std::mem::replace(&mut labels[place], nearest.centre)));
        }
    }
    moved
}

/// The weighted cost from each point to the centre of its label.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn total_cost(space: &Space, distance: Distance, labels: &[u32], centres: &Table) -> f64 {
    let mut total = 0.0;
    for (point, (&label, weight)) in labels.iter().zip(&space.weights).enumerate() {
        total += weight * f64::from(cost(distance, space.points.row(point), centres.row(label as usize)));
    }
    total
}

/// The centres after at most `rounds` rounds, and their total cost.
pub(super) fn run(space: &Space, mut centres: Table, rounds: usize) -> (Table, f64) {
    let mut labels = vec![0; space.intervals()];
    let mut bounds = vec![Bounds { upper: f32::INFINITY, lower: 0.0 }; labels.len()];
    let mut assign = |labels: &mut [u32], round: Round| -> Vec<Vec<(usize, u32)>> {
        let chunks = labels.par_chunks_mut(CHUNK).zip(bounds.par_chunks_mut(CHUNK)).enumerate();
        chunks.map(|(number, (labels, bounds))| reassign(&round, number * CHUNK, labels, bounds)).collect()
    };
    assign(&mut labels, Round::new(space, &centres, &centres));
    let mut sums = Sums::new(space, &labels, centres.len());
    for _ in 0..rounds {
        let before = centres.clone();
        sums.put_centres(space, &labels, &mut centres);
        let moved = assign(&mut labels, Round::new(space, &before, &centres));
        if moved.iter().all(Vec::is_empty) {
            break;
        }
        // In the order of the points, so that the sums round alike on any number of threads.
        for &(point, old) in moved.iter().flatten() {
            sums.add(space, point, old, -1);
            sums.add(space, point, labels[point], 1);
        }
    }
    let cost = total_cost(space, space.distance, &labels, &centres);
    (centres, cost)
}
