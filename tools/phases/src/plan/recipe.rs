//! What a request comes to: each setting is as asked, or else as the method has it, or else our default.

use simstrata_format::vectors::Matrix;

use super::method::{Allocation, Method, Pick};
use crate::cluster::{Algorithm, Linkage, Settings, Start};
use crate::space::{Distance, Normalisation, PhaseError, Projection};

const SIMPOINT_DIMENSIONS: usize = 15;
const SIMPOINT_THRESHOLD: f64 = 0.9;
/// Distributions of distances have fewer dimensions than this, and lose by a projection.
const UNPROJECTED_DIMENSIONS: usize = 100;
/// A few more phases than SimPoint's, and square roots of the shares, give less error (`scripts/study-phases`).
const DEFAULT_THRESHOLD: f64 = 0.97;
const DEFAULT_MAX_K: usize = 30;
const DEFAULT_SAMPLES: usize = 30;
const DEFAULT_ERROR: f64 = 0.02;
const DEFAULT_CONFIDENCE: f64 = 0.95;
const DEFAULT_SEED: u64 = 1;
const WINDOWS_PER_STRATUM: usize = 3;
/// Ng and Han's `numlocal`.
const CLARANS_STARTS: usize = 2;

/// An [`Algorithm`] without its own settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AlgorithmKind {
    /// Lloyd's k-means.
    KMeans,
    /// Ng and Han's k-medoids.
    Clarans,
    /// Agglomerative clustering.
    Hierarchical,
}

/// The dimensions of the points.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Dimensions {
    /// All that the vectors use.
    All,
    /// So many, by a random projection.
    Projected(usize),
    /// Those of this projection.
    Given(Matrix),
}

/// What is asked for. Each field is the flag of `cluster` that has its name, and `None` leaves it to the method.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// The method whose settings are the defaults.
    pub method: Option<Method>,
    /// Whether the input was named as SimPoint names it, so that its defaults and habits hold.
    pub is_simpoint: bool,
    /// Whether there are measured cycles.
    pub has_cycles: bool,
    /// Whether there are counters among the features.
    pub has_counters: bool,
    /// Whether intervals weigh the same, whatever their lengths: SimPoint's `-fixedLength`.
    pub is_fixed_length: Option<bool>,

    /// How vectors are scaled.
    pub normalisation: Option<Normalisation>,
    /// How they are projected.
    pub dimensions: Option<Dimensions>,
    /// Each joined file's part in the variance. With none, the parts are equal.
    pub mix: Vec<f64>,
    /// The distance between points.
    pub distance: Option<Distance>,

    /// The values of k to choose among. With none, k is searched for.
    pub ks: Vec<usize>,
    /// The end of that search.
    pub max_k: Option<usize>,
    /// How far the chosen BIC must lie from that of the fewest phases to the best.
    pub bic_threshold: Option<f64>,
    /// How points are grouped.
    pub algorithm: Option<AlgorithmKind>,
    /// The linkage of hierarchical clustering.
    pub linkage: Option<Linkage>,
    /// Where k-means starts.
    pub start: Option<Start>,
    /// The best of so many starts counts.
    pub starts: Option<usize>,
    /// k-means stops after so many rounds.
    pub rounds: Option<usize>,
    /// CLARANS's `maxneighbor`.
    pub neighbours: Option<usize>,
    /// Centres are found on so many intervals.
    pub training: Option<usize>,

    /// The windows of a sample, in place of a point for each phase.
    pub samples: Option<usize>,
    /// How they are shared out.
    pub allocation: Option<Allocation>,
    /// The point of each phase.
    pub pick: Option<Pick>,
    /// The relative error that the variance rule aims at.
    pub error: Option<f64>,
    /// The confidence of that error.
    pub confidence: Option<f64>,

    /// The seed of the starts and of the sample.
    pub seed: Option<u64>,
    /// The seed of the projection.
    pub projection_seed: Option<u64>,
    /// The seed of the training intervals.
    pub training_seed: Option<u64>,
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

/// A request whose settings fit together, with every default filled in.
pub struct Recipe {
    pub(super) request: Request,
    pub(super) distance: Distance,
    pub(super) settings: Settings,
    pub(super) count: Count,
    pub(super) threshold: f64,
    pub(super) selection: Selection,
    /// What the variance rule aims at.
    pub(super) error: f64,
    pub(super) confidence: f64,
}

impl Request {
    fn selection(&self) -> Result<Selection, PhaseError> {
        let is_sampled = matches!(self.method, Some(Method::Stratified | Method::Random));
        let pick = self.pick.or(match self.method {
            Some(Method::EarlySimpoint) => Some(Pick::Early),
            Some(Method::VarianceSimpoint) => Some(Pick::Variance),
            _ => self.error.map(|_| Pick::Variance),
        });
        require!(self.error.is_none() || pick == Some(Pick::Variance), "--error belongs to --pick variance");
        require!(
            pick != Some(Pick::Variance) || self.has_cycles,
            "the variance rule needs measured cycles: give --cycles the output of `ooo-replay --unit INTERVAL`, or of a sample's plan"
        );
        let Some(windows) = self.samples.or(is_sampled.then_some(DEFAULT_SAMPLES)) else {
            require!(self.allocation.is_none(), "--allocation needs --samples");
            return Ok(Selection::Points(pick.unwrap_or(Pick::Nearest)));
        };
        require!(pick.is_none(), "a sample is drawn at random, so it takes no rule for picking points");
        let usual = if is_sampled { Allocation::Proportional } else { Allocation::Optimal };
        Ok(Selection::Sample(windows, self.allocation.unwrap_or(usual)))
    }

