//! Makes traces, and converts them.
//!
//! - [`record`]: from a program that runs under Valgrind.
//! - [`import`]: from ChampSim's, CVP-1's and CBP 2025's traces, and from text.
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
