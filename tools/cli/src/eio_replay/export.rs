//! `eio-replay export`.

use std::path::Path;

use anyhow::{Context, bail, ensure};
use clap::{Args, ValueEnum};
use simstrata_format::quantity::parse_count;
use simstrata_format::table::{TraceLabel, columns, read_plan};
use simstrata_format::trace::{Header, Trace};
use simstrata_tracegen::Compression;
use simstrata_tracegen::export::{Cutter, Exported, Exporter, Form, Packing, window_path};

use super::Stretch;
use crate::input::Input;
use crate::options::Jobs;
use crate::output::{Finished, Output};
use crate::progress::instruction_bar;
use crate::report::grouped;
use crate::tool::say;

/// A plan of more windows is a sample for `ooo-replay`, not a set of files.
const MAX_FILES: usize = 10_000;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Target {
    /// ChampSim's records of 64 bytes
    Champsim,
    /// ChampSim's records of 96 bytes, which it reads with --cloudsuite
    Cloudsuite,
    /// A line for each instruction, which `tracegen import` reads back
    Text,
}

#[derive(Clone, Copy, ValueEnum)]
enum Packer {
    Xz,
    Gzip,
    Bzip2,
    Zstd,
    None,
}

#[derive(Args)]
pub(crate) struct Export {
    #[command(flatten)]
    stretch: Stretch,

    /// The form to write
    #[arg(long, value_name = "FORM")]
    to: Target,

    /// Write a file for each window of this plan, and list them as CSV. With -o app.champsimtrace.xz, the window
    /// that starts at 5000000 is app-5000000.champsimtrace.xz
    #[arg(long, value_name = "FILE", requires = "output", conflicts_with_all = ["skip", "limit"])]
    plan: Option<Input>,

    /// With --plan: start each file so many instructions before its window
    #[arg(long, value_name = "N", default_value = "0", value_parser = parse_count, requires = "plan")]
    warm_up: u64,

    /// The compression [default: what the name after -o ends in, or none]
    #[arg(long, value_name = "METHOD")]
    compress: Option<Packer>,

    /// Its level, from 1 to 9. Above 3, xz is many times slower
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..=9))]
    level: u32,

    #[command(flatten)]
    jobs: Jobs,
}

impl Export {
    fn packing(&self) -> Packing {
        let extension = self.stretch.destination.path().and_then(|path| path.extension()?.to_str());
        let mut packing = Packing::default();
        (packing.level, packing.jobs) = (self.level, self.jobs.count());
        packing.compression = match self.compress {
            None => extension.and_then(Compression::of_extension),
            Some(Packer::Xz) => Some(Compression::Xz),
            Some(Packer::Gzip) => Some(Compression::Gzip),
            Some(Packer::Bzip2) => Some(Compression::Bzip2),
            Some(Packer::Zstd) => Some(Compression::Zstd),
            Some(Packer::None) => None,
        };
        packing
    }

    fn exporter(&self, out: Output, header: &Header) -> anyhow::Result<Exporter<Output>> {
        let form = match self.to {
            Target::Champsim => Form::ChampSim,
            Target::Cloudsuite => Form::CloudSuite,
            Target::Text => Form::Text,
        };
        Ok(Exporter::new(out, header, form, self.packing())?)
    }

    /// A synthetic trace's addresses are made up, and neither form has room for its forced outcomes. Only text can say
    /// what an imported trace lacks.
    fn check(&self, header: &Header) -> anyhow::Result<()> {
        let (trace, loss) =
            (&self.stretch.trace, "a synthetic trace's misses and mispredictions are not exported");
        match (&header.synthetic, self.to) {
            (None, Target::Text) => {}
            (None, _) => header
                .lacks()
                .warning()
                .iter()
                .for_each(|lacks| say(format_args!("{trace}: warning: {lacks}"))),
            (Some(_), Target::Text) => {
                say(format_args!("{trace}: warning: {loss}; `eio-replay dump` shows them"))
            }
            (Some(_), _) => bail!(
                "{trace}: {loss}, and its addresses are made up, so ChampSim's results would mean nothing"
            ),
        }
        Ok(())
    }

