//! `eio-replay slice`: cuts a stretch out as a trace of its own, or each window of a plan.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::{Context, ensure};
use clap::Args;
use rayon::prelude::*;
use simstrata_format::quantity::parse_count;
use simstrata_format::table::{SliceSource, TraceLabel, Window, read_plan};
use simstrata_format::trace::{self, Selection, SliceError, Trace, Writer};

use super::Stretch;
use crate::input::Input;
use crate::options::Storage;
use crate::progress::instruction_bar;
use crate::thread::open_thread;

const DEFAULT_WARM_UP: u64 = 10_000_000;
/// Before the umask.
const FOLDER_MODE: u32 = 0o777;

#[derive(Args)]
pub(crate) struct Slice {
    #[command(flatten)]
    stretch: Stretch,

    /// The name that results carry [default: the trace's]
    #[arg(long)]
    name: Option<String>,

    /// Cut each window of this plan, into the new folder that -o names: NUMBER.strz, with its plan as NUMBER.csv
    #[arg(long, value_name = "FILE", conflicts_with_all = ["skip", "limit"], requires = "output")]
    plan: Option<Input>,

    /// With --plan: the instructions before its window that a slice has too [default: 10M]
    #[arg(long, value_name = "N", value_parser = parse_count, requires = "plan")]
    warm_up: Option<u64>,

    #[command(flatten)]
    storage: Storage,
}

impl Slice {
    fn selection(&self, window: &Window) -> Selection {
        let start = window.start.saturating_sub(self.warm_up.unwrap_or(DEFAULT_WARM_UP));
        Selection { range: start..window.end(), ..self.stretch.selection() }
    }

    /// Writes the trace and the plan of one window, as `stem` with their extensions.
    fn cut(&self, trace: &Trace, source: &SliceSource, stem: &Path) -> Result<(), SliceError> {
        let (selection, mut header) = (self.selection(&source.window), trace.header().clone());
        header.name.clone_from(&source.trace.name);
        header.skipped = header.skipped.saturating_add(selection.range.start);
        let mut options = self.storage.options();
        // The slices themselves are cut side by side.
        options.jobs = 1;
        let file = BufWriter::new(File::create(stem.with_extension("strz"))?);
        let (file, summary) = selection.cut(trace, Writer::new(file, &header, options)?)?;
        file.into_inner().map_err(io::IntoInnerError::into_error)?;
        let label =
            TraceLabel { name: header.name, instructions: summary.counts().instructions, id: summary.id };
        Ok(source.write_plan(File::create(stem.with_extension("csv"))?, &label)?)
    }

    /// The folder appears when all its slices are complete.
    fn cut_plan(&self, plan: &Input) -> anyhow::Result<()> {
        let Stretch { trace: input, thread, destination, .. } = &self.stretch;
        let folder = destination.path().context("the slices of a plan go to a folder: give -o FOLDER")?;
        let unwritable = || format!("{}: cannot write", folder.display());
        ensure!(
            !folder.exists() || fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none()),
            "{}: this is there already; the slices need a new or an empty folder",
            folder.display()
        );
        ensure!(
            input.path().or(plan.path()).is_some(),
            "the trace and the plan cannot both come from standard input"
        );
        let (trace, mut label) = open_thread(input, *thread)?;
        let windows = read_plan(plan.open()?, &label).context(plan.clone())?;
        label.name = self.name.clone().unwrap_or(label.name);
        let target =
            fs::canonicalize(folder).or_else(|_| std::path::absolute(folder)).with_context(unwritable)?;
        let mut staging = tempfile::Builder::new();
        staging.prefix(".simstrata-").suffix(".part").permissions(Permissions::from_mode(FOLDER_MODE));
        let mut staging = staging.tempdir_in(target.parent().unwrap_or(&target)).with_context(unwritable)?;
        let length = |window: &Window| window.end() - self.selection(window).range.start;
        let (bar, digits) =
            (instruction_bar(Some(windows.iter().map(length).sum())), windows.len().ilog10() + 1);
        let cut = |(number, window): (usize, &Window)| {
            let stem = staging.path().join(format!("{number:0width$}", width = digits as usize));
            self.cut(&trace, &SliceSource::new(label.clone(), *window), &stem)
                .map(|()| bar.inc(length(window)))
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.storage.options().jobs).build()?;
        pool.install(|| windows.par_iter().enumerate().try_for_each(cut)).map_err(|error| match error {
            SliceError::Write(error) => anyhow::Error::from(error).context(unwritable()),
            error => self.stretch.blame(error),
        })?;
        fs::rename(staging.path(), &target).with_context(unwritable)?;
        staging.disable_cleanup(true);
        Ok(())
    }
}

pub(super) fn run(args: &Slice) -> anyhow::Result<()> {
    let Slice { stretch, name, storage, plan, .. } = args;
    if let Some(plan) = plan {
        return args.cut_plan(plan);
    }
    let (mut reader, selection) = (stretch.trace.open_trace()?, stretch.selection());
    let mut header = reader.header().clone();
    header.name = name.clone().unwrap_or(header.name);
    header.skipped = header.skipped.saturating_add(stretch.skip);
    let writer = Writer::new(stretch.destination.binary()?, &header, storage.options())?;
    let length = reader.summary().and_then(|summary| summary.threads.get(selection.thread as usize));
    let bar = instruction_bar(
        length.map(|thread| thread.counts.instructions.min(selection.range.end).saturating_sub(stretch.skip)),
    );
    let (output, _) = trace::slice(&mut reader, &selection, writer, |done| bar.inc(done))
        .map_err(|error| stretch.blame(error))?;
    drop(bar);
    stretch.remark(&reader.finish()?);
    output.commit()
}
