//! Combines the results of simulation points.
//!
//! A weight is a share of the program's instructions. So what is weighted is cycles, time and events for
//! each instruction, and never IPC, which would count the fast points as if they took as long as the slow.

use std::collections::BTreeMap;

use anyhow::{Context, bail, ensure};

use super::naming::{Named, Point};
use super::reading::Reading;
use super::simpoints::Simpoints;
use crate::case::grouped_by;

/// Weights are printed with few digits, and so add up to 1 only this closely.
const TOLERANCE: f64 = 1e-3;
const NAMED_CLUSTERS: usize = 10;

type Weights = Vec<(String, f64)>;

/// A point that was cut off after its warm-up has a last dump too, which is no result. All such are named.
fn check_dumps(groups: &[Vec<Named>]) -> anyhow::Result<()> {
    let mut short = Vec::new();
    for group in groups {
        let most = group.iter().map(|one| one.outcome.dump).max().unwrap_or(0);
        short.extend(group.iter().filter(|one| one.outcome.dump < most).map(|one| one.file.to_string()));
    }
    short.dedup();
    ensure!(
        short.is_empty(),
        "{}: it has fewer dumps than other points, so its last may be its warm-up; if this point has none, give \
         --dump last",
        short.join(", ")
    );
    Ok(())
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
                let cluster = files.cluster(point.as_ref(), file).context((*file).clone())?;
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
    let scaled = (!faults.is_empty())
        .then(|| format!("{}; the weights that are there are scaled to 1", faults.join(", and ")));
    let doubt = files.and_then(|files| files.doubt(group[0].point.as_ref(), group[0].file));
    Ok((points, scaled.into_iter().chain(doubt).reduce(|one, other| format!("{one}; also, {other}"))))
}

fn combine_group<'a>(mut group: Vec<Named<'a>>, reading: &Reading) -> anyhow::Result<Named<'a>> {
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
    let groups = grouped_by(points, |one| (one.trace.clone(), one.config.clone(), one.run.clone()));
    if reading.dump.is_none() {
        check_dumps(&groups)?;
    }
    for group in groups {
        others.push(combine_group(group, reading)?);
    }
    Ok(others)
}
