//! The reasons to doubt a finding.

use simstrata_stats::Doubt;

use crate::limits::Limit;

/// Why an interval is missing, or covers less than one would think.
#[derive(Clone, Debug)]
pub enum Caveat {
    /// The sample of windows is too poor.
    Sample(Doubt),
    /// Several threads ran only once.
    OneThreadedRun,
    /// Several threads ran alike each time.
    IdenticalRuns,
    /// All runs share one starting point.
    OneStart,
    /// Each cluster has one simulation point.
    OnePoint,
    /// The runs repeat the same simulation points.
    RunsOfPoints,
    /// The intake found this fault in the weights of the simulation points.
    Weights(String),
}

/// What the user should know beside the findings.
#[derive(Clone, Debug)]
pub enum Warning {
    /// A reader's or the intake's own message, which names its file.
    Intake(String),
    /// The rows of a trace have a grave limit.
    Limit {
        /// The name of the trace.
        trace: String,
        /// What keeps them from being exact.
        limit: Limit,
    },
    /// This is the baseline only because of the order of the rows, which a sort may have changed.
    UnsettledBaseline(String),
    /// An estimate has a caveat.
    Estimate {
        /// The name of its case.
        case: String,
        /// What is wrong with it.
        caveat: Caveat,
    },
    /// A speedup is between runs that did different work.
    UnequalWork {
        /// The name of the case.
        case: String,
        /// The configuration that it is compared with.
        baseline: String,
        /// Its instructions over the baseline's.
        ratio: f64,
    },
    /// Programs are left out, since only a reduced set or only the reference has them.
    UnpairedPrograms {
        /// The name of the reduced set.
        set: String,
        /// The names of the programs.
        programs: Vec<String>,
    },
    /// A machine of a reduced set has the name of one of the reference, and other parameters.
    OtherMachine {
        /// The name of the reduced set.
        set: String,
        /// The name of the machine.
        config: String,
    },
    /// Different traces have one name, and so count as inputs of one program.
    SharedName {
        /// That name.
        name: String,
        /// How many traces have it.
        traces: usize,
    },
    /// This pattern, which should find each trace's program, matches no trace.
    UnusedPattern(String),
    /// The traces have no mean, because of this error.
    NoMean(String),
}
