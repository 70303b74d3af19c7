//! Which of a file's dumps and cores count.

use anyhow::{bail, ensure};
use rustc_hash::{FxHashMap, FxHashSet};
use simstrata_format::results::{Outcome, Results, Stretch, Tool};

use super::reading::{Dump, Reading, Several};
use crate::case::grouped_by;

/// A message offers at most this many dumps.
const OFFERED_DUMPS: usize = 6;
/// A last dump with less than this share of the instructions of the one before may not have been meant.
const DOUBTFUL_SHARE: f64 = 0.05;
/// The same holds up to half of those, if it has fewer than this.
const DOUBTFUL_INSTRUCTIONS: f64 = 100_000.0;

/// What a dump is of. Those of different commands are different designs, and those of different traces are runs
/// whose logs were joined.
fn subject(outcome: &Outcome) -> (Option<&str>, Option<&str>) {
    (outcome.command.as_deref(), outcome.trace.as_deref())
}

/// The most dumps that one subject has.
pub(super) fn repeats(outcomes: &[Outcome]) -> usize {
    let mut dumps: FxHashMap<_, FxHashSet<usize>> = FxHashMap::default();
    outcomes.iter().for_each(|outcome| _ = dumps.entry(subject(outcome)).or_default().insert(outcome.dump));
    dumps.values().map(FxHashSet::len).max().unwrap_or(0)
}

/// The number of each dump, and the instructions of all its cores.
fn sizes(outcomes: &[Outcome]) -> Vec<(usize, f64)> {
    let size = |dump: Vec<&Outcome>| {
        (dump[0].dump, dump.iter().filter_map(|outcome| outcome.column("instructions")).flatten().sum())
    };
    grouped_by(outcomes, |outcome| outcome.dump).into_iter().map(size).collect()
}

/// The flags that would choose among the dumps.
fn offer(outcomes: &[Outcome]) -> String {
    let sizes = sizes(outcomes);
    let flag = |&(number, count): &(usize, f64)| format!("--dump {number} ({count} instructions)");
    match &sizes[..] {
        [first, .., last] if sizes.len() > OFFERED_DUMPS => {
            format!("one of {} to {}", flag(first), flag(last))
        }
        _ => sizes.iter().map(flag).collect::<Vec<_>>().join(" or "),
    }
}

/// Leaves out the stretches that count only when they are asked for.
fn keep_measured(
    outcomes: &mut Vec<Outcome>,
    dump: Option<Dump>,
    several: Several,
    warnings: &mut Vec<String>,
) {
    let is_asked = |stretch| match (stretch, dump) {
        (Stretch::Measured, _) | (_, Some(Dump::Number(_) | Dump::Each)) => true,
        (Stretch::SecondHalf, dump) => dump == Some(Dump::Last),
        (_, dump) => dump.is_none() && several == Several::Shown,
    };
    match outcomes.iter().find(|outcome| !is_asked(outcome.stretch)) {
        Some(Outcome { stretch: Stretch::SecondHalf, dump, .. }) => warnings.push(format!(
            "the figures are for the whole run; the championship scores its second half, which --dump {dump} gives"
        )),
        Some(Outcome { dump, .. }) => warnings.push(format!(
            "dump {dump} has so few instructions that it is taken for the one that gem5 adds at its exit, and counts \
             only if it is asked for by its number"
        )),
        None => {}
    }
    outcomes.retain(|outcome| is_asked(outcome.stretch));
}

fn keep_last(outcomes: &mut Vec<Outcome>, tool: Tool, warnings: &mut Vec<String>) {
    if let (Tool::Gem5, [.., (before, more), (last, fewer)]) = (tool, &sizes(outcomes)[..])
        && *fewer < (DOUBTFUL_SHARE * more).max(DOUBTFUL_INSTRUCTIONS.min(more / 2.0))
    {
        warnings.push(format!(
            "dump {last} has far fewer instructions than dump {before}; if it is only the one that gem5 adds at its \
             exit, give --dump {before}"
        ));
    }
    let lasts: FxHashMap<_, _> = outcomes.iter().map(|outcome| (subject(outcome), outcome.dump)).collect();
    let mut verdicts =
        Vec::from_iter(outcomes.iter().map(|one| lasts[&subject(one)] == one.dump)).into_iter();
    outcomes.retain(|_| verdicts.next() == Some(true));
}

