//! `estimate sample-size`.

use anyhow::Context;
use serde_json::json;

use super::Common;
use super::case::Case;
use super::pairs::{has_several_configs, pairs};
use super::quantity::{Quantity, Timing};
use crate::report::{Report, grouped};

pub(super) fn report(
    cases: &[Case],
    error: f64,
    baseline: Option<&str>,
    common: &Common,
) -> anyhow::Result<Report> {
    let headings = ["trace", "config", "of", "windows needed", "windows now"];
    let mut report = Report::new(headings, 3);
    let size = |case: &Case, quantity: Quantity| {
        let size =
            quantity.ratio.and_then(|ratio| ratio.sample_size(error, common.confidence, common.interval()));
        let lack = "shows no variance: it needs two windows in each stratum, as from --sample or --unit";
        size.with_context(|| format!("{} {lack}", case.name()))
    };
    let cpi_size = |case: &Case| size(case, Quantity::cpi(case)?);
    let mut add = |case: &Case, of: &str, needed: u64, saving: Option<f64>| {
        let (trace, units) = (case.trace(), case.units());
        report.table.push(vec![
            trace.to_owned(),
            case.config().to_owned(),
            of.to_owned(),
            grouped(needed),
            grouped(units as u64),
        ]);
        report.remarks.extend(saving.map(|saving| {
            format!(
                "On {trace}, the CPI of {} needs {saving:.1} times the windows of its speedup.",
                case.config()
            )
        }));
        report.records.push(json!({
            "trace": trace, "config": case.config(), "metric": of, "needed": needed, "error": error,
            "confidence": common.confidence, "units": units, "cpi_over_speedup": saving,
        }));
    };
    for case in cases {
        add(case, "cpi", cpi_size(case)?, None);
    }
    if has_several_configs(cases) {
        for (base, other) in pairs(cases, baseline)? {
            anyhow::ensure!(
                base.windows() == other.windows(),
                "`{}` and `{}` ran different windows",
                base.config(),
                other.config()
            );
            let needed = size(other, Quantity::speedup(&Timing::of(base)?, &Timing::of(other)?)?)?;
            add(other, "speedup", needed, Some(cpi_size(other)? as f64 / needed as f64));
        }
    }
    Ok(report)
}
