//! The files that SimPoint writes. None appears until all are complete.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use simstrata_format::vectors::{Matrix, write_pairs};
use simstrata_phases::Search;

use super::choice::{Choice, Study};
use super::flags::Command;
use super::recipe::Selection;
use crate::output::Output;

#[derive(Default)]
pub(super) struct Files(Vec<Output>);

/// A line of `.simpoints`, and its line of `.weights`.
#[derive(Clone, Copy)]
struct Point {
    interval: usize,
    share: f64,
    cluster: usize,
}

fn points_of(study: &Study, choice: &Choice) -> Vec<Point> {
    let point = |(cluster, (&interval, share))| Point { interval, share, cluster };
    match study.recipe.selection {
        Selection::Points(_) => {
            choice.points.iter().zip(choice.clustering.shares().to_vec()).enumerate().map(point).collect()
        }
        // Readers expect one line for a cluster, so each window passes for one.
        Selection::Sample(..) => {
            let shares =
                choice.windows.iter().map(|window| window.weight / study.layout.trace.instructions as f64);
            choice.intervals.iter().zip(shares).enumerate().map(point).collect()
        }
    }
}

/// The heaviest points that make up `coverage`, with shares that add up to 1 again.
fn heaviest(mut points: Vec<Point>, coverage: f64) -> Vec<Point> {
    points.sort_by(|a, b| b.share.total_cmp(&a.share));
    let mut covered = 0.0;
    points.retain(|point| {
        let is_needed = covered < coverage;
        covered += if is_needed { point.share } else { 0.0 };
        is_needed
    });
    points.sort_by_key(|point| point.cluster);
    points.into_iter().map(|point| Point { share: point.share / covered, ..point }).collect()
}

impl Files {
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
        self.0.push(out);
        Ok(())
    }

    pub(super) fn save_matrix(
        &mut self,
        text: &Option<PathBuf>,
        binary: &Option<PathBuf>,
        matrix: &Matrix,
    ) -> anyhow::Result<()> {
        self.save(text, "", |out| matrix.write_text(out))?;
        self.save(binary, "", |out| matrix.write_binary(out))
    }

    pub(super) fn save_shares(&mut self, path: &Option<PathBuf>, weights: &[f64]) -> anyhow::Result<()> {
        let total: f64 = weights.iter().sum();
        self.save(path, "", |out| weights.iter().try_for_each(|weight| writeln!(out, "{}", weight / total)))
    }

    fn save_points(&mut self, args: &Command, suffix: &str, points: &[Point]) -> anyhow::Result<()> {
        let intervals = points.iter().map(|point| (point.interval, point.cluster));
        self.save(&args.outputs.simpoints, suffix, |out| write_pairs(out, intervals))?;
        let shares = points.iter().map(|point| (point.share, point.cluster));
        self.save(&args.outputs.weights, suffix, |out| write_pairs(out, shares))
    }

    fn save_choice(
        &mut self,
        args: &Command,
        suffix: &str,
        study: &Study,
        choice: &Choice,
    ) -> anyhow::Result<()> {
        let (points, clustering, flags) = (points_of(study, choice), choice.clustering, &args.simpoint);
        self.save_points(args, suffix, &points)?;
        if let Some(coverage) = flags.coverage.filter(|&coverage| coverage < 1.0) {
            self.save_points(args, &format!(".lpt{coverage}{suffix}"), &heaviest(points, coverage))?;
        }
        let labels = clustering.labels().iter().zip(clustering.distances());
        self.save(&args.outputs.labels, suffix, |out| write_pairs(out, labels))?;
        self.save(&flags.save_centres, suffix, |out| clustering.centres().write_text(out))?;
        self.save(&flags.save_first_centres, suffix, |out| {
            clustering.start().unwrap_or_else(|| clustering.centres()).write_text(out)
        })
    }

    /// Saves the chosen clustering, or with `-saveAll` each that was tried, under SimPoint's names.
    pub(super) fn save_results(
        &mut self,
        args: &Command,
        study: &Study,
        search: &Search,
        chosen: &Choice,
    ) -> anyhow::Result<()> {
        if !args.simpoint.saves_all {
            return self.save_choice(args, "", study, chosen);
        }
        for (run, (k, clustering)) in (1..).zip(search.tried()) {
            let k = if study.recipe.settings.start.is_given() { clustering.k() } else { *k };
            self.save_choice(args, &format!(".run_{run}_k_{k}"), study, &study.choose(clustering))?;
        }
        Ok(())
    }

    pub(super) fn commit(self) -> anyhow::Result<()> {
        self.0.into_iter().try_for_each(Output::commit)
    }
}
