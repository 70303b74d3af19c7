//! The flags that say how much of the trace runs, and how it is warmed.

use clap::{Args, ValueEnum};
use simstrata_format::quantity::parse_count;
use simstrata_replay::experiment::{Extent, Sampling, WarmingMethod, WarmingSettings};
use simstrata_replay::rows::MAX_ROWS;
use simstrata_replay::{Shard, Target};

use crate::input::Input;
use crate::options::{count_within, positive_count, relative_error, share};

/// Warming costs as much as several such windows, so shorter ones save next to nothing.
const DEFAULT_UNIT: u64 = 100_000;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum SamplingFlag {
    /// At random within strata of units that behave alike
    Stratified,
    /// At even distances from a random start
    Systematic,
    /// At random from the whole trace
    Random,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum WarmingFlag {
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
pub(crate) struct ExtentFlags {
    /// Run a sample of N windows
    #[arg(long, value_name = "N", value_parser = rows, group = "mode", group = "drawn")]
    sample: Option<u64>,

    /// Run as many windows as this error of the speedup needs, or of the CPI with one configuration
    #[arg(long, value_name = "PERCENT", value_parser = relative_error, group = "mode", group = "drawn")]
    target_error: Option<f64>,

    /// Run the windows of a plan
    #[arg(long, value_name = "FILE", group = "mode", conflicts_with = "unit")]
    pub(crate) plan: Option<Input>,

    /// Run every instruction, in N segments at once
    #[arg(long, value_name = "N", value_parser = rows, group = "mode")]
    segments: Option<u64>,

    /// Instructions in a window [default for a sample: 100k]. Alone, it cuts a full run into rows
    #[arg(long, value_name = "N", value_parser = positive_count)]
    unit: Option<u64>,

    /// How a sample is drawn
    #[arg(long, value_name = "DESIGN", default_value = "stratified", requires = "drawn")]
    sampling: SamplingFlag,

    /// The confidence of --target-error and --measure-bias
    #[arg(long, value_name = "SHARE", default_value = "95%", value_parser = share)]
    pub(crate) confidence: f64,

    /// Run only part I of N. The tables of all parts, joined with cat, are those of one run
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub(crate) shard: Option<Shard>,

    /// Print the plan instead of running it
    #[arg(long, conflicts_with_all = ["target_error", "shard"])]
    pub(crate) print_plan: bool,

    /// What a window or a segment starts from
    #[arg(long, value_name = "METHOD", default_value = "auto", help_heading = "Warming")]
    warming: WarmingFlag,

    /// Instructions in detail before each window [default: 10k, and 0 for cold segments]
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = "Warming")]
    warm_up: Option<u64>,

    /// With indexed warming: at least so many instructions warm everything, and 16 times that with a prefetcher [default: 250k]
    #[arg(long, visible_alias = "cache-lead", value_name = "N", value_parser = parse_count, help_heading = "Warming")]
    cache_warming: Option<u64>,

    /// With indexed warming: at least so many warm the predictors [default: by their size]
    #[arg(long, visible_alias = "predictor-lead", value_name = "N", value_parser = parse_count, help_heading = "Warming")]
    predictor_warming: Option<u64>,

    /// Run the windows under continuous warming too, and print how far --warming is from it
    #[arg(long, requires = "mode", conflicts_with_all = ["target_error", "shard", "print_plan"], help_heading = "Warming")]
    pub(crate) measure_bias: bool,
}

impl ExtentFlags {
    /// Whether some of the trace is warmed, and not run in detail.
    pub(crate) fn is_warmed(&self) -> bool {
        self.sample.is_some() || self.target_error.is_some() || self.plan.is_some() || self.segments.is_some()
    }

    /// Whether this is every instruction, and no rows of units.
    pub(crate) fn is_whole(&self) -> bool {
        !self.is_warmed() && self.unit.is_none() && !self.print_plan
    }

    /// How much runs, unless a plan says so.
    pub(crate) fn extent(&self) -> Extent {
        let sampling = match self.sampling {
            SamplingFlag::Stratified => Sampling::Stratified,
            SamplingFlag::Systematic => Sampling::Systematic,
            SamplingFlag::Random => Sampling::Random,
        };
        let (unit, confidence) = (self.unit.unwrap_or(DEFAULT_UNIT), self.confidence);
        match (self.sample, self.target_error, self.segments) {
            (Some(windows), ..) => Extent::Sample { windows, unit, sampling },
            (_, Some(error), _) => Extent::Target { target: Target { error, confidence }, unit, sampling },
            (.., Some(count)) => Extent::Segments { count, unit: self.unit },
            _ => Extent::Full { unit: self.unit },
        }
    }

    pub(crate) fn warming(&self) -> WarmingSettings {
        let mut settings = WarmingSettings::default();
        settings.method = match self.warming {
            WarmingFlag::Auto => WarmingMethod::Auto,
            WarmingFlag::Continuous => WarmingMethod::Continuous,
            WarmingFlag::Indexed => WarmingMethod::Indexed,
            WarmingFlag::Cold => WarmingMethod::Cold,
            WarmingFlag::ColdHit => WarmingMethod::ColdHit,
        };
        settings.warm_up = self.warm_up;
        settings.length.caches = self.cache_warming.unwrap_or(settings.length.caches);
        settings.length.predictors = self.predictor_warming;
        settings
    }
}
