//! Records an unmodified x86-64 Linux program.
//!
//! A recorder is a capture tool and an instruction set (`crate::isa`). The capture tool runs the program in
//! a process of its own, and writes raw words to shared memory. Everything else happens here:
//!
//! | Module | Job |
//! |---|---|
//! | `request`, `error` | what to record, and why that may fail |
//! | `valgrind` | the recorder that runs a program under Valgrind |
//! | `ring` | the shared memory, and the two pipes that pass its buffers back and forth |
//! | `stream` | turns the words into steps, within `--skip` and `--limit` |
//! | `translation` | turns what the capture tool translated into blocks |
//! | `threads` | finds what threads do to each other, and cuts their waiting out |

mod error;
mod request;
mod ring;
mod stream;
mod threads;
mod translation;
mod valgrind;

use std::io::{self, Write};
use std::os::unix::process::ExitStatusExt;
use std::thread;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{Pid, PidfdFlags, Signal, kill_process, pidfd_open};
use simstrata_format::trace::{Ending, Outcome, Summary, Writer, WriterOptions};

pub use crate::isa::x86::{NAME as ISA, disassemble};
pub use error::RecordError;
pub use request::Request;
use ring::Ring;
use stream::Stream;
pub use valgrind::relaunch_after_exec;

/// What a recording came to.
#[derive(Debug)]
#[non_exhaustive]
pub struct Recording {
    /// What the trace holds.
    pub summary: Summary,
    /// Some of the programs that unrecorded processes ran.
    pub unrecorded_programs: Vec<String>,
}

/// Waits for a process that is not our child.
fn wait_for(pid: Pid) {
    if let Ok(process) = pidfd_open(pid, PidfdFlags::empty()) {
        while poll(&mut [PollFd::new(&process, PollFlags::IN)], None) == Err(rustix::io::Errno::INTR) {}
    }
}

/// Runs the program and writes its trace to `out`. `progress` is told how many instructions have run.
///
/// The calling program must start with [`relaunch_after_exec`].
pub fn record<W: Write>(
    request: &Request,
    out: W,
    options: WriterOptions,
    mut progress: impl FnMut(u64),
) -> Result<(W, Recording), RecordError> {
    valgrind::check(request)?;
    let ring = Ring::new()?;
    let writer = Writer::new(out, &request.header(valgrind::ISA), options).map_err(RecordError::Write)?;
    let wanted = request.skip..request.skip.saturating_add(request.limit.unwrap_or(u64::MAX));
    let mut stream = Stream::new(writer, wanted, request.watchlist(), valgrind::ISA);
    let (mut process, _tool) = valgrind::spawn(request, &ring)?;
    let root = Pid::from_child(&process);
    let (status, consumed) = thread::scope(|scope| {
        let waiter = scope.spawn(|| {
            let status = process.wait();
            ring.recorded_pid().filter(|&pid| pid != root).into_iter().for_each(wait_for);
            ring.announce_end().and(status)
        });
        let consumed = ring.consume(|words| {
            let wants_more = stream.take(words)?;
            progress(stream.position());
            Ok(wants_more)
        });
        if !matches!(consumed, Ok(true)) {
            // Either may be gone already.
            for pid in [Some(root), ring.recorded_pid()].into_iter().flatten() {
                let _ = kill_process(pid, Signal::KILL);
            }
        }
        (waiter.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), consumed)
    });
    let (status, ran_to_the_end) = (status?, consumed?);
    let outcome = match status.code() {
        _ if !ran_to_the_end => Outcome::Limit,
        Some(code) => Outcome::Exit(code),
        None => Outcome::Signal(status.signal().unwrap_or_default()),
    };
    let unrecorded_programs = ring.unrecorded_programs();
    match (ring.recorded_pid(), &request.child) {
        (None, Some((name, occurrence))) => {
            let programs =
                if unrecorded_programs.is_empty() { "none".into() } else { unrecorded_programs.join(", ") };
            return Err(RecordError::NoSuchChild(name.clone(), *occurrence, programs));
        }
        (None, None) => {
            return Err(io::Error::other(format!("Valgrind {outcome} before the program started")).into());
        }
        _ if stream.position() <= request.skip => {
            return Err(RecordError::AllSkipped(outcome, stream.position()));
        }
        _ => {}
    }
    let mut ending = Ending::default();
    (ending.outcome, ending.unrecorded_children) = (Some(outcome), ring.children());
    let (out, summary) = stream.finish(ending).map_err(RecordError::Write)?;
    Ok((out, Recording { summary, unrecorded_programs }))
}
