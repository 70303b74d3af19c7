//! Speedup against each parameter that a sweep varies.

use simstrata_analysis::overview::{Curve, Point, Sweep};

use super::part::{Part, Section};
use crate::chart::{Axis, Chart, DISTINCT_COLOURS, Mark, Plot};

/// A size in bytes as people write it, and any other value as it is.
fn shown(key: &str, value: &str) -> String {
    let bytes = value.parse::<u64>().ok().filter(|&bytes| key.ends_with("size") && bytes > 0);
    let unit = |(shift, unit): (u32, &str)| {
        Some(format!("{} {unit}", bytes.filter(|bytes| bytes.trailing_zeros() >= shift)? >> shift))
    };
    [(30, "GiB"), (20, "MiB"), (10, "KiB")].into_iter().find_map(unit).unwrap_or_else(|| value.to_owned())
}

/// All that describes its designs but the parameter that varies.
fn curve_name(Curve { machine, others, .. }: &Curve) -> String {
    let others = others.iter().map(|(key, value)| format!("{key} {}", shown(key, value)));
    machine.map(String::from).into_iter().chain(others).collect::<Vec<_>>().join(", ")
}

fn chart(Sweep { parameter: key, curves }: &Sweep) -> Part {
    let (count, curves) = (curves.len(), &curves[..curves.len().min(DISTINCT_COLOURS)]);
    let mut values: Vec<&str> = curves.iter().flat_map(|curve| &curve.points).map(|one| one.value).collect();
    let number = |value: &str| value.parse().unwrap_or(f64::INFINITY);
    values.sort_by(|a, b| number(a).total_cmp(&number(b)).then(a.cmp(b)));
    values.dedup();
    let place = |one: &Point| values.iter().position(|&value| value == one.value).unwrap_or(0);
    let mut marks = Vec::new();
    for (colour, curve) in curves.iter().enumerate() {
        let mut curve: Vec<&Point> = curve.points.iter().collect();
        curve.sort_by_key(|one| place(one));
        let point = |one: &Point| (place(one) as f64, one.speedup);
        marks.push(Mark::Line(curve.iter().map(|one| point(one)).collect(), colour));
        marks.extend(curve.iter().map(|one| Mark::Estimate(point(one), one.interval, colour)));
    }
    let plot = Plot {
        x: Axis { title: key.to_string(), names: values.iter().map(|value| shown(key, value)).collect() },
        y: "speedup over the baseline".into(),
        legend: curves.iter().filter(|_| count > 1).map(curve_name).collect(),
        marks,
    };
    let rest = if count > curves.len() {
        format!(" These are the first {} of {count} curves.", curves.len())
    } else {
        String::new()
    };
    Part::chart(
        format!("sweep:{key}"),
        Chart::Plot(plot),
        format!("Speedup by {key}, as the mean over the traces.{rest}"),
    )
}

pub(super) fn section(sweeps: &[Sweep]) -> Section {
    Section { title: "The sweep", parts: sweeps.iter().map(chart).collect() }
}
