//! The file of summaries. It is a cache: any file that is not exactly right is built again.
//!
//! It holds zstd frames with checksums: the data and the code of each summary, the stand-ins' misses, the
//! kind of each tile, and then a JSON directory. Its last eight bytes are the directory's length.
//!
//! A frame holds lines by age, the latest first: for each age the number of lines, then in the order of
//! their numbers twice the distance from the line before, plus 1 if it is dirty. All are LEB128.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;

use serde::{Deserialize, Serialize};
use simstrata_format::table::Window;
use simstrata_format::trace::ThreadSummary;
use simstrata_machine::{PastLine, Restorer};

use super::behaviour::Behaviour;
use super::covariates::{self, Stored, Totals};
use super::{CODE, Used, intervals_before};
use crate::ReplayError;

/// Goes up with any change of the layout or of the content.
const VERSION: u32 = 3;
const ZSTD_LEVEL: i32 = 3;

/// An age holds about this share of the lines that are younger, and at least so many. A cache of any size
/// then ends within an age that is small beside it. Exact order would take several times the bytes.
const AGE_SHARE: usize = 16;
const LEAST_AGE: usize = 2048;

/// The age of the lines of each tile, counted back from the one before `now`.
fn ages(lines: &[Used], now: u32) -> Vec<usize> {
    let oldest = lines.iter().map(|line| line.latest).min().unwrap_or(now);
    let mut tiles = vec![0; (now - oldest) as usize];
    lines.iter().for_each(|line| tiles[(now - 1 - line.latest) as usize] += 1);
    let (mut age, mut younger, mut own) = (0, 0, 0);
    for tile in &mut tiles {
        if own >= LEAST_AGE.max(younger / AGE_SHARE) {
            (age, younger, own) = (age + 1, younger + own, 0);
        }
        own += std::mem::replace(tile, age);
    }
    tiles
}

fn pack(content: &[u8]) -> io::Result<Vec<u8>> {
    let mut compressor = zstd::bulk::Compressor::new(ZSTD_LEVEL)?;
    compressor.include_checksum(true)?;
    compressor.compress(content)
}

/// The frames of one summary's data and code.
pub(super) struct Encoded {
    frames: [Vec<u8>; 2],
    is_cut: bool,
}

impl Encoded {
    /// `lines` are in the order of their keys, and `now` is the number of the next tile.
    pub(super) fn new(lines: &[Used], now: u32, is_cut: bool) -> io::Result<Self> {
        let age_of = ages(lines, now);
        let encode = |lines: &[Used]| {
            // For each age: its lines, the last of them, and their bytes.
            let mut ages: Vec<(u64, u64, Vec<u8>)> = Vec::new();
            for line in lines {
                let (age, number) = (age_of[(now - 1 - line.latest) as usize], line.key & !CODE);
                ages.resize(ages.len().max(age + 1), Default::default());
                let (count, last, bytes) = &mut ages[age];
                leb128::write::unsigned(bytes, (number - *last) << 1 | u64::from(line.dirty))?;
                (*count, *last) = (*count + 1, number);
            }
            let mut content = Vec::new();
            for (count, _, bytes) in ages {
                leb128::write::unsigned(&mut content, count)?;
                content.extend(bytes);
            }
            pack(&content)
        };
        let (data, code) = lines.split_at(lines.partition_point(|line| line.key < CODE));
        Ok(Self { frames: [encode(data)?, encode(code)?], is_cut })
    }
}

#[derive(Serialize, Deserialize)]
struct Directory {
    version: u32,
    trace_id: String,
    line: u64,
    /// Where each frame starts, and where the last one ends.
    offsets: Vec<u64>,
    /// For each summary, whether its oldest lines were dropped.
    is_cut: Vec<bool>,
    misses: Totals,
}

pub(super) struct SummaryWriter<W> {
    out: W,
    offsets: Vec<u64>,
    is_cut: Vec<bool>,
}

impl<W: Write> SummaryWriter<W> {
    pub(super) fn new(out: W) -> Self {
        Self { out, offsets: vec![0], is_cut: Vec::new() }
    }

    fn write(&mut self, frame: &[u8]) -> io::Result<()> {
        self.offsets.push(self.offsets[self.offsets.len() - 1] + frame.len() as u64);
        self.out.write_all(frame)
    }

    pub(super) fn add(&mut self, summary: Encoded) -> io::Result<()> {
        self.is_cut.push(summary.is_cut);
        summary.frames.iter().try_for_each(|frame| self.write(frame))
    }

