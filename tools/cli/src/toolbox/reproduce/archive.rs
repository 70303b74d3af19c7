//! Finds the trace of a table's rows among files and folders.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use rayon::prelude::*;
use simstrata_format::table::Series;
use simstrata_replay::reproduce::Method;

use crate::input::Input;
use crate::overwrite::protect_path;
use crate::tool::say;

struct Stored {
    path: PathBuf,
    name: String,
    id: String,
    thread_ids: Vec<String>,
}

pub(super) struct Archive(Vec<Stored>);

/// One trace or a mix, and the thread if only one ran.
pub(super) struct Found<'a> {
    pub(super) paths: Vec<&'a Path>,
    pub(super) thread: usize,
}

fn inspect(path: &Path) -> anyhow::Result<Stored> {
    let input = Input::from(path.as_os_str().to_owned());
    ensure!(path.is_file() || !path.exists(), "{input}: this is not a file or a folder");
    let mut reader = input.open_trace()?;
    let summary = reader.finish().context(input)?;
    let thread_ids = summary.threads.into_iter().map(|thread| thread.id).collect();
    Ok(Stored { path: path.to_owned(), name: reader.header().name.clone(), id: summary.id, thread_ids })
}

fn traces_in(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut paths =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "strz"));
    paths.sort();
    Ok(paths)
}

impl Archive {
    /// Reads the two ends of each trace. A folder may have damaged ones that the table does not need.
    pub(super) fn open(paths: &[PathBuf]) -> anyhow::Result<Self> {
        let mut stored = Vec::new();
        for path in paths {
            if !path.is_dir() {
                stored.push(inspect(path)?);
                continue;
            }
            let inside = traces_in(path).with_context(|| path.display().to_string())?;
            // A trace that fails to open is passed over below, and a clash with the output must not be.
            inside.iter().try_for_each(|path| protect_path(path))?;
            for trace in inside.par_iter().map(|path| inspect(path)).collect::<Vec<_>>() {
                stored.extend(trace.map_err(|error| say(format_args!("warning: {error:#}"))).ok());
            }
        }
        Ok(Self(stored))
    }

    /// What `series` ran, or why that is not here.
    pub(super) fn find(&self, series: &Series) -> Result<Found<'_>, String> {
        let (label, is_whole) = (&series.trace, Method::is_multicore(series));
        let holder = self.0.iter().find_map(|stored| {
            let thread = stored.thread_ids.iter().position(|id| *id == label.id);
            let thread = if is_whole && stored.id == label.id { Some(0) } else { thread };
            Some(Found { paths: vec![&stored.path], thread: thread? })
        });
        let named = |name: &str| self.0.iter().find(|stored| stored.name == name);
        // The identity of a mix is no file's. Its members go by name, and the new rows show if they were right.
        let mix = || {
            let paths = label.name.split('+').map(|name| Some(named(name)?.path.as_path()));
            let paths = paths.collect::<Option<Vec<_>>>().filter(|paths| is_whole && paths.len() > 1)?;
            Some(Found { paths, thread: 0 })
        };
        holder.or_else(mix).ok_or_else(|| match named(&label.name) {
            Some(Stored { path, id, .. }) => {
                format!("the trace differs: its id was {}, and that of {} is {id}", label.id, path.display())
            }
            None => format!("no trace has the id {}", label.id),
        })
    }
}
