//! Your own branch predictor, prefetcher or replacement policy.
//!
//! Implement a trait, and register it under a name before any configuration is read. The name is then a
//! value of `branch.predictor`, or of a cache's `prefetcher` or `replacement`, like the built-in ones.
//! A plug-in runs before the timing stage: it sees the stream in program order, during warming too, and
//! never sees time. Each machine makes its own, so a plug-in needs no locks.
//!
//! ```
//! use simstrata_machine::config::Config;
//! use simstrata_machine::plugin::{self, Branch, Predictor};
//!
//! struct LastOutcome(bool);
//!
//! impl Predictor for LastOutcome {
//!     fn predict(&mut self, _address: u64) -> bool {
//!         self.0
//!     }
//!
//!     fn update(&mut self, branch: &Branch) {
//!         self.0 = branch.taken;
//!     }
//! }
//!
//! plugin::add_predictor("last-outcome", |_| LastOutcome(true))?;
//! Config::default().set("branch.predictor", "last-outcome")?;
//! # Ok::<(), simstrata_machine::config::ConfigError>(())
//! ```
//!
//! | Module | Job |
//! |---|---|
//! | `predictor`, `cache` | the traits |
//! | `registry` | the plug-ins of this process, by name |
//! | `driver` | the loops that take a predictor of any type through a span |

pub(crate) mod cache;
pub(crate) mod driver;
pub(crate) mod predictor;
pub(crate) mod registry;

pub use cache::{Access, CacheSetup, Prefetcher, Purpose, Replacement};
pub use predictor::{Branch, Predictor, PredictorSetup};
pub use registry::{add_predictor, add_prefetcher, add_replacement};
pub use simstrata_format::trace::BranchKind;
