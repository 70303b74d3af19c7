//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, ValueEnum};
use simstrata_analysis::speedup::Pairing;
use simstrata_analysis::{Pattern, anova, suite};
use simstrata_format::quantity::parse_count;
use simstrata_stats::Mean;

use super::reading::Reading;
use crate::input::Input;
use crate::options::{count_within, positive_count, relative_error, share};
use crate::report::Presentation;

const MAX_LAGS: u64 = 10_000;

/// Turn the results of ooo-replay, gem5, ChampSim, perf, hyperfine and other tools into answers with intervals
#[derive(Parser)]
#[command(name = "estimate", version)]
pub(crate) enum Command {
    /// Cycles per instruction of each configuration, with its CPI stack
    Cpi(Job<Plain>),
    /// The baseline's time over that of each other configuration, paired window by window
    Speedup(Job<Speedup>),
    /// A counter for each thousand instructions, or for each of another counter
    Rate(Job<Rate>),
    /// How many windows an error needs, for each CPI and each speedup
    SampleSize(Job<Both<Precision, Baseline>>),
    /// The autocorrelation of CPI in a full run that was cut with --unit, and what longer units gain
    Autocorr(Job<Autocorr>),
    /// The size of unit that gives the least error for a budget, from a full run that was cut with --unit
    UnitSize(Job<UnitSize>),
    /// How much repeated runs differ, and how many an error needs
    Variability(Job<Precision>),
    /// Whether the runs of two configurations differ by more than chance, for every pair or against --baseline
    Compare(Job<Both<Baseline, Significance>>),
    /// Whether the starting points differ by more than the runs from each do
    Anova(Job<Both<Groups, Significance>>),
    /// The mean over many programs, with intervals for them and for others of their kind
    Suite(Job<Suite>),
    /// Whether reduced inputs or shortened traces give the results of the full ones
    Similar(Job<Similar>),
    /// Cycles, misses and mispredictions by function, or how two configurations differ in them
    Functions(Functions),
    /// What the files hold, before any statistics
    List(Job<Plain>),
    /// One HTML page with the verdict, charts and tables; or any of those alone
    Report(Job<Page>),
}

/// The flags of a subcommand that prints a table.
#[derive(Args)]
pub(crate) struct Job<Own: Args> {
    #[command(flatten)]
    pub(super) own: Own,

    #[command(flatten)]
    pub(super) common: Common,

    #[command(flatten)]
    pub(super) presentation: Presentation,
}

#[derive(Args)]
pub(crate) struct Plain {}

#[derive(Args)]
pub(crate) struct Both<First: Args, Second: Args> {
    #[command(flatten)]
    pub(super) first: First,

    #[command(flatten)]
    pub(super) second: Second,
}

#[derive(Args)]
pub(crate) struct Common {
    /// Units tables from ooo-replay, or other tools' results
    #[arg(default_value = "-", value_name = "FILE")]
    pub(super) tables: Vec<Input>,

    /// How often the interval should hold the truth
    #[arg(long, value_name = "SHARE", default_value = "95%", value_parser = share)]
    pub(super) confidence: f64,

    /// Give the textbook's estimate and interval, with no regression and no allowance for units that the sample has missed
    #[arg(long)]
    pub(super) textbook: bool,

    #[command(flatten)]
    pub(super) reading: Reading,
}

#[derive(Args)]
pub(crate) struct Baseline {
    /// The configuration that the others are compared with [default: the first]
    #[arg(long, value_name = "NAME")]
    pub(super) baseline: Option<String>,
}

#[derive(Args)]
pub(crate) struct Speedup {
    #[command(flatten)]
    pub(super) baseline: Baseline,

    /// Widen the intervals so that all comparisons hold together, and not just each alone
    #[arg(long)]
    pub(super) bonferroni: bool,
}

#[derive(Args)]
pub(crate) struct Rate {
    /// The column to count, such as l2_misses
    pub(super) counter: String,

    /// The column to divide by, such as l2_accesses [default: a thousand instructions]
    #[arg(long, value_name = "COUNTER")]
    pub(super) per: Option<String>,
}

#[derive(Args)]
pub(crate) struct Precision {
    /// The half-width of the interval, relative to the estimate
    #[arg(long, visible_alias = "target-error", value_name = "PERCENT", default_value = "2%", value_parser = relative_error)]
    pub(super) error: f64,
}

#[derive(Args)]
pub(crate) struct Autocorr {
    /// The longest lag, in units
    #[arg(long, value_name = "N", default_value = "100", value_parser = |text: &str| count_within(text, 1, MAX_LAGS))]
    pub(super) lags: u64,
}

#[derive(Args)]
pub(crate) struct UnitSize {
    /// The instructions that may run in detail, overhead included
    #[arg(long, value_name = "N", default_value = "10M", value_parser = positive_count)]
    pub(super) budget: u64,

    /// What a window's warming costs, in detailed instructions. With 0, the comparison is the paper's
    #[arg(long, value_name = "N", default_value = "10k", value_parser = parse_count)]
    pub(super) overhead: u64,
}

#[derive(Args)]
pub(crate) struct Significance {
    /// The accepted chance of seeing a difference where there is none [default: 100% less --confidence]
    #[arg(long, value_name = "SHARE", value_parser = significance)]
    pub(super) significance: Option<f64>,
}

