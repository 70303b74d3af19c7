//! A folder of files that appears whole or not at all.

use std::fs::{self, File};
use std::io;
use std::path::{self, Path, PathBuf};

use anyhow::{Context, ensure};

use super::scratch::Scratch;

/// Nothing reaches the target before [`commit`](Self::commit).
pub(crate) struct Folder {
    name: String,
    target: PathBuf,
    scratch: Scratch,
}

impl Folder {
    /// The target must be new or empty, and so holds no input. `content` says what it is for.
    pub(crate) fn create(path: &Path, content: &str) -> anyhow::Result<Self> {
        let name = path.display().to_string();
        ensure!(
            !path.exists() || fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none()),
            "{name}: this is there already; {content} need a new or an empty folder"
        );
        let stage = || {
            let target = fs::canonicalize(path).or_else(|_| path::absolute(path))?;
            let ((), scratch) =
                Scratch::new(target.parent().unwrap_or(&target), |path| fs::create_dir(path))?;
            io::Result::Ok((target, scratch))
        };
        let (target, scratch) = stage().with_context(|| format!("{name}: cannot write"))?;
        Ok(Self { name, target, scratch })
    }

    pub(crate) fn file(&self, name: &str) -> io::Result<File> {
        self.scratch.change(|folder| File::create(folder.join(name)))
    }

    /// Names the folder in an error from writing one of its files.
    pub(crate) fn blame(&self, error: io::Error) -> anyhow::Error {
        anyhow::Error::from(error).context(format!("{}: cannot write", self.name))
    }

    pub(crate) fn commit(self) -> anyhow::Result<()> {
        self.scratch.publish(&self.target).with_context(|| format!("{}: cannot write", self.name))
    }
}
