//! Speedup against each parameter that a sweep varies.

use super::{Part, Section};
use crate::estimate::case::{Case, grouped_by};
use crate::estimate::suite::Standing;
use simstrata_report::chart::{Axis, Chart, DISTINCT_COLOURS, Mark, Plot};

struct Design<'a> {
    case: &'a Case,
    speedup: f64,
    interval: Option<(f64, f64)>,
}

/// A size in bytes as people write it, and any other value as it is.
fn shown(key: &str, value: &str) -> String {
    let bytes = value.parse::<u64>().ok().filter(|&bytes| key.ends_with("size") && bytes > 0);
    let unit = |(shift, unit): (u32, &str)| {
        Some(format!("{} {unit}", bytes.filter(|bytes| bytes.trailing_zeros() >= shift)? >> shift))
    };
    [(30, "GiB"), (20, "MiB"), (10, "KiB")].into_iter().find_map(unit).unwrap_or_else(|| value.to_owned())
}

impl<'a> Design<'a> {
    fn value(&self, key: &str) -> Option<&'a str> {
        self.case.rows.parameters.iter().find(|(own, _)| own == key).map(|(_, value)| value.as_str())
    }

    /// All that describes it but `key`.
    fn curve(&self, key: &str) -> String {
        let base = self.case.config().split('+').next().filter(|_| self.case.foreign.is_none());
        let others = self.case.rows.parameters.iter().filter(|(own, _)| own != key);
        let others = others.map(|(own, value)| format!("{own} {}", shown(own, value)));
        base.map(String::from).into_iter().chain(others).collect::<Vec<_>>().join(", ")
    }
}

fn curves(designs: &[Design], key: &str) -> Option<Part> {
    let mut curves = grouped_by(designs.iter().filter(|one| one.value(key).is_some()), |one| one.curve(key));
    curves.retain(|curve| curve.iter().any(|one| one.value(key) != curve[0].value(key)));
    let count = Some(curves.len()).filter(|&count| count > 0)?;
    curves.truncate(DISTINCT_COLOURS);
    let mut values: Vec<&str> = curves.iter().flatten().filter_map(|one| one.value(key)).collect();
    let number = |value: &str| value.parse().unwrap_or(f64::INFINITY);
    values.sort_by(|a, b| number(a).total_cmp(&number(b)).then(a.cmp(b)));
    values.dedup();
    let place = |one: &Design| values.iter().position(|&value| Some(value) == one.value(key)).unwrap_or(0);
    let mut marks = Vec::new();
    for (colour, curve) in curves.iter_mut().enumerate() {
        curve.sort_by_key(|one| place(one));
        let point = |one: &Design| (place(one) as f64, one.speedup);
        marks.push(Mark::Line(curve.iter().map(|one| point(one)).collect(), colour));
        marks.extend(curve.iter().map(|one| Mark::Estimate(point(one), one.interval, colour)));
    }
    let plot = Plot {
        x: Axis { title: key.to_owned(), names: values.iter().map(|value| shown(key, value)).collect() },
        y: "speedup over the baseline".into(),
        legend: curves.iter().filter(|_| count > 1).map(|curve| curve[0].curve(key)).collect(),
        marks,
    };
    let rest = if count > curves.len() {
        format!(" These are the first {} of {count} curves.", curves.len())
    } else {
        String::new()
    };
    Some(Part::chart(
        format!("sweep:{key}"),
        Chart::Plot(plot),
        format!("Speedup by {key}, as the mean over the traces.{rest}"),
    ))
}

pub(super) fn section(cases: &[Case], standings: &[Standing]) -> Section {
    let design = |own: Vec<_>| {
        let case: &Case = own[0];
        let standing = standings.iter().find(|one| one.scores.config == case.config());
        let mean = standing.map(|one| one.averages[0].mean);
        Design {
            case,
            speedup: mean.map_or(1.0, |mean| mean.value),
            interval: mean.and_then(|mean| mean.sampling),
        }
    };
    let configs = grouped_by(cases.iter().filter(|_| !standings.is_empty()), |case| case.config());
    let designs: Vec<Design> = configs.into_iter().map(design).collect();
    let keys = grouped_by(designs.iter().flat_map(|one| &one.case.rows.parameters), |(key, _)| key.as_str());
    Section { title: "The sweep", parts: keys.iter().filter_map(|own| curves(&designs, &own[0].0)).collect() }
}
