//! What the flags come to: each is as given, or else as the method has it, or else our default.

use anyhow::{bail, ensure};
use clap::ValueEnum;
use simstrata_phases::{Algorithm, Distance, Linkage, Normalisation, Projection, Settings, Start};

use super::flags::{
    AlgorithmName, Allocation, Command, Dimensions, DistanceName, LinkageName, NormalisationName, Pick,
    StartName,
};

const SIMPOINT_DIMENSIONS: usize = 15;
const SIMPOINT_THRESHOLD: f64 = 0.9;
/// Distributions of distances have fewer dimensions than this, and lose by a projection.
const UNPROJECTED_DIMENSIONS: usize = 100;
/// A few more phases than SimPoint's, and square roots of the shares, give less error (`scripts/study-phases`).
const DEFAULT_THRESHOLD: f64 = 0.97;
const DEFAULT_MAX_K: u64 = 30;
const DEFAULT_SAMPLES: u64 = 30;
const DEFAULT_ERROR: f64 = 0.02;
const WINDOWS_PER_STRATUM: u64 = 3;
/// Ng and Han's `numlocal`.
const CLARANS_STARTS: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Method {
    /// k-means on block vectors in 15 dimensions, and the point nearest to each centre
    Simpoint,
    /// SimPoint with early points
    EarlySimpoint,
    /// SimPoint with k by the variance rule. It needs --cycles
    VarianceSimpoint,
    /// The one interval nearest to the whole program's vector, by the Manhattan distance
    #[value(alias = "bbda")]
    SinglePoint,
    /// SimPoint with CLARANS in place of k-means
    Clarans,
    /// k-means on performance counters. It needs --counters
    Speclite,
    /// Hierarchical clustering of the vectors of `rdd-extract --feature rdi`
    LafageSeznec,
    /// A proportional sample of SimPoint's phases: 30 windows, or --samples
    Stratified,
    /// A simple random sample: 30 windows, or --samples
    Random,
}

/// How the number of phases is found.
pub(super) enum Count {
    Among(Vec<usize>),
    UpTo(usize),
}

/// Which intervals stand for the phases.
#[derive(Clone, Copy)]
pub(super) enum Selection {
    Points(Pick),
    Sample(usize, Allocation),
}

pub(super) struct Recipe {
    pub(super) method: Option<Method>,
    pub(super) normalisation: Option<Normalisation>,
    pub(super) projection: Projection<'static>,
    pub(super) distance: Distance,
    pub(super) settings: Settings,
    pub(super) count: Count,
    pub(super) threshold: f64,
    pub(super) selection: Selection,
    /// What the variance rule aims at.
    pub(super) error: f64,
    pub(super) confidence: f64,
}

fn selection(args: &Command, method: Option<Method>) -> anyhow::Result<Selection> {
    let (flags, is_sampled) = (&args.choosing, matches!(method, Some(Method::Stratified | Method::Random)));
    let pick = flags.pick.or(match method {
        Some(Method::EarlySimpoint) => Some(Pick::Early),
        Some(Method::VarianceSimpoint) => Some(Pick::Variance),
        _ => flags.error.map(|_| Pick::Variance),
    });
    ensure!(flags.error.is_none() || pick == Some(Pick::Variance), "--error belongs to --pick variance");
    ensure!(
        pick != Some(Pick::Variance) || args.measuring.cycles.is_some(),
        "the variance rule needs measured cycles: give --cycles the output of `ooo-replay --unit INTERVAL`, or of a sample's plan"
    );
    Ok(match (flags.samples.or(is_sampled.then_some(DEFAULT_SAMPLES)), pick) {
        (Some(_), Some(_)) => bail!("a sample is drawn at random, so it takes no rule for picking points"),
        (Some(windows), None) => {
            let usual = if is_sampled { Allocation::Proportional } else { Allocation::Optimal };
            Selection::Sample(windows as usize, flags.allocation.unwrap_or(usual))
        }
        (None, _) if flags.allocation.is_some() => bail!("--allocation needs --samples"),
        (None, pick) => Selection::Points(pick.unwrap_or(Pick::Nearest)),
    })
}

fn count(args: &Command, method: Option<Method>, selection: Selection) -> anyhow::Result<Count> {
    let (given, most) = (args.grouping.k.clone().map_or(Vec::new(), |ks| ks.0), args.grouping.max_k);
    ensure!(given.is_empty() || most.is_none(), "give --k or --max-k, not both");
    if matches!(method, Some(Method::SinglePoint | Method::Random)) {
        ensure!(given.is_empty() && most.is_none(), "this method has no phases, so it takes no k");
        return Ok(Count::Among(vec![1]));
    }
    let most = most.unwrap_or(DEFAULT_MAX_K);
    Ok(match (selection, given.iter().max()) {
        (Selection::Points(Pick::Variance), Some(_)) => {
            bail!("the variance rule finds k itself, up to --max-k")
        }
        (Selection::Sample(windows, _), Some(&k)) if windows < k => {
            bail!("--samples {windows} cannot give each of {k} phases a window")
        }
        (_, Some(_)) => Count::Among(given),
        (Selection::Sample(windows, _), None) => {
            Count::UpTo((windows as u64 / WINDOWS_PER_STRATUM).clamp(1, most) as usize)
        }
        (Selection::Points(_), None) => Count::UpTo(most as usize),
    })
}

