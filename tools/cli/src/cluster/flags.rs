//! The command line. A flag that SimPoint has too takes its name there as an alias.

use std::env;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, CommandFactory, Parser, ValueEnum};
use simstrata_format::quantity::parse_count;
use simstrata_format::vectors::MAX_INTERVALS;
use simstrata_phases::plan::{Dimensions, Method};

use super::simpoint::{self, SimPoint};
use crate::input::Input;
use crate::options::{Jobs, count_within, fraction, positive_count, relative_error, share};
use crate::output::Destination;

const MAX_K: u64 = 10_000;
const MAX_DIMENSIONS: u64 = 10_000;
const MAX_STARTS: u64 = 1_000;

fn method() -> impl TypedValueParser<Value = Method> {
    let value = |method: Method| {
        PossibleValue::new(method.name())
            .help(method.summary())
            .aliases((method == Method::SinglePoint).then_some("bbda"))
    };
    PossibleValuesParser::new(Method::ALL.iter().copied().map(value)).try_map(move |name| {
        Method::ALL
            .iter()
            .copied()
            .find(|&method| value(method).matches(&name, false))
            .ok_or("no such method")
    })
}

/// Find the phases in a program's vectors, and write a plan of the windows that stand for them
#[derive(Args)]
// As in SimPoint, the last of a repeated flag counts, so that a script can overrule its own defaults.
#[command(version, args_override_self = true, after_help = simpoint::HELP)]
pub(crate) struct Command {
    /// Vector files, plain or gzipped. Several are joined as one feature set [default: standard input]
    #[arg(value_name = "VECTORS")]
    pub(super) vectors: Vec<Input>,

    /// Take the settings of a published method. Other flags overrule them
    #[arg(long, value_name = "NAME", value_parser = method())]
    pub(super) method: Option<Method>,

    /// The seed of the projection, the starts and the sample
    #[arg(long, value_name = "N", default_value = "1", value_parser = parse_count)]
    pub(super) seed: u64,

    #[command(flatten)]
    pub(super) jobs: Jobs,

    #[command(flatten)]
    pub(super) choosing: Choosing,

    #[command(flatten)]
    pub(super) grouping: Grouping,

    #[command(flatten)]
    pub(super) embedding: Embedding,

    #[command(flatten)]
    pub(super) measuring: Measuring,

    #[command(flatten)]
    pub(super) foreign: Foreign,

    #[command(flatten)]
    pub(super) outputs: Outputs,

    #[command(flatten)]
    pub(super) simpoint: SimPoint,
}

impl CommandFactory for Command {
    fn command() -> clap::Command {
        Self::augment_args(clap::Command::new("cluster"))
    }

    fn command_for_update() -> clap::Command {
        Self::augment_args_for_update(clap::Command::new("cluster"))
    }
}

impl Parser for Command {
    fn parse() -> Self {
        Self::parse_from(simpoint::respell(env::args_os(), &Self::command()))
    }
}

