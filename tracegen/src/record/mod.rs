//! Records an unmodified x86-64 Linux program.
//!
//! A recorder is a capture tool and an instruction set (`crate::isa`). The capture tool runs the program in
//! a process of its own, and writes raw words to shared memory. Everything else happens here:
//!
//! | Module | Job |
//! |---|---|
//! | `request`, `error` | what to record, and why that may fail |
//! | `valgrind` | the recorder that runs a program under Valgrind |
//! | `supervisor` | waits for the program, and ends it if the recording is interrupted or refused |
//! | `ring` | the shared memory, and the two pipes that pass its buffers back and forth |
//! | `stream` | turns the words into steps, within `--skip` and `--limit` |
//! | `translation` | turns what the capture tool translated into blocks |
//! | `threads` | finds what threads do to each other, and cuts their waiting out |

mod error;
mod request;
mod ring;
mod stream;
mod supervisor;
mod threads;
mod translation;
mod valgrind;

use std::io::{self, Write};
use std::os::unix::process::ExitStatusExt;
use std::thread;

use rustix::process::Signal;
use simstrata_format::trace::{Ending, Outcome, Summary, Writer, WriterOptions};

pub use crate::isa::x86::{NAME as ISA, disassemble};
pub use error::RecordError;
pub use request::Request;
use ring::Ring;
use stream::Stream;
pub use supervisor::Interruption;
use supervisor::{End, GRACE, Supervisor};
pub use valgrind::relaunch_after_exec;

/// What a recording came to.
#[derive(Debug)]
#[non_exhaustive]
pub struct Recording {
    /// What the trace holds.
    pub summary: Summary,
    /// Some of the programs that unrecorded processes ran.
    pub unrecorded_programs: Vec<String>,
    /// Where the trace may not be what the user meant, each in a sentence.
    pub warnings: Vec<String>,
}

/// An interrupted program did not run to its end, whatever status it chose to leave with.
fn outcome_of(end: &End, ran_to_the_end: bool) -> Outcome {
    match (end.interrupted_by, end.status.code()) {
        _ if !ran_to_the_end => Outcome::Limit,
        (Some(signal), _) => Outcome::Signal(signal.as_raw()),
        (None, Some(code)) => Outcome::Exit(code),
        (None, None) => Outcome::Signal(end.status.signal().unwrap_or_default()),
    }
}

/// The capture tool's warnings, or why the run is not the one that the program would have had without it.
fn judge_capture(ring: &Ring, outcome: Outcome) -> Result<Vec<String>, String> {
    let mut warnings = ring.warnings();
    // The program runs ahead of the trace, so it may have met trouble past the limit, which does no harm.
    if outcome == Outcome::Limit && ring.children() == 0 {
        return Ok(warnings);
    }
    if let Some(cause) = ring.refusal() {
        return Err(cause);
    }
    if ring.is_between_programs() && matches!(outcome, Outcome::Exit(_)) {
        return Err(
            "the recorder could not follow an exec; did the program change its user or its root folder?"
                .into(),
        );
    }
    if let Some(unknown) = ring.unknown_instruction()
        && let Some(name) = valgrind::ISA.name_if_legal(&unknown.code)
    {
        if unknown.is_fatal || outcome.is_failure() {
            return Err(format!(
                "Valgrind cannot run {name}; if a compiler chose that, \
                 build for an older processor, as with `-march=haswell`"
            ));
        }
        warnings.push(format!("Valgrind cannot run {name}, so the program got SIGILL, and went on"));
    }
    Ok(warnings)
}

/// Runs the program and writes its trace to `out`. `progress` is told how many instructions have run.
///
/// The calling program must start with [`relaunch_after_exec`].
pub fn record<W: Write>(
    request: &Request,
    mut out: W,
    options: WriterOptions,
    mut progress: impl FnMut(u64),
) -> Result<(W, Recording), RecordError> {
    record_dyn(request, &mut out, options, &mut progress).map(|recording| (out, recording))
}

fn record_dyn(
    request: &Request,
    out: &mut dyn Write,
    options: WriterOptions,
    progress: &mut dyn FnMut(u64),
) -> Result<Recording, RecordError> {
    valgrind::check(request)?;
    let ring = Ring::new()?;
    let writer = Writer::new(out, &request.header(valgrind::ISA), options).map_err(RecordError::Write)?;
    let wanted = request.skip..request.skip.saturating_add(request.limit.unwrap_or(u64::MAX));
    let mut stream = Stream::new(writer, wanted, request.watchlist(), valgrind::ISA);
    let (process, _tool) = valgrind::spawn(request, &ring)?;
    let supervisor = Supervisor::new(&ring, &process);
    let (end, consumed) = thread::scope(|scope| {
        let waiter = scope.spawn(|| supervisor.wait(process, request.interruption));
        let consumed = ring.consume(|words, is_last| {
            let wants_more = if is_last { stream.take_last(words) } else { stream.take(words) }?;
            progress(stream.position());
            Ok(wants_more)
        });
        if !matches!(consumed, Ok(true)) {
            supervisor.send(Signal::KILL);
        }
        (waiter.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), consumed)
    });
    let end = end?;
    let outcome = outcome_of(&end, consumed?);
    let mut warnings =
        judge_capture(&ring, outcome).map_err(|cause| RecordError::Refused(request.program(), cause))?;
    let unrecorded_programs = ring.unrecorded_programs();
    match (ring.recorded_pid(), &request.child) {
        (None, Some((name, occurrence))) => {
            let programs =
                if unrecorded_programs.is_empty() { "none".into() } else { unrecorded_programs.join(", ") };
            return Err(RecordError::NoSuchChild(name.clone(), *occurrence, programs));
        }
        (None, None) if end.interrupted_by.is_none() => {
            return Err(io::Error::other(format!("Valgrind {outcome} before the program started")).into());
        }
        _ if stream.position() == 0 => return Err(RecordError::NothingRan(outcome)),
        _ if stream.position() <= request.skip => {
            return Err(RecordError::AllSkipped(outcome, stream.position()));
        }
        _ => {}
    }
    if end.was_forced {
        warnings.push(format!(
            "the program still ran {} seconds after the signal, so it got SIGKILL",
            GRACE.as_secs()
        ));
    }
    let unseen = |name| format!("no call of `{name}` was seen; is it inlined, or the program stripped?");
    warnings.extend(stream.watchlist().unseen().map(unseen));
    let mut ending = Ending::default();
    (ending.outcome, ending.unrecorded_children) = (Some(outcome), ring.children());
    let (_, summary) = stream.finish(ending).map_err(RecordError::Write)?;
    Ok(Recording { summary, unrecorded_programs, warnings })
}
