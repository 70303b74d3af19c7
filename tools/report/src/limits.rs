//! What keeps results from being exact, in words and as keys.

use rustc_hash::FxHashSet;
use simstrata_analysis::{Case, Limit, Standing};
use simstrata_format::table::provenance::{End, Sampling, Shortfall};

use crate::keys;
use crate::number::grouped;

/// The limits of so many traces are spelled out below a table.
const MAX_REMARKS: usize = 3;

keys! {
    KEYS, pub(crate) fn record(standing: Standing, limits: &[Limit]) {
        "exact" = standing == Standing::Exact
            => "Whether the estimate is from whole, fully warmed runs, and so has no error.",
        "limits" = limits.iter().map(words).collect::<Vec<_>>()
            => "What no interval allows for, such as cold windows, a thread that ran alone, or a trace that is a part.",
    }
}

pub(crate) fn words(limit: &Limit) -> String {
    match *limit {
        Limit::Cold(Some(Sampling::Transactions)) => {
            "the transactions started on a cold machine, and no interval allows for that bias; \
             give ooo-replay --warm-up-transactions"
                .to_owned()
        }
        Limit::Cold(sampling) => format!(
            "the {} started on a cold machine, and no interval allows for that bias, which can be large; \
             leave --warming at auto, or see the bias with --measure-bias",
            if sampling == Some(Sampling::Segments) { "segments" } else { "windows" }
        ),
        Limit::Short(shortfall) => {
            let (cause, remedy) = match shortfall {
                Shortfall::Checkpoint => ("indexed warming cannot restore these caches", "leave --warming at auto"),
                Shortfall::Caches => ("the caches were warmed for less than usual", "leave out --cache-lead"),
                Shortfall::Predictors => ("the predictors were warmed for less than usual", "leave out --predictor-lead"),
                Shortfall::Slice => {
                    return "the slices were warmed for less than usual, and no interval allows for that bias; \
                            cut them again without --warm-up"
                        .to_owned();
                }
                _ => ("the warm-up was too short to fill the pipeline", "leave out --warm-up"),
            };
            format!("{cause}, and no interval allows for that bias; {remedy}, or see the bias with --measure-bias")
        }
        Limit::Slices => "each window was warmed only by its slice, and no interval allows for that bias".to_owned(),
        Limit::OneThread { thread, threads, share } => {
            let share = share.map(|share| match 100.0 * share {
                ..0.05 => ", with under 0.1% of the instructions".to_owned(),
                percent => format!(", with {:.1}% of the instructions", percent.min(99.9)),
            });
            let share = share.unwrap_or_default();
            format!(
                "only thread {thread} of {threads} ran{share}, so the result is not the program's; \
                 ooo-replay --cores runs all threads"
            )
        }
        Limit::Children(1) => "the program's child process was not recorded, so its work is left out".to_owned(),
        Limit::Children(children) => {
            format!("the program's {} child processes were not recorded, so their work is left out", grouped(children))
        }
        Limit::Lacks(lacks) => lacks.warning().unwrap_or_default(),
        Limit::Synthetic => {
            "the trace is a synthetic stand-in, with the misses and mispredictions of the machine that was profiled".to_owned()
        }
        Limit::Skipped(skipped) => {
            let unit = if skipped == 1 { "instruction" } else { "instructions" };
            format!("the trace starts {} {unit} into the program, and nothing before that warmed the machine", grouped(skipped))
        }
        Limit::Ends(End::Slice) => "the trace is a slice, which leaves out the rest of the program".to_owned(),
        Limit::Ends(End::Thread) => "the trace is one thread, which was cut from a program with several".to_owned(),
        Limit::Ends(End::Failure) => "the program ended with a status other than 0, and so may have failed".to_owned(),
        Limit::Ends(End::Signal) => "the trace ends where a signal killed the program".to_owned(),
        Limit::Ends(End::Salvage) => "the trace is the part that was salvaged from a damaged one".to_owned(),
        Limit::Ends(_) => "the trace stops at a limit, before the program's end".to_owned(),
    }
}

/// Sentences on the limits of `cases` that the user has chosen, such as a trace that is only a part of its program.
/// The graver ones are warnings instead.
pub fn remarks_on_traces<'a>(cases: impl IntoIterator<Item = &'a Case>) -> Vec<String> {
    let mut said = FxHashSet::default();
    let remark = |case: &Case| {
        let limits: Vec<String> = case.limits().iter().filter(|limit| !limit.is_grave()).map(words).collect();
        (!limits.is_empty()).then(|| format!("For {}, {}.", case.trace(), limits.join("; ")))
    };
    let mut remarks: Vec<String> =
        cases.into_iter().filter_map(remark).filter(|remark| said.insert(remark.clone())).collect();
    if remarks.len() > MAX_REMARKS {
        let count = remarks.len();
        remarks = vec![format!(
            "On {count} of the traces, the results are not those of a whole run of the program. \
             `estimate report --table methods` says why."
        )];
    }
    remarks
}
