//! How much is simulated, and on which threads.
//!
//! A full run, a sample and a set of segments are all a plan: a list of windows. Warming turns a plan into
//! schedules, and one runner takes a machine along any schedule while an observer watches. Each module uses
//! only those above it.
//!
//! | Module | Job |
//! |---|---|
//! | [`designs`] | the machines of a run, under the names that their rows carry |
//! | `warming` | what runs before a window: fast-forward, a checkpoint, functional warming and detailed warm-up |
//! | `run` | the runner, and its observers: a full run, windows, [`attribution`] and the [`profile`] |
//! | `plan` | which windows are measured |
//! | `provenance` | what rows say of how they were made |
//! | [`rows`] | measurements as the rows of a table |
//! | [`multicore`] | all threads together, on several cores |
//! | [`experiment`] | from what a user asks for to a plan, a way of warming and results |
//! | [`reproduce`] | how stored rows can be made again, and how the new ones differ |

pub mod designs;
pub mod experiment;
pub mod multicore;
mod plan;
mod provenance;
pub mod reproduce;
pub mod rows;
mod run;
mod warming;

use simstrata_format::trace::TraceError;
use simstrata_machine::config::ConfigError;

pub use plan::sample::{SampleDesign, Sampler, cut};
pub use plan::target::Target;
pub use run::{Bias, Measurement, Results, Shard, Study, attribution, observations, profile, run_full};
pub use warming::summaries::Summaries;
pub use warming::{Warming, WarmingLength};
// These are the names under which the two types were first released.
pub use {SampleDesign as Design, WarmingLength as Lead};

/// Why a replay failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReplayError {
    /// The trace could not be read.
    #[error(transparent)]
    Trace(#[from] TraceError),
    /// The trace at this place of a workload could not be read.
    #[error("{1}")]
    Member(usize, TraceError),
    /// A configuration is not valid.
    #[error(transparent)]
    Config(#[from] ConfigError),
    /// The warm summaries are damaged, or are for another trace. Building them again cures it.
    #[error("the warm summaries are damaged or out of date")]
    StaleSummaries,
    /// The warm summaries could not be written.
    #[error(transparent)]
    Write(std::io::Error),
}
