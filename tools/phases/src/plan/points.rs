//! A plan as SimPoint's points and weights, and somebody else's points and weights as a plan.

use std::collections::BTreeMap;

use simstrata_format::table::Window;

use super::layout::Layout;
use super::recipe::Selection;
use super::study::{Choice, Study};

/// Weights that were rounded for print add up to 1 this closely.
const ROUNDING: f64 = 0.001;

/// A line of `.simpoints`, and its line of `.weights`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Point {
    /// The interval, counted from 0.
    pub interval: usize,
    /// Its share of the program.
    pub share: f64,
    /// The cluster that it stands for.
    pub cluster: usize,
}

impl Study<'_> {
    /// The windows of `choice` as points.
    pub fn points(&self, choice: &Choice) -> Vec<Point> {
        let point = |(cluster, (&interval, share))| Point { interval, share, cluster };
        match self.recipe.selection {
            Selection::Points(_) => {
                choice.points.iter().zip(choice.clustering.shares().to_vec()).enumerate().map(point).collect()
            }
            // Readers expect one line for a cluster, so each window passes for one.
            Selection::Sample(..) => {
                let shares =
                    choice.windows.iter().map(|window| window.weight / self.layout.trace.instructions as f64);
                choice.intervals.iter().zip(shares).enumerate().map(point).collect()
            }
        }
    }
}

/// The heaviest points that make up `coverage`, with shares that add up to 1 again.
pub fn heaviest(mut points: Vec<Point>, coverage: f64) -> Vec<Point> {
    points.sort_by(|a, b| b.share.total_cmp(&a.share));
    let mut covered = 0.0;
    points.retain(|point| {
        let is_needed = covered < coverage;
        covered += if is_needed { point.share } else { 0.0 };
        is_needed
    });
    points.sort_by_key(|point| point.cluster);
    points.into_iter().map(|point| Point { share: point.share / covered, ..point }).collect()
}

/// What is wrong with somebody else's points, by the file that has the fault.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PointsError {
    /// A fault of `.simpoints`.
    #[error("{0}")]
    Points(String),
    /// A fault of `.weights`.
    #[error("{0}")]
    Weights(String),
}

/// The interval and the weight of each cluster, as another tool chose them.
pub struct ForeignPoints {
    points: BTreeMap<u64, u64>,
    weights: BTreeMap<u64, f64>,
    total: f64,
}

impl ForeignPoints {
    /// Fails unless both have the same clusters, and the weights are shares.
    pub fn new(points: BTreeMap<u64, u64>, weights: BTreeMap<u64, f64>) -> Result<Self, PointsError> {
        let lacks = |cluster, what| {
            format!("cluster {cluster} has no {what}; is the file cut off, or of another run?")
        };
        if let Some(cluster) = points.keys().find(|cluster| !weights.contains_key(cluster)) {
            return Err(PointsError::Weights(lacks(cluster, "weight")));
        }
        if let Some(cluster) = weights.keys().find(|cluster| !points.contains_key(cluster)) {
            return Err(PointsError::Points(lacks(cluster, "point")));
        }
        match weights.values().sum::<f64>() {
            total if total > 0.0 && total <= 1.0 + 10.0 * ROUNDING => Ok(Self { points, weights, total }),
            total => Err(PointsError::Weights(format!(
                "the weights add up to {total}, not to 1; are the two files the right way round?"
            ))),
        }
    }

    /// The sum of the weights, if it is not 1. The plan scales them to the whole trace.
    pub fn coverage(&self) -> Option<f64> {
        ((self.total - 1.0).abs() > ROUNDING).then_some(self.total)
    }

    /// The plan, in the order of the trace.
    pub fn windows(&self, layout: &Layout) -> Result<Vec<Window>, PointsError> {
        let mut windows = Vec::new();
        for (&stratum, &interval) in self.points.iter().filter(|(cluster, _)| self.weights[cluster] > 0.0) {
            let (interval, count) = (interval as usize, layout.intervals());
            if interval >= count {
                let cause = format!("interval {interval} is past the last of {count}; is --interval right?");
                return Err(PointsError::Points(cause));
            }
            let weight = self.weights[&stratum] / self.total * layout.trace.instructions as f64;
            let (start, instructions) = (layout.range(interval).start, layout.length(interval));
            windows.push(Window { start, instructions, stratum, weight });
        }
        windows.sort_by_key(|window| window.start);
        match windows.array_windows().find(|[first, second]| first.start == second.start) {
            Some([first, second]) => Err(PointsError::Points(format!(
                "clusters {} and {} have the same point",
                first.stratum, second.stratum
            ))),
            None => Ok(windows),
        }
    }
}
