//! How much the runs from one starting point differ.

use anyhow::{bail, ensure};
use simstrata_stats::{Moments, runs_for_error, runs_for_interval};

use crate::case::Case;
use crate::estimate::around;
use crate::quantity::moments;
use crate::study::Study;
use crate::warning::{Caveat, Warning};

/// The runs of one case from one starting point.
pub struct Variability<'a> {
    /// What they are of.
    pub case: &'a Case,
    /// The position at which they start.
    pub start: u64,
    /// The number of the first transaction that they measure, if they measure any.
    pub first_transaction: Option<u64>,
    /// How many transactions they measure.
    pub transactions: Option<u64>,
    /// The unit of their measure.
    pub unit: String,
    /// The measure of each run, or only their mean if their tool gives no more.
    pub values: Vec<f64>,
    /// How many runs there were, if their tool says.
    pub runs: Option<u64>,
    /// Their mean.
    pub mean: f64,
    /// Their standard deviation.
    pub deviation: f64,
    /// The interval of the mean.
    pub interval: Option<(f64, f64)>,
    /// The confidence of that interval.
    pub confidence: f64,
    /// The least and the greatest of them.
    pub extremes: Option<(f64, f64)>,
    /// The relative half-width that is wanted.
    pub error: f64,
    /// The runs that it needs, by the normal distribution, if any number would do.
    pub needed: Option<u64>,
    /// The same by Student's t.
    pub needed_with_t: Option<u64>,
}

impl Variability<'_> {
    /// The standard deviation over the mean.
    pub fn variation(&self) -> f64 {
        self.deviation / self.mean
    }

    /// The distance between the extremes, over the mean.
    pub fn range(&self) -> Option<f64> {
        self.extremes.map(|(low, high)| (high - low) / self.mean)
    }
}

/// The remedy for a case with one run.
pub(crate) fn lone_run(case: &Case) -> String {
    let remedy = match &case.foreign {
        None => "give ooo-replay --runs 20 --perturb 4",
        Some(foreign) if foreign.spread.is_some() => {
            "hyperfine's CSV does not say how many it ran, but its --export-json does"
        }
        Some(_) => "give a file for each run, with --names '{config}/{run}/stats.txt' or the like",
    };
    format!("{} has only one run, which shows no variability; {remedy}", case.name())
}

/// Our machines repeat themselves unless they are perturbed, which does not show that real runs would.
pub(crate) fn check_spread(case: &Case, deviation: f64, study: &Study) {
    if deviation == 0.0 && case.foreign.is_none() {
        study.warn(Warning::Estimate { case: case.name(), caveat: Caveat::IdenticalRuns });
    }
}

/// The runs of one starting point. Another tool may have reported only some of this.
struct Scatter {
    mean: f64,
    deviation: f64,
    moments: Option<Moments>,
    extremes: Option<(f64, f64)>,
}

impl Scatter {
    fn of(case: &Case, values: &[f64]) -> anyhow::Result<Self> {
        let moments = moments(case, values);
        let scatter = match (case.foreign.as_ref().and_then(|foreign| foreign.spread), moments) {
            (Some(spread), _) => {
                Self { mean: values[0], deviation: spread.deviation, moments, extremes: spread.extremes }
            }
            (None, Some(Moments { mean, deviation, .. })) => {
                let extremes =
                    values.iter().fold((mean, mean), |(low, high), &value| (low.min(value), high.max(value)));
                Self { mean, deviation, moments, extremes: Some(extremes) }
            }
            (None, None) if case.runs.len() == 1 => bail!(lone_run(case)),
            (None, None) => bail!("the runs of {} have different starting points", case.name()),
        };
        ensure!(scatter.mean > 0.0, "{} took no time", case.name());
        Ok(scatter)
    }
}

/// The variability at each starting point of each case, and the runs that a relative `error` needs.
pub fn variabilities<'a>(
    cases: &'a [Case],
    error: f64,
    study: &Study,
) -> anyhow::Result<Vec<Variability<'a>>> {
    let (confidence, mut all) = (study.confidence, Vec::new());
    for case in cases {
        let measure = case.measure()?;
        for rows in case.starting_points() {
            let values: Vec<f64> = rows.iter().map(|&row| measure.values[row]).collect();
            let Scatter { mean, deviation, moments, extremes } = Scatter::of(case, &values)?;
            let half_width = moments.map(|moments| moments.variance_of_mean().half_width(confidence));
            let counter = |name: &str| case.rows.counter(name).map(|values| values[rows[0]] as u64);
            let needed_with_t = runs_for_interval(deviation / mean, error, confidence);
            check_spread(case, deviation, study);
            all.push(Variability {
                case,
                start: case.rows.windows[rows[0]].start,
                first_transaction: counter("first_transaction"),
                transactions: counter("transactions"),
                unit: measure.unit.clone(),
                values,
                runs: moments.map(|moments| moments.count),
                mean,
                deviation,
                interval: around(mean, half_width),
                confidence,
                extremes,
                error,
                needed: needed_with_t.map(|_| runs_for_error(deviation / mean, error, confidence)),
                needed_with_t,
            });
        }
    }
    Ok(all)
}
