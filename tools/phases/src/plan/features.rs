//! What is to be clustered, and the points that it becomes.

use std::fmt::Display;

use simstrata_format::quantity::format_count;
use simstrata_format::vectors::{Matrix, Row, Vectors};

use super::layout::Layout;
use super::method::Method;
use super::recipe::Recipe;
use crate::extract::Feature;
use crate::space::{FeatureSet, PhaseError, Projection, Space, projection_matrix};

/// Something for each interval of a trace: vectors from files, counters, or points that are projected already.
pub struct Features {
    layout: Layout,
    files: Vec<Vectors>,
    counters: Option<Vec<Row>>,
    /// Vectors that SimPoint has projected, in place of all those.
    points: Option<Matrix>,
}

/// Checks that `files`, which have these `names`, are of the same intervals. Returns the place of the one that
/// says most of where those lie.
pub fn leading_file(files: &[Vectors], names: &[impl Display]) -> Result<usize, PhaseError> {
    let leader = files.iter().position(|file| file.heading().is_some()).unwrap_or(0);
    for (name, file) in names.iter().zip(files) {
        let (first, lead) = (&names[leader], &files[leader]);
        if let Some((own, other)) = file.heading().zip(lead.heading()) {
            require!(own.trace.id == other.trace.id, "{first} and {name} are of different traces");
            let intervals = [other.interval, own.interval].map(format_count).join(" and ");
            require!(
                own.interval == other.interval,
                "{first} and {name} have intervals of {intervals} instructions"
            );
        }
        let counts = [lead, file].map(|file| format_count(file.rows().len() as u64)).join(" and ");
        require!(file.rows().len() == lead.rows().len(), "{first} and {name} have {counts} vectors");
    }
    Ok(leader)
}

impl Features {
    /// Vector files and counters, which are joined as one feature set.
    pub fn of_vectors(layout: Layout, files: Vec<Vectors>, counters: Option<Vec<Row>>) -> Self {
        Self { layout, files, counters, points: None }
    }

    /// Vectors that are projected already.
    pub fn of_points(layout: Layout, points: Matrix) -> Self {
        Self { layout, files: Vec::new(), counters: None, points: Some(points) }
    }

    /// Where the intervals lie.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The first file that names its dimensions' functions.
    pub fn named_vectors(&self) -> Option<&Vectors> {
        self.files.iter().find(|file| file.names().of(u32::MAX).is_some())
    }

    /// An interval weighs as much as it is long, but SimPoint takes those of other tools to be equal.
    pub fn weights(&self, recipe: &Recipe) -> Vec<f64> {
        let (intervals, is_ours) =
            (0..self.layout.intervals(), self.files.iter().any(|file| file.heading().is_some()));
        match (recipe.request.is_fixed_length, &self.points, self.files.first()) {
            (Some(false), Some(points), _) => points.weights().to_vec(),
            (Some(false), _, Some(file)) if !is_ours => file.rows().iter().map(Row::total).collect(),
            (Some(true), ..) => vec![1.0; intervals.len()],
            _ if recipe.request.is_simpoint && !is_ours => vec![1.0; intervals.len()],
            _ => intervals.map(|interval| self.layout.length(interval) as f64).collect(),
        }
    }

    /// The matrix that projects the first file.
    pub fn projection(&self, recipe: &Recipe) -> Result<Matrix, PhaseError> {
        match (recipe.projection(), self.files.first()) {
            (Projection::Given(matrix), _) => Ok(matrix.clone()),
            (Projection::Random { dimensions, seed, .. }, Some(file)) => {
                projection_matrix(file.rows(), dimensions, seed)
            }
            _ => Err(PhaseError::Mismatch("without a projection there is no matrix to save".into())),
        }
    }

    /// The intervals as points with these `weights`.
    pub fn space(&self, recipe: &Recipe, weights: &[f64]) -> Result<Space, PhaseError> {
        if let Some(points) = &self.points {
            return Space::of_matrix(points, weights, recipe.distance);
        }
        let is_of = |file: &Vectors, feature: Feature| {
            file.heading().is_none_or(|heading| heading.feature.split(' ').next() == Some(feature.name()))
        };
        require!(
            recipe.request.method != Some(Method::LafageSeznec)
                || self.files.iter().all(|file| is_of(file, Feature::MeanReuse)),
            "Lafage and Seznec cluster mean reuse distances: make the vectors with `rdd-extract --feature rdi`"
        );
        let files = self
            .files
            .iter()
            .map(|file| (file.rows(), file.heading().is_some_and(|heading| heading.has_measures)));
        let mut sets: Vec<FeatureSet> = files
            .chain(self.counters.as_deref().map(|rows| (rows, true)))
            .map(|(rows, has_measures)| {
                FeatureSet::new(rows, recipe.normalisation_of(has_measures), recipe.projection())
            })
            .collect();
        let mix = &recipe.request.mix;
        require!(
            mix.is_empty() || mix.len() == sets.len(),
            "--mix has {} parts for {} files",
            mix.len(),
            sets.len()
        );
        sets.iter_mut().zip(mix).for_each(|(set, &share)| set.share = share);
        Space::new(&sets, weights, recipe.distance)
    }
}
