//! Reads the files that the flags name, and names the file in whatever is wrong with it.

use std::ffi::OsString;

use anyhow::{Context, anyhow, bail, ensure};
use simstrata_format::table::{Series, TraceLabel, Units, Window};
use simstrata_format::vectors::{Heading, Row, Vectors, read_simpoints, read_weights};
use simstrata_phases::plan::{
    Cycles, Features, ForeignPoints, Layout, PointsError, counter_rows, first_run, leading_file,
};

use super::flags::{Command, Foreign};
use crate::input::Input;
use crate::thread::open_thread;
use crate::tool::say;

/// Where the intervals of our own vectors lie. The flags must agree.
fn layout_of_heading(heading: &Heading, flags: &Foreign) -> anyhow::Result<Layout> {
    if let Some(interval) = flags.interval.filter(|&interval| interval != heading.interval) {
        bail!("its intervals have {} instructions, and --interval says {interval}", heading.interval);
    }
    if let Some(input) = &flags.trace {
        let (_, label) = open_thread(input, flags.thread)?;
        ensure!(label.id == heading.trace.id, "these are the vectors of another trace than {input}");
    }
    Ok(Layout::even(heading.trace.clone(), heading.interval)?)
}

/// Where intervals with these `lengths` lie, unless the flags give a length.
fn layout_of_lengths(input: &Input, mut lengths: Vec<f64>, flags: &Foreign) -> anyhow::Result<Layout> {
    flags.interval.into_iter().for_each(|interval| lengths.fill(interval as f64));
    let name = input.path().and_then(|path| path.file_prefix());
    let layout = Layout::of_lengths(&name.map_or("vectors".into(), |name| name.to_string_lossy()), &lengths)?;
    match &flags.trace {
        Some(input) => layout.fitted_to(open_thread(input, flags.thread)?.1).context(input.clone()),
        None => Ok(layout),
    }
}

fn layout_of_files(inputs: &[Input], files: &[Vectors], args: &Command) -> anyhow::Result<Layout> {
    let leader = leading_file(files, inputs)?;
    let (input, file) = (&inputs[leader], &files[leader]);
    if let Some(heading) = file.heading() {
        return layout_of_heading(heading, &args.foreign).context(input.clone());
    }
    let mut lengths: Vec<f64> = file.rows().iter().map(Row::total).collect();
    // SimPoint needs no lengths, and without a plan neither do we.
    if args.simpoint.is_used() && args.is_described() && lengths.iter().any(|&length| length < 1.0) {
        lengths.fill(1.0);
    }
    layout_of_lengths(input, lengths, &args.foreign).context(input.clone())
}

fn series(input: &Input, args: &Command) -> anyhow::Result<Vec<Series>> {
    let mut units = Units::default();
    units.read(input.open()?).context(input.clone())?;
    let table = units.finish().context(input.clone())?;
    first_run(table, args.measuring.config.as_deref()).context(input.clone())
}

/// What is to be clustered, and the name of its files for a message about them all.
pub(super) fn features(args: &Command) -> anyhow::Result<(String, Features)> {
    if let Some((input, points)) = args.simpoint.points()? {
        ensure!(
            args.is_described() || args.outputs.json || args.foreign.interval.is_some(),
            "{input}: a plan from projected vectors needs --interval"
        );
        let layout = layout_of_lengths(input, vec![1.0; points.rows().len()], &args.foreign)?;
        return Ok((input.to_string(), Features::of_points(layout, points)));
    }
    let mut inputs: Vec<Input> = args.vectors.iter().chain(&args.simpoint.vector_file).cloned().collect();
    if inputs.is_empty() && args.embedding.counters.is_none() {
        inputs.push(OsString::from("-").into());
    }
    let read = |input: &Input| Vectors::read(input.open()?, args.jobs.count()).context(input.clone());
    let files: Vec<Vectors> = inputs.iter().map(read).collect::<Result<_, _>>()?;
    let names: Vec<String> = inputs.iter().chain(&args.embedding.counters).map(Input::to_string).collect();
    let (layout, counters) = match &args.embedding.counters {
        None => (layout_of_files(&inputs, &files, args)?, None),
        Some(table) => {
            let series = series(table, args)?.swap_remove(0);
            let layout = match args.foreign.interval {
                _ if !files.is_empty() => layout_of_files(&inputs, &files, args)?,
                Some(interval) => Layout::even(series.trace.clone(), interval)?,
                None => Layout::of_series(&series),
            };
            let rows = counter_rows(&series, &layout).context(table.clone())?;
            (layout, Some(rows))
        }
    };
    Ok((names.join(", "), Features::of_vectors(layout, files, counters)))
}

pub(super) fn cycles(args: &Command, layout: &Layout) -> anyhow::Result<Option<Cycles>> {
    let read = |input: &Input| Cycles::new(series(input, args)?, layout).context(input.clone());
    args.measuring.cycles.as_ref().map(read).transpose()
}

/// The plan that somebody else's `.simpoints` and `.weights` come to, and its trace.
pub(super) fn foreign_plan(
    args: &Command,
    points_file: &Input,
    weights_file: &Input,
) -> anyhow::Result<(TraceLabel, Vec<Window>)> {
    let blame = |error| {
        let file = if matches!(error, PointsError::Weights(_)) { weights_file } else { points_file };
        anyhow!(error).context(file.clone())
    };
    let points = read_simpoints(points_file.open()?).context(points_file.clone())?;
    let weights = read_weights(weights_file.open()?).context(weights_file.clone())?;
    let points = ForeignPoints::new(points, weights).map_err(blame)?;
    let plan = |layout: &Layout| {
        if let Some(total) = points.coverage() {
            say(format_args!(
                "warning: {weights_file}: the weights add up to {total:.3}, and are scaled to the whole trace"
            ));
        }
        Ok((layout.trace().clone(), points.windows(layout).map_err(blame)?))
    };
    match &args.foreign {
        _ if !args.vectors.is_empty() => plan(features(args)?.1.layout()),
        Foreign { trace: Some(trace), interval: Some(interval), thread, .. } => {
            plan(&Layout::even(open_thread(trace, *thread)?.1, *interval).context(trace.clone())?)
        }
        _ => bail!("points say nothing of the trace: give --trace and --interval, or name the vectors"),
    }
}
