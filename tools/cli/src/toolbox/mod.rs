//! `simstrata`: what a study and an installation need besides the tools. Under a tool's name, it is that tool.
//!
//! | Module | Job |
//! |---|---|
//! | `tools` | the list of tools |
//! | `join` | many units tables as one |
//! | `reproduce` | whether a units table still comes out the same |
//! | `help` | man pages and shell completions |

mod help;
mod join;
mod reproduce;
mod tools;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser};

use crate::output::Destination;
use crate::tool::{self, Verdict};

/// Run studies with simstrata's tools, and check their results
///
/// The tools are tracegen, eio-replay, bbv-extract, rdd-extract, cluster, ooo-replay and estimate. Each
/// also has a long name, such as simstrata-cluster.
#[derive(Parser)]
#[command(name = "simstrata", version)]
enum Command {
    /// Print the make rules of a study, for a Makefile to include
    Rules(Rules),
    /// Join units tables into one with a single header, and check that no shard is missing
    Join(join::Join),
    /// Run a stored units table again, and name what differs; exit 1 if anything does
    Reproduce(reproduce::Reproduce),
    /// Write the man pages, and the completions for bash, zsh and fish
    InstallHelp {
        /// Such as ~/.local/share or /usr/local/share
        folder: PathBuf,
    },
}

#[derive(Args)]
struct Rules {
    /// Print instead the script that runs such a study as Slurm job arrays
    #[arg(long)]
    job_array: bool,

    #[command(flatten)]
    destination: Destination,
}

impl Rules {
    fn print(&self) -> anyhow::Result<()> {
        let mut out = self.destination.text()?;
        out.write_all(if self.job_array {
            include_bytes!("../../../../scripts/rules/job-array")
        } else {
            include_bytes!("../../../../scripts/rules/simstrata.mk")
        })?;
        out.commit()
    }
}

fn run(command: Command) -> anyhow::Result<Verdict> {
    match command {
        Command::Rules(args) => args.print()?,
        Command::Join(args) => join::run(&args)?,
        Command::Reproduce(args) => return reproduce::run(&args),
        Command::InstallHelp { folder } => help::install(&folder)?,
    }
    Ok(Verdict::Success)
}

pub(crate) fn main() -> ExitCode {
    match tools::called() {
        Some(main) => main(),
        None => tool::main(run),
    }
}
