//! Every finding that some files allow.
//!
//! | Module | Job |
//! |---|---|
//! | `sweep` | a curve for each parameter that varies |
//! | `time` | CPI along each trace, and its autocorrelation |

mod sweep;
mod time;

use simstrata_format::table::FunctionCosts;
use simstrata_stats::Bootstrap;

use crate::case::{Case, by_trace, grouped_by};
use crate::compare::{Differences, MAX_DESIGNS, differences};
use crate::cpi::{Cpi, Part, cpis, stack};
use crate::functions::{Profile, Selection, profiles};
use crate::list::{Totals, totals};
use crate::pairs::has_several_configs;
use crate::speedup::{Speedups, speedups};
use crate::study::Study;
use crate::suite::{Averaging, Summary, summaries};
use crate::unit_size::Autocorrelation;
use crate::variability::{Variability, variabilities};
use crate::warning::Warning;
pub use sweep::{Curve, Point, Sweep};
pub use time::{Course, Overlay, Track};

/// The relative error for which the runs are counted.
const USUAL_ERROR: f64 = 0.02;

/// All findings. What the files do not allow is empty.
#[derive(Default)]
pub struct Overview<'a> {
    /// Every case.
    pub cases: &'a [Case],
    /// The first case of each trace.
    pub traces: Vec<&'a Case>,
    /// The first case of each configuration.
    pub configs: Vec<&'a Case>,
    /// The bare totals, if there are neither CPIs nor speedups.
    pub totals: Vec<Totals<'a>>,
    /// The speedups, if there are several configurations.
    pub speedups: Option<Speedups<'a>>,
    /// The means over the traces.
    pub summaries: Vec<Summary<'a>>,
    /// The distribution of the first mean of the best configuration, if there are several traces.
    pub bootstrap: Option<Bootstrap>,
    /// The mean speedup by each parameter that varies.
    pub sweeps: Vec<Sweep<'a>>,
    /// The cases that have a whole CPI stack, trace by trace.
    pub stacks: Vec<(&'a Case, Vec<Part>)>,
    /// The CPIs, if every case has one.
    pub cpis: Vec<Cpi<'a>>,
    /// The CPI along each trace that has several rows.
    pub courses: Vec<Course<'a>>,
    /// For each trace that ran in equal units, the autocorrelations of its first designs.
    pub autocorrelations: Vec<Vec<Autocorrelation<'a>>>,
    /// The variability, if every case has repeated runs.
    pub variabilities: Vec<Variability<'a>>,
    /// The tests between the runs of designs.
    pub differences: Option<Differences<'a>>,
    /// The costs by function.
    pub profiles: Vec<Profile<'a>>,
}

impl<'a> Overview<'a> {
    /// Finds all that `cases` and `costs` show.
    pub fn new(
        cases: &'a [Case],
        costs: &'a [FunctionCosts],
        averaging: &Averaging,
        overlay: &Overlay,
        study: &Study,
    ) -> anyhow::Result<Self> {
        let (traces, baseline) = (by_trace(cases), averaging.pairing.baseline.as_deref());
        let mut overview = Self {
            cases,
            traces: traces.iter().map(|cases| cases[0]).collect(),
            configs: grouped_by(cases, |case| case.config()).iter().map(|cases| cases[0]).collect(),
            ..Self::default()
        };
        let has_cpis = cases.iter().all(Case::has_cpi);
        if !has_several_configs(cases) && !has_cpis {
            overview.totals = totals(cases, study);
        } else if !cases.is_empty() {
            overview.add_designs(cases, averaging, study)?;
        }
        overview.stacks = traces.iter().flatten().map(|&case| (case, stack(case, study))).collect();
        overview.stacks.retain(|(_, parts)| parts.iter().all(|part| part.cpi.is_some()));
        if has_cpis {
            overview.cpis = cpis(cases, study)?;
        }
        overview.courses = time::courses(&traces, overlay)?;
        overview.autocorrelations =
            traces.iter().filter_map(|designs| time::autocorrelations(designs)).collect();
        if cases.iter().all(|case| case.runs.len() > 1 && case.shared_windows().is_some()) {
            overview.variabilities = variabilities(cases, USUAL_ERROR, study)?;
            if has_several_configs(cases) {
                let is_crowded = traces.iter().any(|designs| designs.len() > MAX_DESIGNS);
                let baseline = baseline.or(is_crowded.then(|| cases[0].config()));
                overview.differences = Some(differences(cases, baseline, None, study)?);
            }
        }
        if !costs.is_empty() {
            overview.profiles = profiles(costs, &Selection { config: None, baseline, sort: "cycles" })?;
        }
        Ok(overview)
    }

    /// Adds the speedups, the means over the traces, and what follows from those.
    fn add_designs(&mut self, cases: &'a [Case], averaging: &Averaging, study: &Study) -> anyhow::Result<()> {
        let is_compared = has_several_configs(cases);
        self.speedups = is_compared.then(|| speedups(cases, &averaging.pairing, study)).transpose()?;
        match summaries(cases, None, averaging, study) {
            Ok(summaries) => self.summaries = summaries,
            Err(error) if is_compared => {
                study.warn(Warning::NoMean(format!("{error:#}")));
                return Ok(());
            }
            Err(error) => return Err(error),
        }
        if is_compared {
            self.sweeps = sweep::sweeps(&self.configs, &self.summaries);
        }
        if self.traces.len() > 1 {
            let best = Summary::best(&self.summaries);
            self.bootstrap = averaging.resampling.bootstrap(best.averages[0].kind, &best.scores.values());
        }
        Ok(())
    }
}
