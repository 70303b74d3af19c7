//! Ties a result to its cluster in SimPoint's files.

use std::collections::BTreeMap;

use anyhow::{Context, bail, ensure};
use simstrata_format::vectors::{read_simpoints, read_weights};

use super::naming::Point;
use super::source::Source;

/// gem5 prints a weight with six decimals.
const WEIGHT_TOLERANCE: f64 = 1e-6;
/// A warm-up is seldom longer than this many intervals.
const WARM_UP_INTERVALS: u64 = 10;

/// What gem5's `Simulation.py` says of a point in the name of its checkpoint, which is like
/// `cpt.simpoint_02_inst_600_weight_0.200000_interval_100_warmup_100`.
struct Checkpoint {
    interval: u64,
    weight: f64,
}

impl Checkpoint {
    fn in_path(path: &str) -> Option<Self> {
        let name = &path[path.rfind("simpoint_")?..];
        let after =
            |label: &str| name.split_once(label)?.1.split(|c: char| !c.is_ascii_digit() && c != '.').next();
        let count = |label: &str| after(label)?.trim_end_matches('.').parse::<u64>().ok();
        let start = count("_inst_")?.checked_add(count("_warmup_")?)?;
        Some(Self {
            interval: start.checked_div(count("_interval_")?)?,
            weight: after("_weight_")?.parse().ok()?,
        })
    }

    fn has_weight(&self, weight: f64) -> bool {
        (self.weight - weight).abs() <= WEIGHT_TOLERANCE
    }
}

/// SimPoint's files for one program.
pub(super) struct Simpoints {
    pub(super) weights: BTreeMap<u64, f64>,
    /// The interval and the cluster of each point, in order of time.
    points: Option<Vec<(u64, u64)>>,
}

impl Simpoints {
    pub(super) fn read(program: &str, weights: &Source, simpoints: Option<&Source>) -> anyhow::Result<Self> {
        let file = weights.for_trace(program);
        let weights = read_weights(file.open()?).context(file)?;
        let Some(file) = simpoints.map(|file| file.for_trace(program)) else {
            return Ok(Self { weights, points: None });
        };
        let intervals = read_simpoints(file.open()?).context(file.clone())?;
        ensure!(intervals.keys().eq(weights.keys()), "{file}: its clusters are not those of the weights");
        let mut points: Vec<(u64, u64)> =
            intervals.into_iter().map(|(cluster, interval)| (interval, cluster)).collect();
        points.sort_unstable();
        Ok(Self { weights, points: Some(points) })
    }

    /// The cluster of the `point` whose result is in `file`.
    pub(super) fn cluster(&self, point: Option<&Point>, file: &Source) -> anyhow::Result<u64> {
        let checkpoint = Checkpoint::in_path(&file.to_string());
        let points = || {
            self.points
                .as_ref()
                .context("an {interval} or a {checkpoint} needs --simpoints, to find its cluster")
        };
        let by_time = "gem5 numbers its points in order of time, and {checkpoint} takes those";
        let found = match (point, checkpoint) {
            (Some(Point::Cluster(cluster)), checkpoint) => {
                let weight = self
                    .weights
                    .get(cluster)
                    .with_context(|| format!("cluster {cluster} has no weight; {by_time}"))?;
                let is_anothers = |own: Checkpoint| {
                    !own.has_weight(*weight) && self.weights.values().any(|&other| own.has_weight(other))
                };
                ensure!(
                    !checkpoint.is_some_and(is_anothers),
                    "the weight in its path is not that of cluster {cluster}; {by_time}"
                );
                return Ok(*cluster);
            }
            (Some(&Point::Interval(interval)), _)
            | (Some(Point::Checkpoint(_)), Some(Checkpoint { interval, .. })) => {
                points()?.iter().find(|point| point.0 == interval)
            }
            (Some(Point::Checkpoint(number)), None) => points()?.get(*number as usize),
            _ => bail!(
                "which simulation point is this? Give --names with {{cluster}}, {{interval}} or {{checkpoint}}"
            ),
        };
        Ok(found.context("its simulation point is not one of --simpoints")?.1)
    }

    /// Why the number of a checkpoint may not be enough. gem5's standard library numbers the points by interval.
    /// Its `Simulation.py` does so by the start of the warm-up, which is 0 for all early points, and leaves those
    /// in SimPoint's order.
    pub(super) fn doubt(&self, point: Option<&Point>, file: &Source) -> Option<String> {
        if !matches!(point, Some(Point::Checkpoint(_))) || Checkpoint::in_path(&file.to_string()).is_some() {
            return None;
        }
        let is_swapped = |pair: &&[(u64, u64)]| pair[1].0 <= WARM_UP_INTERVALS && pair[0].1 > pair[1].1;
        let pair = self.points.as_ref()?.windows(2).find(is_swapped)?;
        Some(format!(
            "the checkpoints are taken in order of time, as gem5's standard library numbers them, but its \
             Simulation.py puts interval {1} before interval {0} if the warm-up is {1} intervals or more; for that, \
             keep each checkpoint's whole name in the path",
            pair[0].0, pair[1].0
        ))
    }
}
