//! CPI along each trace, with its phases and chosen windows, and its autocorrelation.

use std::borrow::Cow;

use anyhow::{Context, ensure};
use simstrata_format::table::{Window, read_plan};
use simstrata_format::vectors::read_column;

use crate::case::Case;
use crate::intake::Source;
use crate::unit_size::{Autocorrelation, time_series};

/// Only so many designs of a trace are followed along it.
const MAX_DESIGNS: usize = 4;
const LAGS: usize = 100;

/// The files that mark a trace. In their paths, `{trace}` stands for its name.
pub struct Overlay {
    /// A plan.
    pub plan: Option<Source>,
    /// The phase of each interval.
    pub labels: Option<Source>,
}

/// One design along a trace.
pub struct Track<'a> {
    /// What it is of.
    pub case: &'a Case,
    /// The windows that it measured.
    pub windows: &'a [Window],
    /// The cycles of each, as the mean of the runs.
    pub cycles: Cow<'a, [f64]>,
    /// Whether the windows cover the trace.
    pub is_full: bool,
}

/// One trace from its start to its end.
pub struct Course<'a> {
    /// The instructions of the trace.
    pub length: u64,
    /// Its first designs, of which there is at least one.
    pub tracks: Vec<Track<'a>>,
    /// The windows of the overlay's plan.
    pub plan: Option<Vec<Window>>,
    /// The overlay's phase of each interval.
    pub labels: Option<Vec<f64>>,
}

fn course<'a>(cases: &[&'a Case], overlay: &Overlay) -> anyhow::Result<Course<'a>> {
    let trace = &cases[0].rows.trace;
    let plan = |file: Source| read_plan(file.open()?, trace).context(file);
    let labels = |file: Source| {
        let labels = read_column(file.open()?).context(file.clone())?;
        ensure!(
            labels.len() as u64 <= trace.instructions,
            "{file}: there are more labels than `{}` has instructions",
            trace.name
        );
        Ok(labels)
    };
    let own = |file: &Option<Source>| file.as_ref().map(|file| file.for_trace(&trace.name));
    let track = |&case: &&'a Case| Track {
        case,
        windows: case.windows(),
        cycles: case.means(&case.rows.cycles),
        is_full: case.is_full(),
    };
    Ok(Course {
        length: trace.instructions,
        tracks: cases.iter().take(MAX_DESIGNS).map(track).collect(),
        plan: own(&overlay.plan).map(plan).transpose()?,
        labels: own(&overlay.labels).map(labels).transpose()?,
    })
}

/// `traces` has the cases of each trace.
pub(super) fn courses<'a>(traces: &[Vec<&'a Case>], overlay: &Overlay) -> anyhow::Result<Vec<Course<'a>>> {
    let has_course = |case: &&Case| {
        case.foreign.is_none()
            && !case.has_starting_points()
            && case.shared_windows().is_some_and(|all| all.len() > 1)
    };
    let mut traces = traces.to_vec();
    traces.iter_mut().for_each(|designs| designs.retain(has_course));
    traces.retain(|designs| !designs.is_empty());
    ensure!(
        !traces.is_empty() || (overlay.plan.is_none() && overlay.labels.is_none()),
        "--plan and --labels mark the CPI along a trace, which needs a run with --unit"
    );
    traces.iter().map(|designs| course(designs, overlay)).collect()
}

/// Those of a trace's first designs that ran in units of one size. Returns `None` if there are none, or if the CPI
/// of one does not vary.
pub(super) fn autocorrelations<'a>(designs: &[&'a Case]) -> Option<Vec<Autocorrelation<'a>>> {
    let own = designs.iter().filter(|case| case.foreign.is_none()).take(MAX_DESIGNS);
    let mut series: Vec<_> = own.filter_map(|&case| Some((case, time_series(case).ok()?))).collect();
    let (_, (_, unit)) = *series.first()?;
    series.retain(|(_, (_, own))| *own == unit);
    series.into_iter().map(|(case, series)| Autocorrelation::of(case, series, LAGS)).collect()
}
