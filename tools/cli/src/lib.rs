//! The command-line tools. Only this crate prints or exits.
//!
//! Each tool has a module of its name. They share:
//!
//! | Module | Job |
//! |---|---|
//! | `tool` | messages and exit statuses |
//! | `options` | flags that mean the same everywhere |
//! | `input`, `output` | files, pipes, and targets that are never half written |
//! | `progress` | the progress bar |
//! | `report` | results as a table, JSON or CSV |

mod eio_replay;
mod estimate;
mod input;
mod ooo_replay;
mod options;
mod output;
mod progress;
mod report;
mod tool;
mod tracegen;

use std::process::ExitCode;

/// The whole of `tracegen`.
pub fn tracegen() -> ExitCode {
    if let Err(error) = simstrata_tracegen::record::relaunch_after_exec() {
        eprintln!("tracegen: cannot follow the program's exec: {error}");
        return ExitCode::from(2);
    }
    tool::main(tracegen::run)
}

/// The whole of `eio-replay`.
pub fn eio_replay() -> ExitCode {
    tool::main(eio_replay::run)
}

/// The whole of `ooo-replay`.
pub fn ooo_replay() -> ExitCode {
    tool::main(ooo_replay::run)
}

/// The whole of `estimate`.
pub fn estimate() -> ExitCode {
    tool::main(estimate::run)
}

/// The whole of `bbv-extract`.
pub fn bbv_extract() -> ExitCode {
    eprintln!("bbv-extract: not built yet");
    ExitCode::from(2)
}

/// The whole of `rdd-extract`.
pub fn rdd_extract() -> ExitCode {
    eprintln!("rdd-extract: not built yet");
    ExitCode::from(2)
}

/// The whole of `cluster`.
pub fn cluster() -> ExitCode {
    eprintln!("cluster: not built yet");
    ExitCode::from(2)
}
