//! Why a recording leaves no trace.

use std::io;

use simstrata_format::trace::Outcome;

/// Why nothing was recorded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RecordError {
    /// The build found no Valgrind.
    #[error(
        "this build cannot record: it needs x86-64 Linux, and the headers and libraries of Valgrind 3.19 or later. \
         Install them (`apt install valgrind pkg-config`, or `dnf install valgrind-devel`) and build again"
    )]
    NoRecorder,
    /// The program, and why it cannot run.
    #[error("{0}: {1}")]
    Program(String, &'static str),
    /// The program, and the limit that it went past or what else the capture tool cannot do for it.
    #[error("{0} cannot be recorded: {1}")]
    Refused(String, String),
    /// How the program ended before its first basic block did.
    #[error("nothing to record: the program {0} before it had run a basic block")]
    NothingRan(Outcome),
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
    Capture(io::Error),
}

/// The message has the cause already, so it is not given as a source too.
impl From<io::Error> for RecordError {
    fn from(error: io::Error) -> Self {
        Self::Capture(error)
    }
}
