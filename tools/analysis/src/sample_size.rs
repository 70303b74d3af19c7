//! How many windows an error needs.

use anyhow::{Context, ensure};

use crate::case::Case;
use crate::estimate::Estimate;
use crate::pairs::{check_baseline, has_several_configs, pairs};
use crate::programs::Metric;
use crate::quantity::{Quantity, Timing};
use crate::study::Study;

/// The windows that one CPI or one speedup needs.
pub struct SampleSize<'a> {
    /// What it is of.
    pub case: &'a Case,
    /// Whether it is for the CPI or for the speedup.
    pub metric: Metric,
    /// The number of windows.
    pub needed: u64,
    /// Whether those are all that the trace has.
    pub is_whole: bool,
    /// The half-width that they give, relative to the estimate.
    pub error: f64,
    /// The confidence of that interval.
    pub confidence: f64,
    /// For a speedup, how many times as many windows the CPI needs.
    pub saving: Option<f64>,
}

/// The windows for a relative `error` in each CPI, and then in each speedup.
pub fn sample_sizes<'a>(
    cases: &'a [Case],
    error: f64,
    baseline: Option<&str>,
    study: &Study,
) -> anyhow::Result<Vec<SampleSize<'a>>> {
    check_baseline(cases, baseline)?;
    let size = |case: &'a Case, metric: Metric, quantity: Quantity| {
        let windows = |error| quantity.ratio?.sample_size(error, study.confidence, study.interval);
        let lack = "shows no variance: it needs two windows in each stratum, as from --sample or --unit";
        let needed = windows(error).with_context(|| format!("{} {lack}", case.name()))?;
        // A variance from too few windows gives a wrong size as surely as a wrong interval.
        Estimate::warn(case, &quantity, study);
        let is_whole = needed as f64 >= case.units() as f64 / case.fraction();
        anyhow::Ok(SampleSize {
            case,
            metric,
            needed,
            is_whole,
            error,
            confidence: study.confidence,
            saving: None,
        })
    };
    let cpi_size = |case| size(case, Metric::Cpi, Quantity::cpi(case)?);
    let mut sizes = cases.iter().map(cpi_size).collect::<anyhow::Result<Vec<_>>>()?;
    if has_several_configs(cases) {
        for (base, case) in pairs(cases, baseline, study)? {
            ensure!(
                base.windows() == case.windows(),
                "`{}` and `{}` ran different windows",
                base.config(),
                case.config()
            );
            let speedup =
                size(case, Metric::Speedup, Quantity::speedup(&Timing::of(base)?, &Timing::of(case)?)?)?;
            let saving = Some(cpi_size(case)?.needed as f64 / speedup.needed as f64);
            sizes.push(SampleSize { saving, ..speedup });
        }
    }
    Ok(sizes)
}
