//! Tables of speedups.

use serde_json::Value;
use simstrata_analysis::speedup::{Comparison, Contest, Speedups};

use super::{estimate, verdict};
use crate::keys;
use crate::number::cell;
use crate::record::{Keys, family, joined};
use crate::table::Report;

keys! {
    BASELINE, fn baseline_keys(comparison: &Comparison) {
        "baseline" = comparison.base.config() => "The name of the configuration that this one is compared with.",
        "baseline_id" = comparison.base.config_id() => "The identity of that configuration.",
        "pairing_gain" = comparison.pairing_gain
            => "How many times the variance two separate samples of the same size would have.",
    }
}

keys! {
    RANK, fn rank_keys(contest: &Contest, design: usize, comparison: &Comparison) {
        "rank" = contest.ranking.ranks[design] => "The place among the designs on this trace, with 1 for the fastest.",
        "baseline_rank" = contest.ranking.ranks[0] => "The place of the baseline.",
        "tied_with" = contest.ties(design).map(|ties| names(contest, ties))
            => "The designs that cannot be told from this one, if that was tested.",
        "clock_ratio" = comparison.clock_ratio() => "The design's clock over the baseline's.",
    }
}

pub(crate) const CHANGES: Keys =
    &[("change_<part>", "The design's CPI less the baseline's, in that part of the CPI stack.")];
pub(crate) const PARAMETERS: Keys = &[(
    "<parameter>",
    "The value of a parameter that a sweep sets. Another tool's parameters have `parameter.` before their names.",
)];

fn names<'a>(contest: &Contest<'a>, designs: &[usize]) -> Vec<&'a str> {
    designs.iter().map(|&design| contest.case(design).config()).collect()
}

fn record(contest: &Contest, design: usize) -> Option<Value> {
    let comparison @ Comparison { estimate, changes, .. } = contest.comparison(design)?;
    let typed = |value: &str| value.parse::<u64>().map_or_else(|_| Value::from(value), Value::from);
    Some(joined([
        estimate::record(estimate, baseline_keys(comparison)),
        rank_keys(contest, design, comparison),
        family(CHANGES, changes.iter().map(|part| (part.name, part.cpi))),
        family(
            PARAMETERS,
            estimate.case.parameters().iter().map(|(key, value)| (key.as_str(), typed(value))),
        ),
        estimate::last_keys(estimate),
    ]))
}

fn plain_table(Speedups { contests, confidence, .. }: &Speedups) -> Report {
    let mut report =
        Report::new(estimate::headings(&["trace", "config", "baseline"], "speedup", *confidence), 3);
    for Comparison { base, estimate, .. } in contests.iter().flat_map(|contest| &contest.comparisons) {
        let names = [estimate.case.trace(), estimate.case.config(), base.config()].map(String::from);
        report.table.push(names.into_iter().chain(estimate::cells(estimate)).collect());
    }
    report
}

/// Ranks as a list, with three or more in a row as a range.
fn rank_list(ranks: impl Iterator<Item = usize>) -> String {
    let mut ranks: Vec<usize> = ranks.collect();
    ranks.dedup();
    let show = |run: &[usize]| match run {
        [first, _, .., last] => format!("{first}-{last}"),
        _ => run.iter().map(usize::to_string).collect::<Vec<_>>().join(","),
    };
    ranks.chunk_by(|a, b| a + 1 == *b).map(show).collect::<Vec<_>>().join(",")
}

/// Every design, fastest first, with the parts of the CPI stack that change in any.
fn ranked_table(Speedups { contests, confidence, .. }: &Speedups) -> Report {
    let (all, stack) =
        (|| contests.iter().flat_map(|contest| &contest.comparisons), &contests[0].comparisons[0].changes);
    let changes = |&part: &usize| all().any(|one| one.changes[part].cpi.is_some_and(verdict::shows));
    let parts: Vec<usize> = (0..stack.len()).filter(changes).collect();
    let mut headings = estimate::headings(&["trace", "config"], "speedup", *confidence);
    headings.extend(["rank".to_owned(), "ties".to_owned()]);
    headings.extend(parts.iter().map(|&part| format!("Δ{}", stack[part].name)));
    let mut report = Report::new(headings, 2);
    for contest in contests {
        let ranks = &contest.ranking.ranks;
        for &design in &contest.ranking.order {
            let (case, comparison) = (contest.case(design), contest.comparison(design));
            let mut cells = vec![case.trace().to_owned(), case.config().to_owned()];
            cells.extend(
                comparison.map_or(["1.0000", "baseline", ""].map(String::from), |one| {
                    estimate::cells(&one.estimate)
                }),
            );
            cells.push(ranks[design].to_string());
            cells.push(
                contest
                    .ties(design)
                    .map_or("?".to_owned(), |ties| rank_list(ties.iter().map(|&tie| ranks[tie]))),
            );
            let change = |&part: &usize| {
                comparison.map_or(String::new(), |one| cell(one.changes[part].cpi, verdict::signed))
            };
            cells.extend(parts.iter().map(change));
            report.table.push(cells);
        }
    }
    report
}

/// A row for each design, ranked if a trace has more than two, and the verdict on each trace.
pub fn speedups(speedups: &Speedups) -> Report {
    let is_ranked = speedups.contests.iter().any(|contest| contest.comparisons.len() > 1);
    let mut report = if is_ranked { ranked_table(speedups) } else { plain_table(speedups) };
    report.records =
        speedups.in_order().into_iter().filter_map(|(contest, design)| record(contest, design)).collect();
    report.remarks = speedups.contests.iter().flat_map(verdict::remarks).collect();
    if speedups.is_corrected {
        report.remarks.push(
            "The intervals are widened to hold together, over all pairs of designs on all traces.".into(),
        );
    }
    report
}
