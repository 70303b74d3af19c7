//! `bbv-extract`: a basic block vector for each interval of a trace.

use std::io;
use std::path::PathBuf;

use clap::Parser;
use simstrata_format::table::{text_cell, write_csv};
use simstrata_format::trace::CodeTable;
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

fn write_map(out: &mut Output, dimensions: &BlockDimensions, code: &CodeTable) -> io::Result<()> {
    let rows = dimensions.blocks().map(|(dimension, id)| {
        let (block, function) = (code.block(id), code.function(code.block(id).function()));
        [
            dimension.to_string(),
            format!("{:#x}", block.address()),
            block.instruction_count().to_string(),
            text_cell(&function.name).into_owned(),
            text_cell(&function.object).into_owned(),
        ]
    });
    write_csv(out, ["dimension", "address", "instructions", "function", "object"], rows)
}

pub(crate) fn run(args: Command) -> anyhow::Result<Verdict> {
    let mut map = args.map.as_deref().map(Output::create).transpose()?;
    let vectors = args.intervals.extract(|trace, extraction, out| {
        let dimensions = BlockDimensions::new(trace.code());
        map.iter_mut().try_for_each(|map| write_map(map, &dimensions, trace.code()))?;
        block_vectors(extraction, &dimensions, out)
    })?;
    map.into_iter().chain([vectors]).try_for_each(Output::commit)?;
    Ok(Verdict::Success)
}
