//! Hidden files and folders with unfinished work, which are removed even if a signal ends the tool.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::fs;
use std::io::{self, Read};
use std::os::fd::IntoRawFd;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{mem, ptr, thread};

/// What a terminal, `kill`, a batch system or a limit sends to end a process, and lets it catch.
const SIGNALS: [c_int; 6] =
    [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGXCPU, libc::SIGXFSZ];

/// The pipe through which the handler wakes the thread that cleans up, or -1 before there is one.
static ALARM: AtomicI32 = AtomicI32::new(-1);

/// All scratch paths. Whoever holds the lock may change what is at them.
fn paths() -> MutexGuard<'static, Vec<PathBuf>> {
    static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn remove(path: &Path) {
    // There is nothing more to do about a failure.
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

/// Removes all scratch, for a process that is about to end. Threads that would make more wait for ever.
pub(crate) fn abandon() {
    let paths = paths();
    paths.iter().for_each(|path| remove(path));
    mem::forget(paths);
}

extern "C" fn raise_alarm(signal: c_int) {
    // SAFETY: `write` may be called in a handler, and the byte outlives it. The interrupted code keeps its `errno`.
    unsafe {
        let errno = *libc::__errno_location();
        libc::write(ALARM.load(Ordering::Acquire), ptr::from_ref(&(signal as u8)).cast(), 1);
        *libc::__errno_location() = errno;
    }
}

/// Takes over those of the [`SIGNALS`] that would end the process. One that is ignored or handled stays so.
fn watch_signals() -> io::Result<()> {
    let (mut alarms, alarm) = io::pipe()?;
    thread::Builder::new().spawn(move || {
        let mut signal = [0];
        if alarms.read_exact(&mut signal).is_ok() {
            abandon();
            // SAFETY: this only ends the process, as the signal would have done.
            unsafe {
                libc::signal(signal[0].into(), libc::SIG_DFL);
                libc::raise(signal[0].into());
                libc::_exit(128 + c_int::from(signal[0]));
            }
        }
    })?;
    ALARM.store(alarm.into_raw_fd(), Ordering::Release);
    for signal in SIGNALS {
        // SAFETY: zeros are a valid `sigaction`, and the handler has the signature that one without SA_SIGINFO needs.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &mut action);
            if action.sa_sigaction == libc::SIG_DFL {
                (action.sa_sigaction, action.sa_flags) =
                    (raise_alarm as *const () as usize, libc::SA_RESTART);
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
    }
    Ok(())
}

/// A hidden file or folder, which is removed unless it is published.
pub(crate) struct Scratch(PathBuf);

impl Scratch {
    /// Has `make` put something at a new path in `folder`.
    pub(crate) fn new<T>(folder: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        let mut paths = paths();
        if ALARM.load(Ordering::Acquire) < 0 {
            watch_signals()?;
        }
        let mut names = tempfile::Builder::new();
        let made = names.prefix(".simstrata-").suffix(".part").disable_cleanup(true).make_in(folder, make)?;
        let (made, path) = made.into_parts();
        paths.push(path.to_path_buf());
        Ok((made, Self(path.to_path_buf())))
    }

    /// Lets `change` add to it, at a time when it is not being removed.
    pub(super) fn change<T>(&self, change: impl FnOnce(&Path) -> T) -> T {
        let _paths = paths();
        change(&self.0)
    }

    /// Puts it in the place of `target`.
    pub(crate) fn publish(self, target: &Path) -> io::Result<()> {
        self.change(|path| fs::rename(path, target))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut paths = paths();
        remove(&self.0);
        paths.retain(|path| *path != self.0);
    }
}
