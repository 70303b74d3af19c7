//! `bbv-extract`: a basic block vector for each interval of a trace.

use std::path::PathBuf;

use clap::Parser;
use simstrata_format::trace::Lack;
use simstrata_phases::{BlockDimensions, block_vectors};

use crate::extraction::Intervals;
use crate::output::Output;
use crate::tool::Verdict;

/// Write a basic block vector for each interval of a trace, for `cluster` or SimPoint
#[derive(Parser)]
#[command(name = "bbv-extract", version)]
pub(crate) struct Command {
    #[command(flatten)]
    intervals: Intervals,

    /// Write the address and the function of each dimension to this file, as CSV
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
}

pub(crate) fn run(args: Command) -> anyhow::Result<Verdict> {
    let mut map = args.map.as_deref().map(Output::create).transpose()?;
    let vectors = args.intervals.extract(&[Lack::Instructions, Lack::Code], |trace, extraction, out| {
        let dimensions = BlockDimensions::new(trace.code());
        map.iter_mut().try_for_each(|map| dimensions.write_map(map, trace.code()))?;
        block_vectors(extraction, &dimensions, out)
    })?;
    map.into_iter().chain([vectors]).try_for_each(Output::commit)?;
    Ok(Verdict::Success)
}
