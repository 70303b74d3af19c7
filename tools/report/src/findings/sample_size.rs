//! The windows that an error needs.

use simstrata_analysis::sample_size::SampleSize;

use super::suite::metric_key;
use crate::keys;
use crate::number::{fixed, grouped, percent};
use crate::table::Report;

keys! {
    KEYS, fn record(size: &SampleSize) {
        "trace" = size.case.trace() => "The name of the trace.",
        "config" = size.case.config() => "The name of the configuration.",
        "metric" = metric_key(size.metric) => "What is to be estimated: `cpi` or `speedup`.",
        "needed" = size.needed => "The windows that the error needs.",
        "error" = size.error => "The half-width of the interval that is wanted, over the estimate.",
        "confidence" = size.confidence => "How often that interval should hold the truth.",
        "units" = size.case.units() => "The windows that the table has now.",
        "cpi_over_speedup" = size.saving => "For a speedup, the windows that the CPI needs over those that it needs.",
    }
}

fn remark(size: &SampleSize) -> Option<String> {
    let (trace, config) = (size.case.trace(), size.case.config());
    if size.is_whole {
        let (metric, error) = (size.metric.name(), percent(size.error));
        return Some(format!("On {trace}, the {metric} of {config} takes the whole trace for ±{error}."));
    }
    let saving = fixed(size.saving?, 1);
    Some(format!("On {trace}, the CPI of {config} needs {saving} times the windows of its speedup."))
}

/// A row for each CPI and each speedup.
pub fn sample_sizes(all: &[SampleSize]) -> Report {
    let mut report = Report::new(["trace", "config", "of", "windows needed", "windows now"], 3);
    for size @ SampleSize { case, .. } in all {
        let (trace, config) = (case.trace(), case.config());
        report.records.push(record(size).into());
        report.table.push(vec![
            trace.to_owned(),
            config.to_owned(),
            metric_key(size.metric).to_owned(),
            grouped(size.needed),
            grouped(case.units() as u64),
        ]);
        report.remarks.extend(remark(size));
    }
    report
}
