//! The lines of a text that say something, however they end.

use std::io::{BufRead, Read};

use simstrata_format::text;

use super::ImportError;

const LONGEST: usize = 1 << 16;
/// So much of a wrong word is quoted.
const QUOTED: usize = 40;

pub(super) fn quoted(word: &str) -> String {
    format!("`{}`", word.chars().take(QUOTED).collect::<String>())
}

pub(super) struct Lines<'a> {
    input: Box<dyn BufRead + 'a>,
    line: Vec<u8>,
    number: u64,
    /// Whether the latest line ended in a carriage return, which a line feed may follow.
    after_return: bool,
    /// Whether the text ended within a line.
    pub(super) ends_within_line: bool,
    /// Whether the latest line that is not empty is `#eof`, as Pin's tools write when the program exits.
    pub(super) ends_with_eof: bool,
}

impl<'a> Lines<'a> {
    pub(super) fn decode(input: impl Read + 'a) -> Result<Self, ImportError> {
        let (input, line) = (Box::new(text::decode(input).map_err(ImportError::Read)?), Vec::new());
        Ok(Self {
            input,
            line,
            number: 0,
            after_return: false,
            ends_within_line: false,
            ends_with_eof: false,
        })
    }

    /// Reads up to the next end of a line. Returns false at the end of the text.
    fn read(&mut self) -> Result<bool, ImportError> {
        self.line.clear();
        self.number += 1;
        loop {
            let bytes = self.input.fill_buf().map_err(ImportError::Read)?;
            let Some(&first) = bytes.first() else {
                self.ends_within_line |= !self.line.trim_ascii().is_empty();
                return Ok(!self.line.is_empty());
            };
            let start = usize::from(std::mem::take(&mut self.after_return) && first == b'\n');
            let end = memchr::memchr2(b'\n', b'\r', &bytes[start..]).map(|length| start + length);
            self.line.extend_from_slice(&bytes[start..end.unwrap_or(bytes.len())]);
            self.after_return = end.is_some_and(|end| bytes[end] == b'\r');
            let used = end.map_or(bytes.len(), |end| end + 1);
            self.input.consume(used);
            if self.line.len() > LONGEST {
                return Err(ImportError::Line {
                    line: self.number,
                    cause: "it is over the limit of 64 KiB".into(),
                });
            }
            if end.is_some() {
                return Ok(true);
            }
        }
    }

    /// The next line that is neither empty nor a comment, trimmed, with its number.
    pub(super) fn next_line(&mut self) -> Result<Option<(u64, &str)>, ImportError> {
        while self.read()? {
            let Some(&first) = self.line.trim_ascii_start().first() else { continue };
            self.ends_with_eof = first == b'#' && self.line.trim_ascii() == b"#eof";
            if first != b'#' {
                let cause = "it is not UTF-8 or UTF-16; save it as one of those";
                let text = str::from_utf8(&self.line)
                    .map_err(|_| ImportError::Line { line: self.number, cause: cause.into() })?;
                return Ok(Some((self.number, text.trim())));
            }
        }
        Ok(None)
    }
}