    fn report(&self, Exported { instructions, clipped, .. }: Exported) {
        if clipped > 0 {
            say(format_args!(
                "{}: {} of {} instructions have more registers or accesses than a record holds, and lost the rest",
                self.stretch.trace,
                grouped(clipped),
                grouped(instructions)
            ));
        }
    }
}

pub(super) fn run(args: &Export) -> anyhow::Result<()> {
    match &args.plan {
        Some(plan) => export_windows(args, plan),
        None => export_stretch(args),
    }
}

fn export_stretch(args: &Export) -> anyhow::Result<()> {
    let stretch = &args.stretch;
    let (mut reader, selection) = (stretch.trace.open_trace()?, stretch.selection());
    args.check(reader.header())?;
    let is_text = args.to == Target::Text && args.packing().compression.is_none();
    let out = if is_text { stretch.destination.text()? } else { stretch.destination.binary()? };
    let mut exporter = args.exporter(out, reader.header())?;
    let bar = stretch.bar(&reader);
    let summary = exporter
        .write_selection(&mut reader, &selection, |done| bar.inc(done))
        .map_err(|error| stretch.blame(error))?;
    let (out, exported) = exporter.finish()?;
    drop(bar);
    stretch.remark(&summary);
    args.report(exported);
    out.commit()
}

fn export_windows(args: &Export, plan: &Input) -> anyhow::Result<()> {
    let (input, selection) = (&args.stretch.trace, args.stretch.selection());
    let path = args
        .stretch
        .destination
        .path()
        .context("--plan writes a file for each window, so -o must name a file")?;
    ensure!(
        !path.is_dir(),
        "{}: this is a folder; -o names the files, as in -o FOLDER/app.champsimtrace.xz",
        path.display()
    );
    ensure!(
        input.path().or(plan.path()).is_some(),
        "the trace and the plan cannot both come from standard input"
    );
    let trace = Trace::new(&input.open_seekable()?.0).context(input.clone())?;
    args.check(trace.header())?;
    selection.check(trace.summary()).context(input.clone())?;
    let thread = &trace.summary().threads[selection.thread as usize];
    let label = TraceLabel {
        name: trace.header().name.clone(),
        id: thread.id.clone(),
        instructions: thread.counts.instructions,
    };
    let windows = read_plan(plan.open()?, &label).context(plan.clone())?;
    ensure!(
        windows.len() <= MAX_FILES,
        "{plan}: its {} windows are over the limit of {MAX_FILES} files",
        windows.len()
    );
    let (whole, cutter) =
        (label.instructions as f64, Cutter::new(&trace, selection.thread, label, args.warm_up));
    let bar = instruction_bar(Some(windows.iter().map(|window| cutter.length(window)).sum()));
    let (mut list, mut total) = (csv::Writer::from_writer(Vec::new()), Exported::default());
    list.write_record(columns::names(columns::EXPORTED_WINDOWS))?;
    let mut files = Vec::new();
    for window in &windows {
        let file = window_path(path, window.start);
        let mut exporter = args.exporter(Output::create(&file)?, trace.header())?;
        cutter.export(window, &mut exporter).map_err(|error| args.stretch.blame(error))?;
        let (out, exported) = exporter.finish()?;
        files.push(out.finish()?);
        bar.inc(exported.instructions);
        (total.instructions, total.clipped) =
            (total.instructions + exported.instructions, total.clipped + exported.clipped);
        // With its folder before it, no name starts as a spreadsheet's formula does.
        let (file, share) = (Path::new(".").join(file), window.weight / whole);
        let counts =
            (window.start - cutter.range(window).start, window.start, window.instructions, window.stratum);
        list.serialize((file.to_string_lossy(), counts, window.weight, share))?;
    }
    drop(bar);
    args.report(total);
    let mut out = Output::stdout()?;
    files.into_iter().try_for_each(Finished::commit)?;
    std::io::Write::write_all(&mut out, &list.into_inner()?)?;
    out.commit()
}
