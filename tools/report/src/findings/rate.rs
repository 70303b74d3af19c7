//! Rates.

use simstrata_analysis::Estimate;
use simstrata_analysis::rate::Rate;

use super::estimate;
use crate::keys;
use crate::record::joined;
use crate::table::Report;

keys! {
    KEYS, fn rate_keys(rate: &Rate) {
        "counter" = rate.counter => "The column that is counted.",
        "per" = rate.unit() => "The column that it is divided by, or `1000 instructions`.",
    }
}

/// A row for each of one or more estimates of `rate`.
pub fn rates(rate: &Rate, all: &[Estimate]) -> Report {
    let name = format!("{} / {}", rate.counter, rate.unit());
    let mut report = Report::new(estimate::headings(&["trace", "config"], &name, all[0].confidence), 2);
    for one in all {
        report.records.push(joined([estimate::record(one, rate_keys(rate)), estimate::last_keys(one)]));
        report.table.push(estimate::row(one));
    }
    report
}
