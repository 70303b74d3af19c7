//! What a user can ask for: how much of a thread runs, and how it is warmed.

use simstrata_format::table::{Window, provenance};

use crate::plan::target::Target;
use crate::warming::WarmingLength;

const USUAL_WARM_UP: u64 = 10_000;

/// How the windows of a sample are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampling {
    /// At random within strata of units that behave alike.
    Stratified,
    /// At even distances from a random start.
    Systematic,
    /// At random from the whole trace.
    Random,
}

/// How much of a thread is simulated in detail.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Extent {
    /// Every instruction, in one pass.
    Full {
        /// The instructions of a row, unless one row has them all.
        unit: Option<u64>,
    },
    /// Every instruction, in segments that run side by side.
    Segments {
        /// The number of segments.
        count: u64,
        /// The instructions of a row, unless each segment has one row.
        unit: Option<u64>,
    },
    /// A sample of a given size.
    Sample {
        /// The number of windows.
        windows: u64,
        /// The instructions of each.
        unit: u64,
        /// How they are drawn.
        sampling: Sampling,
    },
    /// A sample that is as large as an error needs.
    Target {
        /// The error.
        target: Target,
        /// The instructions of each window.
        unit: u64,
        /// How they are drawn.
        sampling: Sampling,
    },
    /// These windows, which are in order and account for the thread.
    Plan(Vec<Window>),
}

impl Extent {
    /// The word for it in a table.
    pub fn in_table(&self) -> provenance::Sampling {
        match self {
            Self::Full { .. } => provenance::Sampling::Full,
            Self::Segments { .. } => provenance::Sampling::Segments,
            Self::Plan(_) => provenance::Sampling::Plan,
            Self::Sample { sampling, .. } | Self::Target { sampling, .. } => match sampling {
                Sampling::Stratified => provenance::Sampling::Stratified,
                Sampling::Systematic => provenance::Sampling::Systematic,
                Sampling::Random => provenance::Sampling::Random,
            },
        }
    }
}

/// What a window or a segment is to start from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarmingMethod {
    /// Indexed where that is faster and the bias probe shows it sound, and else continuous.
    #[default]
    Auto,
    /// See [`Warming::Continuous`](crate::Warming::Continuous).
    Continuous,
    /// See [`Warming::Indexed`](crate::Warming::Indexed).
    Indexed,
    /// See [`Warming::Cold`](crate::Warming::Cold).
    Cold,
    /// See [`Warming::ColdHit`](crate::Warming::ColdHit).
    ColdHit,
}

/// How to warm.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct WarmingSettings {
    /// The method.
    pub method: WarmingMethod,
    /// The instructions of detailed warm-up before each window, if not the usual number.
    pub warm_up: Option<u64>,
    /// The least length of functional warming, where that is indexed.
    pub length: WarmingLength,
}

impl WarmingSettings {
    /// Whether `extent` is then the segments of Ni and others, which start cold.
    pub(super) fn has_cold_segments(&self, extent: &Extent) -> bool {
        matches!(extent, Extent::Segments { .. })
            && matches!(self.method, WarmingMethod::Cold | WarmingMethod::ColdHit)
    }

    pub(super) fn warm_up_for(&self, extent: &Extent) -> u64 {
        self.warm_up.unwrap_or(if self.has_cold_segments(extent) { 0 } else { USUAL_WARM_UP })
    }
}
