//! Speedups in words.

use simstrata_analysis::Standing;
use simstrata_analysis::speedup::{Comparison, Contest, Ranking};

use crate::number::faster_by;

/// With more designs than this, the table speaks for each of them.
const MAX_SPELLED_OUT: usize = 3;
const MAX_PARTS_NAMED: usize = 3;

/// Whether a change of CPI shows in three decimals.
pub(super) fn shows(change: f64) -> bool {
    change.abs() >= 0.0005
}

pub(super) fn signed(change: f64) -> String {
    if shows(change) { format!("{change:+.3}") } else { "0.000".to_owned() }
}

/// Whether a design is faster than the baseline.
fn of_pair(Comparison { base, estimate, .. }: &Comparison) -> String {
    let (trace, other, base) = (estimate.case.trace(), estimate.case.config(), base.config());
    let (value, standing) = (estimate.value, estimate.standing);
    let evidence = if estimate.case.run_count() > 1 { "these runs" } else { "this sample" };
    match estimate.interval {
        _ if value == 1.0 && matches!(standing, Standing::Exact | Standing::Segmented) => {
            format!("On {trace}, {other} is exactly as fast as {base}.")
        }
        Some((low, high)) if low <= 1.0 && 1.0 <= high => {
            format!("On {trace}, {evidence} cannot tell {other} from {base}.")
        }
        None if estimate.case.is_threaded() => {
            format!(
                "On {trace}, one run of {other} is {} than one of {base}, which may be chance.",
                faster_by(value)
            )
        }
        _ => format!("On {trace}, {other} is {} than {base}.", faster_by(value)),
    }
}

/// Where a speedup comes from: the clock, and the parts of the CPI stack that change most.
fn cause(comparison: &Comparison) -> Option<String> {
    let mut parts: Vec<(&str, f64)> =
        comparison.changes.iter().map(|part| Some((part.name, part.cpi?))).collect::<Option<_>>()?;
    let total = parts.iter().map(|part| part.1).sum();
    parts.retain(|part| shows(part.1));
    parts.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let named: Vec<String> = parts
        .iter()
        .take(MAX_PARTS_NAMED)
        .map(|&(name, change)| format!("{name} {}", signed(change)))
        .collect();
    let stack = format!("CPI changes by {}, most in {}", signed(total), named.join(", "));
    match (comparison.clock_ratio().filter(|&ratio| ratio != 1.0), named.is_empty()) {
        (Some(ratio), true) => Some(format!("Its clock is {ratio:.2} times as fast, at the same CPI.")),
        (Some(ratio), false) => Some(format!("Its clock is {ratio:.2} times as fast, and its {stack}.")),
        (None, false) => Some(format!("Its {stack}.")),
        (None, true) => None,
    }
}

/// Which of a trace's designs is the fastest.
pub(crate) fn of_contest(contest: &Contest) -> String {
    if let [only] = &contest.comparisons[..] {
        return of_pair(only);
    }
    let (best, designs) = (contest.ranking.order[0], contest.ranking.order.len());
    let (trace, name) = (contest.case(best).trace(), contest.case(best).config());
    let lead = contest.comparison(best).map_or(String::new(), |one| {
        format!(", {} than {}", faster_by(one.estimate.value), one.base.config())
    });
    let doubt = match contest.ties(best) {
        Some([]) => String::new(),
        Some(&[tie]) => format!(", but cannot be told from {}", contest.case(tie).config()),
        Some(ties) => format!(", but cannot be told from {} of the others", ties.len()),
        None if designs > Ranking::MAX_TESTED => {
            format!("; with over {} designs, ties are not tested", Ranking::MAX_TESTED)
        }
        None => "; without intervals, ties cannot be tested".to_owned(),
    };
    format!("On {trace}, {name} is the fastest of {designs} designs{lead}{doubt}.")
}

pub(super) fn remarks(contest: &Contest) -> Vec<String> {
    let mut remarks = Vec::new();
    if contest.comparisons.len() <= MAX_SPELLED_OUT {
        for comparison in &contest.comparisons {
            let saving =
                |gain| format!(" Without pairing, this precision would take {gain:.1} times the windows.");
            remarks.push(of_pair(comparison) + &comparison.pairing_gain.map(saving).unwrap_or_default());
        }
    }
    if contest.comparisons.len() > 1 {
        remarks.push(of_contest(contest));
    }
    let explained = if contest.comparisons.len() > 1 { contest.ranking.order[0] } else { 1 };
    remarks.extend(contest.comparison(explained).and_then(cause));
    remarks
}
