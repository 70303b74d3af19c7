//! The flags of `ooo-replay`, as they are typed. `extent` has those that say how much runs.

pub(super) mod extent;

use std::path::PathBuf;

use clap::{Args, Parser};
use simstrata_format::quantity::parse_count;
use simstrata_replay::rows::MAX_ROWS;

use crate::input::Input;
use crate::options::{Jobs, count_within, positive_count};
use crate::output::Destination;
use extent::ExtentFlags;

/// Run a trace on simulated machines, and write a units table for `estimate`
#[derive(Parser)]
#[command(name = "ooo-replay", version)]
pub(crate) struct Command {
    /// The trace
    #[arg(default_value = "-")]
    pub(super) trace: Input,

    #[command(flatten)]
    pub(super) choices: Choices,

    /// The thread to run alone, numbered from 0 in order of creation
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(super) thread: u32,

    /// The seed of whatever is random
    #[arg(long, value_name = "N", default_value = "1", value_parser = parse_count)]
    pub(super) seed: u64,

    #[command(flatten)]
    pub(super) jobs: Jobs,

    #[command(flatten)]
    pub(super) destination: Destination,

    /// Keep the warm summaries in this folder [default: beside the trace, or else in the user's cache]
    #[arg(long, value_name = "FOLDER", help_heading = "Warming")]
    pub(super) summaries: Option<PathBuf>,

    #[command(flatten)]
    pub(super) extent: ExtentFlags,

    #[command(flatten)]
    pub(super) threads: Threads,

    #[command(flatten)]
    pub(super) attribution: Attribution,

    #[command(flatten)]
    pub(super) profiling: Profiling,

    #[command(flatten)]
    pub(super) catalogue: Catalogue,
}

#[derive(Args)]
pub(super) struct Choices {
    /// A built-in machine or a TOML file, perhaps with changes: 8-way+l2.size=2MiB. Repeat it to compare
    #[arg(short, long = "config", value_name = "MACHINE", default_value = "8-way")]
    pub(super) configs: Vec<String>,

    /// Change a parameter in every configuration. Lists make a sweep over all combinations: l2.size=1MiB,4MiB
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub(super) settings: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Threads and cores")]
pub(super) struct Threads {
    /// More traces, which run with the first as a mix, each in its own address space
    #[arg(value_name = "MORE")]
    pub(super) mix: Vec<Input>,

    /// Run all threads, on N cores. It sets system.cores
    #[arg(long, value_name = "N", value_parser = |text: &str| count_within(text, 1, 64))]
    pub(super) cores: Option<u64>,

    /// Run N times, each with its own seed of the perturbation
    #[arg(long, value_name = "N", value_parser = |text: &str| count_within(text, 1, MAX_ROWS))]
    pub(super) runs: Option<u64>,

    /// Add 0 to NS nanoseconds, at random, to each miss of an L2 [default: 4 with --runs, and else 0]
    #[arg(long, value_name = "NS", value_parser = |text: &str| count_within(text, 0, 100_000))]
    pub(super) perturb: Option<u64>,

    /// Measure N transactions [default: the region of interest, or else everything]
    #[arg(long, value_name = "N", value_parser = positive_count, conflicts_with = "mix")]
    pub(super) transactions: Option<u64>,

    /// After N that warm the machine [default: as many as are measured]
    #[arg(long, value_name = "N", value_parser = parse_count, requires = "transactions")]
    pub(super) warm_up_transactions: Option<u64>,

    /// From each of N starting points, spread evenly over the trace
    #[arg(long, value_name = "N", default_value = "1", value_parser = positive_count, requires = "transactions")]
    pub(super) starts: u64,
}

#[derive(Args)]
#[command(next_help_heading = "Instead of a units table")]
pub(super) struct Attribution {
    /// Write a row for each function, for `estimate functions`
    #[arg(long)]
    pub(super) by_function: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Profile")]
pub(super) struct Profiling {
    /// Instead of a table, write the statistics that `tracegen synth` makes a short stand-in from
    #[arg(long)]
    pub(super) profile: bool,

    /// With --profile: leave out the flow graphs, which show the outline of the hot code
    #[arg(long, requires = "profile")]
    pub(super) tables_only: bool,
}

#[derive(Args)]
#[group(multiple = false)]
#[command(next_help_heading = "Instead of a run")]
pub(super) struct Catalogue {
    /// List the built-in machines
    #[arg(long)]
    pub(super) list_configs: bool,

    /// List every parameter, with its value in each configuration, its range and its meaning
    #[arg(long)]
    pub(super) list_parameters: bool,

    /// List the counters that each row has
    #[arg(long)]
    pub(super) list_counters: bool,

    /// Print each configuration in full, as TOML
    #[arg(long)]
    pub(super) dump_config: bool,
}
