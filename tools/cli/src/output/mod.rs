//! Standard output, or a target that appears whole or not at all.
//!
//! `folder` is the same for a folder of files, and `scratch` holds the unfinished work of both.

mod folder;
mod scratch;

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, bail};
use clap::Args;
use rustix::fs::{AtFlags, CWD, Mode, OFlags};

use crate::overwrite::{Claim, Target};
pub(crate) use folder::Folder;
pub(crate) use scratch::{Scratch, abandon};

/// Before the umask.
const FILE_MODE: u32 = 0o666;
/// As much as Linux lets anyone ask for. A whole chunk then fits, and its writer need not wait.
const PIPE_BYTES: usize = 1 << 20;

static PIPE_CLOSED: AtomicBool = AtomicBool::new(false);

/// Whether the reader of our output has gone, which is no error of ours.
pub(crate) fn is_pipe_closed() -> bool {
    PIPE_CLOSED.load(Ordering::Relaxed)
}

#[derive(Args)]
pub(crate) struct Destination {
    /// Write to this file, which appears only when it is complete [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Destination {
    /// The path, unless this is standard output.
    pub(crate) fn path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|&path| path != Path::new("-") && path != Path::new("/dev/stdout"))
    }

    pub(crate) fn text(&self) -> anyhow::Result<Output> {
        self.path().map_or_else(Output::stdout, Output::create)
    }

    pub(crate) fn binary(&self) -> anyhow::Result<Output> {
        let output = self.text()?;
        if output.file.get_ref().is_terminal() {
            bail!("a trace is binary, and does not go to a terminal: give -o FILE, or pipe it to a tool");
        }
        // This fails, harmlessly, on what is no pipe.
        let _ = rustix::pipe::fcntl_setpipe_size(output.file.get_ref(), PIPE_BYTES);
        Ok(output)
    }
}

enum Staging {
    /// A pipe or a device, which cannot be replaced.
    Direct,
    /// A file without a name, which not even SIGKILL leaves behind, and its target.
    Unnamed(PathBuf),
    /// A hidden file, where the file system has no unnamed ones.
    Named(Scratch, PathBuf),
}

/// Errors in writing name the output. Nothing reaches a target before [`commit`](Self::commit).
pub(crate) struct Output {
    name: String,
    file: BufWriter<File>,
    staging: Staging,
    claim: Option<Claim>,
}

/// An output that is complete and closed, and waits under a hidden name for others to be complete too.
pub(crate) struct Finished {
    name: String,
    /// The file and its target, unless the bytes have gone straight there.
    staged: Option<(Scratch, PathBuf)>,
    _claim: Option<Claim>,
}

impl Finished {
    pub(crate) fn commit(self) -> anyhow::Result<()> {
        let published = self.staged.map_or(Ok(()), |(scratch, target)| scratch.publish(&target));
        published.with_context(|| format!("{}: cannot write", self.name))
    }
}

/// Whether `path` stands for a file that the shell has opened, and which is therefore not ours to replace.
fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|start| path.starts_with(start))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The one spelling of a file's path, even if the file is not there yet. It leads through a symbolic link.
fn resolved(path: &Path) -> PathBuf {
    let new = || Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?));
    // A name that ends in a slash is a folder's, and must stay an error.
    let is_file_name = !path.as_os_str().as_encoded_bytes().ends_with(b"/");
    fs::canonicalize(path).ok().or_else(|| new().filter(|_| is_file_name)).unwrap_or_else(|| path.to_owned())
}

fn stage(target: PathBuf) -> io::Result<(File, Staging)> {
    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    match rustix::fs::open(folder_of(&target), flags, Mode::from(FILE_MODE)) {
        Ok(file) => Ok((file.into(), Staging::Unnamed(target))),
        Err(error @ (rustix::io::Errno::NOENT | rustix::io::Errno::ACCESS | rustix::io::Errno::ROFS)) => {
            Err(error.into())
        }
        Err(_) => {
            let (file, scratch) = Scratch::new(folder_of(&target), |path| File::create_new(path))?;
            Ok((file, Staging::Named(scratch, target)))
        }
    }
}

impl Output {
    pub(crate) fn stdout() -> anyhow::Result<Self> {
        let name = "standard output".to_owned();
        let file = File::from(io::stdout().as_fd().try_clone_to_owned().context(name.clone())?);
        let appends = rustix::fs::fcntl_getfl(&file).is_ok_and(|flags| flags.contains(OFlags::APPEND));
        let claim = Claim::new(&name, Target::Descriptor { appends }, file.metadata().ok())?;
        Ok(Self { name, file: BufWriter::new(file), staging: Staging::Direct, claim: Some(claim) })
    }

    pub(crate) fn create(path: &Path) -> anyhow::Result<Self> {
        let (name, target, present) = (path.display().to_string(), resolved(path), fs::metadata(path).ok());
        let is_direct = present.as_ref().is_some_and(|present| !present.is_file());
        // Any number of outputs may go to `/dev/null`, or to a pipe.
        let is_sink =
            is_direct && !present.as_ref().is_some_and(|present| present.file_type().is_block_device());
        let appends = !is_direct && is_descriptor(path);
        let way = if appends { Target::Descriptor { appends } } else { Target::Path(target.clone()) };
        let claim = (!is_sink).then(|| Claim::new(&name, way, present)).transpose()?;
        let staged = if is_direct || appends {
            OpenOptions::new().write(true).append(appends).open(path).map(|file| (file, Staging::Direct))
        } else {
            stage(target)
        };
        let (file, staging) = staged.with_context(|| format!("{name}: cannot write"))?;
        Ok(Self { name, file: BufWriter::with_capacity(1 << 16, file), staging, claim })
    }

    pub(crate) fn commit(self) -> anyhow::Result<()> {
        self.finish()?.commit()
    }

    /// Closes the file without replacing the target yet, so that many outputs can appear together.
    pub(crate) fn finish(mut self) -> anyhow::Result<Finished> {
        self.flush()?;
        let file = self.file.get_ref();
        let staged = match self.staging {
            Staging::Direct => Ok(None),
            Staging::Unnamed(target) => {
                let source = format!("/proc/self/fd/{}", file.as_raw_fd());
                let link =
                    |path: &Path| Ok(rustix::fs::linkat(CWD, &source, CWD, path, AtFlags::SYMLINK_FOLLOW)?);
                Scratch::new(folder_of(&target), link).map(|((), scratch)| Some((scratch, target)))
            }
            // A network file system may tell of a full disk only now.
            Staging::Named(scratch, target) => file.sync_data().map(|()| Some((scratch, target))),
        };
        let staged = staged.with_context(|| format!("{}: cannot write", self.name))?;
        Ok(Finished { name: self.name, staged, _claim: self.claim })
    }

    fn explain(&self, error: io::Error) -> io::Error {
        PIPE_CLOSED.fetch_or(error.kind() == io::ErrorKind::BrokenPipe, Ordering::Relaxed);
        io::Error::new(error.kind(), format!("{}: cannot write: {error}", self.name))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| self.explain(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush().map_err(|error| self.explain(error))
    }
}
