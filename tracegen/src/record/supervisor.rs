//! Waits for the program to end, and ends it early if the recording is interrupted or refused.

use std::io;
use std::process::{Child, ExitStatus};
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{Pid, PidfdFlags, Signal, kill_process, pidfd_open};

use super::ring::Ring;

/// How long a program has to end by itself after an interruption.
pub(super) const GRACE: Duration = Duration::from_secs(3);
const BETWEEN_LOOKS: Duration = Duration::from_millis(20);

/// Lets a signal handler end a recording early, so that the trace has the run so far.
#[derive(Debug, Default)]
pub struct Interruption {
    signal: AtomicI32,
    has_reached_program: AtomicBool,
}

impl Interruption {
    /// One that has not happened yet.
    pub const fn new() -> Self {
        Self { signal: AtomicI32::new(0), has_reached_program: AtomicBool::new(false) }
    }

    /// Has the recorder pass `signal` on to the program, unless that has it already, and kill the program if
    /// it does not end soon. Only the first call counts. It is safe to call in a signal handler.
    pub fn raise(&self, signal: i32, has_reached_program: bool) {
        self.has_reached_program.fetch_or(has_reached_program, Ordering::SeqCst);
        let _ = self.signal.compare_exchange(0, signal, Ordering::SeqCst, Ordering::SeqCst);
    }

    fn signal(&self) -> Option<Signal> {
        Signal::from_named_raw(self.signal.load(Ordering::SeqCst))
    }
}

/// How the command ended.
pub(super) struct End {
    pub(super) status: ExitStatus,
    /// The signal that interrupted the recording before that.
    pub(super) interrupted_by: Option<Signal>,
    /// Whether the program outlived the grace after that signal.
    pub(super) was_forced: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Supervisor<'a> {
    ring: &'a Ring,
    /// The command's process, which with `--child` is not the recorded one.
    root: Pid,
}

/// Waits for a process that is not our child.
fn wait_for(pid: Pid) {
    if let Ok(process) = pidfd_open(pid, PidfdFlags::empty()) {
        while poll(&mut [PollFd::new(&process, PollFlags::IN)], None) == Err(rustix::io::Errno::INTR) {}
    }
}

impl<'a> Supervisor<'a> {
    pub(super) fn new(ring: &'a Ring, command: &Child) -> Self {
        Self { ring, root: Pid::from_child(command) }
    }

    fn recorded_child(self) -> Option<Pid> {
        self.ring.recorded_pid().filter(|&pid| pid != self.root)
    }

    /// Signals the command and the recorded process. Either may be gone already.
    pub(super) fn send(self, signal: Signal) {
        for pid in self.recorded_child().into_iter().chain([self.root]) {
            let _ = kill_process(pid, signal);
        }
    }

    /// Waits for the command and the recorded process, and then tells the ring's reader.
    pub(super) fn wait(self, mut command: Child, interruption: Option<&Interruption>) -> io::Result<End> {
        let (running, has_ended) = mpsc::channel();
        thread::scope(|scope| {
            let watcher = scope.spawn(move || self.watch(&has_ended, interruption));
            let status = command.wait();
            self.recorded_child().into_iter().for_each(wait_for);
            let interrupted_by = interruption.and_then(Interruption::signal);
            drop(running);
            let was_forced = watcher.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            self.ring.announce_end()?;
            Ok(End { status: status?, interrupted_by, was_forced })
        })
    }

    /// Acts on a refusal or an interruption until the program has ended. Returns whether the grace ran out.
    fn watch(self, has_ended: &Receiver<()>, interruption: Option<&Interruption>) -> bool {
        let (mut deadline, mut is_overdue) = (None, false);
        while has_ended.recv_timeout(BETWEEN_LOOKS) == Err(RecvTimeoutError::Timeout) {
            if let (None, Some(interruption)) = (deadline, interruption)
                && let Some(signal) = interruption.signal()
            {
                deadline = Some(Instant::now() + GRACE);
                if !interruption.has_reached_program.load(Ordering::SeqCst) {
                    self.send(signal);
                }
            }
            is_overdue = deadline.is_some_and(|deadline| Instant::now() >= deadline);
            if is_overdue || self.ring.refusal().is_some() {
                self.send(Signal::KILL);
            }
        }
        is_overdue
    }
}
