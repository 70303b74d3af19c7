//! Opens the text of any of these files, and says what is wrong with it.

use std::io::{self, BufRead, Read};

use crate::text;

/// A list or a matrix is read whole, and may be this long.
const MAX_BYTES: u64 = 1 << 30;

/// Why a file of vectors or points could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum VectorError {
    /// The operating system refused the read, or the compression is damaged.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The number of a line, from 1, and what is wrong with it.
    #[error("line {0}: {1}")]
    Line(u64, String),
    /// The file as a whole is at fault.
    #[error("{0}")]
    Whole(String),
}

/// `input`, unpacked if it is gzip.
pub(super) fn unpack<'a>(mut input: impl Read + 'a) -> Result<Box<dyn Read + 'a>, VectorError> {
    let mut start = Vec::new();
    input.by_ref().take(5).read_to_end(&mut start)?;
    let refuse = |cause: &str| Err(VectorError::Whole(cause.to_owned()));
    match start[..] {
        [] => refuse("the input is empty; did the tool that makes it fail?"),
        [0x89, b'S', b'T', b'R', b'Z'] => refuse("this is a trace; bbv-extract makes vectors of it"),
        _ => Ok(text::unpack(io::Cursor::new(start).chain(input))?),
    }
}

/// `input` as UTF-8.
pub(super) fn open<'a>(input: impl Read + 'a) -> Result<impl BufRead + 'a, VectorError> {
    Ok(text::decode(unpack(input)?)?)
}

/// All of `input`.
pub(super) fn read_whole(input: impl Read) -> Result<Vec<u8>, VectorError> {
    let mut bytes = Vec::new();
    if input.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_BYTES {
        return Err(VectorError::Whole("the file is over the limit of 1 GiB".into()));
    }
    Ok(bytes)
}

/// The lines of `text`, which may end in LF, CRLF or CR.
pub(super) fn lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        if text.is_empty() {
            return None;
        }
        let (line, rest) = text.split_at(memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len()));
        text = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
        Some(line)
    })
}

/// The start of `text`, to be shown in a message.
pub(super) fn excerpt(text: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&text[..text.len().min(40)]))
}
