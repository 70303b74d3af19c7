//! Keeps an output from taking the place of an input, or of another output.
//!
//! Each file that a tool reads or writes is entered here when it is opened, and whichever of a clashing pair
//! comes second is refused. An output replaces its target only at the end, so either order is in time. Files are
//! known by their device and inode, which sees through links, other spellings and redirections.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fmt::Display;
use std::fs::{self, Metadata};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{env, io};

use anyhow::bail;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Identity(u64, u64);

impl Identity {
    /// Pipes and terminals have none, since they hold nothing that could be lost.
    fn of(metadata: &Metadata) -> Option<Self> {
        let holds_data = metadata.is_file() || metadata.file_type().is_block_device();
        holds_data.then(|| Self(metadata.dev(), metadata.ino()))
    }
}

/// What an input can bear.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tolerance {
    NoChange,
    /// Standard output may be appended to it.
    Appending,
}

/// How an output reaches its file.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Target {
    /// It replaces what is at this resolved path.
    Path(PathBuf),
    /// The shell has opened it, as it does standard output.
    Descriptor { appends: bool },
}

struct Reading {
    name: String,
    tolerance: Tolerance,
}

struct Writing {
    name: String,
    target: Target,
    /// The file that is there now.
    identity: Option<Identity>,
}

struct Ledger {
    inputs: BTreeMap<Identity, Reading>,
    /// The outputs that are open, by the numbers of their claims.
    outputs: BTreeMap<u64, Writing>,
}

fn ledger() -> MutexGuard<'static, Ledger> {
    static LEDGER: Mutex<Ledger> = Mutex::new(Ledger { inputs: BTreeMap::new(), outputs: BTreeMap::new() });
    LEDGER.lock().unwrap_or_else(PoisonError::into_inner)
}

fn check(output: &Writing, input: &Reading) -> anyhow::Result<()> {
    if output.target == (Target::Descriptor { appends: true }) && input.tolerance == Tolerance::Appending {
        return Ok(());
    }
    let other_name = if output.name == input.name { String::new() } else { format!(" ({})", input.name) };
    bail!("{}: this is an input too{other_name}, and is not overwritten; write to another file", output.name)
}

/// Enters a file that is read. It is an error if an output is about to replace it.
pub(crate) fn protect(name: impl Display, file: &Metadata, tolerance: Tolerance) -> anyhow::Result<()> {
    let Some(identity) = Identity::of(file) else { return Ok(()) };
    let (mut ledger, input) = (ledger(), Reading { name: name.to_string(), tolerance });
    let mut clashing = ledger.outputs.values().filter(|output| output.identity == Some(identity));
    clashing.try_for_each(|output| check(output, &input))?;
    if tolerance == Tolerance::NoChange || !ledger.inputs.contains_key(&identity) {
        ledger.inputs.insert(identity, input);
    }
    Ok(())
}

/// Enters a file that a library or another process reads, if there is one at `path`.
pub(crate) fn protect_path(path: &Path) -> anyhow::Result<()> {
    fs::metadata(path).map_or(Ok(()), |file| protect(path.display(), &file, Tolerance::NoChange))
}

/// Enters what a command may read: its program, standard input, and each file that an argument names, alone or
/// after `=`.
pub(crate) fn protect_command(program: &OsStr, arguments: &[impl AsRef<OsStr>]) -> anyhow::Result<()> {
    if program.as_bytes().contains(&b'/') {
        protect_path(Path::new(program))?;
    } else {
        let folders = env::var_os("PATH").unwrap_or_default();
        env::split_paths(&folders).try_for_each(|folder| protect_path(&folder.join(program)))?;
    }
    for argument in arguments.iter().map(|argument| argument.as_ref().as_bytes()) {
        let value = argument.splitn(2, |&byte| byte == b'=').nth(1);
        [argument]
            .into_iter()
            .chain(value)
            .try_for_each(|path| protect_path(Path::new(OsStr::from_bytes(path))))?;
    }
    let stdin = io::stdin().as_fd().try_clone_to_owned().map(fs::File::from);
    stdin
        .and_then(|file| file.metadata())
        .map_or(Ok(()), |file| protect("standard input", &file, Tolerance::NoChange))
}

/// The right to write one target, for as long as this lives.
pub(crate) struct Claim(u64);

impl Claim {
    /// Enters an output, whose target is now the file `present`. It is an error if that is an input or an output.
    pub(crate) fn new(name: &str, target: Target, present: Option<Metadata>) -> anyhow::Result<Self> {
        let output =
            Writing { name: name.to_owned(), target, identity: present.as_ref().and_then(Identity::of) };
        let mut ledger = ledger();
        if let Some(input) = output.identity.and_then(|identity| ledger.inputs.get(&identity)) {
            check(&output, input)?;
        }
        let clashes = |other: &&Writing| match (&output.target, &other.target) {
            (Target::Descriptor { .. }, Target::Descriptor { .. }) => false,
            (own, others) => own == others || output.identity.is_some() && output.identity == other.identity,
        };
        if let Some(other) = ledger.outputs.values().find(clashes) {
            let other_name = if other.name == name { String::new() } else { format!(" ({})", other.name) };
            bail!("{name}: another output goes to this file too{other_name}; give each a file of its own");
        }
        let number = ledger.outputs.last_key_value().map_or(0, |(last, _)| last + 1);
        ledger.outputs.insert(number, output);
        Ok(Self(number))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        ledger().outputs.remove(&self.0);
    }
}
