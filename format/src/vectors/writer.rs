//! Writes a vector file.

use std::io::{self, Write};

use super::heading::{END_KEY, Heading, Names};

/// Writes vectors. Without [`finish`](Self::finish) the output has no last line, and we do not read it.
pub struct VectorWriter<W: Write> {
    out: W,
    vectors: u64,
}

impl<W: Write> VectorWriter<W> {
    /// Writes the heading.
    pub fn new(mut out: W, heading: &Heading, names: &Names) -> io::Result<Self> {
        heading.write(&mut out, names)?;
        Ok(Self { out, vectors: 0 })
    }

    /// Writes the next interval's line, from [`encode_row`](super::encode_row).
    pub fn push(&mut self, line: &[u8]) -> io::Result<()> {
        self.vectors += 1;
        self.out.write_all(line)
    }

    /// Writes the last line.
    pub fn finish(mut self) -> io::Result<W> {
        writeln!(self.out, "# {END_KEY}: {}", self.vectors)?;
        Ok(self.out)
    }
}