/// Leaves the dumps that count, and returns what those are to each other.
pub(super) fn dumps(
    results: &mut Results,
    is_point: bool,
    several: Several,
    reading: &Reading,
) -> anyhow::Result<Dump> {
    let Results { tool, outcomes, warnings, .. } = results;
    // A point's two dumps are usually its warm-up and its result, however short that is.
    let is_short = outcomes.iter().any(|outcome| outcome.stretch == Stretch::Exit) && repeats(outcomes) == 2;
    ensure!(
        !(is_point && is_short && reading.dump.is_none()),
        "its second dump may be the simulation point or only gem5's exit; give {}",
        offer(outcomes)
    );
    keep_measured(outcomes, reading.dump, several, warnings);
    let (count, is_timer) = (repeats(outcomes), matches!(tool, Tool::Perf | Tool::Hyperfine));
    let measured = || Vec::from_iter(outcomes.iter().filter(|one| one.stretch == Stretch::Measured).cloned());
    let choice = match (reading.dump, several) {
        (Some(choice), _) => choice,
        _ if count == 1 => Dump::Each,
        _ if is_point => {
            keep_measured(outcomes, Some(Dump::Last), several, warnings);
            Dump::Last
        }
        (None, Several::Runs) if is_timer => Dump::Runs,
        (None, Several::Runs) if *tool == Tool::GoogleBenchmark => {
            bail!(
                "it joins {count} outputs; give --dump runs if they are of one program, or else keep each in a file of its own"
            )
        }
        (None, Several::Runs) => {
            bail!("it has {count} dumps, and one may be a warm-up; give {}", offer(outcomes))
        }
        (None, _) => {
            let hint = match is_timer || *tool == Tool::GoogleBenchmark {
                true => "--dump runs takes them for runs".into(),
                false => format!("to take one alone, give {}", offer(&measured())),
            };
            warnings.push(format!("each of its {count} dumps is a result of its own; {hint}"));
            Dump::Each
        }
    };
    match choice {
        Dump::Number(number) => {
            let last = outcomes.iter().map(|outcome| outcome.dump).max().unwrap_or(0);
            outcomes.retain(|outcome| outcome.dump == number);
            ensure!(!outcomes.is_empty(), "dump {number} has no result; the last that has one is {last}");
        }
        Dump::Last => keep_last(outcomes, *tool, warnings),
        Dump::Each | Dump::Runs => {}
    }
    Ok(choice)
}

fn core_names<'a>(outcomes: impl Iterator<Item = &'a Outcome>) -> String {
    let mut cores: Vec<&str> = outcomes.filter_map(|outcome| outcome.core.as_deref()).collect();
    cores.sort_unstable();
    cores.dedup();
    cores.join(", ")
}

/// Leaves the cores that count. `--core` names one by the end of its name, or else a whole list of gem5's.
pub(super) fn cores(results: &mut Results, several: Several, reading: &Reading) -> anyhow::Result<()> {
    let Results { outcomes, warnings, .. } = results;
    let Some(wanted) = reading.core.as_deref() else {
        if outcomes.iter().any(|outcome| outcome.is_switched) {
            let cores = core_names(outcomes.iter());
            let doubt =
                format!("its cores took turns, so one may be a fast-forward; --core chooses among {cores}");
            ensure!(several != Several::Runs, doubt);
            warnings.push(doubt);
        }
        return Ok(());
    };
    let is_named = |core: &str| {
        core.strip_suffix(wanted).is_some_and(|rest| rest.is_empty() || rest.ends_with(['.', '/']))
    };
    let is_listed = |core: &str| {
        let list = core.replace(|c: char| c.is_ascii_digit(), "");
        is_named(&list) || list.strip_suffix(".core").is_some_and(is_named)
    };
    let has = |test: &dyn Fn(&str) -> bool| {
        outcomes.iter().any(|outcome| outcome.core.as_deref().is_some_and(test))
    };
    let is_wanted: &dyn Fn(&str) -> bool = if has(&is_named) { &is_named } else { &is_listed };
    ensure!(has(is_wanted), "no core `{wanted}` has a result; there are: {}", core_names(outcomes.iter()));
    outcomes.retain(|outcome| outcome.core.as_deref().is_some_and(is_wanted));
    Ok(())
}
