//! CPI along each trace, with its phases and chosen windows, and its autocorrelation.

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use clap::Args;
use simstrata_format::table::{Window, read_plan};
use simstrata_format::vectors::read_column;
use simstrata_stats::autocorrelation;

use super::{Part, Section};
use crate::estimate::case::{Case, by_trace};
use crate::estimate::input::path_for;
use crate::estimate::unit_size::time_series;
use crate::input::Input;
use crate::report::abbreviate;
use simstrata_report::chart::{Chart, DISTINCT_COLOURS, Mark, Plot};

/// A chart is about so many pixels wide, so more points along it would not show.
const POINTS: usize = 600;
const MAX_DESIGNS: usize = 4;
const LAGS: usize = 100;

#[derive(Args)]
pub(super) struct Overlay {
    /// Mark this plan's windows on the CPI of a full run. {trace} in the path stands for each trace's name
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,

    /// Colour the phases by this file from `cluster --labels`. It takes {trace} too
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
}

fn input_for(case: &Case, path: &Path) -> Input {
    path_for(case.trace(), path).into_os_string().into()
}

fn middle(window: &Window) -> f64 {
    window.start as f64 + window.instructions as f64 / 2.0
}

/// The CPI of each window. Those of a full run are joined until they fit, and of a large sample some are taken.
fn points(case: &Case) -> Vec<(f64, f64)> {
    let (windows, cycles) = (case.windows(), case.means(&case.rows.cycles));
    let (step, is_full) = (windows.len().div_ceil(POINTS), case.is_full());
    let point = |(windows, cycles): (&[Window], &[f64])| {
        let taken = if is_full { windows.len() } else { 1 };
        let instructions = windows[..taken].iter().map(|window| window.instructions).sum::<u64>() as f64;
        (windows[0].start as f64 + instructions / 2.0, cycles[..taken].iter().sum::<f64>() / instructions)
    };
    windows.chunks(step).zip(cycles.chunks(step)).map(point).collect()
}

/// The strip of phases: from a label for each interval, or else from the strata of `windows`.
fn strip(case: &Case, labels: Option<&Path>, windows: &[Window]) -> anyhow::Result<Vec<Mark>> {
    let length = case.rows.trace.instructions as f64;
    let mut pixels: Vec<Option<usize>> = vec![None; POINTS];
    if let Some(input) = labels.map(|path| input_for(case, path)) {
        let labels = read_column(input.open()?).context(input.clone())?;
        ensure!(
            labels.len() as f64 <= length,
            "{input}: there are more labels than `{}` has instructions",
            case.trace()
        );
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
    Ok(marks)
}

fn chart(cases: &[&Case], overlay: &Overlay) -> anyhow::Result<Part> {
    let (first, shown) = (cases[0], &cases[..cases.len().min(MAX_DESIGNS)]);
    let plan = overlay.plan.as_deref().map(|path| {
        let input = input_for(first, path);
        read_plan(input.open()?, &first.rows.trace).context(input)
    });
    let (plan, trace) = (plan.transpose()?, first.trace());
    let chosen = plan.as_deref().unwrap_or(if first.is_full() { &[] } else { first.windows() });
    let mut marks = strip(first, overlay.labels.as_deref(), chosen)?;
    let mut caption =
        format!("The CPI along {trace}{}.", if first.is_full() { "" } else { ", in the sampled windows" });
    if !marks.is_empty() {
        caption +=
            &format!(" The strip below has a colour for each phase, which repeat after {DISTINCT_COLOURS}.");
    }
    marks.push(Mark::Guide((0.0, 0.0), (first.rows.trace.instructions as f64, 0.0)));
    for (colour, case) in shown.iter().enumerate().rev() {
        marks.push(if case.is_full() {
            Mark::Line(points(case), colour)
        } else {
            Mark::Dots(points(case), colour)
        });
    }
    if let Some(plan) = plan.filter(|_| first.is_full()) {
        let curve = points(first);
        let nearest =
            |at: f64| curve.iter().min_by(|a, b| (a.0 - at).abs().total_cmp(&(b.0 - at).abs())).copied();
        let windows = plan.iter().step_by(plan.len().div_ceil(POINTS));
        marks.extend(windows.filter_map(|window| nearest(middle(window))).map(Mark::Ring));
        caption += " Rings are the plan's windows.";
    }
    let legend = shown.iter().map(|case| case.config().to_owned()).collect();
    let plot = Plot { x: "instructions".into(), y: "cycles per instruction".into(), legend, marks };
    Ok(Part::chart(format!("time:{trace}"), Chart::Plot(plot), caption))
}

pub(super) fn over_time(cases: &[Case], overlay: &Overlay) -> anyhow::Result<Section> {
    let has_course = |case: &&Case| {
        case.foreign.is_none()
            && !case.has_starting_points()
            && case.shared_windows().is_some_and(|all| all.len() > 1)
    };
    let mut traces = by_trace(cases);
    traces.iter_mut().for_each(|designs| designs.retain(has_course));
    traces.retain(|designs| !designs.is_empty());
    ensure!(
        !traces.is_empty() || (overlay.plan.is_none() && overlay.labels.is_none()),
        "--plan and --labels mark the CPI along a trace, which needs a run with --unit"
    );
    let parts = traces.iter().map(|designs| chart(designs, overlay)).collect::<anyhow::Result<_>>()?;
    Ok(Section { title: "Over time", parts })
}

pub(super) fn autocorrelations(cases: &[Case]) -> Section {
    let chart = |designs: &Vec<&Case>| {
        let (mut legend, mut marks, mut units) = (Vec::new(), Vec::new(), None);
        for case in designs.iter().filter(|case| case.foreign.is_none()).take(MAX_DESIGNS) {
            let Some((values, unit)) =
                time_series(case).ok().filter(|own| *units.get_or_insert(own.1) == own.1)
            else {
                continue;
            };
            let lags = LAGS.min(values.len() - 1);
            let points = (1..).map(|lag: u64| (lag * unit) as f64).zip(autocorrelation(&values, lags)?);
            marks.extend([
                Mark::Guide((0.0, 0.0), ((lags as u64 * unit) as f64, 0.0)),
                Mark::Line(points.collect(), legend.len()),
            ]);
            legend.push(case.config().to_owned());
        }
        let (trace, unit) = (designs[0].trace(), abbreviate(units? as f64));
        let plot =
            Plot { x: "lag, in instructions".into(), y: "autocorrelation of CPI".into(), legend, marks };
        let caption = format!(
            "On {trace}, in units of {unit}. Where it is high, a longer window adds little that is new."
        );
        Some(Part::chart(format!("autocorrelation:{trace}"), Chart::Plot(plot), caption))
    };
    Section { title: "Autocorrelation", parts: by_trace(cases).iter().filter_map(chart).collect() }
}