fn significance(text: &str) -> Result<f64, String> {
    Some(relative_error(text)?).filter(|&level| level < 0.5).ok_or("it must be below 50%".into())
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Factor {
    /// The starting points of each configuration
    Start,
    /// The configurations on each trace
    Config,
}

#[derive(Args)]
pub(crate) struct Groups {
    /// What the groups of runs are
    #[arg(long, value_name = "FACTOR", default_value = "start")]
    pub(super) by: Factor,
}

#[derive(Args)]
pub(crate) struct Programs {
    /// Which part of a trace's name is its program, as in '{program}-*' for gcc-166 [default: all before a slash]
    #[arg(long, value_name = "PATTERN", value_parser = |text: &str| Pattern::parse(text, &["program"]))]
    pub(super) program: Option<Pattern>,
}

#[derive(Args)]
pub(crate) struct Resampling {
    /// The suites that the bootstrap draws
    #[arg(long, value_name = "N", default_value = "10k", value_parser = |text: &str| count_within(text, 1000, 1_000_000))]
    pub(super) resamples: u64,

    /// The seed of those draws
    #[arg(long, value_name = "N", default_value = "1", value_parser = parse_count)]
    pub(super) seed: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Kind {
    Geometric,
    Harmonic,
    Arithmetic,
}

/// The flags that `suite` shares with `report`.
#[derive(Args)]
pub(crate) struct Averaging {
    #[command(flatten)]
    pub(super) speedup: Speedup,

    #[command(flatten)]
    pub(super) programs: Programs,

    #[command(flatten)]
    pub(super) resampling: Resampling,

    /// Only this mean of the programs [default: all three, and the geometric in words]
    #[arg(long, value_name = "KIND")]
    pub(super) mean: Option<Kind>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Metric {
    Speedup,
    Cpi,
}

#[derive(Args)]
pub(crate) struct Suite {
    #[command(flatten)]
    pub(super) averaging: Averaging,

    /// What to average [default: speedup, or CPI if there is one configuration]
    #[arg(long, value_name = "METRIC")]
    pub(super) of: Option<Metric>,

    /// Give each program's result, with its inputs averaged, and not their mean
    #[arg(long, conflicts_with = "mean")]
    pub(super) by_program: bool,
}

#[derive(Args)]
pub(crate) struct Similar {
    /// The results of the full inputs; the other files are then one reduced set [default: the first file,
    /// and each other file is a reduced set]
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub(super) reference: Vec<Input>,

    /// Let programs without a difference take ranks, as Pratt does [default: leave them out]
    #[arg(long)]
    pub(super) pratt: bool,

    #[command(flatten)]
    pub(super) baseline: Baseline,

    #[command(flatten)]
    pub(super) significance: Significance,

    #[command(flatten)]
    pub(super) programs: Programs,

    #[command(flatten)]
    pub(super) resampling: Resampling,
}

#[derive(Args)]
pub(crate) struct Functions {
    /// Tables from ooo-replay --by-function
    #[arg(default_value = "-", value_name = "FILE")]
    pub(super) tables: Vec<Input>,

    #[command(flatten)]
    pub(super) baseline: Baseline,

    /// Only this configuration, and no difference
    #[arg(long, value_name = "NAME", conflicts_with = "baseline")]
    pub(super) config: Option<String>,

    /// The column to sort by, or by the change of which
    #[arg(long, value_name = "COLUMN", default_value = "cycles")]
    pub(super) sort: String,

    /// The functions in the table. JSON, CSV and callgrind's format have all
    #[arg(long, value_name = "N", default_value = "20", value_parser = positive_count)]
    pub(super) top: u64,

    /// Write callgrind's format, for KCachegrind and callgrind_annotate
    #[arg(long, group = "form", help_heading = "Output")]
    pub(super) callgrind: bool,

    #[command(flatten)]
    pub(super) presentation: Presentation,
}

#[derive(Args)]
pub(crate) struct Page {
    /// Write only this chart, as SVG
    #[arg(long, value_name = "NAME", group = "part", conflicts_with = "form")]
    pub(super) chart: Option<String>,

    /// Write only this table, as text or in the form that is asked for
    #[arg(long, value_name = "NAME", group = "part")]
    pub(super) table: Option<String>,

    /// List the names of the charts and tables
    #[arg(long, group = "part", conflicts_with = "form")]
    pub(super) list: bool,

    /// Mark this plan's windows on the CPI of a full run. {trace} in the path stands for each trace's name
    #[arg(long, value_name = "FILE")]
    pub(super) plan: Option<PathBuf>,

    /// Colour the phases by this file from `cluster --labels`. It takes {trace} too
    #[arg(long, value_name = "FILE")]
    pub(super) labels: Option<PathBuf>,

    #[command(flatten)]
    pub(super) averaging: Averaging,
}

impl From<Speedup> for Pairing {
    fn from(flags: Speedup) -> Self {
        Self { baseline: flags.baseline.baseline, bonferroni: flags.bonferroni }
    }
}

impl From<Factor> for anova::Factor {
    fn from(factor: Factor) -> Self {
        match factor {
            Factor::Start => Self::Start,
            Factor::Config => Self::Config,
        }
    }
}

impl From<Programs> for suite::Programs {
    fn from(flags: Programs) -> Self {
        Self { pattern: flags.program }
    }
}

impl From<Resampling> for suite::Resampling {
    fn from(flags: Resampling) -> Self {
        Self { resamples: flags.resamples as usize, seed: flags.seed }
    }
}

impl From<Metric> for suite::Metric {
    fn from(metric: Metric) -> Self {
        match metric {
            Metric::Speedup => Self::Speedup,
            Metric::Cpi => Self::Cpi,
        }
    }
}

impl From<Averaging> for suite::Averaging {
    fn from(Averaging { speedup, programs, resampling, mean }: Averaging) -> Self {
        let mean = mean.map(|kind| match kind {
            Kind::Geometric => Mean::Geometric,
            Kind::Harmonic => Mean::Harmonic,
            Kind::Arithmetic => Mean::Arithmetic,
        });
        Self { pairing: speedup.into(), programs: programs.into(), resampling: resampling.into(), mean }
    }
}