fn algorithm(args: &Command, method: Option<Method>, distance: Distance) -> anyhow::Result<Algorithm> {
    let flags = &args.grouping;
    let name = flags.algorithm.unwrap_or(match method {
        Some(Method::Clarans) => AlgorithmName::Clarans,
        Some(Method::LafageSeznec) => AlgorithmName::Hierarchical,
        _ => AlgorithmName::Kmeans,
    });
    let own_flags = [
        (
            flags.start.is_some() || flags.rounds.is_some(),
            AlgorithmName::Kmeans,
            "--start and --rounds need --algorithm kmeans",
        ),
        (flags.neighbours.is_some(), AlgorithmName::Clarans, "--neighbours needs --algorithm clarans"),
        (flags.linkage.is_some(), AlgorithmName::Hierarchical, "--linkage needs --algorithm hierarchical"),
    ];
    for (is_given, owner, complaint) in own_flags {
        ensure!(!is_given || owner == name, complaint);
    }
    Ok(match name {
        AlgorithmName::Kmeans => Algorithm::KMeans,
        AlgorithmName::Clarans => Algorithm::Clarans,
        AlgorithmName::Hierarchical => Algorithm::Hierarchical(match flags.linkage {
            None if distance == Distance::Manhattan => Linkage::Average,
            None | Some(LinkageName::Ward) => Linkage::Ward,
            Some(LinkageName::Average) => Linkage::Average,
            Some(LinkageName::Complete) => Linkage::Complete,
            Some(LinkageName::Single) => Linkage::Single,
        }),
    })
}

fn settings(args: &Command, algorithm: Algorithm) -> anyhow::Result<Settings> {
    let (flags, mut settings) = (&args.grouping, Settings::default());
    let size = |count: u64| count as usize;
    settings.algorithm = algorithm;
    settings.start = args.simpoint.start()?.unwrap_or(match flags.start {
        None | Some(StartName::PlusPlus) => Start::PlusPlus,
        Some(StartName::Furthest) => Start::Furthest,
        Some(StartName::Sample) => Start::Sample,
    });
    let usual_starts = if algorithm == Algorithm::Clarans { CLARANS_STARTS } else { settings.starts };
    settings.starts = flags.starts.map_or(usual_starts, size);
    settings.rounds = flags.rounds.map_or(settings.rounds, size);
    (settings.neighbours, settings.training) = (flags.neighbours.map(size), flags.train.map(size));
    settings.seed = args.simpoint.start_seed.map_or(args.seed, i64::cast_unsigned);
    settings.training_seed = args.simpoint.training_seed.map_or(args.seed, i64::cast_unsigned);
    Ok(settings)
}

fn projection(args: &Command, method: Option<Method>) -> Projection<'static> {
    let seed = args.simpoint.projection_seed.map_or(args.seed, i64::cast_unsigned);
    let (dimensions, above) = match (args.embedding.dimensions, method) {
        (Some(Dimensions::All), _) | (None, Some(Method::SinglePoint)) => return Projection::None,
        (Some(Dimensions::Projected(dimensions)), _) => (dimensions, dimensions),
        (None, _) => (SIMPOINT_DIMENSIONS, UNPROJECTED_DIMENSIONS),
    };
    // SimPoint projects whatever it reads, and its files of centres and projections count on that.
    Projection::Random { dimensions, above: if args.simpoint.is_used() { 0 } else { above }, seed }
}

impl Recipe {
    pub(super) fn new(args: &Command) -> anyhow::Result<Self> {
        let method = args.method.or(args.simpoint.is_used().then_some(Method::Simpoint));
        ensure!(
            method != Some(Method::Speclite) || args.embedding.counters.is_some(),
            "SPEClite clusters performance counters: give --counters the output of `ooo-replay --unit 1M`"
        );
        let distance = match args.embedding.distance {
            None if method == Some(Method::SinglePoint) => Distance::Manhattan,
            None | Some(DistanceName::Euclidean) => Distance::Euclidean,
            Some(DistanceName::Manhattan) => Distance::Manhattan,
            Some(DistanceName::Cosine) => Distance::Cosine,
        };
        let normalisation = args.embedding.normalise.map(|name| match name {
            NormalisationName::Sum => Normalisation::Sum,
            NormalisationName::Root => Normalisation::Root,
            NormalisationName::Length => Normalisation::Length,
            NormalisationName::Standard => Normalisation::Standard,
            NormalisationName::None => Normalisation::None,
        });
        let selection = selection(args, method)?;
        let usual_threshold = if method.is_some() { SIMPOINT_THRESHOLD } else { DEFAULT_THRESHOLD };
        Ok(Self {
            method,
            normalisation,
            projection: projection(args, method),
            distance,
            settings: settings(args, algorithm(args, method, distance)?)?,
            count: count(args, method, selection)?,
            threshold: args.grouping.bic_threshold.unwrap_or(usual_threshold),
            selection,
            error: args.choosing.error.unwrap_or(DEFAULT_ERROR),
            confidence: args.choosing.confidence,
        })
    }

    /// The normalisation of a set of counts, or of measures.
    pub(super) fn normalisation_of(&self, has_measures: bool) -> Normalisation {
        self.normalisation.unwrap_or(match self.method {
            _ if has_measures => Normalisation::Standard,
            Some(_) => Normalisation::Sum,
            None => Normalisation::Root,
        })
    }
}
