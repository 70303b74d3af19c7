//! Chooses the intervals that stand for the phases.

use simstrata_stats::{Precedence, Stratum, allocate};

use crate::cluster::Clustering;
use crate::purpose::Purpose;
use crate::space::Space;

/// A stratum needs two windows to show its own variance.
const LEAST_WINDOWS: u64 = 2;

/// For each phase, the member up to interval `cutoff` that is nearest to its centre.
fn points_up_to(space: &Space, clustering: &Clustering, cutoff: usize) -> Vec<usize> {
    let point = |mut members: Vec<usize>| {
        members.retain(|&member| member <= cutoff);
        // A trace's last interval may be a few instructions, whose time says little.
        let mean = members.iter().map(|&member| space.weights[member]).sum::<f64>() / members.len() as f64;
        members.retain(|&member| space.weights[member] >= mean / 2.0);
        let least =
            members.iter().map(|&member| clustering.distances()[member]).fold(f32::INFINITY, f32::min);
        members.retain(|&member| clustering.distances()[member] == least);
        // The first of equals is the one that finds the caches cold.
        members[members.len() / 2]
    };
    clustering.members().into_iter().map(point).collect()
}

/// SimPoint's points: for each phase, the interval that is nearest to its centre.
pub fn nearest_points(space: &Space, clustering: &Clustering) -> Vec<usize> {
    points_up_to(space, clustering, usize::MAX)
}

/// Early points. A simulator without checkpoints must run on until the last phase first appears, so these are
/// the nearest to each centre that lie no later.
pub fn early_points(space: &Space, clustering: &Clustering) -> Vec<usize> {
    points_up_to(space, clustering, clustering.last_debut())
}

/// For each phase, a guess from the features alone at how much its intervals vary. Features explain only part
/// of the cycles, so every phase is taken to vary by the mean of all as well.
pub fn feature_spreads(clustering: &Clustering) -> Vec<f64> {
    let square = |interval: usize| f64::from(clustering.distances()[interval]).powi(2);
    let intervals = clustering.labels().len();
    let mean = (0..intervals).map(square).sum::<f64>() / intervals as f64;
    let spread = |members: Vec<usize>| {
        (members.iter().copied().map(square).sum::<f64>() / members.len() as f64 + mean).sqrt()
    };
    clustering.members().into_iter().map(spread).collect()
}

/// Draws `windows` intervals at random within the phases, or all if they are fewer, and returns them in order.
///
/// A phase gets two where the sample allows, and the rest go one by one to where they lower the variance most.
/// With each phase's standard deviation as its `spreads` that is Neyman's optimal allocation, and with none it is
/// proportional (Cochran, *Sampling Techniques*, 5.5).
pub fn stratified_sample(
    clustering: &Clustering,
    windows: usize,
    spreads: Option<&[f64]>,
    seed: u64,
) -> Vec<usize> {
    let (members, shares) = (clustering.members(), clustering.shares());
    let stratum = |phase: usize| {
        Stratum::new(
            shares[phase],
            spreads.map_or(1.0, |spreads| spreads[phase]),
            members[phase].len() as u64,
        )
    };
    let strata: Vec<Stratum> = (0..members.len()).map(stratum).collect();
    let counts = allocate(&strata, windows as u64, LEAST_WINDOWS, Precedence::Weightiest);
    let mut random = Purpose::Sample.stream(seed, 0);
    let mut drawn: Vec<usize> = members
        .into_iter()
        .zip(counts)
        .flat_map(|(members, count)| random.subset(members, count as usize))
        .collect();
    drawn.sort_unstable();
    drawn
}
