//! Groups points into phases.
//!
//! | Module | Job |
//! |---|---|
//! | `start`, `lloyd`, `centres` | k-means: its first centres, its rounds, and the centre of a cluster |
//! | `distances` | all distances between the training points, for the next two |
//! | `clarans` | k-medoids by randomised search |
//! | `hierarchy` | agglomerative clustering |
//! | `clustering` | the result, and its BIC |
//! | `search` | the choice of k |

mod centres;
mod clarans;
mod clustering;
mod distances;
mod hierarchy;
mod lloyd;
mod search;
mod start;

use std::borrow::Cow;

use rayon::prelude::*;

pub use clustering::Clustering;
use distances::Distances;
pub use hierarchy::Linkage;
use hierarchy::Tree;
pub use search::Search;
pub use start::Start;

use crate::purpose::Purpose;
use crate::space::{Distance, PhaseError, Space, Table};

/// By default, centres are found on at most so many points: for means, for medians, and for the algorithms
/// that keep every distance.
const MEAN_TRAINING: usize = 200_000;
const MEDIAN_TRAINING: usize = 10_000;
const PAIRWISE_TRAINING: usize = 4_000;
/// Their distances take 1.6 GB.
const MAX_PAIRWISE_TRAINING: usize = 20_000;

/// How points are grouped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Lloyd's k-means.
    KMeans,
    /// Ng and Han's k-medoids.
    Clarans,
    /// Merging the nearest two clusters, again and again.
    Hierarchical(Linkage),
}

/// All that decides a clustering but k.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The algorithm.
    pub algorithm: Algorithm,
    /// Where k-means starts.
    pub start: Start,
    /// The best of so many starts counts: CLARANS's `numlocal`.
    pub starts: usize,
    /// k-means stops after so many rounds.
    pub rounds: usize,
    /// CLARANS's `maxneighbor`. By default it is 1.25% of all neighbours, and at least 250.
    pub neighbours: Option<usize>,
    /// Centres are found on a sample of so many points, and the rest go to the nearest centre.
    pub training: Option<usize>,
    /// The seed of the starts.
    pub seed: u64,
    /// The seed of the training sample.
    pub training_seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            algorithm: Algorithm::KMeans,
            start: Start::PlusPlus,
            starts: 5,
            rounds: 100,
            neighbours: None,
            training: None,
            seed: 1,
            training_seed: 1,
        }
    }
}

/// What an algorithm works out once for every k.
enum Prepared {
    /// For each start, centres of which the first k serve k.
    Starts(Vec<Table>),
    Distances(Distances),
    Tree(Tree),
}

/// Clusters one space, for any k up to a bound.
pub struct Clusterer<'a> {
    space: &'a Space,
    settings: &'a Settings,
    training: Cow<'a, Space>,
    /// The training points, by their place in the space.
    members: Vec<usize>,
    prepared: Prepared,
}

impl<'a> Clusterer<'a> {
    /// Gets ready for up to `most` clusters.
    pub fn new(space: &'a Space, settings: &'a Settings, most: usize) -> Result<Self, PhaseError> {
        let usual = match settings.algorithm {
            Algorithm::KMeans if space.distance == Distance::Manhattan => MEDIAN_TRAINING,
            Algorithm::KMeans => MEAN_TRAINING,
            _ => PAIRWISE_TRAINING,
        };
        let (mut members, mut training) = ((0..space.intervals()).collect::<Vec<_>>(), Cow::Borrowed(space));
        let size = settings.training.unwrap_or(usual).max(most).max(1);
        if size < members.len() {
            members = Purpose::Training.stream(settings.training_seed, 0).subset(members, size);
            members.sort_unstable();
            training = Cow::Owned(space.subset(&members));
        }
        let prepared = match settings.algorithm {
            Algorithm::KMeans => Prepared::Starts(start::starts(space, &training, settings, most.max(1))?),
            _ if members.len() > MAX_PAIRWISE_TRAINING => {
                return Err(PhaseError::Mismatch("only k-means trains on more than 20,000 intervals".into()));
            }
            Algorithm::Clarans => Prepared::Distances(Distances::new(&training)),
            Algorithm::Hierarchical(linkage) => Prepared::Tree(Tree::new(&training, linkage)?),
        };
        Ok(Self { space, settings, training, members, prepared })
    }

    /// At most `k` phases. There are fewer if the points have fewer distinct values. A start that is given
    /// decides k itself.
    pub fn cluster(&self, k: usize) -> Clustering {
        let (training, settings, k) = (&*self.training, self.settings, k.clamp(1, self.members.len()));
        match &self.prepared {
            Prepared::Starts(starts) => {
                let run = |start: &Table| {
                    let count = if settings.start.is_given() { start.len() } else { start.len().min(k) };
                    let start = start.subset(&(0..count).collect::<Vec<_>>());
                    let (centres, cost) = lloyd::run(training, start.clone(), settings.rounds);
                    ((start, centres), cost)
                };
                // One cluster comes out the same from every start.
                let starts = &starts[..if k == 1 { 1 } else { starts.len() }];
                let (start, centres) = best(starts.par_iter().map(run).collect());
                Clustering::around(self.space, &centres, Some(start), &[])
            }
            Prepared::Distances(distances) => {
                let run = |number: usize| {
                    let mut random = Purpose::Start.stream(settings.seed, number as u64);
                    clarans::clarans(distances, &training.weights, k, settings.neighbours, &mut random)
                };
                let medoids = best((0..settings.starts.max(1)).into_par_iter().map(run).collect());
                Clustering::around(self.space, &training.points.subset(&medoids), None, &[])
            }
            Prepared::Tree(tree) => {
                let labels = tree.cut(k);
                let fixed: Vec<(usize, u32)> =
                    self.members.iter().copied().zip(labels.iter().copied()).collect();
                Clustering::around(self.space, &centres::of_labels(training, &labels), None, &fixed)
            }
        }
    }
}

/// The first of the results with the least cost.
fn best<T>(results: Vec<(T, f64)>) -> T {
    results.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("there is at least one start").0
}