    pub(super) fn finish(
        mut self,
        thread: &ThreadSummary,
        line: u64,
        misses: &[Stored],
        behaviour: Behaviour,
    ) -> io::Result<()> {
        covariates::frames(misses).try_for_each(|frame| self.write(&pack(&frame)?))?;
        self.write(&pack(&behaviour.kinds)?)?;
        let directory = Directory {
            version: VERSION,
            trace_id: thread.id.clone(),
            line,
            offsets: self.offsets,
            is_cut: self.is_cut,
            misses: Totals::of(misses, thread.counts.instructions),
        };
        let frame = pack(&serde_json::to_vec(&(directory, behaviour))?)?;
        self.out.write_all(&frame)?;
        self.out.write_all(&(frame.len() as u64).to_le_bytes())?;
        self.out.flush()
    }
}

/// The warm summaries of one thread. Each is read, and checked, only when it is needed.
pub struct Summaries {
    file: File,
    directory: Directory,
    pub(crate) behaviour: Behaviour,
}

fn unpack(file: &File, bytes: Range<u64>) -> Option<Vec<u8>> {
    let mut frame = vec![0; bytes.end.checked_sub(bytes.start).filter(|&length| length < 1 << 28)? as usize];
    file.read_exact_at(&mut frame, bytes.start).ok()?;
    // Without its checksum, a frame could be damaged and not show it.
    zstd::decode_all(frame.as_slice())
        .ok()
        .filter(|_| frame.get(4).is_some_and(|descriptor| descriptor & 4 != 0))
}

/// Replaces `lines` by those of the next age in `content`.
fn take_age(content: &mut &[u8], line_bytes: u64, lines: &mut Vec<PastLine>) -> Option<()> {
    lines.clear();
    let mut number = 0u64;
    for _ in 0..if content.is_empty() { 0 } else { leb128::read::unsigned(content).ok()? } {
        let value = leb128::read::unsigned(content).ok()?;
        number = number.wrapping_add(value >> 1);
        lines.push(PastLine { address: number.wrapping_mul(line_bytes), dirty: value & 1 != 0 });
    }
    Some(())
}

impl Summaries {
    pub(crate) fn open(file: File, trace_id: &str, line: u64) -> Result<Self, ReplayError> {
        let read = || {
            let (end, mut length) = (file.metadata().ok()?.len().checked_sub(8)?, [0; 8]);
            file.read_exact_at(&mut length, end).ok()?;
            let json = unpack(&file, end.checked_sub(u64::from_le_bytes(length))?..end)?;
            let (directory, mut behaviour): (Directory, Behaviour) = serde_json::from_slice(&json).ok()?;
            let &[start, end] = directory.offsets.last_chunk()?;
            behaviour.kinds = unpack(&file, start..end)?;
            ((directory.version, directory.trace_id.as_str(), directory.line) == (VERSION, trace_id, line))
                .then_some((directory, behaviour))
        };
        let (directory, behaviour) = read().ok_or(ReplayError::StaleSummaries)?;
        Ok(Self { file, directory, behaviour })
    }

    fn frame(&self, number: usize) -> Option<Vec<u8>> {
        let &[start, end] = self.directory.offsets.get(number..)?.first_chunk()?;
        unpack(&self.file, start..end)
    }

    /// For each window, the misses of each stand-in beyond the thread's mean. Each adds up to 0 over the thread.
    pub(crate) fn covariates(&self, windows: &[Window]) -> Result<Vec<Vec<f64>>, ReplayError> {
        let frame = |number| self.frame(2 * self.directory.is_cut.len() + number);
        self.directory.misses.excess(windows, frame).ok_or(ReplayError::StaleSummaries)
    }

    /// Gives the restorers the checkpoint at `position`, until they are full.
    pub(crate) fn restore(&self, position: u64, restorers: &mut [Restorer]) -> Result<(), ReplayError> {
        let wanted =
            |restorers: &[Restorer], code: bool| restorers.iter().any(|restorer| restorer.wants(code));
        let (mut intervals, mut lines) = (intervals_before(position) as usize, Vec::new());
        while intervals > 0 {
            let frame = |code: bool| match wanted(restorers, code) {
                true => self.frame(2 * (intervals - 1) + usize::from(code)),
                false => Some(Vec::new()),
            };
            let frames = frame(false).zip(frame(true)).ok_or(ReplayError::StaleSummaries)?;
            let mut rests = [frames.0.as_slice(), frames.1.as_slice()];
            while [false, true]
                .into_iter()
                .any(|code| !rests[usize::from(code)].is_empty() && wanted(restorers, code))
            {
                for code in [true, false] {
                    take_age(&mut rests[usize::from(code)], self.directory.line, &mut lines)
                        .ok_or(ReplayError::StaleSummaries)?;
                    restorers.iter_mut().for_each(|restorer| restorer.add(code, &lines));
                }
            }
            // What lies before a cut summary is older than the lines that it lacks.
            intervals = if self.directory.is_cut.get(intervals - 1) == Some(&false) {
                intervals & (intervals - 1)
            } else {
                0
            };
        }
        Ok(())
    }
}
