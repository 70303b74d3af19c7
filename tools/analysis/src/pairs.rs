//! Finds each case's baseline.

use anyhow::{anyhow, bail};

use crate::case::{Case, grouped_by};
use crate::study::Study;
use crate::warning::Warning;

fn refusal(a: &Case, b: &Case) -> anyhow::Error {
    let describe = |case: &Case| match case.foreign {
        Some(_) => format!("`{}` ran `{}`", case.config(), case.trace()),
        None => format!("`{}` ran `{}` (id {})", case.config(), case.trace(), case.rows.trace.id),
    };
    let hint = match b.foreign {
        Some(_) => "; say which part of a path is which, as in --names '{config}/{trace}/stats.txt'",
        None => "",
    };
    anyhow!("cannot pair units of different traces: {}, and {}{hint}", describe(a), describe(b))
}

pub(crate) fn has_several_configs(cases: &[Case]) -> bool {
    cases.iter().any(|case| case.config() != cases[0].config())
}

/// Refuses a baseline that is not there, even where nothing would be compared with it.
pub(crate) fn check_baseline(cases: &[Case], baseline: Option<&str>) -> anyhow::Result<()> {
    match baseline.filter(|&name| cases.iter().all(|case| case.config() != name)) {
        Some(name) => bail!("no configuration is called `{name}`; the first is `{}`", cases[0].config()),
        None => Ok(()),
    }
}

/// Each case that is not the baseline's, after the baseline's case on the same trace.
pub(crate) fn pairs<'a>(
    cases: &'a [Case],
    baseline: Option<&str>,
    study: &Study,
) -> anyhow::Result<Vec<(&'a Case, &'a Case)>> {
    check_baseline(cases, baseline)?;
    let name = baseline.unwrap_or(cases[0].config());
    let (bases, others): (Vec<&Case>, Vec<&Case>) = cases.iter().partition(|case| case.config() == name);
    match (&bases[..], &others[..]) {
        ([first, second, ..], []) => bail!(refusal(first, second)),
        ([only], []) if only.foreign.is_some() => {
            bail!("a comparison needs two configurations, and there is only `{name}`")
        }
        (_, []) => {
            bail!("a speedup needs two configurations, and there is only `{name}`: give ooo-replay -c twice")
        }
        _ => {}
    }
    if baseline.is_none() && cases.iter().any(|case| case.rows.has_rival) {
        study.warn(Warning::UnsettledBaseline(name.to_owned()));
    }
    let mut pairs = Vec::new();
    for group in grouped_by(others.iter().chain(&bases).copied(), |case| case.rows.trace.id.as_str()) {
        match group.iter().position(|case| case.config() == name) {
            None => bail!(refusal(bases[0], group[0])),
            Some(0) => bail!(refusal(group[0], others[0])),
            Some(base) => pairs.extend(group[..base].iter().map(|&other| (group[base], other))),
        }
    }
    // The cases lie in one slice, so their addresses are in the order of the input.
    pairs.sort_by_key(|&(_, other)| std::ptr::from_ref(other));
    Ok(pairs)
}
