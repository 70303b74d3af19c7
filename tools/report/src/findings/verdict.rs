//! Speedups in words.

use simstrata_analysis::Standing;
use simstrata_analysis::speedup::{Comparison, Contest, Ranking, Unpaired};

use crate::number::{counted, factor, faster_than, is_even};

/// With more designs than this, the table speaks for each of them.
const MAX_SPELLED_OUT: usize = 3;
const MAX_PARTS_NAMED: usize = 3;
const NEARLY_ALL: f64 = 0.95;
/// A smaller factor would be printed as 1.0.
const NOTABLE_SAVING: f64 = 1.05;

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
        _ if is_even(value) && standing == Standing::Exact => {
            format!("On {trace}, {other} is exactly as fast as {base}.")
        }
        _ if is_even(value) && standing == Standing::Unsampled => {
            format!("On {trace}, these rows show no difference between {other} and {base}.")
        }
        _ if estimate.may_be_even() => {
            format!("On {trace}, {evidence} cannot tell {other} from {base}.")
        }
        None if estimate.case.is_threaded() => {
            format!(
                "On {trace}, one run of {other} is {} one of {base}, which may be chance.",
                faster_than(value)
            )
        }
        _ => format!("On {trace}, {other} is {} {base}.", faster_than(value)),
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
    match (
        comparison.clock_ratio().filter(|&ratio| ratio != 1.0).map(|ratio| factor(ratio, 2)),
        named.is_empty(),
    ) {
        (Some(ratio), true) => Some(format!("Its clock is {ratio} times as fast, at the same CPI.")),
        (Some(ratio), false) => Some(format!("Its clock is {ratio} times as fast, and its {stack}.")),
        // What cannot be told from no change has no cause to name.
        (None, false) if !comparison.estimate.may_be_even() => Some(format!("Its {stack}.")),
        (None, _) => None,
    }
}

/// Which of a trace's designs is the fastest.
pub(crate) fn of_contest(contest: &Contest) -> String {
    if let [only] = &contest.comparisons[..] {
        return of_pair(only);
    }
    let (best, designs) = (contest.ranking.order[0], contest.ranking.order.len());
    let (trace, name) = (contest.case(best).trace(), contest.case(best).config());
    if contest.comparisons.iter().all(|one| is_even(one.estimate.value)) {
        return format!("On {trace}, all {designs} designs took the same time in what was measured.");
    }
    let lead = contest
        .comparison(best)
        .map_or(String::new(), |one| format!(", {} {}", faster_than(one.estimate.value), one.base.config()));
    let equals = contest.ranking.ranks.iter().filter(|&&rank| rank == 1).count() - 1;
    let doubt = match contest.ties(best) {
        Some([]) => String::new(),
        Some(&[tie]) => format!(", but cannot be told from {}", contest.case(tie).config()),
        Some(ties) => format!(", but cannot be told from {} of the others", ties.len()),
        None if equals > 0 => format!(", together with {}", counted(equals, "other")),
        None if designs > Ranking::MAX_TESTED => {
            format!("; with over {} designs, ties are not tested", Ranking::MAX_TESTED)
        }
        None => "; without intervals, ties cannot be tested".to_owned(),
    };
    format!("On {trace}, {name} is the fastest of {designs} designs{lead}{doubt}.")
}

/// What pairing has saved, if that is worth a sentence.
fn saving(Unpaired { times, share }: Unpaired) -> Option<String> {
    let need = if share >= NEARLY_ALL {
        "nearly the whole trace".to_owned()
    } else {
        format!("{times:.1} times the windows")
    };
    (times >= NOTABLE_SAVING).then(|| format!(" Without pairing, this precision would take {need}."))
}

pub(super) fn remarks(contest: &Contest) -> Vec<String> {
    let mut remarks = Vec::new();
    if contest.comparisons.len() <= MAX_SPELLED_OUT {
        for comparison in &contest.comparisons {
            remarks.push(of_pair(comparison) + &comparison.unpaired.and_then(saving).unwrap_or_default());
        }
    }
    if contest.comparisons.len() > 1 {
        remarks.push(of_contest(contest));
    }
    let explained = if contest.comparisons.len() > 1 { contest.ranking.order[0] } else { 1 };
    remarks.extend(contest.comparison(explained).and_then(cause));
    remarks
}
