//! `estimate speedup`.

use clap::Args;
use serde_json::{Value, json};

use super::Common;
use super::case::{Case, grouped_by};
use super::cpi::{stack, stack_parts};
use super::pairs::pairs;
use super::quantity::{Quantity, Standing, Timing, mean};
use super::ranking::Ranking;
use super::result::{Estimate, cell};
use super::verdict;
use crate::report::Report;

/// Two runs of one program differ by less than this share of their instructions.
const SAME_WORK: f64 = 0.01;

#[derive(Args)]
pub(crate) struct Baseline {
    /// The configuration that the others are compared with [default: the first]
    #[arg(long, value_name = "NAME")]
    pub(super) baseline: Option<String>,
}

#[derive(Args)]
pub(crate) struct Speedup {
    #[command(flatten)]
    pub(super) baseline: Baseline,

    /// Widen the intervals so that all comparisons hold together, and not just each alone
    #[arg(long)]
    bonferroni: bool,
}

/// One design against the baseline.
pub(super) struct Comparison<'a> {
    pub(super) base: &'a Case,
    pub(super) estimate: Estimate<'a>,
    /// How many times the variance two separate samples of the same size would have.
    pub(super) pairing_gain: Option<f64>,
    /// The design's CPI less the baseline's, in each part of the stack.
    pub(super) changes: Vec<Option<f64>>,
}

impl Comparison<'_> {
    pub(super) fn clock_ratio(&self) -> Option<f64> {
        Some(self.estimate.case.clock_mhz()? / self.base.clock_mhz()?)
    }
}

/// All designs on one trace. In the ranking, the baseline comes before those of `comparisons`.
pub(super) struct Contest<'a> {
    pub(super) comparisons: Vec<Comparison<'a>>,
    pub(super) ranking: Ranking,
}

impl<'a> Contest<'a> {
    pub(super) fn comparison(&self, design: usize) -> Option<&Comparison<'a>> {
        self.comparisons.get(design.checked_sub(1)?)
    }

    pub(super) fn case(&self, design: usize) -> &'a Case {
        self.comparison(design).map_or(self.comparisons[0].base, |comparison| comparison.estimate.case)
    }

    pub(super) fn ties(&self, design: usize) -> Option<&[usize]> {
        Some(&self.ranking.ties.as_ref()?[design])
    }
}

/// The variance of a quantity between windows, over its square.
fn relative_variance(quantity: &Quantity) -> Option<f64> {
    quantity.ratio.and_then(|ratio| Some(ratio.variance? / (ratio.value * ratio.value)))
}

/// Another tool's two runs may have done different work, which a ratio of times does not show.
pub(super) fn check_work(base: &Case, other: &Case, common: &Common) {
    let work = |case: &Case| Some(mean(&case.instructions().filter(|_| case.foreign.is_some())?));
    if let Some(ratio) = work(other).zip(work(base)).map(|(own, base)| own / base)
        && (ratio - 1.0).abs() > SAME_WORK
    {
        common.warn(format!(
            "{} ran {ratio:.3} times the instructions of `{}`; the speedup is in time, and assumes the same work",
            other.name(),
            base.config()
        ));
    }
}

fn contest<'a>(
    pairs: &[(&'a Case, &'a Case)],
    confidence: f64,
    common: &Common,
) -> anyhow::Result<Contest<'a>> {
    let base = pairs[0].0;
    let cpi_variance = |case: &Case| {
        let is_plain_sample = !case.is_full() && !case.has_starting_points();
        relative_variance(&is_plain_sample.then(|| Quantity::cpi(case).ok())??)
    };
    let (mut timings, base_stack, base_variance) = (vec![Timing::of(base)?], stack(base), cpi_variance(base));
    let mut comparisons = Vec::new();
    for &(_, other) in pairs {
        let timing = Timing::of(other)?;
        let speedup = Quantity::speedup(&timings[0], &timing)?;
        check_work(base, other, common);
        let gain = || Some((base_variance? + cpi_variance(other)?) / relative_variance(&speedup)?);
        comparisons.push(Comparison {
            base,
            pairing_gain: gain().filter(|gain| gain.is_finite()),
            changes: stack(other).iter().zip(&base_stack).map(|(&own, &base)| Some(own? - base?)).collect(),
            estimate: Estimate::at(confidence, other, speedup, common),
        });
        timings.push(timing);
    }
    let standings: Vec<Standing> = comparisons.iter().map(|one| one.estimate.quantity.standing).collect();
    let ranking =
        Ranking::new(&timings.iter().collect::<Vec<_>>(), &standings, confidence, common.interval());
    Ok(Contest { comparisons, ranking })
}

impl Speedup {
    /// The confidence of each of so many intervals.
    pub(super) fn confidence(&self, tests: usize, common: &Common) -> f64 {
        if self.bonferroni { 1.0 - (1.0 - common.confidence) / tests as f64 } else { common.confidence }
    }

