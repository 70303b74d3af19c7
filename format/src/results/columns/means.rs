//! Finds the rows of a table that sum up its other rows.

use rustc_hash::FxHashMap;

use crate::results::outcome::{CYCLES, INSTRUCTIONS, Outcome, SECONDS};

/// Words that no program has in its name.
const CERTAIN: &str = "gmean gmeans amean hmean geometricmean harmonicmean arithmeticmean arithmean geoavg stdev stddev \
                       standarddeviation";
/// Words that a program may have in its name, but hardly as all of it, in the languages of common spreadsheets.
const MEANS: &str = "mean average averages avg mittelwert durchschnitt moyenne promedio média среднее 平均 平均值 几何平均 평균";
const TOTALS: &str = "total totals overall summary gesamt итого 合计 总计 合計 합계";
/// Words that are the names of programs too.
const DOUBTFUL: &str = "median sum all gm am hm geo geom min max minimum maximum std sd";
/// What else is computed from the runs of one program.
const OF_RUNS: [&str; 10] = ["min", "max", "std", "stdev", "stddev", "sd", "var", "variance", "cv", "best"];
/// A mean that was printed with three digits is this close to the true one.
const TOLERANCE: f64 = 0.005;
/// Numbers alone suggest a mean only of so many others, which differ by this share.
const DISTINCT_OTHERS: usize = 3;
const DISTINCT_SHARE: f64 = 0.2;

/// How sure it is from its name alone that a row is a summary.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Suspicion {
    None,
    /// A name such as `median`. It is one if its numbers are what the name says.
    Slight,
    /// A name such as `mean (int)`. It is one if its numbers are a mean or the sum of others'.
    Doubtful,
    /// It is one unless its numbers lie outside the others', as no mean does.
    Likely,
    Certain,
}

pub(super) fn suspicion(name: &str) -> Suspicion {
    let name = name.to_lowercase();
    let words: Vec<&str> =
        name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let is_among = |word: &str, list: &str| list.split(' ').any(|own| own == word);
    // A number may follow, as in `gmean23` for a mean of so many.
    let has = |list: &str| words.iter().any(|word| is_among(word.trim_end_matches(char::is_numeric), list));
    let is_word = words.iter().all(|word| word.chars().all(char::is_alphabetic));
    let is_certain =
        |word: &str| is_among(word.trim_end_matches(char::is_numeric), CERTAIN) || word.contains("geomean");
    match words[..] {
        _ if words.iter().any(|word| is_certain(word)) => Suspicion::Certain,
        _ if words.windows(2).any(|pair| is_certain(&pair.concat())) => Suspicion::Certain,
        [_] | ["grand", _] if is_word && has(TOTALS) => Suspicion::Certain,
        [_] | ["weighted", _] if is_word && has(MEANS) => Suspicion::Likely,
        _ if has(MEANS) || has(TOTALS) => Suspicion::Doubtful,
        [_] if is_word && has(DOUBTFUL) => Suspicion::Slight,
        _ => Suspicion::None,
    }
}

/// Whether a row with this name for its run or its simulation point is a statistic of the others.
pub(super) fn is_statistic(name: &str) -> bool {
    name.starts_with(char::is_alphabetic)
        && (suspicion(name) != Suspicion::None
            || OF_RUNS.iter().any(|word| name.replace(['.', ' ', '_'], "").eq_ignore_ascii_case(word)))
}

/// The figures of which people take means: the CPI, the IPC, the cycles and the seconds.
fn figures(outcome: &Outcome) -> [Option<f64>; 4] {
    let mean = |name| outcome.column(name).map(|values| values.iter().sum::<f64>() / values.len() as f64);
    let cpi = mean(CYCLES).zip(mean(INSTRUCTIONS)).map(|(cycles, instructions)| cycles / instructions);
    [cpi, cpi.map(f64::recip), mean(CYCLES), mean(SECONDS)]
}

