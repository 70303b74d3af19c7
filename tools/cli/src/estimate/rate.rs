//! `estimate rate`.

use std::borrow::Cow;

use anyhow::Context;
use clap::Args;
use serde_json::json;

use super::Common;
use super::case::Case;
use super::quantity::Quantity;
use super::result::Estimate;
use crate::report::Report;

#[derive(Args)]
pub(crate) struct Rate {
    /// The column to count, such as l2_misses
    counter: String,

    /// The column to divide by, such as l2_accesses [default: a thousand instructions]
    #[arg(long, value_name = "COUNTER")]
    per: Option<String>,
}

impl Rate {
    pub(super) fn counters(&self) -> Vec<String> {
        [&self.counter].into_iter().chain(&self.per).cloned().collect()
    }
}

fn column<'a>(case: &'a Case, name: &str) -> anyhow::Result<Cow<'a, [f64]>> {
    let counters = case.rows.counters.iter().map(|(name, _)| name.as_str());
    let known = || case.cycles().map(|_| "cycles").into_iter().chain(counters).collect::<Vec<_>>().join(", ");
    let column = match name {
        "cycles" => case.cycles().map(Cow::Borrowed),
        "instructions" => case.instructions(),
        _ => case.rows.counter(name).map(Cow::Borrowed),
    };
    column
        .with_context(|| format!("`{}` has no column `{name}` of numbers; it has {}", case.config(), known()))
}

pub(super) fn report(
    cases: &[Case],
    Rate { counter, per }: &Rate,
    common: &Common,
) -> anyhow::Result<Report> {
    let unit = per.as_deref().unwrap_or("1000 instructions");
    let headings = ["trace", "config"]
        .map(String::from)
        .into_iter()
        .chain(Estimate::headings(&format!("{counter} / {unit}"), common.confidence));
    let mut report = Report::new(headings, 2);
    for case in cases {
        let below = match per {
            Some(per) => column(case, per)?,
            None => column(case, "instructions")?.iter().map(|instructions| instructions / 1000.0).collect(),
        };
        let rate = Quantity::of(case, &column(case, counter)?, &below)
            .with_context(|| format!("`{}` has no {unit}", case.config()))?;
        let estimate = Estimate::new(case, rate, common);
        report
            .records
            .push(estimate.record([("counter".to_owned(), json!(counter)), ("per".to_owned(), json!(unit))]));
        report.table.push(
            [case.trace(), case.config()].map(String::from).into_iter().chain(estimate.cells()).collect(),
        );
    }
    Ok(report)
}
