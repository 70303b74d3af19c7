//! What import and export both know of other forms of traces (`docs/exchange.md`).
//!
//! `champsim` has that simulator's records, `words` the vocabulary of the text form, and `names` the endings of files.

pub(crate) mod champsim;
pub(crate) mod names;
pub(crate) mod words;

use std::fmt;

/// A compressed stream around a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// xz.
    Xz,
    /// gzip.
    Gzip,
    /// bzip2.
    Bzip2,
    /// Zstandard.
    Zstd,
}

impl Compression {
    /// The compression of files whose names end in a dot and `extension`.
    pub fn of_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "xz" => Some(Self::Xz),
            "gz" => Some(Self::Gzip),
            "bz2" => Some(Self::Bzip2),
            "zst" => Some(Self::Zstd),
            _ => None,
        }
    }

    /// The compression of a stream with this start. A raw trace starts with an address, so each test takes
    /// all the fixed bytes that there are.
    pub(crate) fn of_content(start: &[u8]) -> Option<Self> {
        match start {
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [0x1f, 0x8b, 8, 0..0x20, _, _, _, _, 0 | 2 | 4, 0 | 3 | 7 | 11 | 19 | 255, ..] => {
                Some(Self::Gzip)
            }
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => Some(Self::Bzip2),
            // The second is the skippable frame that parallel compressors start with.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }
}

impl fmt::Display for Compression {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(["xz", "gzip", "bzip2", "zstd"][*self as usize])
    }
}