/// Whether `own`, in a row with this `name`, can be a summary of `others`.
fn sums_up(own: f64, name: &str, mut others: Vec<f64>) -> bool {
    others.sort_by(f64::total_cmp);
    let (count, sum) = (others.len(), others.iter().sum::<f64>());
    if suspicion(name) == Suspicion::Likely && count > 0 {
        return (others[0] * (1.0 - TOLERANCE)..=others[count - 1] * (1.0 + TOLERANCE)).contains(&own);
    } else if count < 2 {
        return false;
    }
    let geometric = (others.iter().map(|value| value.ln()).sum::<f64>() / count as f64).exp();
    let summaries = match name.to_lowercase().as_str() {
        "median" => vec![(others[(count - 1) / 2] + others[count / 2]) / 2.0],
        "sum" => vec![sum],
        "min" | "minimum" => vec![others[0]],
        "max" | "maximum" => vec![others[count - 1]],
        "std" | "sd" => {
            let squares: f64 = others.iter().map(|value| (value - sum / count as f64).powi(2)).sum();
            vec![(squares / count as f64).sqrt(), (squares / (count - 1) as f64).sqrt()]
        }
        _ => vec![sum, sum / count as f64, geometric],
    };
    summaries.iter().any(|summary| (own / summary - 1.0).abs() < TOLERANCE)
}

/// The suspicious names among those that `name_of` gives, and for each whether its results sum up the others with
/// the same `peer`: all of those, or the ones since the summary before.
pub(super) fn verdicts<'a>(
    outcomes: &'a [Outcome],
    name_of: impl Fn(&'a Outcome) -> Option<&'a str>,
    peer: impl Fn(&'a Outcome) -> Option<&'a str>,
) -> Vec<(String, bool)> {
    let (mut known, mut suspects) = (FxHashMap::default(), Vec::new());
    // For each peer, its plain results, and how many of them came before its latest suspect.
    let mut plain: FxHashMap<_, (Vec<&Outcome>, usize)> = FxHashMap::default();
    for outcome in outcomes {
        let (name, (others, start)) =
            (name_of(outcome).unwrap_or_default(), plain.entry(peer(outcome)).or_default());
        match *known.entry(name).or_insert_with(|| suspicion(name)) {
            Suspicion::None => others.push(outcome),
            _ => suspects.push((name, outcome, std::mem::replace(start, others.len())..others.len())),
        }
    }
    // A table of nothing but means is read as it is.
    if suspects.len() == outcomes.len() {
        return Vec::new();
    }
    let (mut verdicts, mut places) = (Vec::new(), FxHashMap::default());
    for (name, outcome, block) in suspects {
        let all = &plain[&peer(outcome)].0;
        let is_summary_of = |others: &[&Outcome]| {
            let theirs = |at: usize| others.iter().filter_map(|&other| figures(other)[at]).collect();
            (0..).zip(figures(outcome)).any(|(at, own)| own.is_some_and(|own| sums_up(own, name, theirs(at))))
        };
        let place = *places.entry(name).or_insert(verdicts.len());
        verdicts.extend((place == verdicts.len()).then(|| (name.to_owned(), true)));
        verdicts[place].1 &=
            known[name] == Suspicion::Certain || is_summary_of(all) || is_summary_of(&all[block]);
    }
    verdicts
}

/// The last trace, if on every design its numbers are a mean of the others', whatever its name. A program may be so
/// by chance, the more easily the fewer and the more alike the others are.
pub(super) fn unnamed<'a>(outcomes: &[&'a Outcome]) -> Option<&'a str> {
    let name = outcomes.last()?.trace.as_deref()?;
    let mut designs: FxHashMap<_, Vec<&Outcome>> = FxHashMap::default();
    let (own, others): (Vec<&Outcome>, Vec<_>) =
        outcomes.iter().partition(|one| one.trace.as_deref() == Some(name));
    others.into_iter().for_each(|other| designs.entry(&other.config).or_default().push(other));
    let is_mean = |at: usize, own: &Outcome| {
        let others = designs.get(&own.config).into_iter().flatten();
        let others: Vec<f64> = others.filter_map(|other| figures(other)[at]).collect();
        let differ = others.iter().any(|other| (other / others[0] - 1.0).abs() > DISTINCT_SHARE);
        others.len() >= DISTINCT_OTHERS
            && differ
            && figures(own)[at].is_some_and(|own| sums_up(own, "", others))
    };
    (0..4).any(|at| own.iter().all(|own| is_mean(at, own))).then_some(name)
}
