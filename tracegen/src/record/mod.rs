//! Records an unmodified x86-64 Linux program.
//!
//! A small Valgrind tool (`capture/`) runs the program in a process of its own, and writes raw words
//! to shared memory. Everything else happens here:
//!
//! | Module | Job |
//! |---|---|
//! | `launch` | starts Valgrind, and starts it again after each `exec` |
//! | `ring` | the shared memory, and the two pipes that pass its buffers back and forth |
//! | `stream` | turns the words into steps, within `--skip` and `--limit` |
//! | `translation` | turns what Valgrind translated into blocks |
//! | `threads` | finds what threads do to each other, and cuts their waiting out |
//! | `x86` | describes one instruction |

mod launch;
mod ring;
mod stream;
mod threads;
mod translation;
mod x86;

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::thread;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{Pid, PidfdFlags, Signal, kill_process, pidfd_open};
use simstrata_format::trace::{Ending, Header, Outcome, Summary, Writer, WriterOptions};

pub use launch::relaunch_after_exec;
use ring::Ring;
use stream::Stream;
use threads::Watchlist;

/// The name of the instruction set in the header of a recorded trace.
pub const ISA: &str = "x86-64";

/// What to record.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// The program and its arguments.
    pub command: Vec<OsString>,
    /// The name of the trace, if not the recorded program's.
    pub name: Option<String>,
    /// How many instructions to leave out at the start, counted over all threads.
    pub skip: u64,
    /// After how many recorded instructions to stop the program.
    pub limit: Option<u64>,
    /// The descendant to record instead: its program's file name, and which run of it, from 1.
    pub child: Option<(String, u64)>,
    /// Leave the kernel's random bytes alone, and so give up on repeatable traces.
    pub real_random: bool,
    /// Send the program's standard output to standard error.
    pub divert_stdout: bool,
    /// Functions whose return ends a transaction: at most 64.
    pub transaction_functions: Vec<String>,
    /// The function whose calls are the region of interest.
    pub region_function: Option<String>,
}

/// The capture tool has room for so many beside its own.
const MAX_TRANSACTION_FUNCTIONS: usize = 64;

/// What a recording came to.
#[derive(Debug)]
#[non_exhaustive]
pub struct Recording {
    /// What the trace holds.
    pub summary: Summary,
    /// Some of the programs that unrecorded processes ran.
    pub unrecorded_programs: Vec<String>,
}

/// Why nothing was recorded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RecordError {
    /// The build found no Valgrind.
    #[error(
        "this build cannot record: it needs x86-64 Linux and Valgrind's headers and libraries. \
         Install them (`apt install valgrind pkg-config`, or `dnf install valgrind-devel`) and build again"
    )]
    NoRecorder,
    /// The program, and why it cannot run.
    #[error("{0}: {1}")]
    Program(String, &'static str),
    /// The program that was asked for, which run of it, and the programs that did run.
    #[error("no process ran `{0}`{again}; these programs ran: {2}", again = if *.1 > 1 { format!(" {} times", .1) } else { String::new() })]
    NoSuchChild(String, u64, String),
    /// How the program ended, and after how many instructions.
    #[error("nothing to record: the program {0} after {1} instructions, before the end of --skip")]
    AllSkipped(Outcome, u64),
    /// The trace could not be written.
    #[error(transparent)]
    Write(io::Error),
    /// The capture tool could not be started or understood.
    #[error("the recorder failed: {0}")]
    Capture(#[from] io::Error),
}

impl Request {
    fn watchlist(&self) -> Watchlist {
        Watchlist::new(&self.transaction_functions, self.region_function.as_deref())
    }

    fn header(&self) -> Header {
        let program =
            self.command.first().and_then(|program| Path::new(program).file_name()).unwrap_or_default();
        let name = self.name.as_ref().or(self.child.as_ref().map(|(name, _)| name));
        let mut header = Header::new(name.map_or(&program.to_string_lossy(), String::as_str), ISA);
        header.command = self.command.iter().map(|word| word.to_string_lossy().into_owned()).collect();
        header.skipped = self.skip;
        header
    }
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
    launch::check(request)?;
    let ring = Ring::new()?;
    let writer = Writer::new(out, &request.header(), options).map_err(RecordError::Write)?;
    let wanted = request.skip..request.skip.saturating_add(request.limit.unwrap_or(u64::MAX));
    let mut stream = Stream::new(writer, wanted, request.watchlist());
    let (mut process, _tool) = launch::spawn(request, &ring)?;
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

pub use x86::disassemble;
