//! How a tool starts, speaks and ends. `bus_error` has the ending when a mapped file is cut short.

mod bus_error;

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::OnceLock;

pub(crate) use simstrata_report::printable;

use crate::output::is_pipe_closed;

static NAME: OnceLock<String> = OnceLock::new();

/// How a tool ends when its input and usage were sound.
pub(crate) enum Verdict {
    Success,
    /// A check failed, and the tool has said so.
    Failed,
}

/// `word` as a shell would take it literally.
pub(crate) fn shell_word(word: &str) -> String {
    let is_plain =
        !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_./=:,+@%".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

/// Writes a line to standard error, under the tool's name.
pub(crate) fn say(message: impl Display) {
    let line =
        format!("{}: {}\n", NAME.get().map_or("simstrata", String::as_str), printable(&message.to_string()));
    // With standard error closed there is nobody to tell.
    let _ = io::stderr().write_all(line.as_bytes());
}

/// Parses the command line, runs the tool, and turns its result into an exit status.
pub(crate) fn main<A: clap::Parser>(run: fn(A) -> anyhow::Result<Verdict>) -> ExitCode {
    NAME.get_or_init(|| A::command().get_name().to_owned());
    bus_error::explain_from_now_on();
    match run(A::parse()) {
        Ok(Verdict::Success) => ExitCode::SUCCESS,
        Ok(Verdict::Failed) => ExitCode::from(1),
        Err(_) if is_pipe_closed() => ExitCode::SUCCESS,
        Err(error) => {
            say(format_args!("{error:#}"));
            ExitCode::from(2)
        }
    }
}
