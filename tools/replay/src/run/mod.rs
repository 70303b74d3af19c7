//! The one runner, and the observers that make something of a run.
//!
//! The runner alone drives a machine. A schedule says where it fast-forwards, warms and simulates, and an
//! observer says where it must stop to be looked at. A new kind of result is therefore a new observer.
//!
//! | Module | Job |
//! |---|---|
//! | `observer` | what the runner asks of an observer |
//! | `runner` | takes one machine along a schedule |
//! | `source` | the batches of one thread, from a pipe or from any place of a file |
//! | `feed` | gives the same batches to the runners of several machines |
//! | `full` | observes the totals of a full run |
//! | `windows` | observes the windows of a plan |
//! | [`attribution`] | observes each function |
//! | [`profile`] | observes the outcomes that a synthetic trace is made from |
//! | `study`, `shard`, `results` | run a plan, or a part of it, on a trace file and on many threads |
//! | `bias` | observes the same windows under two ways of warming, and compares them |

pub mod attribution;
mod bias;
mod feed;
mod full;
mod observer;
pub mod profile;
mod results;
mod runner;
mod shard;
mod source;
mod study;
#[cfg(test)]
mod tests;
mod windows;

pub use bias::Bias;
pub use full::run_full;
pub(crate) use results::column;
pub use results::{Results, observations};
pub use shard::Shard;
pub use study::Study;
pub use windows::Measurement;
