//! The lines of a text that say something, however they end.

use std::io::BufRead;

use super::ImportError;

const LONGEST: usize = 1 << 16;

pub(super) struct Lines<R> {
    input: R,
    line: Vec<u8>,
    number: u64,
    /// Whether the latest line ended in a carriage return, which a line feed may follow.
    after_return: bool,
}

impl<R: BufRead> Lines<R> {
    pub(super) fn new(input: R) -> Self {
        Self { input, line: Vec::new(), number: 0, after_return: false }
    }

    /// Reads up to the next end of a line. Returns false at the end of the text.
    fn read(&mut self) -> Result<bool, ImportError> {
        self.line.clear();
        self.number += 1;
        loop {
            let bytes = self.input.fill_buf().map_err(ImportError::Read)?;
            let Some(&first) = bytes.first() else { return Ok(!self.line.is_empty()) };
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
            if self.line.trim_ascii_start().first().is_some_and(|&first| first != b'#') {
                let cause = "it is not UTF-8 or UTF-16; save it as one of those";
                let text = str::from_utf8(&self.line)
                    .map_err(|_| ImportError::Line { line: self.number, cause: cause.into() })?;
                return Ok(Some((self.number, text.trim())));
            }
        }
        Ok(None)
    }
}
