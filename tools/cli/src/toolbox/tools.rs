//! The seven tools, and which of them this process was called as.

use std::env;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Command, CommandFactory};

pub(super) const PREFIX: &str = "simstrata-";

pub(super) struct Tool {
    pub(super) name: &'static str,
    pub(super) command: fn() -> Command,
    main: fn() -> ExitCode,
}

pub(super) const TOOLS: [Tool; 7] = [
    Tool { name: "tracegen", command: crate::tracegen::Command::command, main: crate::tracegen },
    Tool { name: "eio-replay", command: crate::eio_replay::Command::command, main: crate::eio_replay },
    Tool { name: "bbv-extract", command: crate::bbv_extract::Command::command, main: crate::bbv_extract },
    Tool { name: "rdd-extract", command: crate::rdd_extract::Command::command, main: crate::rdd_extract },
    Tool { name: "cluster", command: crate::cluster::Command::command, main: crate::cluster },
    Tool { name: "ooo-replay", command: crate::ooo_replay::Command::command, main: crate::ooo_replay },
    Tool { name: "estimate", command: crate::estimate::Command::command, main: crate::estimate },
];

/// The tool whose short or long name is this process's.
pub(super) fn called() -> Option<fn() -> ExitCode> {
    let path = PathBuf::from(env::args_os().next()?);
    let name = match path.file_name()?.to_str()? {
        // To follow an `exec`, Valgrind runs the recorder again as /proc/PID/exe, under that file's name.
        "exe" => "tracegen",
        name => name.strip_prefix(PREFIX).unwrap_or(name),
    };
    TOOLS.iter().find(|tool| tool.name == name).map(|tool| tool.main)
}
