//! Where a trace's warm summaries are kept, and their building on first use.

use std::cell::OnceCell;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::{env, io};

use simstrata_replay::experiment::{Host, Notice};
use simstrata_replay::{ReplayError, Study, Summaries};

use super::remarks;
use crate::output::Output;
use crate::tool::say;

/// The summaries of one study, opened or built when they are first asked for.
pub(super) struct Store<'a> {
    study: &'a Study<'a>,
    /// Where they may be, the best place first. A trace from a pipe has no place beside it.
    places: Vec<PathBuf>,
    /// Whether what is stored has turned out to be damaged.
    distrusts: bool,
    opened: OnceCell<Summaries>,
}

fn cache_folder() -> Option<PathBuf> {
    let home = || env::home_dir().map(|home| home.join(".cache"));
    Some(
        env::var_os("XDG_CACHE_HOME")
            .filter(|folder| !folder.is_empty())
            .map(PathBuf::from)
            .or_else(home)?
            .join("simstrata"),
    )
}

impl<'a> Store<'a> {
    /// `trace` is the path of the trace, if it is a file, and `id` the identity of the study's `thread`.
    pub(super) fn new(
        study: &'a Study<'a>,
        trace: Option<&Path>,
        thread: u32,
        id: &str,
        folder: Option<&Path>,
    ) -> Self {
        // The identity comes from the trace, and so must not be able to name a path.
        let name = format!("{}.{}.warm", id.replace(|c: char| !c.is_ascii_alphanumeric(), "_"), study.line());
        let thread = if thread == 0 { String::new() } else { format!(".thread{thread}") };
        let places = match (folder, trace) {
            (Some(folder), _) => vec![folder.join(name)],
            (None, Some(trace)) => {
                let mut beside = trace.as_os_str().to_owned();
                beside.push(format!("{thread}.{}.warm", study.line()));
                [Some(beside.into()), cache_folder().map(|folder| folder.join(name))]
                    .into_iter()
                    .flatten()
                    .collect()
            }
            (None, None) => Vec::new(),
        };
        Self { study, places, distrusts: false, opened: OnceCell::new() }
    }

    /// Has the summaries built anew when they are next asked for.
    pub(super) fn distrust(&mut self) {
        (self.distrusts, self.opened) = (true, OnceCell::new());
    }

    /// Two runs may build at once. Each writes a file of its own and renames it, and both are the same.
    fn build(&self) -> Result<Summaries, ReplayError> {
        for place in &self.places {
            // If the folder cannot be made, neither can the file.
            let _ = place.parent().map(fs::create_dir_all);
            let Ok(mut out) = Output::create(place) else { continue };
            let reason = if place.exists() {
                "are damaged or out of date; building them again"
            } else {
                "are built on first use"
            };
            say(format_args!("{}: the warm summaries {reason}", place.display()));
            self.study.build_summaries(&mut out)?;
            out.commit().map_err(|error| ReplayError::Write(io::Error::other(format!("{error:#}"))))?;
            return self.study.open_summaries(File::open(place).map_err(ReplayError::Write)?);
        }
        let file = tempfile::tempfile().map_err(ReplayError::Write)?;
        self.study.build_summaries(io::BufWriter::new(&file))?;
        self.study.open_summaries(file)
    }
}

impl Host for Store<'_> {
    fn summaries(&self) -> Result<&Summaries, ReplayError> {
        if let Some(summaries) = self.opened.get() {
            return Ok(summaries);
        }
        let stored = |place: &PathBuf| self.study.open_summaries(File::open(place).ok()?).ok();
        let summaries = self
            .places
            .iter()
            .filter(|_| !self.distrusts)
            .find_map(stored)
            .map_or_else(|| self.build(), Ok)?;
        Ok(self.opened.get_or_init(|| summaries))
    }

    fn notice(&self, notice: Notice) {
        remarks::tell(notice);
    }
}
