//! Text as people save it: UTF-8 or UTF-16, with or without a byte-order mark, and perhaps packed with gzip.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

/// Says that a fault lies in the compression, which flate2's own words do not.
struct Gzip<R: Read>(MultiGzDecoder<R>);

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            kind => io::Error::new(kind, format!("the gzip data is cut off or damaged ({error})")),
        })
    }
}

/// `input`, unpacked if it is gzip. Any other compression is an error that says so.
pub(crate) fn unpack<'a>(mut input: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
    let mut start = Vec::new();
    input.by_ref().take(5).read_to_end(&mut start)?;
    match start[..] {
        [0xfd, b'7', b'z', b'X', b'Z'] | [0x28, 0xb5, 0x2f, 0xfd, _] | [b'B', b'Z', b'h', b'1'..=b'9', _] => {
            Err(io::Error::other("this is compressed, and not with gzip; unpack it first"))
        }
        [b'P', b'K', 3, 4, _] => {
            Err(io::Error::other("this is a workbook or a zip archive; save it as text, or unpack it"))
        }
        [0x1f, 0x8b, ..] => Ok(Box::new(Gzip(MultiGzDecoder::new(io::Cursor::new(start).chain(input))))),
        _ => Ok(Box::new(io::Cursor::new(start).chain(input))),
    }
}

/// `input` as UTF-8 without a byte-order mark, unpacked if it is gzip. Bytes that are not UTF-16 pass through
/// unchecked.
pub fn decode<'a>(input: impl Read + 'a) -> io::Result<impl BufRead + 'a> {
    let (mut input, mut start) = (unpack(input)?, Vec::new());
    input.by_ref().take(4).read_to_end(&mut start)?;
    // Our files start with ASCII, so UTF-16 without a mark shows in its zero bytes.
    let encoding = match start[..] {
        [1..=255, 0, 1..=255, 0] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255] => Some(UTF_16BE),
        _ => None,
    };
    let mut builder = DecodeReaderBytesBuilder::new();
    builder.encoding(encoding).bom_override(true).strip_bom(true).utf8_passthru(true);
    Ok(BufReader::with_capacity(1 << 16, builder.build(io::Cursor::new(start).chain(input))))
}
