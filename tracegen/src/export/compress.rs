//! The compressed stream around an exported trace.

use std::io::{self, Write};

use bzip2::write::BzEncoder;
use flate2::write::GzEncoder;
use liblzma::stream::{Check, MtStreamBuilder};
use liblzma::write::XzEncoder;

use super::Packing;
use crate::Compression;

/// xz compresses blocks of this size apart, whatever the number of threads. A block that is many times
/// the dictionary loses next to nothing by that.
const XZ_BLOCK: u64 = 128 << 20;
/// Each thread holds a block and its output.
const MAX_XZ_THREADS: usize = 8;

enum Stream {
    Xz(XzEncoder<Vec<u8>>),
    Gzip(GzEncoder<Vec<u8>>),
    Bzip2(BzEncoder<Vec<u8>>),
    Zstd(zstd::Encoder<'static, Vec<u8>>),
}

impl Stream {
    fn new(compression: Compression, packing: Packing) -> io::Result<Self> {
        let (level, out) = (packing.level.clamp(1, 9), Vec::new());
        Ok(match compression {
            Compression::Xz => {
                let mut builder = MtStreamBuilder::new();
                builder.preset(level).check(Check::Crc64).block_size(XZ_BLOCK);
                builder.threads(packing.jobs.clamp(1, MAX_XZ_THREADS) as u32);
                Self::Xz(XzEncoder::new_stream(out, builder.encoder()?))
            }
            Compression::Gzip => Self::Gzip(GzEncoder::new(out, flate2::Compression::new(level))),
            Compression::Bzip2 => Self::Bzip2(BzEncoder::new(out, bzip2::Compression::new(level))),
            Compression::Zstd => {
                let mut encoder = zstd::Encoder::new(out, level as i32)?;
                encoder.include_checksum(true)?;
                Self::Zstd(encoder)
            }
        })
    }
}

/// Most encoders end their stream when they are dropped. After an error, that would make a short trace in
/// a pipe look whole. So they write to memory, and only [`finish`](Self::finish) passes the end on.
pub(super) struct Compressor<W> {
    out: W,
    stream: Option<Stream>,
}

impl<W: Write> Compressor<W> {
    pub(super) fn new(out: W, packing: Packing) -> io::Result<Self> {
        let stream = packing.compression.map(|compression| Stream::new(compression, packing)).transpose()?;
        Ok(Self { out, stream })
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let packed = match &mut self.stream {
            None => return self.out.write_all(bytes),
            Some(Stream::Xz(encoder)) => encoder.write_all(bytes).map(|()| encoder.get_mut())?,
            Some(Stream::Gzip(encoder)) => encoder.write_all(bytes).map(|()| encoder.get_mut())?,
            Some(Stream::Bzip2(encoder)) => encoder.write_all(bytes).map(|()| encoder.get_mut())?,
            Some(Stream::Zstd(encoder)) => encoder.write_all(bytes).map(|()| encoder.get_mut())?,
        };
        self.out.write_all(&std::mem::take(packed))
    }

    pub(super) fn finish(mut self) -> io::Result<W> {
        let end = match self.stream {
            None => Vec::new(),
            Some(Stream::Xz(encoder)) => encoder.finish()?,
            Some(Stream::Gzip(encoder)) => encoder.finish()?,
            Some(Stream::Bzip2(encoder)) => encoder.finish()?,
            Some(Stream::Zstd(encoder)) => encoder.finish()?,
        };
        self.out.write_all(&end).map(|()| self.out)
    }
}
