//! How many windows an error needs.

use anyhow::{Context, ensure};

use crate::case::Case;
use crate::pairs::{has_several_configs, pairs};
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
    let confidence = study.confidence;
    let size = |case: &Case, quantity: Quantity| {
        let size = quantity.ratio.and_then(|ratio| ratio.sample_size(error, confidence, study.interval));
        let lack = "shows no variance: it needs two windows in each stratum, as from --sample or --unit";
        size.with_context(|| format!("{} {lack}", case.name()))
    };
    let cpi_size = |case: &Case| size(case, Quantity::cpi(case)?);
    let mut sizes = Vec::new();
    for case in cases {
        sizes.push(SampleSize {
            case,
            metric: Metric::Cpi,
            needed: cpi_size(case)?,
            error,
            confidence,
            saving: None,
        });
    }
    if has_several_configs(cases) {
        for (base, case) in pairs(cases, baseline)? {
            ensure!(
                base.windows() == case.windows(),
                "`{}` and `{}` ran different windows",
                base.config(),
                case.config()
            );
            let needed = size(case, Quantity::speedup(&Timing::of(base)?, &Timing::of(case)?)?)?;
            let saving = Some(cpi_size(case)? as f64 / needed as f64);
            sizes.push(SampleSize { case, metric: Metric::Speedup, needed, error, confidence, saving });
        }
    }
    Ok(sizes)
}
