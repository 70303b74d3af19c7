//! Finds the rows of a table that sum up its other rows.

use rustc_hash::FxHashMap;

use crate::results::outcome::{CYCLES, INSTRUCTIONS, Outcome, SECONDS};

/// Words that no program has in its name.
const CERTAIN: [&str; 9] = [
    "geomean",
    "gmean",
    "amean",
    "hmean",
    "geometricmean",
    "harmonicmean",
    "arithmeticmean",
    "arithmean",
    "geoavg",
];
/// Words that a program may have in its name, but hardly as all of it.
const MEANS: [&str; 5] = ["mean", "means", "average", "averages", "avg"];
const TOTALS: [&str; 4] = ["total", "totals", "overall", "summary"];
/// Words that are the names of programs too.
const DOUBTFUL: [&str; 6] = ["median", "sum", "all", "gm", "am", "hm"];
/// What else is computed from the runs of one program.
const OF_RUNS: [&str; 10] = ["min", "max", "std", "stdev", "stddev", "sd", "var", "variance", "cv", "best"];
/// A mean that was printed with three digits is this close to the true one.
const TOLERANCE: f64 = 0.005;

/// How sure it is from its name alone that a row is a summary.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Suspicion {
    None,
    /// It is one if its numbers are a mean or the sum of the others'.
    Doubtful,
    /// It is one unless its numbers lie outside the others', as no mean does.
    Likely,
    Certain,
}

pub(super) fn suspicion(name: &str) -> Suspicion {
    let name = name.to_lowercase();
    let words: Vec<&str> =
        name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let has = |list: &[&str]| words.iter().any(|word| list.contains(word));
    match words[..] {
        _ if has(&CERTAIN) || words.windows(2).any(|pair| CERTAIN.contains(&&*pair.concat())) => {
            Suspicion::Certain
        }
        [_] | ["grand", _] if has(&TOTALS) => Suspicion::Certain,
        [_] if has(&MEANS) => Suspicion::Likely,
        _ if has(&MEANS) || has(&TOTALS) || has(&DOUBTFUL) => Suspicion::Doubtful,
        _ => Suspicion::None,
    }
}

/// Whether a row with this name for its run is a statistic of the other runs.
pub(super) fn is_of_runs(run: &str) -> bool {
    run.starts_with(char::is_alphabetic)
        && (suspicion(run) >= Suspicion::Likely
            || OF_RUNS
                .iter()
                .chain(&DOUBTFUL)
                .any(|word| run.replace(['.', ' ', '_'], "").eq_ignore_ascii_case(word)))
}

/// The figures of which people take means: the CPI, the IPC, the cycles and the seconds.
fn figures(outcome: &Outcome) -> [Option<f64>; 4] {
    let mean = |name| outcome.column(name).map(|values| values.iter().sum::<f64>() / values.len() as f64);
    let cpi = mean(CYCLES).zip(mean(INSTRUCTIONS)).map(|(cycles, instructions)| cycles / instructions);
    [cpi, cpi.map(f64::recip), mean(CYCLES), mean(SECONDS)]
}

/// Whether `own` can be a summary of `others`, for a row under this `suspicion`.
fn sums_up(own: f64, mut others: Vec<f64>, suspicion: Suspicion) -> bool {
    others.sort_by(f64::total_cmp);
    let (count, sum) = (others.len(), others.iter().sum::<f64>());
    if suspicion == Suspicion::Likely {
        return count > 0
            && (others[0] * (1.0 - TOLERANCE)..=others[count - 1] * (1.0 + TOLERANCE)).contains(&own);
    }
    let geometric = (others.iter().map(|value| value.ln()).sum::<f64>() / count as f64).exp();
    count > 1
        && [sum, sum / count as f64, geometric, (others[(count - 1) / 2] + others[count / 2]) / 2.0]
            .iter()
            .any(|summary| (own / summary - 1.0).abs() < TOLERANCE)
}

/// The names, among those that `name_of` gives, whose results sum up the others with the same `peer`.
pub(super) fn summaries<'a>(
    outcomes: &'a [Outcome],
    name_of: impl Fn(&'a Outcome) -> Option<&'a str>,
    peer: impl Fn(&'a Outcome) -> Option<&'a str>,
) -> Vec<String> {
    let (mut known, mut suspects) = (FxHashMap::default(), Vec::new());
    let mut plain: FxHashMap<_, Vec<&Outcome>> = FxHashMap::default();
    for outcome in outcomes {
        let name = name_of(outcome).unwrap_or_default();
        match *known.entry(name).or_insert_with(|| suspicion(name)) {
            Suspicion::None => plain.entry(peer(outcome)).or_default().push(outcome),
            suspicion => suspects.push((name, suspicion, outcome)),
        }
    }
    let mut verdicts: Vec<(&str, bool)> = Vec::new();
    for (name, suspicion, outcome) in suspects {
        let others = plain.get(&peer(outcome)).map_or(&[][..], Vec::as_slice);
        let is_summary = |(at, own): (usize, Option<f64>)| {
            own.is_some_and(|own| {
                sums_up(own, others.iter().filter_map(|&other| figures(other)[at]).collect(), suspicion)
            })
        };
        // A table of nothing but means is read as it is.
        let verdict = !plain.is_empty()
            && (suspicion == Suspicion::Certain || figures(outcome).into_iter().enumerate().any(is_summary));
        match verdicts.iter_mut().find(|known| known.0 == name) {
            Some(known) => known.1 &= verdict,
            None => verdicts.push((name, verdict)),
        }
    }
    verdicts.into_iter().filter(|verdict| verdict.1).map(|verdict| verdict.0.to_owned()).collect()
}
