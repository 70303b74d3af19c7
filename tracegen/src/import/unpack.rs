//! Undoes compression and tar, in any nesting. That is most of an import's work, so it has a thread.

use std::io::{self, BufReader, Cursor, Read};
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};
use std::thread;

use super::ImportError;
use crate::Compression;

/// The bytes that go to the other thread at once. They stay in its cache.
const PIECE: usize = 1 << 18;
const PIECES_AHEAD: usize = 32;
/// A compressed trace in a compressed archive has three wrappings.
const MAX_WRAPPINGS: usize = 4;
const TAR_HEADER: u64 = 512;
const TAR_MAGIC_AT: usize = 257;

/// `None` marks the sound end.
type Piece = io::Result<Option<Vec<u8>>>;

/// The unpacking thread's side.
struct Outlet {
    pieces: SyncSender<Piece>,
    /// Buffers come back, for a new one would have to be zeroed.
    spent: Receiver<Vec<u8>>,
}

impl Outlet {
    /// Sends all of `input`, and what precedes an error too.
    fn send_all(&self, mut input: impl Read) -> io::Result<()> {
        loop {
            let (mut piece, mut length, mut outcome) = (self.spent.try_recv().unwrap_or_default(), 0, Ok(()));
            piece.resize(PIECE, 0);
            while length < PIECE && outcome.is_ok() {
                match input.read(&mut piece[length..]) {
                    Ok(0) => break,
                    Ok(count) => length += count,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    Err(error) => outcome = Err(error),
                }
            }
            piece.truncate(length);
            // Once nobody listens, the error goes nowhere either.
            self.pieces.send(Ok(Some(piece))).map_err(|_| io::ErrorKind::BrokenPipe)?;
            if length < PIECE {
                return outcome;
            }
        }
    }
}

/// A decompressor whose errors say what it is.
struct Named<R> {
    decoder: R,
    compression: Compression,
    unpacked: u64,
}

/// An error that already says where it arose.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Explained(String);

fn explained(message: String) -> io::Error {
    io::Error::other(Explained(message))
}

impl<R: Read> Read for Named<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self { decoder, compression, unpacked } = self;
        decoder.read(buffer).inspect(|&count| *unpacked += count as u64).map_err(|error| {
            if error.raw_os_error().is_some() || error.get_ref().is_some_and(|inner| inner.is::<Explained>())
            {
                return error;
            }
            let fault = if error.kind() == io::ErrorKind::UnexpectedEof { "cut off" } else { "damaged" };
            explained(format!("the {compression} data is {fault} after {unpacked} unpacked bytes: {error}"))
        })
    }
}

fn decoder<'a>(input: impl Read + 'a, compression: Compression) -> io::Result<Box<dyn Read + 'a>> {
    let input = BufReader::with_capacity(1 << 16, input);
    Ok(match compression {
        Compression::Xz => Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(input)),
        Compression::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(input)),
        Compression::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(input)),
        Compression::Zstd => {
            let mut decoder = zstd::Decoder::with_buffer(input)?;
            // As `zstd --long=31` writes.
            decoder.window_log_max(31)?;
            Box::new(decoder)
        }
    })
}

/// Sends what is inside all the wrappings of `input`.
fn unwrap(input: &mut dyn Read, depth: usize, outlet: &Outlet) -> io::Result<()> {
    if depth > MAX_WRAPPINGS {
        return Err(explained(format!("it is packed more than {MAX_WRAPPINGS} times over")));
    }
    let mut start = Vec::new();
    input.take(TAR_HEADER).read_to_end(&mut start)?;
    let compression = Compression::of_content(&start);
    let is_tar = start
        .get(TAR_MAGIC_AT..)
        .is_some_and(|magic| magic.starts_with(b"ustar\0") || magic.starts_with(b"ustar  \0"));
    let mut input = Cursor::new(start).chain(input);
    if let Some(compression) = compression {
        return unwrap(
            &mut Named { decoder: decoder(input, compression)?, compression, unpacked: 0 },
            depth + 1,
            outlet,
        );
    }
    if is_tar {
        return untar(&mut input, depth, outlet);
    }
    outlet.send_all(input)
}

