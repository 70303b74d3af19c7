//! Reads a trace front to back, from a mapped file or a stream.

use std::fs::File;
use std::io::{BufReader, Read, Seek};

use zstd::bulk::Decompressor;

use super::batch::Batch;
use super::chunk::{Decoder, Extent};
use super::code::CodeTable;
use super::error::{Decoded, Fault, TraceError, require};
use super::frame::{
    self, CHUNK, CODE, END, EVENTS, HEAD_LENGTH, HEADER, INDEX, SIGNATURE_LENGTH, SKIPPABLE, SUMMARY,
};
use super::index::{Entry, Index};
use super::mapping::{AFTER_THE_END, Mapping, decode_summary};
use super::metadata::{Header, Summary, from_json};
use super::sync::{self, ThreadEvent};
use super::wire::Cursor;

/// A stream, and what has come of it so far.
struct Stream {
    input: Box<dyn Read + Send>,
    payload: Vec<u8>,
    header: Header,
    index: Index,
    /// The summary, and the length of the whole trace.
    end: Option<(Summary, u64)>,
}

impl Stream {
    fn new(mut input: Box<dyn Read + Send>) -> Result<Self, TraceError> {
        let (mut payload, offset) = (Vec::new(), SIGNATURE_LENGTH as u64);
        frame::read_up_to(&mut input, SIGNATURE_LENGTH, &mut payload)?;
        frame::check_signature(&payload)?;
        let kind = frame::read(&mut input, offset, &mut payload)?;
        let header = require(kind == HEADER, "a frame is out of place").and_then(|()| from_json(&payload));
        let header = header.map_err(|fault| fault.at(offset))?;
        let index = Index::new(offset + (HEAD_LENGTH + payload.len()) as u64);
        Ok(Self { input, payload, header, index, end: None })
    }

    fn frame_length(&self) -> u64 {
        (HEAD_LENGTH + self.payload.len()) as u64
    }

    /// Reads the next frame of the body, or everything after the body.
    fn advance(&mut self) -> Result<Option<Entry>, TraceError> {
        if self.end.is_some() {
            return Ok(None);
        }
        let offset = self.index.end;
        let extent = match frame::read(&mut self.input, offset, &mut self.payload)? {
            INDEX => return self.read_end().map(|()| None),
            CHUNK => Extent::decode(&mut Cursor(&self.payload)).map(|extent| (CHUNK, extent)),
            kind => Ok((kind, Extent::default())),
        };
        let entry = extent.and_then(|(kind, extent)| self.index.push(kind, self.frame_length(), extent));
        entry.map(Some).map_err(|fault| fault.at(offset))
    }

    fn read_end(&mut self) -> Result<(), TraceError> {
        let index_at = self.index.end;
        require(self.payload == self.index.encode(), "the index does not match the frames")
            .map_err(|f| f.at(index_at))?;
        let summary_at = index_at + self.frame_length();
        let kind = frame::read(&mut self.input, summary_at, &mut self.payload)?;
        let summary = require(kind == SUMMARY, "a frame is out of place")
            .and_then(|()| decode_summary(&self.payload, &self.index))
            .map_err(|fault| fault.at(summary_at))?;
        let end_at = summary_at + self.frame_length();
        let kind = frame::read(&mut self.input, end_at, &mut self.payload)?;
        require(kind == END && self.payload == index_at.to_le_bytes(), "the end marker is wrong")
            .map_err(|f| f.at(end_at))?;
        let length = end_at + self.frame_length();
        require(frame::read_up_to(&mut self.input, 1, &mut self.payload)? == 0, AFTER_THE_END)
            .map_err(|f| f.at(length))?;
        self.end = Some((summary, length));
        Ok(())
    }
}

enum Source {
    /// With the number of frames passed.
    Mapped(Mapping, usize),
    Stream(Stream),
}

impl Source {
    fn advance(&mut self) -> Result<Option<Entry>, TraceError> {
        match self {
            Self::Mapped(mapping, passed) => {
                Ok(mapping.index.entries.get(*passed).copied().inspect(|_| *passed += 1))
            }
            Self::Stream(stream) => stream.advance(),
        }
    }

    /// Hands the payload of `entry`, the latest frame, to `consume`.
    fn with_payload(
        &self,
        entry: Entry,
        consume: impl FnOnce(&[u8]) -> Decoded<()>,
    ) -> Result<(), TraceError> {
        match self {
            Self::Mapped(mapping, passed) => mapping.with_payload(passed - 1, consume),
            Self::Stream(stream) => consume(&stream.payload).map_err(|fault| fault.at(entry.offset)),
        }
    }
}