    fn count(&self, selection: Selection) -> Result<Count, PhaseError> {
        require!(self.ks.is_empty() || self.max_k.is_none(), "give --k or --max-k, not both");
        if matches!(self.method, Some(Method::SinglePoint | Method::Random)) {
            require!(
                self.ks.is_empty() && self.max_k.is_none(),
                "this method has no phases, so it takes no k"
            );
            return Ok(Count::Among(vec![1]));
        }
        let most = self.max_k.unwrap_or(DEFAULT_MAX_K).max(1);
        let Some(&k) = self.ks.iter().max() else {
            return Ok(Count::UpTo(match selection {
                Selection::Sample(windows, _) => (windows / WINDOWS_PER_STRATUM).clamp(1, most),
                Selection::Points(_) => most,
            }));
        };
        match selection {
            Selection::Points(pick) => {
                require!(pick != Pick::Variance, "the variance rule finds k itself, up to --max-k");
            }
            Selection::Sample(windows, _) => {
                require!(windows >= k, "--samples {windows} cannot give each of {k} phases a window");
            }
        }
        Ok(Count::Among(self.ks.clone()))
    }

    fn algorithm(&self, distance: Distance) -> Result<Algorithm, PhaseError> {
        let kind = self.algorithm.unwrap_or(match self.method {
            Some(Method::Clarans) => AlgorithmKind::Clarans,
            Some(Method::LafageSeznec) => AlgorithmKind::Hierarchical,
            _ => AlgorithmKind::KMeans,
        });
        let draws_start = self.start.as_ref().is_some_and(|start| !start.is_given());
        let own_settings = [
            (
                draws_start || self.rounds.is_some(),
                AlgorithmKind::KMeans,
                "--start and --rounds need --algorithm kmeans",
            ),
            (self.neighbours.is_some(), AlgorithmKind::Clarans, "--neighbours needs --algorithm clarans"),
            (self.linkage.is_some(), AlgorithmKind::Hierarchical, "--linkage needs --algorithm hierarchical"),
        ];
        for (is_given, owner, complaint) in own_settings {
            require!(!is_given || owner == kind, "{complaint}");
        }
        let usual_linkage = if distance == Distance::Manhattan { Linkage::Average } else { Linkage::Ward };
        Ok(match kind {
            AlgorithmKind::KMeans => Algorithm::KMeans,
            AlgorithmKind::Clarans => Algorithm::Clarans,
            AlgorithmKind::Hierarchical => Algorithm::Hierarchical(self.linkage.unwrap_or(usual_linkage)),
        })
    }

    fn settings(&self, algorithm: Algorithm) -> Settings {
        let usual = Settings::default();
        let usual_starts = if algorithm == Algorithm::Clarans { CLARANS_STARTS } else { usual.starts };
        Settings {
            algorithm,
            start: self.start.clone().unwrap_or(usual.start),
            starts: self.starts.unwrap_or(usual_starts),
            rounds: self.rounds.unwrap_or(usual.rounds),
            neighbours: self.neighbours,
            training: self.training,
            seed: self.seed.unwrap_or(usual.seed),
            training_seed: self.training_seed.unwrap_or(usual.training_seed),
        }
    }
}

impl Recipe {
    /// Fails if the request's settings contradict each other or its method.
    pub fn new(mut request: Request) -> Result<Self, PhaseError> {
        request.method = request.method.or(request.is_simpoint.then_some(Method::Simpoint));
        let method = request.method;
        require!(
            method != Some(Method::Speclite) || request.has_counters,
            "SPEClite clusters performance counters: give --counters the output of `ooo-replay --unit 1M`"
        );
        let usual_distance =
            if method == Some(Method::SinglePoint) { Distance::Manhattan } else { Distance::Euclidean };
        let usual_threshold = if method.is_some() { SIMPOINT_THRESHOLD } else { DEFAULT_THRESHOLD };
        let (distance, selection) = (request.distance.unwrap_or(usual_distance), request.selection()?);
        Ok(Self {
            distance,
            settings: request.settings(request.algorithm(distance)?),
            count: request.count(selection)?,
            threshold: request.bic_threshold.unwrap_or(usual_threshold),
            selection,
            error: request.error.unwrap_or(DEFAULT_ERROR),
            confidence: request.confidence.unwrap_or(DEFAULT_CONFIDENCE),
            request,
        })
    }

    /// Whether the first centres were given, and so decide k.
    pub fn has_given_start(&self) -> bool {
        self.settings.start.is_given()
    }

    pub(super) fn projection(&self) -> Projection<'_> {
        let Request { dimensions, method, projection_seed, is_simpoint, .. } = &self.request;
        let (dimensions, above) = match (dimensions, method) {
            (Some(Dimensions::Given(matrix)), _) => return Projection::Given(matrix),
            (Some(Dimensions::All), _) | (None, Some(Method::SinglePoint)) => return Projection::None,
            (&Some(Dimensions::Projected(dimensions)), _) => (dimensions, dimensions),
            (None, _) => (SIMPOINT_DIMENSIONS, UNPROJECTED_DIMENSIONS),
        };
        // SimPoint projects whatever it reads, and its files of centres and projections count on that.
        let above = if *is_simpoint { 0 } else { above };
        Projection::Random { dimensions, above, seed: projection_seed.unwrap_or(DEFAULT_SEED) }
    }

    /// The normalisation of a set of counts, or of measures.
    pub(super) fn normalisation_of(&self, has_measures: bool) -> Normalisation {
        self.request.normalisation.unwrap_or(match self.request.method {
            _ if has_measures => Normalisation::Standard,
            Some(_) => Normalisation::Sum,
            None => Normalisation::Root,
        })
    }
}
