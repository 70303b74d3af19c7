//! Everything that passes between simstrata's tools.
//!
//! - [`trace`]: the `.strz` format, specified in `docs/format.md`.
//! - [`table`]: the CSV tables of planned and measured windows.
//! - [`vectors`]: feature vectors and simulation points, in SimPoint's text forms.
//! - [`profile`]: the statistics that a synthetic trace is made from.
//! - [`results`]: what other simulators and timers print.
//! - [`quantity`]: counts and sizes as people type them.
//! - [`text`]: text files as people save them.

#[cfg(target_endian = "big")]
compile_error!("trace identities hash words in little-endian order");

pub mod profile;
pub mod quantity;
pub mod results;
pub mod table;
pub mod text;
pub mod trace;
pub mod vectors;
