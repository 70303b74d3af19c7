//! How much is simulated, and on which threads.
//!
//! A full run, a sample and a set of segments are all a plan: a list of windows. One loop runs them all.
//!
//! | Module | Job |
//! |---|---|
//! | `plan` | chooses windows |
//! | `warming` | decides what runs before each |
//! | `summaries` | what the trace touched, so that caches can be rebuilt without reading it |
//! | `itinerary` | turns windows and warming into what one machine does at each position |
//! | `runner` | the loop: takes a machine along an itinerary, and measures |
//! | `stream` | feeds runners from the start of a file or a pipe |
//! | `study` | feeds them from any place of a file, in parallel |
//! | [`multicore`] | runs threads together, on several cores |
//! | [`profile`] | gathers the statistics that a synthetic trace is made from |
//! | [`attribution`] | charges cycles, misses and mispredictions to functions |

pub mod attribution;
mod itinerary;
pub mod multicore;
mod plan;
pub mod profile;
mod runner;
mod stream;
mod study;
mod summaries;
mod warming;

use simstrata_format::trace::TraceError;
use simstrata_machine::config::ConfigError;

pub use plan::sample::{Design, Sampler, cut};
pub use plan::target::{Target, observations};
pub use runner::Measurement;
pub use stream::run_full;
pub use study::{Results, Shard, Study};
pub use summaries::Summaries;
pub use warming::{Lead, Warming};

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
