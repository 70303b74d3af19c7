//! The container: a signature, then checksummed frames (`docs/format.md`, "Frames").

use std::io::{self, Read, Write};

use super::error::{Decoded, Fault, TraceError, require};

/// The version of the trace format that this release writes.
pub const VERSION: u16 = 1;

const MAGIC: &[u8; 6] = b"\x89STRZ\n";
pub(crate) const SIGNATURE_LENGTH: usize = 8;
pub(crate) const HEAD_LENGTH: usize = 13;
/// The end marker is a frame that holds one offset.
pub(crate) const END_LENGTH: usize = HEAD_LENGTH + 8;
const MAX_PAYLOAD: usize = 1 << 29;

/// A reader may pass over an unknown frame or section whose kind has this bit, and must refuse others.
pub(crate) const SKIPPABLE: u8 = 0x80;

pub(crate) const HEADER: u8 = 1;
pub(crate) const CODE: u8 = 2;
pub(crate) const CHUNK: u8 = 3;
pub(crate) const INDEX: u8 = 4;
pub(crate) const SUMMARY: u8 = 5;
pub(crate) const END: u8 = 6;
pub(crate) const EVENTS: u8 = 7;

pub(crate) fn write_signature(out: &mut impl Write) -> io::Result<()> {
    out.write_all(MAGIC)?;
    out.write_all(&VERSION.to_le_bytes())
}

/// The remedy for an input that may be somebody else's trace, after `$finding`.
macro_rules! foreign {
    ($finding:literal) => {
        concat!(
            "; ",
            $finding,
            "if it is another tool's trace, or a text trace, `tracegen import FILE` converts it"
        )
    };
}

/// Checks the first bytes of an input, or as many as it has.
pub(crate) fn check_signature(start: &[u8]) -> Result<(), TraceError> {
    match start {
        [] => Err(TraceError::Empty),
        _ if !MAGIC.starts_with(&start[..start.len().min(MAGIC.len())]) => {
            Err(TraceError::Foreign(match start {
                [0xfd, b'7', b'z', ..] => foreign!("it is compressed with xz, and "),
                [0x1f, 0x8b, ..] => foreign!("it is compressed with gzip, and "),
                [b'B', b'Z', b'h', ..] => foreign!("it is compressed with bzip2, and "),
                [0x28, 0xb5, 0x2f, 0xfd, ..] => foreign!("it is compressed with zstd, and "),
                _ if start.starts_with(b"simstrat") => {
                    "; it is a profile, which `tracegen synth` makes a trace from"
                }
                [0x7f, b'E', b'L', b'F', ..] => "; it is a program, which `tracegen record` can record",
                _ if start.starts_with(b"trace,") => "; it is a table of simstrata's",
                _ => foreign!(""),
            }))
        }
        &[_, _, _, _, _, _, low, high, ..] => match u16::from_le_bytes([low, high]) {
            VERSION => Ok(()),
            version => Err(Fault::Unsupported(format!("format version {version}")).at(MAGIC.len() as u64)),
        },
        _ => Err(TraceError::Truncated(start.len() as u64)),
    }
}

/// Writes a frame, and returns its length.
pub(crate) fn write(out: &mut impl Write, kind: u8, payload: &[u8]) -> io::Result<u64> {
    if payload.len() > MAX_PAYLOAD {
        return Err(io::Error::other("a frame is over the limit of 512 MiB"));
    }
    let mut head = vec![kind];
    head.extend((payload.len() as u32).to_le_bytes());
    head.extend(crc32fast::hash(payload).to_le_bytes());
    head.extend(crc32fast::hash(&head).to_le_bytes());
    out.write_all(&head)?;
    out.write_all(payload)?;
    Ok((HEAD_LENGTH + payload.len()) as u64)
}

/// The head of a frame. It has a checksum of its own, so that a damaged length is never acted on.
struct Head {
    kind: u8,
    length: usize,
    checksum: u32,
}

impl Head {
    fn decode(bytes: &[u8; HEAD_LENGTH]) -> Decoded<Self> {
        let word = |at: usize| u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]);
        require(crc32fast::hash(&bytes[..9]) == word(9), "the head of a frame fails its checksum")?;
        require(word(1) as usize <= MAX_PAYLOAD, "a frame is over the limit of 512 MiB")?;
        Ok(Self { kind: bytes[0], length: word(1) as usize, checksum: word(5) })
    }

    fn check(&self, payload: &[u8]) -> Decoded<()> {
        require(crc32fast::hash(payload) == self.checksum, "a frame fails its checksum")
    }
}

/// The kind and the payload of the frame at `offset` of a whole file.
pub(crate) fn parse(file: &[u8], offset: u64) -> Result<(u8, &[u8]), TraceError> {
    let truncated = || TraceError::Truncated(file.len() as u64);
    let (head, rest) =
        file.get(offset as usize..).and_then(<[u8]>::split_first_chunk).ok_or_else(truncated)?;
    let head = Head::decode(head).map_err(|fault| fault.at(offset))?;
    let payload = rest.get(..head.length).ok_or_else(truncated)?;
    head.check(payload).map_err(|fault| fault.at(offset))?;
    Ok((head.kind, payload))
}

/// Replaces `buffer` by the next `length` bytes, or as many as there are. It grows only as they arrive.
pub(crate) fn read_up_to(stream: &mut dyn Read, length: usize, buffer: &mut Vec<u8>) -> io::Result<usize> {
    buffer.clear();
    stream.take(length as u64).read_to_end(buffer)
}

/// Reads the frame at `offset` of a stream into `payload`, and returns its kind.
pub(crate) fn read(stream: &mut dyn Read, offset: u64, payload: &mut Vec<u8>) -> Result<u8, TraceError> {
    let length = read_up_to(stream, HEAD_LENGTH, payload)?;
    let head = payload.first_chunk().ok_or(TraceError::Truncated(offset + length as u64))?;
    let head = Head::decode(head).map_err(|fault| fault.at(offset))?;
    if read_up_to(stream, head.length, payload)? < head.length {
        return Err(TraceError::Truncated(offset + (HEAD_LENGTH + payload.len()) as u64));
    }
    head.check(payload).map_err(|fault| fault.at(offset))?;
    Ok(head.kind)
}
