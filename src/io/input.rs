//! Opens a file or standard input, undoes its compression, and lets its start be looked at.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::base::{Error, Result};

/// How much of a file its format and dialect are judged by.
pub(super) const HEAD_BYTES: usize = 256 << 10;
/// Compressed data may grow to this size plus `MOST_GROWTH` times its own. Real graphs grow 3 to 50 times.
const FREE_GROWTH: u64 = 256 << 20;
const MOST_GROWTH: u64 = 500;

pub(super) type Stream = Box<dyn Read + Send>;

pub(super) struct Input {
    pub path: PathBuf,
    /// The file's name in lower case, less any `.gz`.
    pub name: String,
    /// The first bytes, after decompression.
    pub head: Vec<u8>,
    /// Whether `path` is a regular file that holds just these bytes.
    pub is_plain_file: bool,
    rest: Stream,
}

impl Input {
    /// The path `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::new(display_path(path), Box::new(io::stdin()));
        }
        let file = File::open(path).map_err(|cause| Error::reading(path, cause))?;
        let mut input = Self::new(path, Box::new(file))?;
        input.is_plain_file &= path.is_file();
        Ok(input)
    }

    pub fn new(path: &Path, mut stream: Stream) -> Result<Self> {
        let failed = |cause| stream_error(path, cause);
        let mut head = take_head(&mut stream).map_err(failed)?;
        let decoder: Option<fn(Stream) -> io::Result<Stream>> = match head[..] {
            [0x1f, 0x8b, ..] => {
                Some(|packed| Ok(Box::new(flate2::read::MultiGzDecoder::new(packed))))
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                Some(|packed| Ok(Box::new(zstd::Decoder::new(packed)?)))
            }
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => {
                Some(|packed| Ok(Box::new(bzip2::read::MultiBzDecoder::new(packed))))
            }
            [0xfd, b'7', b'z', b'X', b'Z', ..] => {
                return Err(Error::input(
                    "xz is not read; pipe it through `xz -dc` and give - as the file",
                )
                .in_file(path));
            }
            _ => None,
        };
        if let Some(decoder) = decoder {
            let packed_bytes = Arc::new(AtomicU64::new(0));
            let packed = Counted {
                inner: Cursor::new(head).chain(stream),
                bytes: Arc::clone(&packed_bytes),
            };
            stream = Box::new(Bounded {
                inner: decoder(Box::new(packed)).map_err(failed)?,
                packed_bytes,
                bytes: 0,
            });
            head = take_head(&mut stream).map_err(failed)?;
        }
        let name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .to_lowercase();
        let name = [".gz", ".zst", ".zstd", ".bz2"]
            .iter()
            .find_map(|suffix| name.strip_suffix(suffix))
            .unwrap_or(&name)
            .into();
        Ok(Self {
            path: path.into(),
            name,
            head,
            is_plain_file: decoder.is_none() && path.is_file(),
            rest: stream,
        })
    }

    pub fn extension(&self) -> &str {
        self.name
            .rsplit_once('.')
            .map_or("", |(_, extension)| extension)
    }

    pub fn into_stream(self) -> Stream {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }

    pub fn into_bytes(mut self) -> Result<Vec<u8>> {
        self.rest
            .read_to_end(&mut self.head)
            .map_err(|cause| stream_error(&self.path, cause))?;
        Ok(self.head)
    }
}

/// The path as messages give it.
pub(super) fn display_path(path: &Path) -> &Path {
    if path == Path::new("-") {
        Path::new("standard input")
    } else {
        path
    }
}

fn take_head(stream: &mut Stream) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    stream.take(HEAD_BYTES as u64).read_to_end(&mut head)?;
    Ok(head)
}

/// Tells a fault of the system from one of the data.
pub(super) fn stream_error(path: &Path, cause: io::Error) -> Error {
    match cause.downcast::<Error>() {
        Ok(error) => error.in_file(path),
        Err(cause) if cause.raw_os_error().is_some() => Error::reading(path, cause),
        Err(cause) => Error::input(format!(
            "the file is cut short or damaged ({cause}); get a fresh copy"
        ))
        .in_file(path),
    }
}

/// Refuses data that has grown more than any real file does.
pub(super) fn check_growth(packed: u64, unpacked: u64) -> Result<()> {
    if unpacked > FREE_GROWTH.saturating_add(packed.saturating_mul(MOST_GROWTH)) {
        let cause =
            format!("it decompresses to over {MOST_GROWTH} times its size, which is the limit");
        return Err(Error::input(format!(
            "{cause}; if that is meant, decompress it first"
        )));
    }
    Ok(())
}

struct Counted<R> {
    inner: R,
    bytes: Arc<AtomicU64>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner
            .read(buffer)
            .inspect(|&count| _ = self.bytes.fetch_add(count as u64, Relaxed))
    }
}

struct Bounded {
    inner: Stream,
    packed_bytes: Arc<AtomicU64>,
    bytes: u64,
}

impl Read for Bounded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.bytes += count as u64;
        check_growth(self.packed_bytes.load(Relaxed), self.bytes).map_err(io::Error::other)?;
        Ok(count)
    }
}
