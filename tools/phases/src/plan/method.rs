//! The published methods by name, and the rules that they choose among.

/// A published way to find phases and to choose their windows. It sets the defaults of a [`Recipe`](super::Recipe).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Sherwood, Perelman, Hamerly and Calder's SimPoint.
    Simpoint,
    /// Perelman, Hamerly and Calder's early points.
    EarlySimpoint,
    /// Their rule that finds k from the variance of measured cycles.
    VarianceSimpoint,
    /// Sherwood, Perelman and Calder's basic block distribution analysis (BBDA).
    SinglePoint,
    /// SimPoint with Ng and Han's k-medoids.
    Clarans,
    /// Todi's SPEClite.
    Speclite,
    /// Lafage and Seznec's clustering of reuse distances.
    LafageSeznec,
    /// A stratified sample, whose strata are SimPoint's phases.
    Stratified,
    /// A simple random sample.
    Random,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Simpoint,
        Self::EarlySimpoint,
        Self::VarianceSimpoint,
        Self::SinglePoint,
        Self::Clarans,
        Self::Speclite,
        Self::LafageSeznec,
        Self::Stratified,
        Self::Random,
    ];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        self.entry().0
    }

    /// What it does, in a line.
    pub fn summary(self) -> &'static str {
        self.entry().1
    }

    fn entry(self) -> (&'static str, &'static str) {
        match self {
            Self::Simpoint => (
                "simpoint",
                "k-means on block vectors in 15 dimensions, and the point nearest to each centre",
            ),
            Self::EarlySimpoint => ("early-simpoint", "SimPoint with early points"),
            Self::VarianceSimpoint => {
                ("variance-simpoint", "SimPoint with k by the variance rule. It needs --cycles")
            }
            Self::SinglePoint => (
                "single-point",
                "The one interval nearest to the whole program's vector, by the Manhattan distance",
            ),
            Self::Clarans => ("clarans", "SimPoint with CLARANS in place of k-means"),
            Self::Speclite => ("speclite", "k-means on performance counters. It needs --counters"),
            Self::LafageSeznec => {
                ("lafage-seznec", "Hierarchical clustering of the vectors of `rdd-extract --feature rdi`")
            }
            Self::Stratified => {
                ("stratified", "A proportional sample of SimPoint's phases: 30 windows, or --samples")
            }
            Self::Random => ("random", "A simple random sample: 30 windows, or --samples"),
        }
    }
}

/// Which interval is the point of a phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pick {
    /// The one nearest to the phase's centre.
    Nearest,
    /// The nearest of those that come before every phase has appeared.
    Early,
    /// The nearest, in as many phases as the variance of measured cycles calls for.
    Variance,
}

/// How a sample is shared out among the phases.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Allocation {
    /// By their weights.
    Proportional,
    /// By their weights and how much they vary (Neyman).
    Optimal,
}
