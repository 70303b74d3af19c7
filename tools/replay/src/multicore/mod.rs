//! Replays threads on several cores, so that timing decides who gets a lock and who is preempted.
//!
//! | Module | Job |
//! |---|---|
//! | `workload` | the threads of one trace or of a mix, and the stretches to measure |
//! | `script` | their events, and which critical sections may change places |
//! | `sync` | locks and edges during a run |
//! | `scheduler` | which thread is on which core |
//! | `stream` | one thread's steps, a short span at a time |
//! | `simulation` | the loop: always moves the core that is furthest behind |
//! | `totals` | what a run measures |
//! | `runs` | many runs of several designs, and their rows |

mod runs;
mod scheduler;
mod script;
mod simulation;
mod stream;
mod sync;
#[cfg(test)]
mod tests;
mod totals;
mod workload;

pub use runs::Runs;
pub use totals::{Measured, Totals};
pub use workload::{Stretch, Transactions, Workload, WorkloadError};
