//! Agglomerative clustering by a chain of nearest neighbours, in time that grows with the square of the points.

use super::distances::Distances;
use crate::space::{Distance, PhaseError, Space};

/// The distance between two clusters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Linkage {
    /// What their merging adds to the sum of squares.
    Ward,
    /// The mean distance between their points.
    Average,
    /// The greatest.
    Complete,
    /// The least.
    Single,
}

impl Linkage {
    /// Lance and Williams's formula for the distance from a cluster to the union of two others.
    fn to_union(self, weight: f64, [(to_a, a), (to_b, b)]: [(f64, f64); 2], between: f64) -> f64 {
        match self {
            Self::Ward => ((a + weight) * to_a + (b + weight) * to_b - weight * between) / (a + b + weight),
            Self::Average => (a * to_a + b * to_b) / (a + b),
            Self::Complete => to_a.max(to_b),
            Self::Single => to_a.min(to_b),
        }
    }
}

/// Every merge, the nearest first: a point of each of the two clusters, and their distance.
pub(super) struct Tree(Vec<(usize, usize, f32)>);

/// What merging each two points adds to the sum of squares, up to a constant factor.
fn ward_distances(space: &Space) -> Result<Distances, PhaseError> {
    if space.distance == Distance::Manhattan {
        return Err(PhaseError::Mismatch(
            "Ward's linkage has no meaning under the Manhattan distance".into(),
        ));
    }
    let mut distances = Distances::new(space);
    // The cosine distance is a square already.
    if space.distance == Distance::Euclidean {
        distances.square();
    }
    for (a, &first) in space.weights.iter().enumerate() {
        for (b, &second) in space.weights[..a].iter().enumerate() {
            let factor = 2.0 * first * second / (first + second);
            distances.set(a, b, (factor * f64::from(distances.from(a)[b])) as f32);
        }
    }
    Ok(distances)
}

impl Tree {
    pub(super) fn new(space: &Space, linkage: Linkage) -> Result<Self, PhaseError> {
        let mut distances =
            if linkage == Linkage::Ward { ward_distances(space)? } else { Distances::new(space) };
        let (mut weights, mut alive) = (space.weights.clone(), (0..space.intervals()).collect::<Vec<_>>());
        let (mut chain, mut merges) = (Vec::<usize>::new(), Vec::new());
        while alive.len() > 1 {
            let a = chain.pop().unwrap_or(alive[0]);
            let (row, previous) = (distances.from(a), chain.last().copied());
            // The one before in the chain wins a tie, or the chain could go on for ever.
            let others = previous.into_iter().chain(alive.iter().copied().filter(|&other| other != a));
            let b = others.min_by(|&x, &y| row[x].total_cmp(&row[y])).expect("two clusters are alive");
            if Some(b) != previous {
                // Rounding can bring a union a little nearer than its parts, and so lead back into the chain.
                chain.truncate(chain.iter().position(|&earlier| earlier == b).unwrap_or(chain.len()));
                chain.extend([a, b]);
                continue;
            }
            chain.pop();
            let between = row[b];
            merges.push((a, b, between));
            alive.retain(|&cluster| cluster != b);
            for &other in alive.iter().filter(|&&other| other != a) {
                let parts = [a, b].map(|part| (f64::from(distances.from(part)[other]), weights[part]));
                distances.set(a, other, linkage.to_union(weights[other], parts, between.into()) as f32);
            }
            weights[a] += weights[b];
        }
        merges.sort_by(|x, y| x.2.total_cmp(&y.2));
        Ok(Self(merges))
    }

    /// The cluster of each point when `k` are left, or fewer, since equal points are never parted.
    pub(super) fn cut(&self, k: usize) -> Vec<u32> {
        let count = self.0.len() + 1;
        let mut parents: Vec<usize> = (0..count).collect();
        let root = |parents: &mut [usize], mut point: usize| {
            while parents[point] != point {
                parents[point] = parents[parents[point]];
                point = parents[point];
            }
            point
        };
        let merges = (count - k).max(self.0.partition_point(|merge| merge.2 <= 0.0));
        for &(a, b, _) in &self.0[..merges] {
            let (a, b) = (root(&mut parents, a), root(&mut parents, b));
            parents[b] = a;
        }
        let roots: Vec<usize> = (0..count).filter(|&point| parents[point] == point).collect();
        let label = |point: usize| {
            let own = root(&mut parents, point);
            roots.partition_point(|&other| other < own) as u32
        };
        (0..count).map(label).collect()
    }
}
