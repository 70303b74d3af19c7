//! `tracegen`: makes traces.

mod import;
mod record;
mod signals;
mod synth;

use clap::Parser;

use crate::tool::Verdict;

/// Make a trace
#[derive(Parser)]
#[command(name = "tracegen", version)]
pub(crate) enum Command {
    /// Record an unmodified x86-64 Linux program
    ///
    /// The program keeps its standard input and its environment. When the trace goes to standard output,
    /// the program's own output goes to standard error. If the program fails, its trace is still written,
    /// and the exit status is 1.
    ///
    /// So that two recordings agree, the program's random bytes are replaced by a fixed sequence. Do not
    /// use a key or a password that it makes, or give --real-random.
    Record(Box<record::Record>),
    /// Convert a ChampSim, CloudSuite, CVP-1, CBP 2025 or text trace, compressed or not
    Import(import::Import),
    /// Make a short synthetic trace from a profile, which `ooo-replay --profile` writes
    Synth(synth::Synth),
}

pub(crate) fn run(command: Command) -> anyhow::Result<Verdict> {
    match command {
        Command::Record(args) => record::run(*args),
        Command::Import(args) => import::run(&args).map(|()| Verdict::Success),
        Command::Synth(args) => synth::run(&args).map(|()| Verdict::Success),
    }
}
