//! CPI along each trace, with its phases and chosen windows, and its autocorrelation.

use simstrata_analysis::overview::{Course, Track};
use simstrata_analysis::unit_size::Autocorrelation;
use simstrata_format::table::Window;

use super::part::{Part, Section};
use crate::chart::{Chart, DISTINCT_COLOURS, Mark, Plot};
use crate::number::abbreviate;

/// A chart is about so many pixels wide, so more points along it would not show.
const POINTS: usize = 600;

fn middle(window: &Window) -> f64 {
    window.start as f64 + window.instructions as f64 / 2.0
}

/// The CPI of each window. Those of a full run are joined until they fit, and of a large sample some are taken.
fn points(&Track { windows, ref cycles, is_full, .. }: &Track) -> Vec<(f64, f64)> {
    let step = windows.len().div_ceil(POINTS);
    let point = |(windows, cycles): (&[Window], &[f64])| {
        let taken = if is_full { windows.len() } else { 1 };
        let instructions = windows[..taken].iter().map(|window| window.instructions).sum::<u64>() as f64;
        (windows[0].start as f64 + instructions / 2.0, cycles[..taken].iter().sum::<f64>() / instructions)
    };
    windows.chunks(step).zip(cycles.chunks(step)).map(point).collect()
}

/// The strip of phases: from a label for each interval, or else from the strata of `windows`.
fn strip(course: &Course, windows: &[Window]) -> Vec<Mark> {
    let length = course.length as f64;
    let mut pixels: Vec<Option<usize>> = vec![None; POINTS];
    if let Some(labels) = &course.labels {
        // The file does not say how long an interval is, but a plan of the same vectors does.
        let planned = windows.iter().map(|window| window.instructions as f64).fold(0.0, f64::max);
        let interval = if (length / planned).ceil() == labels.len() as f64 {
            planned
        } else {
            length / labels.len() as f64
        };
        for (pixel, phase) in pixels.iter_mut().enumerate() {
            let place = (pixel as f64 + 0.5) / POINTS as f64 * length / interval;
            *phase = Some(labels[(place as usize).min(labels.len() - 1)] as usize);
        }
    } else {
        let pixel = |position: u64| ((position as f64 / length * POINTS as f64) as usize).min(POINTS - 1);
        windows.iter().for_each(|window| {
            pixels[pixel(window.start)..=pixel(window.end())].fill(Some(window.stratum as usize))
        });
    }
    let (mut marks, mut start) = (Vec::new(), 0.0);
    for run in pixels.chunk_by(|a, b| a == b) {
        let end = start + run.len() as f64 / POINTS as f64 * length;
        marks.extend(run[0].map(|phase| Mark::Strip(start..end, phase)));
        start = end;
    }
    marks
}

fn chart(course @ Course { length, tracks, plan, .. }: &Course) -> Part {
    let (first, trace) = (&tracks[0], tracks[0].case.trace());
    let mut marks = strip(course, plan.as_deref().unwrap_or(if first.is_full { &[] } else { first.windows }));
    let mut caption =
        format!("The CPI along {trace}{}.", if first.is_full { "" } else { ", in the sampled windows" });
    if !marks.is_empty() {
        caption +=
            &format!(" The strip below has a colour for each phase, which repeat after {DISTINCT_COLOURS}.");
    }
    marks.push(Mark::Guide((0.0, 0.0), (*length as f64, 0.0)));
    for (colour, track) in tracks.iter().enumerate().rev() {
        marks.push(if track.is_full {
            Mark::Line(points(track), colour)
        } else {
            Mark::Dots(points(track), colour)
        });
    }
    if let Some(plan) = plan.as_ref().filter(|_| first.is_full) {
        let curve = points(first);
        let nearest =
            |at: f64| curve.iter().min_by(|a, b| (a.0 - at).abs().total_cmp(&(b.0 - at).abs())).copied();
        let windows = plan.iter().step_by(plan.len().div_ceil(POINTS));
        marks.extend(windows.filter_map(|window| nearest(middle(window))).map(Mark::Ring));
        caption += " Rings are the plan's windows.";
    }
    let legend = tracks.iter().map(|track| track.case.config().to_owned()).collect();
    let plot = Plot { x: "instructions".into(), y: "cycles per instruction".into(), legend, marks };
    Part::chart(format!("time:{trace}"), Chart::Plot(plot), caption)
}

pub(super) fn over_time(courses: &[Course]) -> Section {
    Section { title: "Over time", parts: courses.iter().map(chart).collect() }
}

fn autocorrelation_chart(designs: &[Autocorrelation]) -> Part {
    let mut marks = Vec::new();
    for (colour, Autocorrelation { unit, correlations, .. }) in designs.iter().enumerate() {
        let points = (1..).map(|lag: u64| (lag * unit) as f64).zip(correlations.iter().copied());
        marks.extend([
            Mark::Guide((0.0, 0.0), ((correlations.len() as u64 * unit) as f64, 0.0)),
            Mark::Line(points.collect(), colour),
        ]);
    }
    let legend = designs.iter().map(|design| design.case.config().to_owned()).collect();
    let (trace, unit) = (designs[0].case.trace(), abbreviate(designs[0].unit as f64));
    let plot = Plot { x: "lag, in instructions".into(), y: "autocorrelation of CPI".into(), legend, marks };
    let caption =
        format!("On {trace}, in units of {unit}. Where it is high, a longer window adds little that is new.");
    Part::chart(format!("autocorrelation:{trace}"), Chart::Plot(plot), caption)
}

pub(super) fn autocorrelations(traces: &[Vec<Autocorrelation>]) -> Section {
    Section {
        title: "Autocorrelation",
        parts: traces.iter().map(|designs| autocorrelation_chart(designs)).collect(),
    }
}