/// Adds a frame that is no chunk to `code`, or passes over it.
pub(crate) fn absorb(kind: u8, payload: &[u8], code: &mut CodeTable) -> Decoded<()> {
    match kind {
        CODE => {
            let (mut cursor, mut content) = (Cursor(payload), Vec::new());
            let length = cursor.packed()?.unpack(&mut content, &mut Decompressor::default())?;
            code.decode(&content[..length])
        }
        HEADER | CHUNK | INDEX | SUMMARY | END => Err("a frame is out of place".into()),
        EVENTS => Ok(()),
        _ if kind & SKIPPABLE != 0 => Ok(()),
        _ => Err(Fault::Unsupported(format!("frame kind {kind}"))),
    }
}

/// Reads a trace chunk by chunk. A chunk that is not read is not decoded, and in a file not even touched.
pub struct Reader {
    source: Source,
    code: CodeTable,
    decoder: Decoder,
    /// The current chunk, and whether the decoder has it.
    chunk: Option<(Entry, bool)>,
}

impl Reader {
    /// A number of steps for [`read`](Self::read) whose batch stays in the host's caches.
    pub const BATCH: usize = 2048;

    /// Maps `file` if it is a regular file at its start, and streams it otherwise.
    pub fn from_file(mut file: File) -> Result<Self, TraceError> {
        let metadata = file.metadata()?;
        if metadata.is_file() && metadata.len() > 0 && file.stream_position()? == 0 {
            Ok(Self::new(Source::Mapped(Mapping::new(&file)?, 0)))
        } else {
            Self::from_stream(BufReader::new(file))
        }
    }

    /// Reads the header from `stream`.
    pub fn from_stream(stream: impl Read + Send + 'static) -> Result<Self, TraceError> {
        Ok(Self::new(Source::Stream(Stream::new(Box::new(stream))?)))
    }

    fn new(source: Source) -> Self {
        Self { source, code: CodeTable::new(), decoder: Decoder::default(), chunk: None }
    }

    /// What the trace is of.
    pub fn header(&self) -> &Header {
        match &self.source {
            Source::Mapped(mapping, _) => &mapping.header,
            Source::Stream(stream) => &stream.header,
        }
    }

    /// The summary, which a file has at once and a stream only at its end.
    pub fn summary(&self) -> Option<&Summary> {
        match &self.source {
            Source::Mapped(mapping, _) => Some(&mapping.summary),
            Source::Stream(stream) => stream.end.as_ref().map(|(summary, _)| summary),
        }
    }

    /// The code of all chunks up to the current one.
    pub fn code(&self) -> &CodeTable {
        &self.code
    }

    /// The offset after the last chunk of the file, or after the latest frame of the stream.
    pub(crate) fn body_end(&self) -> u64 {
        match &self.source {
            Source::Mapped(mapping, _) => mapping.index.end,
            Source::Stream(stream) => stream.index.end,
        }
    }

    /// The trace's length in bytes, which is known when its summary is.
    pub fn length(&self) -> Option<u64> {
        match &self.source {
            Source::Mapped(mapping, _) => Some(mapping.length()),
            Source::Stream(stream) => stream.end.as_ref().map(|&(_, length)| length),
        }
    }

    /// Moves to the next chunk, of any thread. Returns `None` at the sound end of the trace.
    pub fn next_chunk(&mut self) -> Result<Option<Extent>, TraceError> {
        self.advance(None)
    }

    /// The same, and shows `take` the thread events on the way there.
    pub fn next_chunk_with_events(
        &mut self,
        take: &mut dyn FnMut(ThreadEvent),
    ) -> Result<Option<Extent>, TraceError> {
        self.advance(Some(take))
    }

    fn advance(
        &mut self,
        mut take: Option<&mut dyn FnMut(ThreadEvent)>,
    ) -> Result<Option<Extent>, TraceError> {
        self.chunk = None;
        while let Some(entry) = self.source.advance()? {
            if entry.kind == CHUNK {
                self.chunk = Some((entry, false));
                return Ok(Some(entry.extent));
            }
            self.source.with_payload(entry, |payload| match &mut take {
                Some(take) if entry.kind == EVENTS => sync::decode(payload, take),
                _ => absorb(entry.kind, payload, &mut self.code),
            })?;
        }
        Ok(None)
    }

    /// Fills `batch` with the next `steps` steps of the current chunk, or with all that it has left.
    /// Returns false if it has none.
    pub fn read(&mut self, batch: &mut Batch, steps: usize) -> Result<bool, TraceError> {
        let Some((entry, loaded)) = &mut self.chunk else { return Ok(false) };
        if !*loaded {
            self.source
                .with_payload(*entry, |payload| self.decoder.load(payload, entry.extent, &self.code, true))?;
            *loaded = true;
        }
        self.decoder.read(batch, steps, &self.code).map_err(|fault| fault.at(entry.offset))
    }

    /// Returns the summary, after reading what is left of a stream.
    pub fn finish(&mut self) -> Result<Summary, TraceError> {
        loop {
            match self.summary() {
                Some(summary) => return Ok(summary.clone()),
                None => self.next_chunk()?,
            };
        }
    }
}
