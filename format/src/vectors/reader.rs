//! Reads a vector file of ours, of exp-bbv, gem5, QEMU or PinPoints, on several threads.

use std::io::{BufRead, Read};
use std::sync::mpsc;
use std::thread;

use super::MAX_INTERVALS;
use super::heading::{Heading, Names, Remarks};
use super::line::{Row, parse_row};
use super::source::{VectorError, excerpt, lines, open};

/// A thread parses about so many bytes at a time.
const BLOCK_BYTES: u64 = 1 << 18;
const MAX_LINE_BYTES: usize = 1 << 28;
/// One thread reads no faster than so many parse.
const MAX_PARSERS: usize = 8;

/// What one line of a file is.
enum Line {
    Vector(Row),
    Remark(String),
    Fault(String),
    Other,
}

/// Whether a line that is no vector holds what looks like one, and so must not be passed over.
fn has_entries(line: &[u8]) -> bool {
    let is_entry = |at: usize| line.get(at + 2).is_some_and(u8::is_ascii_digit);
    let starts_as_entry = matches!(line, [b':' | b'0'..=b'9', ..]) && line.contains(&b':');
    let is_pinpoints = matches!(line, [b'A'..=b'Z', b':', b' ', ..]);
    starts_as_entry || !is_pinpoints && memchr::memmem::find_iter(line, b"T:").any(is_entry)
}

fn classify(line: &[u8], entries: &mut Vec<(u32, f32)>) -> Line {
    // A mark may come again where files were joined.
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii();
    match line {
        [b'T' | b't', rest @ ..] if matches!(rest.trim_ascii_start(), [] | [b':', ..]) => {
            parse_row(rest, entries).map_or_else(Line::Fault, Line::Vector)
        }
        [b'#', ..] | [b'F', b':', ..] => Line::Remark(String::from_utf8_lossy(line).into_owned()),
        _ if has_entries(line) => {
            Line::Fault(format!("{} is part of a vector, whose line must start with `T:`", excerpt(line)))
        }
        _ => Line::Other,
    }
}

/// Replaces `block` by the next whole lines, and returns whether there are any.
fn read_block(input: &mut impl BufRead, block: &mut Vec<u8>) -> Result<bool, VectorError> {
    block.clear();
    input.by_ref().take(BLOCK_BYTES).read_to_end(block)?;
    if memchr::memchr(0, block).is_some() {
        return Err(VectorError::Whole("this is binary data, not vectors such as `T:1:120 :7:36`".into()));
    }
    loop {
        let rest = input.fill_buf()?;
        let end = memchr::memchr(b'\n', rest).or_else(|| {
            // A CR at the very end may be half of a CRLF.
            memchr::memchr(b'\r', &rest[..rest.len().saturating_sub(1)])
        });
        let length = end.map_or(rest.len(), |end| end + 1);
        block.extend_from_slice(&rest[..length]);
        input.consume(length);
        if end.is_some() || length == 0 {
            return Ok(!block.is_empty());
        }
        if block.len() > MAX_LINE_BYTES {
            return Err(VectorError::Whole("a line is over the limit of 256 MiB".into()));
        }
    }
}

fn parse_block(block: &[u8]) -> Vec<Line> {
    let mut entries = Vec::new();
    lines(block).map(|line| classify(line, &mut entries)).collect()
}

/// Hands `take` the lines of each block in order, while `parsers` threads parse the next ones.
fn parse_all(
    mut input: impl BufRead,
    parsers: usize,
    mut take: impl FnMut(Vec<Line>) -> Result<(), VectorError>,
) -> Result<(), VectorError> {
    let mut block = Vec::new();
    if parsers <= 1 {
        while read_block(&mut input, &mut block)? {
            take(parse_block(&block))?;
        }
        return Ok(());
    }
    thread::scope(|scope| {
        let start = |_| {
            let ((to_parser, blocks), (to_reader, parsed)) = (mpsc::channel::<Vec<u8>>(), mpsc::channel());
            scope.spawn(move || {
                blocks.iter().try_for_each(|block| to_reader.send((parse_block(&block), block)))
            });
            (to_parser, parsed)
        };
        // Blocks go to the parsers in turn, and each parser has one to spare.
        let channels: Vec<_> = (0..parsers).map(start).collect();
        let (mut sent, mut taken, mut has_more) = (0, 0, true);
        loop {
            while has_more && sent - taken < 2 * parsers {
                has_more = read_block(&mut input, &mut block)?;
                channels[sent % parsers]
                    .0
                    .send(std::mem::take(&mut block))
                    .expect("a parser outlives its channel");
                sent += 1;
            }
            if taken == sent {
                return Ok(());
            }
            let lines;
            (lines, block) = channels[taken % parsers].1.recv().expect("a parser answers every block");
            take(lines)?;
            taken += 1;
        }
    })
}

/// A vector file.
#[derive(Clone, Debug)]
pub struct Vectors {
    heading: Option<Heading>,
    names: Names,
    rows: Vec<Row>,
}

impl Vectors {
    /// Reads a file, plain or gzipped, on up to `jobs` threads. It has at least one vector.
    pub fn read(mut input: impl Read, jobs: usize) -> Result<Self, VectorError> {
        Self::read_dyn(&mut input, jobs)
    }

    fn read_dyn(input: &mut dyn Read, jobs: usize) -> Result<Self, VectorError> {
        let (mut rows, mut remarks, mut number) = (Vec::new(), Remarks::default(), 0);
        parse_all(open(input)?, jobs.min(MAX_PARSERS), |lines| {
            for line in lines {
                number += 1;
                let fault = |cause| VectorError::Line(number, cause);
                match line {
                    Line::Vector(_) if rows.len() as u64 == MAX_INTERVALS => {
                        return Err(fault("the file is over the limit of 10,000,000 vectors".into()));
                    }
                    Line::Vector(row) => rows.push(row),
                    Line::Remark(text) => remarks.note(&text).map_err(fault)?,
                    Line::Fault(cause) => return Err(fault(cause + "; is the file cut off or edited?")),
                    Line::Other => {}
                }
            }
            Ok(())
        })?;
        let (heading, names) = remarks.finish(rows.len() as u64)?;
        if rows.is_empty() {
            return Err(VectorError::Whole("no line is a vector such as `T:1:120 :7:36`".into()));
        }
        Ok(Self { heading, names, rows })
    }

    /// What the vectors are of, if we wrote them.
    pub fn heading(&self) -> Option<&Heading> {
        self.heading.as_ref()
    }

    /// The functions that the file names.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// The vector of each interval.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }
}
