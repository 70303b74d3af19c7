//! The cells and keys that a CPI, a rate and a speedup share.

use simstrata_analysis::{Estimate, Standing};

use crate::keys;
use crate::limits;
use crate::number::{percent, range, within};
use crate::record::Record;
use crate::warning::caveat;

keys! {
    KEYS, fn first_keys(estimate @ Estimate { case, interval, .. }: &Estimate) {
        "trace" = case.trace() => "The name of the trace.",
        "config" = case.config() => "The name of the configuration.",
        "estimate" = estimate.value => "The CPI, the speedup or the rate.",
        "low" = interval.unzip().0 => "The lower end of its interval, if it has one.",
        "high" = interval.unzip().1 => "The upper end of that interval.",
        "confidence" = estimate.confidence => "How often such an interval holds the truth, as in 0.95.",
        "units" = case.units() => "The windows or simulation points of one run.",
        "trace_id" = case.trace_id() => "The identity of the trace.",
        "config_id" = case.config_id() => "The identity of the configuration.",
        "run" = case.only_run() => "The number of the run, if there is only one.",
        "warning" = warning(estimate) => "Why the interval should not be trusted, if there is a reason.",
    }
}

keys! {
    RUNS, fn runs_key(estimate: &Estimate) {
        "runs" = estimate.case.run_count() => "How many runs were averaged.",
    }
}

/// Its grave limits and its caveat together.
fn warning(estimate: &Estimate) -> Option<String> {
    let grave = estimate.limits.iter().filter(|limit| limit.is_grave()).map(limits::words);
    grave.chain(estimate.caveat.as_ref().map(caveat)).reduce(|first, next| format!("{first}. Also, {next}"))
}

/// The keys that come last in the record of every estimate.
pub(super) fn last_keys(estimate: &Estimate) -> Record {
    limits::record(estimate.standing, &estimate.limits)
}

/// The keys that every estimate has, with `more` before the count of its runs.
pub(super) fn record(estimate: &Estimate, more: Record) -> Record {
    [first_keys(estimate), more, runs_key(estimate)].into_iter().flatten().collect()
}

/// The headings of `names`, and then those of [`cells`] for a value called `value`.
pub(super) fn headings(names: &[&str], value: &str, confidence: f64) -> Vec<String> {
    let interval = format!("{} interval", percent(confidence));
    names.iter().chain(&[value, &interval, "units"]).map(|&heading| heading.to_owned()).collect()
}

/// An interval, or the word for one that has no width.
pub(super) fn interval_cell(standing: Standing, interval: (f64, f64)) -> String {
    match standing {
        Standing::Exact => "exact".to_owned(),
        Standing::Unsampled => "not sampled".to_owned(),
        _ => range(interval),
    }
}

pub(super) fn cells(estimate: &Estimate) -> [String; 3] {
    let interval =
        estimate.interval.map_or("none".to_owned(), |interval| interval_cell(estimate.standing, interval));
    let units = match (estimate.case.units(), estimate.case.run_count()) {
        (units, 1) => units.to_string(),
        (1, runs) => format!("{runs} runs"),
        (units, runs) => format!("{units} × {runs} runs"),
    };
    [within(estimate.value, estimate.interval), interval, units]
}

/// The trace, the configuration, and the [`cells`].
pub(super) fn row(estimate: &Estimate) -> Vec<String> {
    [estimate.case.trace(), estimate.case.config()]
        .map(String::from)
        .into_iter()
        .chain(cells(estimate))
        .collect()
}
