//! The shared memory that the capture tool writes to. `capture/capture.h` defines its layout.
//!
//! The tool announces a full buffer by writing its length to one pipe, and takes a byte from another
//! before it starts on the next. A buffer therefore belongs to one process at a time.

#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::sync::atomic::{AtomicU64, Ordering};
use std::{process, slice};

use memmap2::MmapRaw;
use rustix::fs::{MemfdFlags, memfd_create};
use rustix::process::Pid;

use super::error::RecordError;

const CONTROL_BYTES: usize = 8192;
const BUFFER_BYTES: usize = 512 * 1024;
const BUFFERS: usize = 16;

// Words of the control area.
const CURSOR: usize = 0;
const MAPPED_AT: usize = 2;
const RECORDED_PID: usize = 3;
const CHILDREN: usize = 4;
const NAMES_USED: usize = 5;
const IS_BETWEEN_PROGRAMS: usize = 10;
const HAS_REFUSED: usize = 12;
const WARNINGS_USED: usize = 13;
const UNKNOWN_INSTRUCTION: usize = 14;
const NAMES: usize = 16;
const REFUSAL: usize = NAMES + CHILD_NAMES * CHILD_NAME_WORDS;
const WARNINGS: usize = REFUSAL + MESSAGE_WORDS;
const UNKNOWN_CODE: usize = WARNINGS + MAX_WARNINGS * MESSAGE_WORDS;

const CHILD_NAMES: usize = 32;
const CHILD_NAME_WORDS: usize = 8;
const MAX_WARNINGS: usize = 8;
const MESSAGE_WORDS: usize = 64;
const UNKNOWN_CODE_WORDS: usize = 2;
const UNKNOWN_AND_FATAL: u64 = 2;

/// In place of a length: the program has ended.
const END: u64 = u64::MAX;

/// A path by which another process can open one of our descriptors.
pub(super) fn path_of(fd: impl AsFd) -> String {
    format!("/proc/{}/fd/{}", process::id(), fd.as_fd().as_raw_fd())
}

/// An instruction that the capture tool could not run. The program got `SIGILL` for it.
pub(super) struct UnknownInstruction {
    /// Its bytes, and those after it.
    pub(super) code: Vec<u8>,
    /// Whether the program had no handler for the signal.
    pub(super) is_fatal: bool,
}

pub(super) struct Ring {
    file: File,
    memory: MmapRaw,
    filled: (PipeReader, PipeWriter),
    freed: (PipeReader, PipeWriter),
}

impl Ring {
    pub(super) fn new() -> io::Result<Self> {
        let file = File::from(memfd_create("simstrata-ring", MemfdFlags::CLOEXEC)?);
        file.set_len((CONTROL_BYTES + BUFFERS * BUFFER_BYTES) as u64)?;
        let mut ring =
            Self { memory: MmapRaw::map_raw(&file)?, file, filled: io::pipe()?, freed: io::pipe()? };
        ring.freed.1.write_all(&[0; BUFFERS - 1])?;
        Ok(ring)
    }

    /// The tool's flags that lead to this ring.
    pub(super) fn flags(&self) -> [String; 3] {
        let (ring, filled, freed) = (path_of(&self.file), path_of(&self.filled.1), path_of(&self.freed.0));
        [format!("--ring={ring}"), format!("--filled={filled}"), format!("--freed={freed}")]
    }

    fn control(&self, word: usize) -> u64 {
        // SAFETY: the control area is aligned, lives as long as `self`, and is only read as atomics here.
        let page =
            unsafe { slice::from_raw_parts(self.memory.as_ptr().cast::<AtomicU64>(), CONTROL_BYTES / 8) };
        page[word].load(Ordering::Acquire)
    }

    fn buffer(&self, number: usize, bytes: u64) -> &[u64] {
        let words = (bytes as usize).min(BUFFER_BYTES) / 8;
        // SAFETY: the words are aligned and within the mapping. The tool does not write to a buffer from
        // when it announces it until we free it, nor after it has ended.
        unsafe { slice::from_raw_parts(self.memory.as_ptr().add(Self::offset(number)).cast(), words) }
    }

    fn offset(number: usize) -> usize {
        CONTROL_BYTES + number % BUFFERS * BUFFER_BYTES
    }

    pub(super) fn recorded_pid(&self) -> Option<Pid> {
        Pid::from_raw(self.control(RECORDED_PID) as i32)
    }

    pub(super) fn children(&self) -> u64 {
        self.control(CHILDREN)
    }

    fn bytes(&self, first: usize, words: usize) -> impl Iterator<Item = u8> {
        (first..first + words).flat_map(|word| self.control(word).to_le_bytes())
    }

    fn text(&self, first: usize, words: usize) -> String {
        let bytes: Vec<u8> = self.bytes(first, words).take_while(|&byte| byte != 0).collect();
        String::from_utf8_lossy(&bytes).into_owned()
    }

    pub(super) fn unrecorded_programs(&self) -> Vec<String> {
        let places = 0..CHILD_NAMES.min(self.control(NAMES_USED) as usize);
        places.map(|place| self.text(NAMES + place * CHILD_NAME_WORDS, CHILD_NAME_WORDS)).collect()
    }

    /// Whether the recorded process has left one program by `exec`, and the tool has not met it in the next.
    pub(super) fn is_between_programs(&self) -> bool {
        self.control(IS_BETWEEN_PROGRAMS) != 0
    }

    /// Why the tool has given up on one of the command's processes.
    pub(super) fn refusal(&self) -> Option<String> {
        (self.control(HAS_REFUSED) != 0).then(|| self.text(REFUSAL, MESSAGE_WORDS))
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let places = 0..MAX_WARNINGS.min(self.control(WARNINGS_USED) as usize);
        places.map(|place| self.text(WARNINGS + place * MESSAGE_WORDS, MESSAGE_WORDS)).collect()
    }

    /// The latest one, in any of the command's processes.
    pub(super) fn unknown_instruction(&self) -> Option<UnknownInstruction> {
        let (fate, code) = (self.control(UNKNOWN_INSTRUCTION), self.bytes(UNKNOWN_CODE, UNKNOWN_CODE_WORDS));
        (fate != 0).then(|| UnknownInstruction { code: code.collect(), is_fatal: fate == UNKNOWN_AND_FATAL })
    }

    /// Tells [`consume`](Self::consume) that the tool has ended.
    pub(super) fn announce_end(&self) -> io::Result<()> {
        (&self.filled.1).write_all(&END.to_le_bytes())
    }

    /// Hands each buffer to `take` until it returns false or the tool ends, and returns its last answer.
    /// `take` is also told whether the buffer is the one in which the tool ended.
    pub(super) fn consume(
        &self,
        mut take: impl FnMut(&[u64], bool) -> Result<bool, RecordError>,
    ) -> Result<bool, RecordError> {
        let (mut number, mut message) = (0, [0; 8]);
        loop {
            (&self.filled.0).read_exact(&mut message)?;
            let bytes = u64::from_le_bytes(message);
            if bytes == END {
                break;
            }
            if !take(self.buffer(number, bytes), false)? {
                return Ok(false);
            }
            (&self.freed.1).write_all(&[0])?;
            number += 1;
        }
        // The cursor is outside the next buffer only if the tool died before it had started on that one.
        let start = self.control(MAPPED_AT).wrapping_add(Self::offset(number) as u64);
        let bytes =
            Some(self.control(CURSOR).wrapping_sub(start)).filter(|&bytes| bytes <= BUFFER_BYTES as u64);
        take(self.buffer(number, bytes.unwrap_or(0)), true)
    }
}
