//! What is simulated: a processor and its memory system. No I/O happens here.
//!
//! A [`Machine`] is a chain of stages, which take a stretch of a trace one after another.
//!
//! ```text
//! decode ─┬─ predictors ──────────────────┐
//!         └─ L1s and TLBs ─ L2 and L3 ────┴─ timing
//! ```
//!
//! Each stage is built from its key alone ([`config::StageKeys`]), and gives its outcomes as a plain value.
//! Those before timing see the stream in program order. Time never feeds back into them, so they can run
//! without it, to warm a machine.
//!
//! | Module | Job |
//! |---|---|
//! | [`config`] | every parameter, the built-in machines, and the key of each stage |
//! | `choice`, `error` | the names that a parameter may take, and what is wrong with one |
//! | `program`, `crack`, `packed` | blocks as micro-ops and branches, prepared once for all machines |
//! | `span` | the stretch of a trace that the stages take |
//! | `frontend` | the stage of the direction and target predictors |
//! | `memory` | the stages of the TLBs, caches and prefetchers |
//! | `timing` | the stage of the cores, with the ROB, the LSQ and the MSHRs |
//! | `outcome` | what each stage tells the next |
//! | [`plugin`] | the traits of predictors, prefetchers and replacement policies, and your own ones |
//! | `champsim` | the parts that follow ChampSim's rules |
//! | `forced` | a synthetic trace's outcomes, in place of the stages before timing |
//! | `machine`, `multicore` | the chain of one core, and several cores kept coherent |
//! | `counters` | what is measured |
//! | `script` | programs and machines for the tests |

mod champsim;
mod choice;
pub mod config;
mod counters;
mod crack;
mod error;
mod forced;
mod frontend;
mod machine;
mod memory;
mod multicore;
mod outcome;
mod packed;
pub mod plugin;
mod program;
#[cfg(test)]
mod script;
mod span;
mod timing;

pub use counters::Counters;
pub use machine::Machine;
pub use memory::coherence::Traffic;
pub use memory::restore::{PastLine, Restorer};
pub use multicore::{Multicore, Perturbation};
pub use program::Program;
pub use span::{Bookmark, Span};
pub use timing::log::Commit;

/// The revision of the timing model. It is part of every configuration's identity, and goes up
/// whenever the same trace and parameters would give another result.
pub const MODEL_REVISION: u32 = 1;
