//! Reads what is to be clustered.

use std::ffi::OsString;

use anyhow::{Context, bail, ensure};
use simstrata_format::table::TraceLabel;
use simstrata_format::vectors::{Matrix, Row, Vectors};
use simstrata_phases::{Feature, FeatureSet, Projection, Space, projection_matrix};

use super::files::Files;
use super::flags::Command;
use super::layout::Layout;
use super::measured::{counter_rows, read_series};
use super::recipe::{Method, Recipe};
use crate::input::Input;
use crate::report::grouped;

pub(super) struct Features {
    /// The inputs, for a message about all of them.
    pub(super) name: String,
    pub(super) layout: Layout,
    files: Vec<Vectors>,
    counters: Option<Vec<Row>>,
    /// Vectors that SimPoint has projected, in place of all those.
    points: Option<Matrix>,
}

/// Checks that the files are of the same intervals, and says where those lie.
fn joint_layout(inputs: &[Input], files: &[Vectors], args: &Command) -> anyhow::Result<Layout> {
    let leader = files.iter().position(|file| file.heading().is_some()).unwrap_or(0);
    let (first, lead) = (&inputs[leader], &files[leader]);
    for (input, file) in inputs.iter().zip(files) {
        if let Some((own, other)) = file.heading().zip(lead.heading()) {
            ensure!(own.trace.id == other.trace.id, "{first} and {input} are of different traces");
            let intervals = [other.interval, own.interval].map(grouped).join(" and ");
            ensure!(
                own.interval == other.interval,
                "{first} and {input} have intervals of {intervals} instructions"
            );
        }
        let counts = [lead, file].map(|file| grouped(file.rows().len() as u64)).join(" and ");
        ensure!(file.rows().len() == lead.rows().len(), "{first} and {input} have {counts} vectors");
    }
    match lead.heading() {
        Some(heading) => Layout::of_heading(heading, &args.foreign),
        // SimPoint needs no lengths, and without a plan neither do we.
        None if args.simpoint.is_used()
            && args.is_described()
            && lead.rows().iter().any(|row| row.total() < 1.0) =>
        {
            Layout::of_lengths(first, &vec![1.0; lead.rows().len()], &args.foreign)
        }
        None => Layout::of_rows(first, lead.rows(), &args.foreign),
    }
    .context(first.clone())
}

impl Features {
    pub(super) fn read(args: &Command) -> anyhow::Result<Self> {
        if let Some((input, points)) = args.simpoint.points()? {
            ensure!(
                args.is_described() || args.outputs.json || args.foreign.interval.is_some(),
                "{input}: a plan from projected vectors needs --interval"
            );
            let layout = Layout::of_lengths(input, &vec![1.0; points.rows().len()], &args.foreign)?;
            return Ok(Self {
                name: input.to_string(),
                layout,
                files: Vec::new(),
                counters: None,
                points: Some(points),
            });
        }
        let mut inputs: Vec<Input> = args.vectors.iter().chain(&args.simpoint.vector_file).cloned().collect();
        if inputs.is_empty() && args.embedding.counters.is_none() {
            inputs.push(OsString::from("-").into());
        }
        let read = |input: &Input| Vectors::read(input.open()?, args.jobs.count()).context(input.clone());
        let files: Vec<Vectors> = inputs.iter().map(read).collect::<Result<_, _>>()?;
        let names: Vec<String> =
            inputs.iter().chain(&args.embedding.counters).map(Input::to_string).collect();
        let (layout, counters) = match &args.embedding.counters {
            None => (joint_layout(&inputs, &files, args)?, None),
            Some(table) => {
                let series = read_series(table, args)?.swap_remove(0);
                let trace: TraceLabel = series.trace.clone();
                let layout = match args.foreign.interval {
                    _ if !files.is_empty() => joint_layout(&inputs, &files, args)?,
                    Some(interval) => Layout::even(trace, interval)?,
                    None => Layout::starting_at(
                        trace,
                        [0].into_iter().chain(series.windows[1..].iter().map(|row| row.start)),
                    ),
                };
                let rows = counter_rows(&series, &layout).context(table.clone())?;
                (layout, Some(rows))
            }
        };
        Ok(Self { name: names.join(", "), layout, files, counters, points: None })
    }