    /// A contest for each trace.
    pub(super) fn contests<'a>(
        &self,
        cases: &'a [Case],
        common: &Common,
    ) -> anyhow::Result<Vec<Contest<'a>>> {
        let traces = grouped_by(pairs(cases, self.baseline.baseline.as_deref())?, |(base, _)| {
            base.rows.trace.id.as_str()
        });
        let tests: usize = traces.iter().map(|others| others.len() * (others.len() + 1) / 2).sum();
        let confidence = self.confidence(tests, common);
        traces.iter().map(|pairs| contest(pairs, confidence, common)).collect()
    }

    pub(super) fn report(&self, contests: &[Contest], common: &Common) -> Report {
        let is_ranked = contests.iter().any(|contest| contest.comparisons.len() > 1);
        let mut report =
            if is_ranked { ranked_table(contests, common) } else { plain_table(contests, common) };
        let mut records: Vec<(&Case, Value)> = Vec::new();
        for contest in contests {
            records.extend(
                (1..)
                    .zip(&contest.comparisons)
                    .map(|(design, one)| (one.estimate.case, record(contest, design, one))),
            );
            report.remarks.extend(verdict::remarks(contest));
        }
        // The cases lie in one slice, so their addresses are in the order of the input.
        records.sort_by_key(|&(case, _)| std::ptr::from_ref(case));
        report.records = records.into_iter().map(|(_, record)| record).collect();
        if self.bonferroni {
            report.remarks.push(
                "The intervals are widened to hold together, over all pairs of designs on all traces.".into(),
            );
        }
        report
    }
}

fn record(contest: &Contest, design: usize, comparison: &Comparison) -> Value {
    let (base, estimate) = (&comparison.base.rows, &comparison.estimate);
    let more = [
        ("baseline", json!(base.config)),
        ("baseline_id", json!(base.config_id)),
        ("pairing_gain", json!(comparison.pairing_gain)),
    ];
    let mut record = estimate.record(more.map(|(key, value)| (key.to_owned(), value)));
    let names = |ties: &[usize]| ties.iter().map(|&tie| contest.case(tie).config()).collect::<Vec<_>>();
    record["rank"] = json!(contest.ranking.ranks[design]);
    record["baseline_rank"] = json!(contest.ranking.ranks[0]);
    record["tied_with"] = json!(contest.ties(design).map(names));
    record["clock_ratio"] = json!(comparison.clock_ratio());
    for ((_, part), change) in stack_parts().zip(&comparison.changes) {
        record[format!("change_{part}")] = json!(change);
    }
    for (key, value) in &estimate.case.rows.parameters {
        record[key] = value.parse::<u64>().map_or_else(|_| json!(value), |number| json!(number));
    }
    record
}

fn plain_table(contests: &[Contest], common: &Common) -> Report {
    let headings = ["trace", "config", "baseline"]
        .map(String::from)
        .into_iter()
        .chain(Estimate::headings("speedup", common.confidence));
    let mut table = vec![headings.collect()];
    for Comparison { base, estimate, .. } in contests.iter().flat_map(|contest| &contest.comparisons) {
        let names = [estimate.case.trace(), estimate.case.config(), base.config()].map(String::from);
        table.push(names.into_iter().chain(estimate.cells()).collect());
    }
    Report { table, text_columns: 3, ..Report::default() }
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
fn ranked_table(contests: &[Contest], common: &Common) -> Report {
    let all = || contests.iter().flat_map(|contest| &contest.comparisons);
    let changes = |part: &(usize, &str)| all().any(|one| one.changes[part.0].is_some_and(verdict::shows));
    let parts: Vec<(usize, &str)> = stack_parts().map(|(_, name)| name).enumerate().filter(changes).collect();
    let mut headings = vec!["trace".to_owned(), "config".to_owned()];
    headings.extend(Estimate::headings("speedup", common.confidence));
    headings.extend(["rank".to_owned(), "ties".to_owned()]);
    headings.extend(parts.iter().map(|(_, name)| format!("Δ{name}")));
    let mut table = vec![headings];
    for contest in contests {
        let ranks = &contest.ranking.ranks;
        for &design in &contest.ranking.order {
            let (case, comparison) = (contest.case(design), contest.comparison(design));
            let mut cells = vec![case.trace().to_owned(), case.config().to_owned()];
            cells.extend(
                comparison.map_or(["1.0000", "baseline", ""].map(String::from), |one| one.estimate.cells()),
            );
            cells.push(ranks[design].to_string());
            cells.push(
                contest
                    .ties(design)
                    .map_or("?".to_owned(), |ties| rank_list(ties.iter().map(|&tie| ranks[tie]))),
            );
            let change = |part: usize| {
                comparison.map_or(String::new(), |one| cell(one.changes[part], verdict::signed))
            };
            cells.extend(parts.iter().map(|&(part, _)| change(part)));
            table.push(cells);
        }
    }
    Report { table, text_columns: 2, ..Report::default() }
}
