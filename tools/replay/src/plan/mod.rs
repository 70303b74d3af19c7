//! Which windows of a trace are measured.
//!
//! | Module | Job |
//! |---|---|
//! | `strata` | groups a trace's units into strata, and shares a sample out among them |
//! | `sample` | draws the windows of a sample, or cuts a trace into segments |
//! | `target` | finds how many windows an error needs |

pub(crate) mod sample;
mod strata;
pub(crate) mod target;
