//! How rows can be made again. Their own columns say so, and for an older table their windows suggest it.

use rustc_hash::FxHashMap;
use simstrata_format::table::provenance::{Sampling, Warming};
use simstrata_format::table::{Provenance, Series, Window};

use crate::warming::PREFETCH_FACTOR;

/// A flag of `ooo-replay`, with its value.
type Flag = (&'static str, String);

/// How the windows are asked for.
#[derive(Clone)]
enum Windows {
    /// Every instruction, in one row.
    Whole,
    /// The table's own, as a plan.
    Listed,
    /// By these flags.
    Chosen(Vec<Flag>),
}

/// A way to run a trace.
#[derive(Clone)]
pub struct Method {
    windows: Windows,
    warming: Vec<Flag>,
    seed: Option<u64>,
    /// Whether a machine's rows depend on the others in its run, which share its length of warming.
    pub(super) depends_on_company: bool,
}

fn flag(name: &'static str, value: Option<impl ToString>) -> Option<Flag> {
    Some((name, value?.to_string()))
}

fn first_value(series: &Series, column: &str) -> Option<f64> {
    series.counter(column)?.first().copied()
}

fn core_flags(series: &Series) -> Option<Vec<Flag>> {
    let columns = [("--cores", "cores"), ("--runs", "runs"), ("--perturb", "perturb_ns")];
    let mut flags: Vec<Flag> = columns
        .into_iter()
        .map(|(name, column)| flag(name, first_value(series, column)))
        .collect::<Option<_>>()?;
    if series.provenance.sampling == Some(Sampling::Transactions) {
        flags.extend(flag("--transactions", first_value(series, "transactions")));
        flags.extend(flag("--warm-up-transactions", series.provenance.warm_up));
        flags.extend(flag("--starts", Some(series.windows.len())));
    }
    Some(flags)
}

/// The flags that cut a trace into `windows`, if their strata are segments.
fn segment_flags(windows: &[Window]) -> Vec<Flag> {
    let (unit, last) = (windows[0].instructions, windows.len() - 1);
    let is_regular = windows[..last].iter().all(|window| window.instructions == unit)
        && windows[last].instructions <= unit;
    let segments = windows.chunk_by(|a, b| a.stratum == b.stratum).count();
    [flag("--segments", Some(segments)), flag("--unit", is_regular.then_some(unit))]
        .into_iter()
        .flatten()
        .collect()
}

/// A sample with a target ran in two stages, which a plan of its windows would not repeat.
fn target_flags(Series { provenance, windows, .. }: &Series) -> Option<Vec<Flag>> {
    Some(vec![
        flag(
            "--target-error",
            provenance.target_error.map(|error| match error {
                0.5.. => format!("{}%", 100.0 * error),
                _ => error.to_string(),
            }),
        )?,
        flag("--confidence", provenance.target_confidence)?,
        flag("--sampling", provenance.sampling)?,
        flag("--unit", windows.iter().map(|window| window.instructions).max())?,
    ])
}

impl Method {
    /// Whether `series` is of all threads together.
    pub fn is_multicore(series: &Series) -> bool {
        core_flags(series).is_some()
    }

    /// Whether one run could have made both series of a trace.
    fn is_shared(a: &Series, b: &Series) -> bool {
        let flags = |series| Self::candidates(series)[0].flags("");
        a.windows == b.windows && flags(a) == flags(b)
    }

    /// Those that could have made `series`, the likeliest first. There is at least one.
    pub fn candidates(series: &Series) -> Vec<Self> {
        let plain = |windows| Self {
            windows,
            warming: Vec::new(),
            seed: series.provenance.seed,
            depends_on_company: false,
        };
        let (windows, length) = (&series.windows, series.trace.instructions);
        let is_whole = windows.iter().map(|window| window.instructions).sum::<u64>() >= length;
        match (core_flags(series), series.provenance.sampling) {
            (Some(flags), _) => vec![plain(Windows::Chosen(flags))],
            (_, None | Some(Sampling::Full)) if is_whole && windows.len() == 1 && windows[0].stratum == 0 => {
                vec![plain(Windows::Whole)]
            }
            (_, None) => plain(Windows::Listed).guesses(windows, is_whole),
            (_, Some(Sampling::Segments)) => {
                plain(Windows::Chosen(segment_flags(windows))).warmed_as(&series.provenance)
            }
            _ => plain(target_flags(series).map_or(Windows::Listed, Windows::Chosen))
                .warmed_as(&series.provenance),
        }
    }

    /// The ways in which the first release could have come to `windows`, with its usual warming.
    fn guesses(self, windows: &[Window], is_whole: bool) -> Vec<Self> {
        let strata = windows.chunk_by(|a, b| a.stratum == b.stratum);
        let is_in_order = strata.clone().zip(0..).all(|(rows, number)| rows[0].stratum == number);
        let sample = Self { depends_on_company: true, ..self.clone() };
        // A sample that takes every unit looks like a full run in rows, or like segments.
        match strata.count() {
            _ if !is_whole || !is_in_order => vec![sample],
            1 => vec![Self { warming: vec![("--warming", "continuous".to_owned())], ..self }, sample],
            _ => vec![Self { windows: Windows::Chosen(segment_flags(windows)), ..sample.clone() }, sample],
        }
    }

    /// This method with the warming that `made` tells of.
    fn warmed_as(self, made: &Provenance) -> Vec<Self> {
        let variant = |method: Option<Warming>, factor: u64| {
            let flags = [
                flag("--warming", method),
                flag("--warm-up", made.warm_up),
                flag("--cache-lead", made.cache_warming.map(|length| length.saturating_mul(factor))),
                flag("--predictor-lead", made.predictor_warming),
            ];
            let depends_on_company = made.warming == Some(Warming::Indexed) || made.target_error.is_some();
            Self { warming: flags.into_iter().flatten().collect(), depends_on_company, ..self.clone() }
        };
        match made.warming {
            Some(Warming::Indexed) => {
                // Under `auto`, the second stage of a sample with a target may have been warmed continuously.
                let auto = made.target_error.map(|_| variant(None, 1));
                // A machine with a prefetcher lengthens the warming of all, and may since have left the table.
                let lengthened = variant(made.warming, PREFETCH_FACTOR);
                [variant(made.warming, 1)].into_iter().chain(auto).chain([lengthened]).collect()
            }
            Some(Warming::Continuous | Warming::Cold | Warming::ColdHit) => vec![variant(made.warming, 1)],
            _ => vec![variant(None, 1)],
        }
    }

    /// This method, for a user who chooses the windows with flags of their own.
    #[must_use]
    pub fn without_windows(self) -> Self {
        Self { windows: Windows::Whole, ..self.without_warming() }
    }

    /// This method, for a user who chooses the warming with flags of their own.
    #[must_use]
    pub fn without_warming(self) -> Self {
        Self { warming: Vec::new(), ..self }
    }

    /// Its flags, with the table's windows in the file `plan`.
    pub fn flags(&self, plan: &str) -> Vec<(&'static str, String)> {
        let windows = match &self.windows {
            Windows::Whole => Vec::new(),
            Windows::Listed => vec![("--plan", plan.to_owned())],
            Windows::Chosen(flags) => flags.clone(),
        };
        windows.into_iter().chain(self.warming.clone()).chain(flag("--seed", self.seed)).collect()
    }
}

/// Series that one run of `ooo-replay` could have made.
pub fn runs_together(all: &[Series]) -> Vec<Vec<&Series>> {
    let (mut groups, mut places): (Vec<Vec<&Series>>, FxHashMap<_, Vec<usize>>) = Default::default();
    for series in all {
        let places = places.entry(&series.trace).or_default();
        match places.iter().find(|&&place| Method::is_shared(groups[place][0], series)) {
            Some(&place) => groups[place].push(series),
            None => {
                places.push(groups.len());
                groups.push(vec![series]);
            }
        }
    }
    groups
}
