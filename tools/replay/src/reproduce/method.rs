//! How rows were made, as far as they show it.

use rustc_hash::FxHashMap;
use simstrata_format::table::Series;

/// A way to run a trace.
#[non_exhaustive]
pub enum Method {
    /// Every instruction, in one row.
    Full,
    /// Every instruction in one pass, in the table's rows.
    Units,
    /// So many segments, perhaps in rows of a unit.
    Segments(u64, Option<u64>),
    /// The table's windows, each after its warming.
    Windows,
    /// All threads, with these flags.
    Cores([(&'static str, f64); 3]),
}

fn core_flags(series: &Series) -> Option<[(&'static str, f64); 3]> {
    let value = |column: &str| series.counter(column)?.first().copied();
    Some([("--cores", value("cores")?), ("--runs", value("runs")?), ("--perturb", value("perturb_ns")?)])
}

impl Method {
    /// Whether `series` is of all threads together.
    pub fn is_multicore(series: &Series) -> bool {
        core_flags(series).is_some()
    }

    /// Whether one run could have made both series of a trace.
    fn is_shared(a: &Series, b: &Series) -> bool {
        a.windows == b.windows && core_flags(a) == core_flags(b)
    }

    /// Those that could have made `series`, the likeliest first.
    pub fn candidates(series: &Series) -> Vec<Self> {
        let windows = &series.windows;
        let measured: u64 = windows.iter().map(|window| window.instructions).sum();
        let strata = windows.chunk_by(|a, b| a.stratum == b.stratum);
        let is_in_order = strata.clone().zip(0..).all(|(rows, number)| rows[0].stratum == number);
        let segments = strata.count() as u64;
        match core_flags(series) {
            Some(flags) => vec![Self::Cores(flags)],
            None if measured < series.trace.instructions || !is_in_order => vec![Self::Windows],
            None if windows.len() == 1 => vec![Self::Full],
            // A sample that takes every unit looks like these two.
            None if segments == 1 => vec![Self::Units, Self::Windows],
            None => {
                let unit = windows[0].instructions;
                let is_regular =
                    windows[..windows.len() - 1].iter().all(|window| window.instructions == unit)
                        && windows[windows.len() - 1].instructions <= unit;
                vec![Self::Segments(segments, is_regular.then_some(unit)), Self::Windows]
            }
        }
    }

    /// Whether a machine's rows depend on the others in its run, which share its length of warming.
    pub(super) fn depends_on_company(&self) -> bool {
        matches!(self, Self::Segments(..) | Self::Windows)
    }

    /// Its flags, with the table's windows in the file `plan`.
    pub fn flags(&self, plan: &str) -> Vec<(&'static str, String)> {
        match self {
            Self::Full => Vec::new(),
            Self::Units => vec![("--plan", plan.to_owned()), ("--warming", "continuous".to_owned())],
            Self::Segments(count, unit) => [("--segments", Some(count)), ("--unit", unit.as_ref())]
                .into_iter()
                .filter_map(|(flag, value)| Some((flag, value?.to_string())))
                .collect(),
            Self::Windows => vec![("--plan", plan.to_owned())],
            Self::Cores(flags) => flags.map(|(flag, value)| (flag, value.to_string())).into(),
        }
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