/// A file in an archive, which is an error if it ends early.
struct Member<R> {
    content: R,
    name: String,
    left: u64,
}

impl<R: Read> Read for Member<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.content.read(buffer)?;
        if count == 0 && !buffer.is_empty() && self.left > 0 {
            return Err(explained(format!(
                "the tar archive is cut off: {} lacks {} bytes",
                self.name, self.left
            )));
        }
        self.left = self.left.saturating_sub(count as u64);
        Ok(count)
    }
}

/// Sends the only file of an archive.
fn untar(input: &mut dyn Read, depth: usize, outlet: &Outlet) -> io::Result<()> {
    let (mut archive, mut found) = (tar::Archive::new(input), None::<String>);
    for entry in archive.entries()? {
        let entry = entry.map_err(|error| explained(format!("in the tar archive: {error}")))?;
        let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        // macOS puts a file of attributes beside each real one.
        let is_attributes = name.rsplit('/').next().is_some_and(|file| file.starts_with("._"));
        let kind = entry.header().entry_type();
        if !(kind.is_file() || kind.is_gnu_sparse()) || is_attributes {
            continue;
        }
        if let Some(first) = found.replace(name.clone()) {
            return Err(several_files(&first, &name));
        }
        unwrap(&mut Member { left: entry.size(), content: entry, name }, depth + 1, outlet)?;
    }
    // The checksum of a compressed archive comes after its padding.
    io::copy(archive.into_inner(), &mut io::sink())?;
    found.map(drop).ok_or_else(|| explained("it is a tar archive without a file".into()))
}

fn several_files(first: &str, second: &str) -> io::Error {
    explained(format!(
        "it is a tar archive of several files ({first}, {second}); pick one, as in `tar -xOf ARCHIVE FILE | tracegen import`"
    ))
}

/// The bytes of a trace.
pub(super) struct Unpacked {
    pieces: Receiver<Piece>,
    spent: Sender<Vec<u8>>,
    buffer: Vec<u8>,
    /// How much of the buffer has been consumed.
    used: usize,
    /// The offset in the trace of the next byte.
    pub(super) offset: u64,
    has_ended: bool,
}

impl Unpacked {
    pub(super) fn new(mut input: impl Read + Send + 'static) -> io::Result<Self> {
        let ((sender, pieces), (spent, receiver)) = (sync_channel(PIECES_AHEAD), channel());
        let outlet = Outlet { pieces: sender, spent: receiver };
        // It is not joined: after an error or at the limit, it may be waiting on a pipe.
        thread::Builder::new()
            .name("unpack".into())
            .spawn(move || drop(outlet.pieces.send(unwrap(&mut input, 0, &outlet).map(|()| None))))?;
        Ok(Self { pieces, spent, buffer: Vec::new(), used: 0, offset: 0, has_ended: false })
    }

    fn fill(&mut self, wanted: usize) -> io::Result<&[u8]> {
        while self.buffer.len() - self.used < wanted && !self.has_ended {
            match self.pieces.recv().map_err(|_| io::Error::other("the unpacking thread died"))?? {
                None => self.has_ended = true,
                Some(mut piece) => {
                    if self.used == self.buffer.len() {
                        std::mem::swap(&mut self.buffer, &mut piece);
                    } else {
                        self.buffer.drain(..self.used);
                        self.buffer.extend_from_slice(&piece);
                    }
                    self.used = 0;
                    // After the end, nobody takes it.
                    _ = self.spent.send(piece);
                }
            }
        }
        Ok(&self.buffer[self.used..])
    }

    /// The next bytes: at least `wanted`, unless the trace ends sooner.
    pub(super) fn ahead(&mut self, wanted: usize) -> Result<&[u8], ImportError> {
        self.fill(wanted).map_err(ImportError::Read)
    }

    pub(super) fn consume(&mut self, count: usize) {
        self.used += count;
        self.offset += count as u64;
    }
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill(1)?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
