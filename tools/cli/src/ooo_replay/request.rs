//! The flags, checked against each other and resolved into one mode.

use std::path::PathBuf;

use anyhow::ensure;
use simstrata_replay::Shard;
use simstrata_replay::designs::{self, Design};
use simstrata_replay::experiment::{Extent, WarmingMethod, WarmingSettings};
use simstrata_replay::multicore::Transactions;

use super::flags::{Catalogue, Command};
use crate::input::Input;
use crate::overwrite::protect_path;

const MAX_MIX: usize = 1024;
/// The nanoseconds of Alameldeen and Wood.
const USUAL_PERTURBATION: u64 = 4;

pub(super) struct Request {
    pub(super) trace: Input,
    pub(super) thread: u32,
    pub(super) designs: Vec<Design>,
    pub(super) seed: u64,
    pub(super) mode: Mode,
}

pub(super) enum Mode {
    /// No run, but a list.
    List(Listing),
    /// One row for every instruction.
    Full,
    /// A row for each function.
    ByFunction,
    /// The statistics of a synthetic trace.
    Profile { tables_only: bool },
    /// Windows, segments or units of one thread.
    Planned(Planned),
    /// All threads together.
    Cores(Cores),
}

#[derive(Clone, Copy)]
pub(super) enum Listing {
    Machines,
    Counters,
    Parameters,
    Toml,
}

pub(super) struct Planned {
    pub(super) windows: Windows,
    pub(super) warming: WarmingSettings,
    pub(super) shard: Shard,
    /// The folder of the warm summaries, if the user has named one.
    pub(super) summaries: Option<PathBuf>,
    pub(super) product: Product,
}

/// Where the windows come from.
pub(super) enum Windows {
    Chosen(Extent),
    File(Input),
}

/// What is written of a plan.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Product {
    Rows,
    Plan,
    Bias { confidence: f64 },
}

pub(super) struct Cores {
    /// The only trace, or those of a mix.
    pub(super) traces: Vec<Input>,
    pub(super) runs: u64,
    /// In nanoseconds.
    pub(super) perturbation: u32,
    pub(super) transactions: Option<Transactions>,
    pub(super) shard: Shard,
}

impl Request {
    pub(super) fn resolve(args: &Command) -> anyhow::Result<Self> {
        args.choices
            .configs
            .iter()
            .flat_map(|choice| designs::files(choice))
            .try_for_each(|file| protect_path(&file))?;
        let mut designs = designs::resolve(&args.choices.configs, &args.choices.settings)?;
        if let Some(cores) = args.threads.cores {
            designs.iter_mut().try_for_each(|design| design.set_cores(cores))?;
        }
        let mode = Mode::resolve(args, &designs)?;
        let runs_threads = Cores::are_asked(args, &designs);
        designs::find_ignored(&mut designs, runs_threads);
        Ok(Self { trace: args.trace.clone(), thread: args.thread, designs, seed: args.seed, mode })
    }
}

impl Mode {
    fn resolve(args: &Command, designs: &[Design]) -> anyhow::Result<Self> {
        if let Some(listing) = Listing::resolve(&args.catalogue) {
            return Ok(Self::List(listing));
        }
        let extent = &args.extent;
        ensure!(
            extent.is_warmed() || extent.warming().method == WarmingMethod::Auto,
            "--warming needs --sample, --target-error, --plan or --segments: a full run has nothing to warm"
        );
        ensure!(
            args.trace.path().is_some() || extent.plan.as_ref().is_none_or(|plan| plan.path().is_some()),
            "the trace and the plan cannot both come from standard input"
        );
        // One row for every instruction needs no seeking.
        let is_streamed = extent.is_whole() && extent.shard.is_none();
        Ok(if Cores::are_asked(args, designs) {
            Self::Cores(Cores::resolve(args)?)
        } else if args.profiling.profile {
            ensure!(
                designs.len() == 1,
                "--profile takes one machine, since a profile holds the outcomes of its caches and predictors"
            );
            ensure!(
                is_streamed && !args.attribution.by_function,
                "--profile reads a whole thread and writes no table; `eio-replay slice` cuts a part to profile"
            );
            Self::Profile { tables_only: args.profiling.tables_only }
        } else if args.attribution.by_function {
            ensure!(
                is_streamed,
                "--by-function runs every instruction, and so cannot go with a sample, a plan, segments, units or \
                 shards; `eio-replay slice` cuts out a part"
            );
            Self::ByFunction
        } else if is_streamed {
            Self::Full
        } else {
            Self::Planned(Planned::resolve(args))
        })
    }
}

impl Listing {
    fn resolve(flags: &Catalogue) -> Option<Self> {
        let listings = [
            (flags.list_configs, Self::Machines),
            (flags.list_counters, Self::Counters),
            (flags.list_parameters, Self::Parameters),
            (flags.dump_config, Self::Toml),
        ];
        listings.into_iter().find_map(|(is_asked, listing)| is_asked.then_some(listing))
    }
}

impl Planned {
    fn resolve(args: &Command) -> Self {
        let flags = &args.extent;
        Self {
            windows: flags.plan.clone().map_or_else(|| Windows::Chosen(flags.extent()), Windows::File),
            warming: flags.warming(),
            shard: flags.shard.unwrap_or(Shard::WHOLE),
            summaries: args.summaries.clone(),
            product: match (flags.print_plan, flags.measure_bias) {
                (true, _) => Product::Plan,
                (_, true) => Product::Bias { confidence: flags.confidence },
                _ => Product::Rows,
            },
        }
    }
}

impl Cores {
    fn are_asked(args: &Command, designs: &[Design]) -> bool {
        let flags = &args.threads;
        !flags.mix.is_empty()
            || [flags.cores, flags.runs, flags.perturb, flags.transactions].iter().any(Option::is_some)
            || designs.iter().any(|design| design.config.cores() > 1)
    }

    fn resolve(args: &Command) -> anyhow::Result<Self> {
        let (flags, traces) =
            (&args.threads, [std::slice::from_ref(&args.trace), &args.threads.mix].concat());
        ensure!(
            args.extent.is_whole()
                && args.thread == 0
                && !args.profiling.profile
                && !args.attribution.by_function,
            "cores, runs and mixes take all threads together, and so cannot go with a sample, a plan, segments, units, \
             --thread, --profile or --by-function; --transactions and --starts measure a part"
        );
        ensure!(traces.len() <= MAX_MIX, "a mix is over the limit of {MAX_MIX} traces");
        ensure!(
            traces.iter().filter(|input| input.path().is_none()).count() < 2,
            "only one trace can come from standard input"
        );
        let transactions = flags.transactions.map(|measured| Transactions {
            measured,
            warm_up: flags.warm_up_transactions.unwrap_or(measured),
            starts: flags.starts,
        });
        Ok(Self {
            traces,
            runs: flags.runs.unwrap_or(1),
            perturbation: flags.perturb.unwrap_or(flags.runs.map_or(0, |_| USUAL_PERTURBATION)) as u32,
            transactions,
            shard: args.extent.shard.unwrap_or(Shard::WHOLE),
        })
    }
}