    /// The first file that names its dimensions' functions.
    pub(super) fn named_vectors(&self) -> Option<&Vectors> {
        self.files.iter().find(|file| file.names().of(u32::MAX).is_some())
    }

    /// An interval weighs as much as it is long, but SimPoint takes those of other tools to be equal.
    fn weights(&self, args: &Command) -> anyhow::Result<Vec<f64>> {
        let (intervals, is_ours) =
            (0..self.layout.intervals(), self.files.iter().any(|file| file.heading().is_some()));
        Ok(
            match (args.simpoint.weights()?, args.simpoint.is_fixed_length, &self.points, self.files.first())
            {
                (Some(given), ..) => given,
                (_, Some(false), Some(points), _) => points.weights().to_vec(),
                (_, Some(false), _, Some(file)) if !is_ours => file.rows().iter().map(Row::total).collect(),
                (_, Some(true), ..) => vec![1.0; intervals.len()],
                _ if args.simpoint.is_used() && !is_ours => vec![1.0; intervals.len()],
                _ => intervals.map(|interval| self.layout.length(interval) as f64).collect(),
            },
        )
    }

    fn save_projection(
        &self,
        args: &Command,
        projection: Projection,
        files: &mut Files,
    ) -> anyhow::Result<()> {
        let (text, binary) = (&args.simpoint.save_projection_text, &args.simpoint.save_projection_binary);
        match projection {
            _ if text.is_none() && binary.is_none() => Ok(()),
            Projection::Given(matrix) => files.save_matrix(text, binary, matrix),
            Projection::Random { dimensions, seed, .. } => {
                files.save_matrix(text, binary, &projection_matrix(self.files[0].rows(), dimensions, seed)?)
            }
            _ => bail!("without a projection there is no matrix to save"),
        }
    }

    fn embed(
        &self,
        args: &Command,
        recipe: &Recipe,
        projection: Projection,
        weights: &[f64],
    ) -> anyhow::Result<Space> {
        let is_of = |file: &Vectors, feature: Feature| {
            file.heading().is_none_or(|heading| heading.feature.split(' ').next() == Some(feature.name()))
        };
        ensure!(
            recipe.method != Some(Method::LafageSeznec)
                || self.files.iter().all(|file| is_of(file, Feature::MeanReuse)),
            "Lafage and Seznec cluster mean reuse distances: make the vectors with `rdd-extract --feature rdi`"
        );
        let files = self
            .files
            .iter()
            .map(|file| (file.rows(), file.heading().is_some_and(|heading| heading.has_measures)));
        let mut sets: Vec<FeatureSet> = files
            .chain(self.counters.as_deref().map(|rows| (rows, true)))
            .map(|(rows, has_measures)| {
                FeatureSet::new(rows, recipe.normalisation_of(has_measures), projection)
            })
            .collect();
        let mix = &args.embedding.mix;
        ensure!(
            mix.is_empty() || mix.len() == sets.len(),
            "--mix has {} parts for {} files",
            mix.len(),
            sets.len()
        );
        sets.iter_mut().zip(mix).for_each(|(set, &share)| set.share = share);
        Ok(Space::new(&sets, weights, recipe.distance)?)
    }

    /// The intervals as points. Whatever SimPoint's flags ask to be saved of them goes to `files`.
    pub(super) fn space(&self, args: &Command, recipe: &Recipe, files: &mut Files) -> anyhow::Result<Space> {
        let (weights, given) = (self.weights(args)?, args.simpoint.projection()?);
        let projection = given.as_ref().map_or(recipe.projection, Projection::Given);
        let space = match &self.points {
            Some(points) => Space::of_matrix(points, &weights, recipe.distance).map_err(Into::into),
            None => self.embed(args, recipe, projection, &weights),
        };
        let (space, flags) = (space.context(self.name.clone())?, &args.simpoint);
        self.save_projection(args, projection, files)?;
        if flags.save_points_text.is_some() || flags.save_points_binary.is_some() {
            files.save_matrix(&flags.save_points_text, &flags.save_points_binary, &space.to_matrix())?;
        }
        files.save_shares(&flags.save_vector_weights, &weights)?;
        Ok(space)
    }
}
