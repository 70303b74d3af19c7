//! The files that SimPoint writes. None appears until all are complete.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use simstrata_format::vectors::{Matrix, write_pairs};
use simstrata_phases::plan::{Choice, Features, Point, Recipe, Study, heaviest};
use simstrata_phases::{Search, Space};

use super::flags::Command;
use crate::output::Output;

pub(super) struct Files<'a> {
    args: &'a Command,
    written: Vec<Output>,
}

impl<'a> Files<'a> {
    pub(super) fn new(args: &'a Command) -> Self {
        Self { args, written: Vec::new() }
    }

    /// Has `write` fill the file of that path and suffix, if a path was given.
    fn save(
        &mut self,
        path: &Option<PathBuf>,
        suffix: &str,
        write: impl FnOnce(&mut Output) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let Some(mut path) = path.clone().map(PathBuf::into_os_string) else { return Ok(()) };
        path.push(suffix);
        let mut out = Output::create(Path::new(&path))?;
        write(&mut out)?;
        out.flush()?;
        self.written.push(out);
        Ok(())
    }

    fn save_matrix(
        &mut self,
        text: &Option<PathBuf>,
        binary: &Option<PathBuf>,
        matrix: &Matrix,
    ) -> anyhow::Result<()> {
        self.save(text, "", |out| matrix.write_text(out))?;
        self.save(binary, "", |out| matrix.write_binary(out))
    }

    /// Saves the projection, the points and their weights.
    pub(super) fn save_space(
        &mut self,
        features: &Features,
        recipe: &Recipe,
        space: &Space,
        weights: &[f64],
    ) -> anyhow::Result<()> {
        let (flags, total) = (&self.args.simpoint, weights.iter().sum::<f64>());
        if flags.save_projection_text.is_some() || flags.save_projection_binary.is_some() {
            self.save_matrix(
                &flags.save_projection_text,
                &flags.save_projection_binary,
                &features.projection(recipe)?,
            )?;
        }
        if flags.save_points_text.is_some() || flags.save_points_binary.is_some() {
            self.save_matrix(&flags.save_points_text, &flags.save_points_binary, &space.to_matrix())?;
        }
        self.save(&flags.save_vector_weights, "", |out| {
            weights.iter().try_for_each(|weight| writeln!(out, "{}", weight / total))
        })
    }

    fn save_points(&mut self, suffix: &str, points: &[Point]) -> anyhow::Result<()> {
        let intervals = points.iter().map(|point| (point.interval, point.cluster));
        self.save(&self.args.outputs.simpoints, suffix, |out| write_pairs(out, intervals))?;
        let shares = points.iter().map(|point| (point.share, point.cluster));
        self.save(&self.args.outputs.weights, suffix, |out| write_pairs(out, shares))
    }

    fn save_choice(&mut self, suffix: &str, study: &Study, choice: &Choice) -> anyhow::Result<()> {
        let (points, clustering, flags) = (study.points(choice), choice.clustering, &self.args.simpoint);
        self.save_points(suffix, &points)?;
        if let Some(coverage) = flags.coverage.filter(|&coverage| coverage < 1.0) {
            self.save_points(&format!(".lpt{coverage}{suffix}"), &heaviest(points, coverage))?;
        }
        let labels = clustering.labels().iter().zip(clustering.distances());
        self.save(&self.args.outputs.labels, suffix, |out| write_pairs(out, labels))?;
        self.save(&flags.save_centres, suffix, |out| clustering.centres().write_text(out))?;
        self.save(&flags.save_first_centres, suffix, |out| {
            clustering.start().unwrap_or_else(|| clustering.centres()).write_text(out)
        })
    }

    /// Saves the chosen clustering, or with `-saveAll` each that was tried, under SimPoint's names.
    pub(super) fn save_results(
        &mut self,
        recipe: &Recipe,
        study: &Study,
        search: &Search,
        chosen: &Choice,
    ) -> anyhow::Result<()> {
        if !self.args.simpoint.saves_all {
            return self.save_choice("", study, chosen);
        }
        for (run, (k, clustering)) in (1..).zip(search.tried()) {
            let k = if recipe.has_given_start() { clustering.k() } else { *k };
            self.save_choice(&format!(".run_{run}_k_{k}"), study, &study.choose(clustering))?;
        }
        Ok(())
    }

    pub(super) fn commit(self) -> anyhow::Result<()> {
        self.written.into_iter().try_for_each(Output::commit)
    }
}