impl Command {
    /// Whether the phases are the output. Under SimPoint's flags they take the place of its log.
    pub(super) fn is_described(&self) -> bool {
        self.outputs.describe || self.simpoint.is_used() && self.outputs.destination.path().is_none()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum PickName {
    /// The interval nearest to the phase's centre
    Nearest,
    /// The nearest of those that come before every phase has appeared
    Early,
    /// The nearest, in as many phases as --error needs by the variance in --cycles
    Variance,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum AllocationName {
    /// By the phases' weights
    Proportional,
    /// By their weights and how much they vary: in --cycles, or else in the features
    Optimal,
}

#[derive(Args)]
#[command(next_help_heading = "Windows")]
pub(super) struct Choosing {
    /// Draw N intervals at random within the phases, which gives `estimate` an interval [default: one point for each phase]
    #[arg(long, value_name = "N", value_parser = |text: &str| count_within(text, 1, MAX_INTERVALS))]
    pub(super) samples: Option<u64>,

    /// How the sample is shared out [default: optimal]
    #[arg(long, value_name = "RULE")]
    pub(super) allocation: Option<AllocationName>,

    /// The point of each phase [default: nearest]
    #[arg(long, value_name = "RULE", conflicts_with = "samples")]
    pub(super) pick: Option<PickName>,

    /// The error of the CPI that the variance rule aims at [default: 2%]
    #[arg(long, value_name = "PERCENT", value_parser = relative_error)]
    pub(super) error: Option<f64>,

    /// The confidence of that error
    #[arg(long, value_name = "SHARE", default_value = "95%", value_parser = share)]
    pub(super) confidence: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum AlgorithmName {
    #[value(alias = "k-means")]
    Kmeans,
    Clarans,
    Hierarchical,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum LinkageName {
    Ward,
    Average,
    Complete,
    Single,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum StartName {
    #[value(name = "kmeans++")]
    PlusPlus,
    #[value(alias = "ff")]
    Furthest,
    #[value(alias = "samp")]
    Sample,
}

/// Values of k. None stands for a search.
#[derive(Clone)]
pub(super) struct Ks(pub(super) Vec<usize>);

/// `search`, or a list of `K`, `FIRST:LAST` and `FIRST:STEP:LAST`, as SimPoint has it.
fn ks(text: &str) -> Result<Ks, String> {
    let mut ks = Vec::new();
    for range in text.split(',').filter(|_| text != "search") {
        let parts: Vec<&str> = range.split(':').collect();
        let (first, step, last) = match parts[..] {
            [k] => (k, "1", k),
            [first, last] => (first, "1", last),
            [first, step, last] => (first, step.trim_start_matches('-'), last),
            _ => return Err("write it as 8, as 4:10 or as 2:2:20, or several of those with commas".into()),
        };
        let [first, step, last] =
            [first, step, last].map(|part| count_within(part, 1, MAX_K).map(|k| k as usize));
        let (first, step, last) = (first?, step?, last?);
        let offsets = (0..=first.abs_diff(last)).step_by(step);
        ks.extend(offsets.map(|offset| if first <= last { first + offset } else { first - offset }));
    }
    Ok(Ks(ks))
}

#[derive(Args)]
#[command(next_help_heading = "Phases")]
pub(super) struct Grouping {
    /// The number of phases, or several to choose among by BIC, as in 4:10
    #[arg(short, long, value_name = "K", value_parser = ks)]
    pub(super) k: Option<Ks>,

    /// Search for the number of phases up to this [default: 30, and at most a third of --samples]
    #[arg(long, alias = "maxK", value_name = "K", value_parser = |text: &str| count_within(text, 1, MAX_K))]
    pub(super) max_k: Option<u64>,

    /// Take the least k whose BIC has made this share of the rise to the best [default: 0.97]
    #[arg(long, alias = "bicThreshold", value_name = "SHARE", value_parser = fraction)]
    pub(super) bic_threshold: Option<f64>,

    /// [default: kmeans]
    #[arg(long, value_name = "NAME")]
    pub(super) algorithm: Option<AlgorithmName>,

    /// Of hierarchical clustering [default: ward, and average under the Manhattan distance]
    #[arg(long, value_name = "NAME")]
    pub(super) linkage: Option<LinkageName>,

    /// The first centres of k-means [default: kmeans++]
    #[arg(long, alias = "initkm", value_name = "NAME")]
    pub(super) start: Option<StartName>,

    /// Keep the best of N starts [default: 5, and 2 for CLARANS]
    #[arg(long, alias = "numInitSeeds", value_name = "N", value_parser = |text: &str| count_within(text, 1, MAX_STARTS))]
    pub(super) starts: Option<u64>,

    /// Stop k-means after N rounds [default: 100]
    #[arg(long, alias = "iters", value_name = "N", value_parser = simpoint::rounds)]
    pub(super) rounds: Option<u64>,

    /// Stop CLARANS when N neighbours in a row are no better [default: 1.25% of them, and at least 250]
    #[arg(long, value_name = "N", value_parser = positive_count)]
    pub(super) neighbours: Option<u64>,

    /// Find the centres on N random intervals [default: 200k for k-means, and 4k for the others]
    #[arg(long, alias = "sampleSize", value_name = "N", allow_negative_numbers = true, value_parser = simpoint::sample_size)]
    pub(super) train: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum DistanceName {
    Euclidean,
    Manhattan,
    Cosine,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum NormalisationName {
    /// Each vector to a sum of 1
    Sum,
    /// To the square roots of those shares
    Root,
    /// Each vector to a length of 1
    Length,
    /// Each dimension to a mean of 0 and a variance of 1
    Standard,
    None,
}

fn dimensions(text: &str) -> Result<Dimensions, String> {
    match text {
        "all" | "noProject" => Ok(Dimensions::All),
        _ => count_within(text, 1, MAX_DIMENSIONS).map(|count| Dimensions::Projected(count as usize)),
    }
}

fn part(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|part| (1e-9..1e9).contains(part)).ok_or("it must be a number above 0")
}

#[derive(Args)]
#[command(next_help_heading = "Features")]
pub(super) struct Embedding {
    /// [default: euclidean]
    #[arg(long, value_name = "NAME")]
    pub(super) distance: Option<DistanceName>,

    /// Project each file to N dimensions, or keep `all` [default: 15, for a file that uses over 100]
    #[arg(long, alias = "dim", value_name = "N", value_parser = dimensions)]
    pub(super) dimensions: Option<Dimensions>,

    /// How vectors are scaled [default: root, and standard for what is no distribution]
    #[arg(long, alias = "normalize", value_name = "RULE")]
    pub(super) normalise: Option<NormalisationName>,

    /// Each joined file's part in the variance, as in 2,1 [default: equal]
    #[arg(long, value_name = "PARTS", value_delimiter = ',', value_parser = part)]
    pub(super) mix: Vec<f64>,

    /// Take the counters of this units table, from `ooo-replay --unit`, as features
    #[arg(long, value_name = "FILE")]
    pub(super) counters: Option<Input>,
}

#[derive(Args)]
#[command(next_help_heading = "Measured cycles")]
pub(super) struct Measuring {
    /// A units table with the cycles of some intervals, for --pick variance and --allocation, or of all, for NS and RE
    #[arg(long, value_name = "FILE")]
    pub(super) cycles: Option<Input>,

    /// The configuration of --cycles and --counters [default: the first]
    #[arg(long, value_name = "NAME")]
    pub(super) config: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Other tools' files")]
pub(super) struct Foreign {
    /// The trace that the plan is for, where the vectors do not name it
    #[arg(long, value_name = "FILE")]
    pub(super) trace: Option<Input>,

    /// Its thread [default: 0]
    #[arg(long, value_name = "N", requires = "trace")]
    pub(super) thread: Option<u32>,

    /// Instructions in an interval, where the vectors do not say [default: each vector's sum]
    #[arg(long, value_name = "N", value_parser = positive_count)]
    pub(super) interval: Option<u64>,

    /// Make the plan from these points, without clustering. Give --trace and --interval, or the vectors
    #[arg(long, value_name = "FILE", requires = "from_weights",
          conflicts_with_all = ["Choosing", "Grouping", "Embedding", "Measuring", "SimPoint", "method", "describe", "json", "simpoints", "weights", "labels"])]
    pub(super) from_simpoints: Option<Input>,

    /// And from these weights
    #[arg(long, value_name = "FILE", requires = "from_simpoints")]
    pub(super) from_weights: Option<Input>,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Outputs {
    #[command(flatten)]
    pub(super) destination: Destination,

    /// In place of the plan, say what each phase is, and how good the clustering
    #[arg(long, conflicts_with = "json")]
    pub(super) describe: bool,

    /// The same as a JSON object
    #[arg(long)]
    pub(super) json: bool,

    /// Do not describe the phases on the terminal
    #[arg(short, long)]
    pub(super) quiet: bool,

    /// Write the chosen intervals here too, as SimPoint does and gem5 reads them
    #[arg(long, alias = "saveSimpoints", value_name = "FILE")]
    pub(super) simpoints: Option<PathBuf>,

    /// And their weights
    #[arg(long, alias = "saveSimpointWeights", value_name = "FILE")]
    pub(super) weights: Option<PathBuf>,

    /// And each interval's phase, with its distance from the centre
    #[arg(long, alias = "saveLabels", value_name = "FILE")]
    pub(super) labels: Option<PathBuf>,
}
