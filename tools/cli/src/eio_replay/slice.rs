//! `eio-replay slice`: cuts a stretch out as a trace of its own, or each window of a plan.

use std::io::BufWriter;

use anyhow::{Context, ensure};
use clap::Args;
use rayon::prelude::*;
use simstrata_format::quantity::parse_count;
use simstrata_format::table::{SliceSource, Window, read_plan};
use simstrata_format::trace::{self, Header, SliceError, Writer};
use simstrata_tracegen::export::Cutter;

use super::Stretch;
use crate::input::Input;
use crate::options::Storage;
use crate::output::Folder;
use crate::progress::instruction_bar;
use crate::thread::open_thread;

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

/// Its forced outcomes belong to whole blocks, and only its whole rounds are like the program.
fn refuse_synthetic(input: &Input, header: &Header) -> anyhow::Result<()> {
    ensure!(
        header.synthetic.is_none(),
        "{input}: a synthetic trace cannot be cut; draw a shorter one with `tracegen synth`"
    );
    Ok(())
}

impl Slice {
    /// The folder appears when all its slices are complete.
    fn cut_plan(&self, plan: &Input) -> anyhow::Result<()> {
        let Stretch { trace: input, thread, destination, .. } = &self.stretch;
        let folder = destination.path().context("the slices of a plan go to a folder: give -o FOLDER")?;
        let folder = Folder::create(folder, "the slices")?;
        ensure!(
            input.path().or(plan.path()).is_some(),
            "the trace and the plan cannot both come from standard input"
        );
        let (trace, mut label) = open_thread(input, *thread)?;
        refuse_synthetic(input, trace.header())?;
        let windows = read_plan(plan.open()?, &label).context(plan.clone())?;
        label.name = self.name.clone().unwrap_or(label.name);
        let cutter = Cutter::new(
            &trace,
            thread.unwrap_or(0),
            label,
            self.warm_up.unwrap_or(SliceSource::USUAL_WARM_UP),
        );
        let bar = instruction_bar(Some(windows.iter().map(|window| cutter.length(window)).sum()));
        let (mut options, digits) = (self.storage.options(), windows.len().ilog10() as usize + 1);
        // The slices themselves are cut side by side.
        let jobs = std::mem::replace(&mut options.jobs, 1);
        let cut = |(number, window): (usize, &Window)| {
            let create = |ending| folder.file(&format!("{number:0digits$}.{ending}"));
            cutter
                .slice(window, options, BufWriter::new(create("strz")?), create("csv")?)
                .map(|()| bar.inc(cutter.length(window)))
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs).build()?;
        pool.install(|| windows.par_iter().enumerate().try_for_each(cut)).map_err(|error| match error {
            SliceError::Write(error) => folder.blame(error),
            error => self.stretch.blame(error),
        })?;
        folder.commit()
    }
}

pub(super) fn run(args: &Slice) -> anyhow::Result<()> {
    let Slice { stretch, name, storage, plan, .. } = args;
    if let Some(plan) = plan {
        return args.cut_plan(plan);
    }
    let (mut reader, selection) = (stretch.trace.open_trace()?, stretch.selection());
    refuse_synthetic(&stretch.trace, reader.header())?;
    let header = selection.header_from(reader.header(), name.as_deref());
    let writer = Writer::new(stretch.destination.binary()?, &header, storage.options())?;
    let bar = stretch.bar(&reader);
    let (output, _) = trace::slice(&mut reader, &selection, writer, |done| bar.inc(done))
        .map_err(|error| stretch.blame(error))?;
    drop(bar);
    stretch.remark(&reader.finish()?);
    output.commit()
}
