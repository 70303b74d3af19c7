//! The mean speedup against each parameter that a sweep varies.

use crate::case::{Case, grouped_by};
use crate::suite::Summary;

/// One design on a curve.
pub struct Point<'a> {
    /// Its value of the parameter.
    pub value: &'a str,
    /// Its mean speedup over the traces.
    pub speedup: f64,
    /// The interval of that mean, for these programs.
    pub interval: Option<(f64, f64)>,
}

/// Designs that differ in one parameter alone.
pub struct Curve<'a> {
    /// The machine that they change, if it is one of ours.
    pub machine: Option<&'a str>,
    /// The other parameters, with their values.
    pub others: Vec<&'a (String, String)>,
    /// The designs, in the order of the input.
    pub points: Vec<Point<'a>>,
}

/// All curves over one parameter.
pub struct Sweep<'a> {
    /// The name of the parameter.
    pub parameter: &'a str,
    /// The curves, of which there is at least one.
    pub curves: Vec<Curve<'a>>,
}

/// The curve that has only the design of `case`, if that sets the parameter.
fn lone_point<'a>(case: &'a Case, summary: Option<&Summary>, parameter: &str) -> Option<Curve<'a>> {
    let (own, others): (Vec<_>, _) = case.parameters().iter().partition(|(key, _)| key == parameter);
    let mean = summary.map(|summary| summary.averages[0].mean);
    let point = Point {
        value: &own.first()?.1,
        // Only the baseline has no summary.
        speedup: mean.map_or(1.0, |mean| mean.value),
        interval: mean.and_then(|mean| mean.sampling),
    };
    let machine = case.config().split('+').next().filter(|_| case.foreign.is_none());
    Some(Curve { machine, others, points: vec![point] })
}

/// `configs` has a case of each configuration.
pub(super) fn sweeps<'a>(configs: &[&'a Case], summaries: &[Summary]) -> Vec<Sweep<'a>> {
    let summary = |case: &Case| summaries.iter().find(|one| one.scores.config == case.config());
    let designs: Vec<_> = configs.iter().map(|&case| (case, summary(case))).collect();
    let joined = |mut curve: Curve<'a>, more: Curve<'a>| {
        curve.points.extend(more.points);
        curve
    };
    let sweep = |parameter: &'a str| {
        let points = designs.iter().filter_map(|&(case, summary)| lone_point(case, summary, parameter));
        let groups = grouped_by(points, |curve| (curve.machine, curve.others.clone()));
        let mut curves: Vec<Curve> =
            groups.into_iter().filter_map(|group| group.into_iter().reduce(joined)).collect();
        curves.retain(|curve| curve.points.iter().any(|point| point.value != curve.points[0].value));
        (!curves.is_empty()).then_some(Sweep { parameter, curves })
    };
    let keys = configs.iter().flat_map(|case| case.parameters()).map(|(key, _)| key.as_str());
    grouped_by(keys, |&key| key).into_iter().filter_map(|own| sweep(own[0])).collect()
}
