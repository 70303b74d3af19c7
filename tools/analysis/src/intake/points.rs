//! Combines the results of simulation points.
//!
//! A weight is a share of the program's instructions. So what is weighted is cycles, time and events for
//! each instruction, and never IPC, which would count the fast points as if they took as long as the slow.

use std::collections::BTreeMap;

use anyhow::{Context, bail, ensure};
use simstrata_format::vectors::{read_simpoints, read_weights};

use super::naming::{Named, Point};
use super::reading::Reading;
use super::source::Source;
use crate::case::grouped_by;

/// Weights are printed with few digits, and so add up to 1 only this closely.
const TOLERANCE: f64 = 1e-3;
const NAMED_CLUSTERS: usize = 10;

type Weights = Vec<(String, f64)>;

/// SimPoint's files for one program.
struct Simpoints {
    weights: BTreeMap<u64, f64>,
    /// The interval and the cluster of each point, in order of time.
    points: Option<Vec<(u64, u64)>>,
}

impl Simpoints {
    fn read(program: &str, weights: &Source, simpoints: Option<&Source>) -> anyhow::Result<Self> {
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

    fn cluster(&self, point: Option<&Point>) -> anyhow::Result<u64> {
        let points = || {
            self.points
                .as_ref()
                .context("an {interval} or a {checkpoint} needs --simpoints, to find its cluster")
        };
        let found = match point {
            Some(&Point::Cluster(cluster)) if self.weights.contains_key(&cluster) => return Ok(cluster),
            Some(Point::Cluster(cluster)) => {
                bail!(
                    "cluster {cluster} has no weight; gem5 numbers its points in order of time, and {{checkpoint}} takes those"
                )
            }
            Some(Point::Interval(number)) => points()?.iter().find(|point| point.0 == *number),
            Some(Point::Checkpoint(number)) => points()?.get(*number as usize),
            _ => bail!(
                "which simulation point is this? Give --names with {{cluster}}, {{interval}} or {{checkpoint}}"
            ),
        };
        Ok(found.context("its simulation point is not one of --simpoints")?.1)
    }
}

/// A point that was cut off after its warm-up has a last dump too, which is no result.
fn check_dumps(group: &[Named]) -> anyhow::Result<()> {
    let most = group.iter().map(|one| one.outcome.dump).max().unwrap_or(0);
    match group.iter().find(|one| one.outcome.dump < most) {
        Some(Named { file, outcome, .. }) => bail!(
            "{file}: it ends with dump {}, and other points with dump {most}, so that may be its warm-up; \
             if this point has none, give --dump last",
            outcome.dump
        ),
        None => Ok(()),
    }
}

/// The name and the weight of each point, and what the user should know of them.
fn weigh(group: &[Named], reading: &Reading) -> anyhow::Result<(Weights, Option<String>)> {
    let files = reading
        .weights
        .as_ref()
        .map(|path| Simpoints::read(&group[0].program, path, reading.simpoints.as_ref()));
    let (files, mut points) = (files.transpose()?, Vec::new());
    for Named { file, point, outcome, .. } in group {
        points.push(match (&files, outcome.weight, point) {
            (Some(files), ..) => {
                let cluster = files.cluster(point.as_ref()).context((*file).clone())?;
                (cluster.to_string(), files.weights[&cluster])
            }
            (None, None, _) => bail!("{file}: this simulation point has no weight; give --weights"),
            (None, Some(weight), None) => (format!("{}", points.len()), weight),
            (None, Some(weight), Some(Point::Name(name))) => (name.clone(), weight),
            (
                None,
                Some(weight),
                Some(Point::Cluster(number) | Point::Interval(number) | Point::Checkpoint(number)),
            ) => (number.to_string(), weight),
        });
    }
    let found: f64 = points.iter().map(|point| point.1).sum();
    ensure!(found > 0.0, "{}: the points of `{}` have no weight", group[0].file, group[0].trace);
    let mut seen = BTreeMap::new();
    for ((name, _), one) in points.iter().zip(group) {
        if let Some(first) = seen.insert(name.clone(), one.file) {
            bail!(
                "{}: point {name} of `{}` on `{}` is in {first} too; --names needs {{trace}} or {{config}}",
                one.file,
                one.trace,
                one.config
            );
        }
    }
    let all = files.iter().flat_map(|files| &files.weights);
    let missing: Vec<String> =
        all.clone().map(|(cluster, _)| cluster.to_string()).filter(|name| !seen.contains_key(name)).collect();
    let total = if files.is_some() { all.map(|(_, weight)| weight).sum() } else { found };
    let mut faults = Vec::new();
    if (total - 1.0).abs() > TOLERANCE {
        faults.push(format!(
            "the weights add up to {total:.4}, not 1{}",
            if total < 1.0 { ", as if a point were missing" } else { "" }
        ));
    }
    if !missing.is_empty() {
        let more = if missing.len() > NAMED_CLUSTERS { " and more" } else { "" };
        let (named, share) =
            (missing[..missing.len().min(NAMED_CLUSTERS)].join(", "), 100.0 * (1.0 - found / total));
        faults.push(format!("the point of cluster {named}{more} is missing, with {share:.1}% of the weight"));
    }
    points.iter_mut().for_each(|point| point.1 /= found);
    Ok((
        points,
        (!faults.is_empty())
            .then(|| format!("{}; the weights that are there are scaled to 1", faults.join(", and "))),
    ))
}

fn combine_group<'a>(mut group: Vec<Named<'a>>, reading: &Reading) -> anyhow::Result<Named<'a>> {
    if reading.dump.is_none() {
        check_dumps(&group)?;
    }
    let (points, warning) = weigh(&group, reading)?;
    let mut columns: Vec<(String, Vec<f64>)> =
        group[0].outcome.columns.iter().map(|(name, _)| (name.clone(), vec![0.0])).collect();
    for (Named { file, outcome, .. }, (_, weight)) in group.iter().zip(&points) {
        let instructions = match outcome.column("instructions") {
            Some(&[instructions]) if instructions > 0.0 => instructions,
            _ => bail!(
                "{file}: a simulation point is weighted by its instructions, and this has no one count of those"
            ),
        };
        columns.retain_mut(|(name, sum)| {
            outcome.column(name).map(|own| sum[0] += weight * own[0] / instructions).is_some()
        });
    }
    let mut whole = group.swap_remove(0);
    (whole.outcome.columns, whole.outcome.is_per_instruction, whole.outcome.spread) = (columns, true, None);
    (whole.points, whole.warning) = (points.into_iter().map(|point| point.0).collect(), warning);
    whole.points.sort();
    Ok(whole)
}

/// Makes one result of the points of each trace, configuration and run. Other results stay as they are.
pub(super) fn combine<'a>(all: Vec<Named<'a>>, reading: &Reading) -> anyhow::Result<Vec<Named<'a>>> {
    let is_point =
        |one: &Named| reading.weights.is_some() || one.point.is_some() || one.outcome.weight.is_some();
    let (points, mut others): (Vec<Named>, Vec<Named>) = all.into_iter().partition(is_point);
    for group in grouped_by(points, |one| (one.trace.clone(), one.config.clone(), one.run.clone())) {
        others.push(combine_group(group, reading)?);
    }
    Ok(others)
}
