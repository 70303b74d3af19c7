//! A file that the caller knows how to open.

use std::fmt;
use std::fs::File;
use std::path::{Path, PathBuf};

/// A path, in which `-` is standard input, and the caller's way to open one.
#[derive(Clone, Debug)]
pub struct Source {
    path: PathBuf,
    opener: fn(&Path) -> anyhow::Result<File>,
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.path == Path::new("-") { "standard input".fmt(f) } else { self.path.display().fmt(f) }
    }
}

impl Source {
    /// An error of `opener` should name the file.
    pub fn new(path: PathBuf, opener: fn(&Path) -> anyhow::Result<File>) -> Self {
        Self { path, opener }
    }

    /// The path as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn open(&self) -> anyhow::Result<File> {
        (self.opener)(&self.path)
    }

    /// The file that has the name of `trace` in place of `{trace}`.
    pub(crate) fn for_trace(&self, trace: &str) -> Self {
        let path = self
            .path
            .to_str()
            .map_or_else(|| self.path.clone(), |text| text.replace("{trace}", trace).into());
        Self { path, opener: self.opener }
    }
}

/// The names of some files, for a message about all of them.
pub fn names(files: &[Source]) -> String {
    match files {
        [first, _, _, .., last] => format!("{first} to {last}"),
        _ => files.iter().map(Source::to_string).collect::<Vec<_>>().join(", "),
    }
}
