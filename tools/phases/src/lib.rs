//! Finds a program's phases, and the intervals that stand for them (Luo, Joshi, Phansalkar, John and Ghosh,
//! *Analyzing and Improving Clustering Based Sampling for Microprocessor Simulation*).
//!
//! | Module | Job |
//! |---|---|
//! | `extract` | a vector for each interval of a trace: blocks, reuse distances, strides, working sets |
//! | `space` | those vectors as points: normalised, projected and joined |
//! | `cluster` | k-means, CLARANS and hierarchical clustering, and the choice of k |
//! | `select` | a point for each phase, or a stratified sample |
//! | `measures` | how good a clustering is |
//! | [`plan`] | the named methods, and the plan of windows that they give |
//! | `kmeans` | a small weighted k-means on arrays |
//! | `purpose` | a sequence of draws for each use of the seed |
//!
//! Work is shared out on rayon's pool, and no result depends on the number of its threads.
//!
//! ```
//! use simstrata_format::vectors::Vectors;
//! use simstrata_phases::*;
//!
//! let vectors = Vectors::read("T:1:9\nT:1:9\nT:2:9\nT:1:9\n".as_bytes(), 1)?;
//! let set = FeatureSet::new(vectors.rows(), Normalisation::Sum, Projection::None);
//! let space = Space::new(&[set], &[1.0; 4], Distance::Euclidean)?;
//! let phases = Clusterer::new(&space, &Settings::default(), 2)?.cluster(2);
//! assert_eq!(phases.labels(), [0, 0, 1, 0]);
//! assert_eq!(phases.shares(), [0.75, 0.25]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cluster;
mod extract;
mod kmeans;
mod measures;
pub mod plan;
mod purpose;
mod select;
mod space;

pub use cluster::{Algorithm, Clusterer, Clustering, Linkage, Search, Settings, Start};
pub use extract::{
    BlockDimensions, ExtractError, Extraction, Feature, MAX_LINE_SIZES, MissCurve, block_vectors,
    data_vectors, miss_curves, write_miss_curves,
};
pub use kmeans::{kmeans, nearest, squared_distance};
pub use measures::{average_distance, normalised_deviation, phase_deviations, point_error, silhouette};
pub use select::{early_points, feature_spreads, nearest_points, stratified_sample};
pub use space::{Distance, FeatureSet, Normalisation, PhaseError, Projection, Space, projection_matrix};
