//! What `ooo-replay` says on standard error about a trace and a run.

use anyhow::{Context, ensure};
use simstrata_format::table::ignored;
use simstrata_format::trace::{Header, Selection, Summary};
use simstrata_replay::designs::Design;
use simstrata_replay::experiment::{HIT_RATE_ERROR, Notice, ShortSegments};
use simstrata_replay::rows::Subject;

use super::request::Request;
use crate::input::Input;
use crate::report::{abbreviate, grouped, percentage};
use crate::tool::say;

/// What the rows are about. Says so where that is less than the whole of a program that worked.
pub(super) fn subject(request: &Request, header: &Header, summary: &Summary) -> anyhow::Result<Subject> {
    ensure!(!summary.threads.is_empty(), "{}: the trace has no instructions", request.trace);
    Selection { thread: request.thread, range: 0..u64::MAX }.check(summary).context(request.trace.clone())?;
    let (subject, threads) =
        (Subject::of_thread(header, summary, request.thread, request.seed), summary.threads.len());
    if threads > 1 {
        let share = percentage(subject.label.instructions as f64 / summary.counts().instructions as f64, 1);
        let what = format!("thread {} of {threads} alone, with {share} of the instructions", request.thread);
        say(format_args!("{}: running {what}; --thread picks another, and --cores runs all", request.trace));
    }
    if threads == 1 && summary.events.regions > 0 {
        say(format_args!("{}: running all of it; --cores 1 measures its region of interest", request.trace));
    }
    warn_of_trace(&request.trace, header, summary);
    Ok(subject)
}

/// Warns if a trace is not of a program that worked, or does not hold all that a simulation needs.
pub(super) fn warn_of_trace(trace: &Input, header: &Header, summary: &Summary) {
    if let Some(outcome) = summary.ending.outcome.filter(|outcome| outcome.is_failure()) {
        say(format_args!("{trace}: warning: the recorded program {outcome}"));
    }
    if let Some(warning) = header.lacks().warning() {
        say(format_args!("{trace}: warning: {warning}"));
    }
}

/// Warns of the settings that make no difference to their designs.
pub(super) fn warn_of_ignored_settings(designs: &[Design]) {
    let all =
        designs.iter().flat_map(|design| design.ignored.iter().map(|sentence| (&*design.name, &**sentence)));
    ignored::warnings(all).iter().for_each(|warning| say(format_args!("warning: {warning}")));
}

/// Warns of each design whose caches or predictors are not those that a synthetic trace has the outcomes of.
pub(super) fn warn_of_forced_outcomes(header: &Header, designs: &[Design]) {
    let Some(synthetic) = &header.synthetic else { return };
    for design @ Design { name, .. } in designs {
        if let Some(named) = design.hidden_by(&synthetic.locality) {
            say(format_args!(
                "warning: `{name}` differs from the profiled machine in {named}. That cannot show, since a \
                 synthetic trace keeps the profiled misses and mispredictions; profile the program on `{name}` too"
            ));
        }
    }
}

pub(super) fn tell(notice: Notice) {
    say(match notice {
        Notice::EveryUnit(units) => {
            format!("the trace has only {} units, so all of them run", grouped(units))
        }
        Notice::IndexedDespite(obstacle) => {
            format!("warning: {obstacle}; --measure-bias tells what that costs")
        }
        Notice::ContinuousSince(reason) => format!("warming continuously, since {reason}"),
        Notice::LongerWarming(length) => {
            let predictors = abbreviate(length.predictors.unwrap_or_default() as f64);
            format!("this trace needs longer warming: {predictors} instructions before each window")
        }
        Notice::FullRunIsFaster => {
            "running every instruction, which is faster than a sample with that error".to_owned()
        }
        Notice::TargetMissed { windows, reached } => format!(
            "warning: the pilot understated the variance, and {windows} windows reach only {}; ask for a smaller error",
            percentage(reached, 2)
        ),
    });
}

pub(super) fn warn_of_short_segments(short: &ShortSegments, designs: &[Design]) {
    let (name, least, length) =
        (&designs[short.config].name, abbreviate(short.least), abbreviate(short.length));
    let rule = format!("keeps the L1D's hit rate within {HIT_RATE_ERROR:e} from {least} instructions on");
    say(format_args!("warning: on {name} a cold segment {rule}, and these have {length}"));
}
