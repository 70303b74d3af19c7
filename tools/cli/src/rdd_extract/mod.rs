//! `rdd-extract`: reuse distances, and other features of data accesses, for each interval of a trace.

use anyhow::ensure;
use clap::Parser;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use simstrata_format::quantity::parse_size;
use simstrata_format::trace::Lack;
use simstrata_phases::{Feature, MAX_LINE_SIZES, data_vectors, miss_curves, write_miss_curves};

use crate::extraction::Intervals;
use crate::options::positive_count;
use crate::tool::Verdict;

const DEFAULT_LINE: u64 = 64;

/// Write the distribution of reuse distances for each interval of a trace, for `cluster`
#[derive(Parser)]
#[command(name = "rdd-extract", version)]
pub(crate) struct Command {
    #[command(flatten)]
    intervals: Intervals,

    /// Bytes in a line: a power of two, or several, as in 16,64,256,4KiB [default: 64]
    #[arg(long, value_name = "SIZE", value_delimiter = ',', value_parser = line_size)]
    line: Vec<u64>,

    /// What to measure
    #[arg(long, value_name = "NAME", default_value = "reuse", value_parser = feature())]
    feature: Feature,

    /// In place of vectors, write the misses of fully associative LRU caches of all sizes, as CSV
    #[arg(long, conflicts_with_all = ["feature", "interval"])]
    miss_curve: bool,

    /// The sizes on that curve for each doubling
    #[arg(long, value_name = "N", default_value = "4", value_parser = positive_count, requires = "miss_curve")]
    steps: u64,
}

fn line_size(text: &str) -> Result<u64, String> {
    let size = parse_size(text).map_err(|error| error.to_string())?;
    if size.is_power_of_two() { Ok(size) } else { Err("it must be a power of two".into()) }
}

fn feature() -> impl TypedValueParser<Value = Feature> {
    let described = |&feature: &Feature| {
        PossibleValue::new(feature.name()).help(match feature {
            Feature::Reuse => "Reuses by the accesses since the line's last use, in bins of powers of e",
            Feature::Stack => {
                "Accesses by the distinct lines since the line's last use, in bins of powers of 2"
            }
            Feature::MeanReuse => "The mean number of instructions since the line's last use",
            Feature::LocalStride => "Accesses by their stride from the last of the same instruction",
            Feature::GlobalStride => "Accesses by their stride from the last of any instruction",
            Feature::WorkingSet => "The number of distinct lines",
            Feature::WorkingSetBits => "Which lines are used",
            Feature::AccessFrequency => "How often each line is used",
            _ => "The same, hashed with the instruction's address",
        })
    };
    PossibleValuesParser::new(Feature::ALL.iter().map(described)).try_map(|name| {
        Feature::ALL.iter().copied().find(|feature| feature.name() == name).ok_or("no such feature")
    })
}

pub(crate) fn run(
    Command { intervals, line, feature, miss_curve, steps }: Command,
) -> anyhow::Result<Verdict> {
    ensure!(line.len() <= MAX_LINE_SIZES, "--line takes at most {MAX_LINE_SIZES} sizes");
    ensure!(line.is_empty() || feature.has_lines(), "--line has no meaning for strides, which are in bytes");
    let lines = if line.is_empty() { vec![DEFAULT_LINE] } else { line };
    let mut needs = vec![Lack::Data, Lack::CacheHits];
    needs.extend(match feature {
        Feature::MeanReuse => Some(Lack::Instructions),
        Feature::LocalStride | Feature::LocalStridePc | Feature::GlobalStridePc => Some(Lack::Code),
        _ => None,
    });
    let out = intervals.extract(&needs, |_, extraction, out| {
        if miss_curve {
            Ok(write_miss_curves(out, &lines, &miss_curves(extraction, &lines)?, steps)?)
        } else {
            data_vectors(extraction, feature, &lines, out)
        }
    })?;
    out.commit()?;
    Ok(Verdict::Success)
}
