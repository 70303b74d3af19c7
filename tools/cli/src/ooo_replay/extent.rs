//! The flags that say how much of the trace runs, and how it is warmed.

use anyhow::{bail, ensure};
use clap::{Args, ValueEnum};
use simstrata_format::quantity::parse_count;
use simstrata_replay::{Lead, Shard};

use crate::input::Input;
use crate::options::{count_within, positive_count, relative_error, share};

/// Every row is held in memory until the table is written.
pub(super) const MAX_ROWS: u64 = 10_000_000;
/// Warming costs as much as several such windows, so shorter ones save next to nothing.
const DEFAULT_UNIT: u64 = 100_000;
const DEFAULT_WARM_UP: u64 = 10_000;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Sampling {
    /// At random within strata of units that behave alike
    Stratified,
    /// At even distances from a random start
    Systematic,
    /// At random from the whole trace
    Random,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Method {
    /// Indexed where that is faster and a test on the trace shows it sound, and else continuous
    Auto,
    /// Caches, TLBs and predictors see every instruction: exact
    Continuous,
    /// Caches and TLBs are rebuilt from the warm summaries
    Indexed,
    /// Everything starts empty
    Cold,
    /// As cold, but the first use of each frame of the L2 counts as a hit
    ColdHit,
}

fn rows(text: &str) -> Result<u64, String> {
    count_within(text, 1, MAX_ROWS)
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let numbers =
        text.split_once('/').and_then(|(number, count)| number.parse().ok().zip(count.parse().ok()));
    let shard = numbers
        .filter(|&(_, count)| u64::from(count) <= MAX_ROWS)
        .and_then(|(number, count)| Shard::new(number, count));
    shard.ok_or("write it as I/N, with I from 1 to N")
}

#[derive(Args)]
#[command(next_help_heading = "How much to run [default: every instruction]")]
pub(super) struct Extent {
    /// Run a sample of N windows
    #[arg(long, value_name = "N", value_parser = rows, group = "mode", group = "drawn")]
    pub(super) sample: Option<u64>,

    /// Run as many windows as this error of the speedup needs, or of the CPI with one configuration
    #[arg(long, value_name = "PERCENT", value_parser = relative_error, group = "mode", group = "drawn")]
    pub(super) target_error: Option<f64>,

    /// Run the windows of a plan
    #[arg(long, value_name = "FILE", group = "mode", conflicts_with = "unit")]
    pub(super) plan: Option<Input>,

    /// Run every instruction, in N segments at once
    #[arg(long, value_name = "N", value_parser = rows, group = "mode")]
    pub(super) segments: Option<u64>,

    /// Instructions in a window [default for a sample: 100k]. Alone, it cuts a full run into rows
    #[arg(long, value_name = "N", value_parser = positive_count)]
    pub(super) unit: Option<u64>,

    /// How a sample is drawn
    #[arg(long, value_name = "DESIGN", default_value = "stratified", requires = "drawn")]
    pub(super) sampling: Sampling,

    /// The confidence of --target-error and --measure-bias
    #[arg(long, value_name = "SHARE", default_value = "95%", value_parser = share)]
    pub(super) confidence: f64,

    /// Run only part I of N. The tables of all parts, joined with cat, are those of one run
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<Shard>,

    /// Print the plan instead of running it
    #[arg(long, conflicts_with_all = ["target_error", "shard"])]
    pub(super) print_plan: bool,

    /// What a window or a segment starts from
    #[arg(long, value_name = "METHOD", default_value = "auto", help_heading = "Warming")]
    pub(super) warming: Method,

    /// Instructions in detail before each window [default: 10k, and 0 for cold segments]
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = "Warming")]
    warm_up: Option<u64>,

    /// With indexed warming: at least so many instructions warm everything, and 16 times that with a prefetcher [default: 250k]
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = "Warming")]
    cache_lead: Option<u64>,

    /// With indexed warming: at least so many warm the predictors [default: by their size]
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = "Warming")]
    predictor_lead: Option<u64>,

    /// Run the windows under continuous warming too, and print how far --warming is from it
    #[arg(long, requires = "mode", conflicts_with_all = ["target_error", "shard", "print_plan"], help_heading = "Warming")]
    pub(super) measure_bias: bool,
}

impl Extent {
    /// Whether some of the trace is warmed, and not run in detail.
    pub(super) fn is_warmed(&self) -> bool {
        self.sample.is_some() || self.target_error.is_some() || self.plan.is_some() || self.segments.is_some()
    }

    /// Whether this is every instruction, and no rows of units.
    pub(super) fn is_whole(&self) -> bool {
        !self.is_warmed() && self.unit.is_none() && !self.print_plan
    }

    /// Whether this is one row for every instruction, which needs no seeking.
    pub(super) fn is_plain(&self) -> bool {
        self.is_whole() && self.shard.is_none()
    }

    pub(super) fn check(&self, trace: &Input) -> anyhow::Result<()> {
        ensure!(
            self.is_warmed() || self.warming == Method::Auto,
            "--warming needs --sample, --target-error, --plan or --segments: a full run has nothing to warm"
        );
        if trace.path().is_none() && self.plan.as_ref().is_some_and(|plan| plan.path().is_none()) {
            bail!("the trace and the plan cannot both come from standard input");
        }
        Ok(())
    }

    pub(super) fn shard(&self) -> Shard {
        self.shard.unwrap_or(Shard::WHOLE)
    }

    pub(super) fn sample_unit(&self) -> u64 {
        self.unit.unwrap_or(DEFAULT_UNIT)
    }

    /// Whether these are the segments of Ni and others, which start cold.
    pub(super) fn has_cold_segments(&self) -> bool {
        self.segments.is_some() && matches!(self.warming, Method::Cold | Method::ColdHit)
    }

    pub(super) fn warm_up(&self) -> u64 {
        self.warm_up.unwrap_or(if self.has_cold_segments() { 0 } else { DEFAULT_WARM_UP })
    }

    pub(super) fn lead(&self) -> Lead {
        Lead { caches: self.cache_lead.unwrap_or(Lead::default().caches), predictors: self.predictor_lead }
    }
}
