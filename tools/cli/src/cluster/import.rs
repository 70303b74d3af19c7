//! Turns somebody else's `.simpoints` and `.weights` into a plan.

use anyhow::{Context, bail, ensure};
use simstrata_format::table::{Window, write_plan};
use simstrata_format::vectors::{read_simpoints, read_weights};

use super::features::Features;
use super::flags::{Command, Foreign};
use super::layout::Layout;
use crate::input::Input;
use crate::output::Output;
use crate::thread::open_thread;
use crate::tool::say;

/// Weights that were rounded for print add up to 1 this closely.
const ROUNDING: f64 = 0.001;

fn layout(args: &Command) -> anyhow::Result<Layout> {
    match &args.foreign {
        _ if !args.vectors.is_empty() => Ok(Features::read(args)?.layout),
        Foreign { trace: Some(trace), interval: Some(interval), thread, .. } => {
            Layout::even(open_thread(trace, *thread)?.1, *interval).context(trace.clone())
        }
        _ => bail!("points say nothing of the trace: give --trace and --interval, or name the vectors"),
    }
}

pub(super) fn write(
    args: &Command,
    points_file: &Input,
    weights_file: &Input,
    out: &mut Output,
) -> anyhow::Result<()> {
    let points = read_simpoints(points_file.open()?).context(points_file.clone())?;
    let weights = read_weights(weights_file.open()?).context(weights_file.clone())?;
    if let Some(cluster) = points.keys().find(|cluster| !weights.contains_key(cluster)) {
        bail!("{weights_file}: cluster {cluster} has no weight; is the file cut off, or of another run?");
    }
    if let Some(cluster) = weights.keys().find(|cluster| !points.contains_key(cluster)) {
        bail!("{points_file}: cluster {cluster} has no point; is the file cut off, or of another run?");
    }
    let (layout, total) = (layout(args)?, weights.values().sum::<f64>());
    ensure!(
        total > 0.0 && total <= 1.0 + 10.0 * ROUNDING,
        "{weights_file}: the weights add up to {total}, not to 1; are the two files the right way round?"
    );
    if (total - 1.0).abs() > ROUNDING {
        say(format_args!(
            "warning: {weights_file}: the weights add up to {total:.3}, and are scaled to the whole trace"
        ));
    }
    let mut windows = Vec::new();
    for (&stratum, &interval) in points.iter().filter(|(cluster, _)| weights[cluster] > 0.0) {
        let (interval, count) = (interval as usize, layout.intervals());
        ensure!(
            interval < count,
            "{points_file}: interval {interval} is past the last of {count}; is --interval right?"
        );
        let weight = weights[&stratum] / total * layout.trace.instructions as f64;
        windows.push(Window {
            start: layout.range(interval).start,
            instructions: layout.length(interval),
            stratum,
            weight,
        });
    }
    windows.sort_by_key(|window| window.start);
    if let Some(pair) = windows.windows(2).find(|pair| pair[0].start == pair[1].start) {
        bail!("{points_file}: clusters {} and {} have the same point", pair[0].stratum, pair[1].stratum);
    }
    Ok(write_plan(out, &layout.trace, &windows)?)
}
