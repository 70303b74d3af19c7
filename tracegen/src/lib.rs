//! Makes traces, and converts them.
//!
//! - [`record`]: from a program that runs under Valgrind.
//! - [`import`]: from the traces of ChampSim and the prediction contests, from lists of addresses, and from text.
//! - [`synth`]: from a profile.
//! - [`export`]: to ChampSim's traces, and to text.
//! - `isa`: what a recorder knows of each instruction set.
//! - `foreign`: what import and export both know of each form.

pub mod export;
mod foreign;
pub mod import;
mod isa;
pub mod record;
pub mod synth;

pub use foreign::Compression;
