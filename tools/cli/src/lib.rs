//! The command-line tools. Only this crate prints or exits.
//!
//! Each tool has a module of its name, and `simstrata` has `toolbox`. They share:
//!
//! | Module | Job |
//! |---|---|
//! | `tool` | messages and exit statuses |
//! | `options` | flags that mean the same everywhere |
//! | `input`, `output` | files, pipes, and targets that are never half written |
//! | `overwrite` | keeps each output off the inputs |
//! | `thread` | one thread of a trace, and its name in plans and vectors |
//! | `extraction` | the flags and steps of both extractors |
//! | `columns` | the manual's page of all columns and keys |
//! | `progress` | the progress bar |
//! | `report` | the flags that choose the form of a table |

mod bbv_extract;
mod cluster;
mod columns;
mod eio_replay;
mod estimate;
mod extraction;
mod input;
mod ooo_replay;
mod options;
mod output;
mod overwrite;
mod progress;
mod rdd_extract;
mod report;
mod thread;
mod tool;
mod toolbox;
mod tracegen;

use std::process::ExitCode;

#[doc(hidden)]
pub use columns::column_reference;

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
    tool::main(bbv_extract::run)
}

/// The whole of `rdd-extract`.
pub fn rdd_extract() -> ExitCode {
    tool::main(rdd_extract::run)
}

/// The whole of `cluster`.
pub fn cluster() -> ExitCode {
    tool::main(cluster::run)
}

/// The whole of `simstrata`, or of the tool whose name this process has.
pub fn toolbox() -> ExitCode {
    toolbox::main()
}
