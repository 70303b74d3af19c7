//! An input file, or standard input.

use std::fs::File;
use std::io::{self, IsTerminal, Seek};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::{env, fmt};

use anyhow::{Context, bail};
use simstrata_format::trace::Reader;

use crate::overwrite::{Tolerance, protect};

/// A file name from the command line. `-` is standard input.
#[derive(Clone, Debug)]
pub(crate) struct Input(PathBuf);

impl From<std::ffi::OsString> for Input {
    fn from(name: std::ffi::OsString) -> Self {
        Self(name.into())
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.path().map_or("standard input".into(), Path::to_string_lossy).fmt(f)
    }
}

impl Input {
    /// The path, unless this is standard input.
    pub(crate) fn path(&self) -> Option<&Path> {
        (self.0 != Path::new("-")).then_some(&self.0)
    }

    /// Opens it, and keeps every output off it.
    pub(crate) fn open(&self) -> anyhow::Result<File> {
        self.open_with(Tolerance::NoChange)
    }

    pub(crate) fn open_with(&self, tolerance: Tolerance) -> anyhow::Result<File> {
        let file = match self.path() {
            Some(path) => File::open(path).context(self.clone())?,
            None if io::stdin().is_terminal() => {
                bail!("no input: name a file, or pipe one in (--help says more)")
            }
            None => io::stdin().as_fd().try_clone_to_owned().context(self.clone())?.into(),
        };
        let metadata = file.metadata().context(self.clone())?;
        if metadata.is_dir() {
            bail!("{self}: this is a folder, not a file");
        }
        protect(self, &metadata, tolerance)?;
        Ok(file)
    }

    /// A regular file with the input, which is spooled if it is a pipe, and its path if it has one.
    pub(crate) fn open_seekable(&self) -> anyhow::Result<(File, Option<&Path>)> {
        let mut file = self.open()?;
        if file.metadata()?.is_file() && file.stream_position()? == 0 {
            return Ok((file, self.path().filter(|path| !path.starts_with("/dev"))));
        }
        let mut spool = || {
            let mut spooled = tempfile::tempfile()?;
            io::copy(&mut file, &mut spooled).map(|_| (spooled, None))
        };
        spool().with_context(|| {
            format!("{self}: cannot spool it to {}; TMPDIR names another folder", env::temp_dir().display())
        })
    }

    pub(crate) fn open_trace(&self) -> anyhow::Result<Reader> {
        Reader::from_file(self.open()?).context(self.clone())
    }
}
