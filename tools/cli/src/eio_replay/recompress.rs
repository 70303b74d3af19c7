//! `eio-replay recompress`: stores traces anew, with the same identity.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::Path;

use anyhow::{Context, ensure};
use clap::Args;
use indicatif::ProgressBar;
use rayon::prelude::*;
use simstrata_format::trace::{self, Reader, Writer, WriterOptions};

use super::blame;
use crate::input::Input;
use crate::options::Storage;
use crate::output::{Destination, Output, Scratch};
use crate::progress::instruction_bar;
use crate::report::grouped;
use crate::tool::{printable, say};

#[derive(Args)]
#[command(mut_arg("level", |level| level.default_value("19")))]
pub(crate) struct Recompress {
    /// The trace, or with --in-place any number
    #[arg(default_value = "-", value_name = "TRACE")]
    traces: Vec<Input>,

    /// Replace each trace, once its copy is verified. It keeps its time, so make reruns nothing
    #[arg(long, conflicts_with = "output")]
    in_place: bool,

    #[command(flatten)]
    destination: Destination,

    #[command(flatten)]
    storage: Storage,
}

fn copy<W: Write>(input: &Input, out: W, options: WriterOptions, bar: &ProgressBar) -> anyhow::Result<W> {
    let mut reader = input.open_trace()?;
    bar.inc_length(reader.summary().map_or(0, |summary| summary.counts().instructions));
    let writer = Writer::new(out, reader.header(), options)?;
    Ok(trace::copy(&mut reader, writer, |done| bar.inc(done)).map_err(|error| blame(input, error))?.0)
}

/// Puts `content` in the place of the file at `path`, with that file's owner, mode and time.
fn replace(path: &Path, folder: &Path, mut content: File) -> io::Result<()> {
    let old = fs::metadata(path)?;
    // The copy is private until it has the old file's mode.
    let create = |path: &Path| File::options().write(true).create_new(true).mode(0o600).open(path);
    let (mut new, scratch) = Scratch::new(folder, create)?;
    io::copy(&mut content, &mut new)?;
    // Only root may give a file away, and anybody to a group of their own.
    let _ = fchown(&new, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(&new, None, Some(old.gid())));
    new.set_permissions(old.permissions())?;
    new.set_modified(old.modified()?)?;
    new.sync_all()?;
    scratch.publish(path)
}

/// Returns the lengths before and after.
fn recompress_in_place(input: &Input, options: WriterOptions, bar: &ProgressBar) -> anyhow::Result<[u64; 2]> {
    let path = input.path().context("--in-place needs the names of files")?;
    let path = fs::canonicalize(path).context(input.clone())?;
    ensure!(path.is_file(), "{input}: --in-place needs a regular file");
    let (folder, before) = (path.parent().unwrap_or(Path::new("/")), fs::metadata(&path)?.len());
    let cannot_write = || format!("{input}: cannot write its copy");
    // A file without a name, so that an interrupt leaves nothing behind.
    let mut file = tempfile::tempfile_in(folder).with_context(cannot_write)?;
    copy(input, BufWriter::new(&file), options, bar).map_err(|error| {
        match error.downcast_ref::<Input>() {
            Some(_) => error,
            None => error.context(cannot_write()),
        }
    })?;
    file.rewind()?;
    Reader::from_file(file.try_clone()?)
        .and_then(|mut reader| trace::verify(&mut reader, |_| ()))
        .with_context(|| format!("{input}: it is left as it was, since its copy does not verify"))?;
    let after = file.metadata()?.len();
    replace(&path, folder, file).with_context(cannot_write)?;
    Ok([before, after])
}

pub(super) fn run(Recompress { traces, in_place, destination, storage }: &Recompress) -> anyhow::Result<()> {
    let (mut options, bar) = (storage.options(), instruction_bar(Some(0)));
    if !in_place {
        ensure!(traces.len() == 1, "several traces need --in-place");
        return copy(&traces[0], destination.binary()?, options, &bar)?.commit();
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(options.jobs.min(traces.len())).build()?;
    options.jobs /= pool.current_num_threads();
    let each = traces.par_iter().with_max_len(1).map(|input| recompress_in_place(input, options, &bar));
    let results: Vec<_> = pool.install(|| each.collect());
    drop(bar);
    let mut out = Output::stdout()?;
    for (input, result) in traces.iter().zip(&results) {
        match result.as_ref().map(|lengths| lengths.map(grouped)) {
            Ok([before, after]) => {
                writeln!(out, "{}: {before} to {after} bytes", printable(&input.to_string()))?
            }
            Err(error) => say(format_args!("{error:#}")),
        }
    }
    out.commit()?;
    let failures = results.iter().filter(|result| result.is_err()).count();
    ensure!(failures == 0, "left as they were: {failures} of {}", traces.len());
    Ok(())
}
