//! What is simulated: a processor and its memory system. No I/O happens here.
//!
//! A [`Machine`] takes a stretch of a trace in two passes. The first is functional: predictors, TLBs
//! and caches see the stream in program order, and note each outcome. The second turns the outcomes
//! into cycles. Time never feeds back into the first, so it can run alone, to warm a machine.
//!
//! | Module | Job |
//! |---|---|
//! | [`config`] | every parameter, and the built-in machines |
//! | `program`, `crack` | blocks as micro-ops, prepared once for all machines |
//! | `branch` | the first pass: direction and target predictors |
//! | `memory` | the first pass: TLBs, caches and prefetchers |
//! | [`plugin`] | the first pass: your own predictor, prefetcher or replacement policy |
//! | `forced` | in place of the first pass: a synthetic trace's outcomes |
//! | `outcome` | what the first pass tells the second |
//! | `core` | the second pass: the cores |
//! | `multicore` | several cores, kept coherent |
//! | `counters` | what is measured |

mod branch;
pub mod config;
mod core;
mod counters;
mod crack;
mod forced;
mod machine;
mod memory;
mod multicore;
mod outcome;
pub mod plugin;
mod program;
mod span;

pub use core::Commit;
pub use counters::Counters;
pub use machine::Machine;
pub use memory::coherence::Traffic;
pub use memory::{PastLine, Restorer};
pub use multicore::{Multicore, Perturbation};
pub use program::Program;
pub use span::{Bookmark, Span};

/// The revision of the timing model. It is part of every configuration's identity, and goes up
/// whenever the same trace and parameters would give another result.
pub const MODEL_REVISION: u32 = 1;
