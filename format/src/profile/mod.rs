//! The statistics that a synthetic trace is made from (`docs/synthetic.md`).
//!
//! | Module | Job |
//! |---|---|
//! | `tables` | the statistics of Nussbaum and Smith's models |
//! | `flow` | a flow graph for each phase |
//! | `word` | how each value is spelled |
//! | `file` | the lines of the file, and its checksum |
//!
//! The file is the interface. What a [`Profile`] holds is open only so that simstrata's own crates can share it.

mod file;
#[doc(hidden)]
pub mod flow;
#[doc(hidden)]
pub mod tables;
mod word;

use std::collections::BTreeMap;
use std::io;

#[doc(hidden)]
pub use word::{BRANCHES, CLASSES};

/// What a program did on one machine, without its addresses, its code or its name.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Profile {
    /// The parameters of the caches, TLBs and predictors whose outcomes it has.
    pub locality: BTreeMap<String, String>,
    /// The machine's other parameters.
    pub timing: BTreeMap<String, String>,
    /// Exact counts over the whole run: `instructions`, and the counters of a units table.
    pub totals: BTreeMap<String, u64>,
    #[doc(hidden)]
    pub tables: tables::Tables,
    #[doc(hidden)]
    pub flow: flow::Flow,
}

/// Why a profile could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProfileError {
    /// The operating system refused the read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// A line is wrong, or the file is no profile.
    #[error("line {line}: {cause}")]
    Line {
        /// Its number, from 1.
        line: usize,
        /// What is wrong.
        cause: String,
    },
    /// Every line is sound, but they are not those that the checksum on this line was made of.
    #[error("line {0}: the checksum does not match: the profile is damaged, or has been edited")]
    Checksum(usize),
}
