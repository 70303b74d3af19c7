//! A vector for each interval of one thread.
//!
//! | Module | Job |
//! |---|---|
//! | `blocks` | basic block vectors, from the control column |
//! | `accesses` | hands each interval's data accesses to meters |
//! | `origins` | which instruction made an access, and when |
//! | `last_use` | a stamp for each line |
//! | `reuse`, `stack`, `patterns` | the meters |
//! | `curve` | the misses of caches of every size |

mod accesses;
mod blocks;
mod curve;
mod last_use;
mod origins;
mod patterns;
mod reuse;
mod stack;

use std::io::{self, Write};

use simstrata_format::table::TraceLabel;
use simstrata_format::trace::{Trace, TraceError};
use simstrata_format::vectors::{Heading, Names, VectorWriter, encode_row};

use accesses::Meter;
pub use blocks::{BlockDimensions, block_vectors};
pub use curve::{MissCurve, write_miss_curves};
use patterns::{LineCounts, Strides, WorkingSet};
use reuse::{MeanReuse, Reuse};
use stack::Stack;

/// One pass measures at most so many line sizes.
pub const MAX_LINE_SIZES: usize = 16;

/// Dimensions, from 1 and in order, with their values.
type Vector = Vec<(u32, u64)>;

/// Why vectors could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ExtractError {
    /// The trace could not be read.
    #[error(transparent)]
    Read(#[from] TraceError),
    /// The vectors could not be written.
    #[error(transparent)]
    Write(#[from] io::Error),
}

/// The thread to read, and how it is cut.
#[non_exhaustive]
pub struct Extraction<'a> {
    trace: &'a Trace,
    thread: u32,
    label: TraceLabel,
    interval: u64,
    /// Is told of instructions as they are done.
    pub progress: &'a (dyn Fn(u64) + Sync),
}

impl<'a> Extraction<'a> {
    /// For intervals of `interval` instructions of `thread`, which `label` describes.
    pub fn new(trace: &'a Trace, thread: u32, label: TraceLabel, interval: u64) -> Self {
        Self { trace, thread, label, interval: interval.max(1), progress: &|_| () }
    }

    fn heading(&self, feature: &str) -> Heading {
        Heading::new(self.label.clone(), self.interval, feature)
    }
}

/// What is measured of the data accesses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feature {
    /// The paper's reuse distance distribution (RDD): reuses by the accesses since the line's last use.
    Reuse,
    /// Accesses by their LRU stack distance: the distinct lines since the line's last use.
    Stack,
    /// The mean number of instructions from a line's last use to a reuse (RDI; Lafage and Seznec).
    MeanReuse,
    /// Accesses by their distance from the last of the same instruction.
    LocalStride,
    /// The same, hashed with the instruction's address.
    LocalStridePc,
    /// Accesses by their distance from the last of any instruction.
    GlobalStride,
    /// The same, hashed with the instruction's address.
    GlobalStridePc,
    /// The number of distinct lines.
    WorkingSet,
    /// Which lines are used.
    WorkingSetBits,
    /// How often each line is used.
    AccessFrequency,
}

impl Feature {
    /// Every feature.
    pub const ALL: &[Self] = &[
        Self::Reuse,
        Self::Stack,
        Self::MeanReuse,
        Self::LocalStride,
        Self::LocalStridePc,
        Self::GlobalStride,
        Self::GlobalStridePc,
        Self::WorkingSet,
        Self::WorkingSetBits,
        Self::AccessFrequency,
    ];

    /// Its name in a vector file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Reuse => "reuse",
            Self::Stack => "stack",
            Self::MeanReuse => "rdi",
            Self::LocalStride => "local-stride",
            Self::LocalStridePc => "local-stride-pc",
            Self::GlobalStride => "global-stride",
            Self::GlobalStridePc => "global-stride-pc",
            Self::WorkingSet => "working-set",
            Self::WorkingSetBits => "working-set-bits",
            Self::AccessFrequency => "access-frequency",
        }
    }

    /// Whether it depends on a line size. Strides are in bytes.
    pub fn has_lines(self) -> bool {
        !matches!(self, Self::LocalStride | Self::LocalStridePc | Self::GlobalStride | Self::GlobalStridePc)
    }

    fn meter(self, line: u64) -> Box<dyn Meter> {
        let shift = line.max(1).ilog2();
        match self {
            Self::Reuse => Box::new(Reuse::new(shift)),
            Self::Stack => Box::new(Stack::new(shift, false)),
            Self::MeanReuse => Box::new(MeanReuse::new(shift)),
            Self::LocalStride => Box::new(Strides::local(false)),
            Self::LocalStridePc => Box::new(Strides::local(true)),
            Self::GlobalStride => Box::new(Strides::global(false)),
            Self::GlobalStridePc => Box::new(Strides::global(true)),
            Self::WorkingSet => Box::new(WorkingSet::new(shift)),
            Self::WorkingSetBits => Box::new(LineCounts::new(shift, 1)),
            Self::AccessFrequency => Box::new(LineCounts::new(shift, u64::MAX)),
        }
    }
}

/// Writes the vector file of `feature`. Each of `lines`, which are powers of two, has dimensions of its own.
pub fn data_vectors(
    extraction: &Extraction,
    feature: Feature,
    lines: &[u64],
    mut out: impl Write,
) -> Result<(), ExtractError> {
    data_vectors_dyn(extraction, feature, lines, &mut out)
}

fn data_vectors_dyn(
    extraction: &Extraction,
    feature: Feature,
    lines: &[u64],
    out: &mut dyn Write,
) -> Result<(), ExtractError> {
    let lines = &lines[..lines.len().min(if feature.has_lines() { MAX_LINE_SIZES } else { 1 })];
    let mut heading = extraction.heading(feature.name());
    heading.has_measures = matches!(feature, Feature::MeanReuse | Feature::WorkingSet);
    if feature.has_lines() {
        let sizes: Vec<String> = lines.iter().map(u64::to_string).collect();
        heading.feature += &format!(" {}", sizes.join(","));
    }
    let mut writer = VectorWriter::new(out, &heading, &Names::default())?;
    let mut meters: Vec<Box<dyn Meter>> = lines.iter().map(|&line| feature.meter(line)).collect();
    let meters = meters.iter_mut().map(|meter| &mut **meter as &mut dyn Meter).collect();
    accesses::measure(extraction, meters, |vector| writer.push(&encode_row(vector)))?;
    writer.finish()?;
    Ok(())
}

/// The misses of fully associative LRU caches of every size, for each of `lines`.
pub fn miss_curves(extraction: &Extraction, lines: &[u64]) -> Result<Vec<MissCurve>, ExtractError> {
    let mut stacks: Vec<Stack> = lines.iter().map(|line| Stack::new(line.max(&1).ilog2(), true)).collect();
    let meters = stacks.iter_mut().map(|stack| stack as &mut dyn Meter).collect();
    accesses::measure(extraction, meters, |_| Ok(()))?;
    Ok(stacks.into_iter().map(Stack::into_curve).collect())
}
