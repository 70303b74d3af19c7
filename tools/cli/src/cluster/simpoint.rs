//! The flags of SimPoint 3.2 that have no name of ours, so that a script only changes the program's name.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Context;
use clap::Args;
use clap::builder::BoolishValueParser;
use simstrata_format::quantity::parse_count;
use simstrata_format::vectors::{Matrix, read_column};
use simstrata_phases::Start;

use crate::input::Input;
use crate::options::{fraction, positive_count};
use crate::tool::say;

pub(super) const HELP: &str = "All of SimPoint 3.2's flags work too, as in:
  cluster -loadFVFile app.bb.gz -maxK 30 -saveSimpoints app.simpoints -saveSimpointWeights app.weights";

/// Gives a second dash to each long flag of `command` that has only one.
pub(super) fn respell(words: impl Iterator<Item = OsString>, command: &clap::Command) -> Vec<OsString> {
    let names = command
        .get_arguments()
        .flat_map(|flag| flag.get_all_aliases().into_iter().flatten().chain(flag.get_long()));
    let (names, mut has_flags): (Vec<&str>, _) = (names.collect(), true);
    let respell = |word: OsString| {
        has_flags &= word != "--";
        match word.to_str().and_then(|word| word.strip_prefix('-')) {
            Some(name) if has_flags && names.contains(&name) => format!("--{name}").into(),
            _ => word,
        }
    };
    words.map(respell).collect()
}

pub(super) fn rounds(text: &str) -> Result<u64, String> {
    // Rounding could keep two points changing places for ever.
    const AS_GOOD_AS_ENDLESS: u64 = 100_000;
    if text == "off" { Ok(AS_GOOD_AS_ENDLESS) } else { parse_count(text).map_err(|error| error.to_string()) }
}

pub(super) fn sample_size(text: &str) -> Result<u64, String> {
    if matches!(text, "all" | "-1" | "0") { Ok(u64::MAX) } else { positive_count(text) }
}

#[derive(Args)]
pub(super) struct SimPoint {
    #[arg(long = "loadFVFile", hide = true, group = "loaded", conflicts_with = "vectors")]
    pub(super) vector_file: Option<Input>,
    #[arg(long = "loadVectorsTxtFmt", hide = true, group = "loaded", conflicts_with_all = ["vectors", "counters"])]
    points_text: Option<Input>,
    #[arg(long = "loadVectorsBinFmt", hide = true, group = "loaded", conflicts_with_all = ["vectors", "counters"])]
    points_binary: Option<Input>,
    #[arg(long = "loadProjMatrixTxtFmt", hide = true, requires = "vector_file")]
    projection_text: Option<Input>,
    #[arg(
        long = "loadProjMatrixBinFmt",
        hide = true,
        requires = "vector_file",
        conflicts_with = "projection_text"
    )]
    projection_binary: Option<Input>,
    #[arg(long = "loadInitCtrs", hide = true, conflicts_with_all = ["k", "max_k", "start", "algorithm"])]
    first_centres: Option<Input>,
    #[arg(long = "loadInitLabels", hide = true, conflicts_with_all = ["k", "max_k", "start", "algorithm", "first_centres"])]
    first_labels: Option<Input>,
    #[arg(long = "loadVectorWeights", hide = true)]
    vector_weights: Option<Input>,
    #[arg(long = "fixedLength", hide = true, value_parser = BoolishValueParser::new())]
    pub(super) is_fixed_length: Option<bool>,

    #[arg(long = "saveVectorsTxtFmt", hide = true)]
    pub(super) save_points_text: Option<PathBuf>,
    #[arg(long = "saveVectorsBinFmt", hide = true)]
    pub(super) save_points_binary: Option<PathBuf>,
    #[arg(long = "saveProjMatrixTxtFmt", hide = true, requires = "vector_file")]
    pub(super) save_projection_text: Option<PathBuf>,
    #[arg(long = "saveProjMatrixBinFmt", hide = true, requires = "vector_file")]
    pub(super) save_projection_binary: Option<PathBuf>,
    #[arg(long = "saveVectorWeights", hide = true)]
    pub(super) save_vector_weights: Option<PathBuf>,
    #[arg(long = "saveInitCtrs", hide = true, conflicts_with = "algorithm")]
    pub(super) save_first_centres: Option<PathBuf>,
    #[arg(long = "saveFinalCtrs", hide = true)]
    pub(super) save_centres: Option<PathBuf>,
    #[arg(long = "saveAll", hide = true)]
    pub(super) saves_all: bool,
    #[arg(long = "coveragePct", hide = true, value_parser = fraction)]
    pub(super) coverage: Option<f64>,

    #[arg(long = "seedkm", hide = true, allow_negative_numbers = true)]
    pub(super) start_seed: Option<i64>,
    #[arg(long = "seedproj", hide = true, allow_negative_numbers = true)]
    pub(super) projection_seed: Option<i64>,
    #[arg(long = "seedsample", hide = true, allow_negative_numbers = true)]
    pub(super) training_seed: Option<i64>,

    // These tell SimPoint what we see in the file, or are about its log.
    #[arg(long = "inputVectorsGzipped", hide = true)]
    _is_gzipped: bool,
    #[arg(long = "numFVs", hide = true)]
    _vector_count: Option<u64>,
    #[arg(long = "FVDim", hide = true)]
    _highest_dimension: Option<u64>,
    #[arg(long = "verbose", hide = true)]
    _verbosity: Option<u64>,
}

fn read_matrix<'a>(
    text: &'a Option<Input>,
    binary: &'a Option<Input>,
) -> anyhow::Result<Option<(&'a Input, Matrix)>> {
    let Some(input) = text.as_ref().or(binary.as_ref()) else { return Ok(None) };
    let read = if text.is_some() { Matrix::read_text } else { Matrix::read_binary };
    Ok(Some((input, read(input.open()?).context(input.clone())?)))
}

impl SimPoint {
    /// Whether the input is named as SimPoint names it. Its defaults then hold.
    pub(super) fn is_used(&self) -> bool {
        self.vector_file.is_some() || self.points_text.is_some() || self.points_binary.is_some()
    }

    /// Vectors that are projected already, and their file.
    pub(super) fn points(&self) -> anyhow::Result<Option<(&Input, Matrix)>> {
        read_matrix(&self.points_text, &self.points_binary)
    }

    pub(super) fn projection(&self) -> anyhow::Result<Option<Matrix>> {
        Ok(read_matrix(&self.projection_text, &self.projection_binary)?.map(|(_, matrix)| matrix))
    }

    pub(super) fn start(&self) -> anyhow::Result<Option<Start>> {
        if let Some(input) = &self.first_labels {
            let labels = read_column(input.open()?).context(input.clone())?;
            return Ok(Some(Start::Labels(labels.into_iter().map(f64::to_bits).collect())));
        }
        Ok(read_matrix(&self.first_centres, &None)?.map(|(_, centres)| Start::Centres(centres)))
    }

    pub(super) fn weights(&self) -> anyhow::Result<Option<Vec<f64>>> {
        let Some(input) = &self.vector_weights else { return Ok(None) };
        if self.is_fixed_length != Some(false) {
            say(format_args!("warning: as in SimPoint, {input} counts only with -fixedLength off"));
            return Ok(None);
        }
        read_column(input.open()?).context(input.clone()).map(Some)
    }
}
