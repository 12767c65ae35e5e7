//! A file or standard input, decompressed, whose start can be looked at before it is read.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use super::compression::{self, Compression, Stream};
use super::{after_last_dot, lowercase_name};
use crate::base::{Error, Result};

/// How much of a file its format and dialect are judged by.
pub(super) const HEAD_BYTES: usize = 256 << 10;

pub(super) struct Input {
    pub path: PathBuf,
    /// The first bytes, after decompression.
    pub head: Vec<u8>,
    /// Whether `path` is a regular file that holds just these bytes.
    pub is_plain_file: bool,
    compression: Option<Compression>,
    /// The bytes after `head`.
    rest: Stream,
}

impl Input {
    /// The path `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::from_stream(display_path(path), Box::new(io::stdin()));
        }
        let open = || File::open(path).map_err(|cause| Error::reading(path, cause));
        let mut input = Self::from_stream(path, Box::new(open()?))?;
        if path.is_file() {
            match input.compression {
                Some(compression) => compression
                    .check_for_bomb(Box::new(open()?))
                    .map_err(|cause| stream_error(path, cause))?,
                None => input.is_plain_file = true,
            }
        }
        Ok(input)
    }

    /// Reads from memory as from a file of this name.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        Self::from_stream(Path::new(name), Box::new(Cursor::new(bytes.to_vec())))
    }

    /// Reads a stream as a file at this path.
    pub fn from_stream(path: &Path, mut stream: Stream) -> Result<Self> {
        let failed = |cause| stream_error(path, cause);
        let mut head = take_head(&mut stream).map_err(failed)?;
        let compression = Compression::detect(&head).map_err(|error| error.in_file(path))?;
        if let Some(compression) = compression {
            let compressed = Box::new(Cursor::new(head).chain(stream));
            stream = compression.decompress(compressed).map_err(failed)?;
            head = take_head(&mut stream).map_err(failed)?;
        }
        Ok(Self {
            path: path.into(),
            head,
            is_plain_file: false,
            compression,
            rest: stream,
        })
    }

    pub fn is_compressed(&self) -> bool {
        self.compression.is_some()
    }

    /// The file itself, for a reader that seeks. `None` unless it is a plain file.
    pub fn reopen(&self) -> Option<File> {
        if !self.is_plain_file {
            return None;
        }
        File::open(&self.path).ok()
    }

    /// The extension in lower case, before any suffix of compression: `csv` for `Edges.CSV.gz`.
    pub fn extension(&self) -> String {
        let name = lowercase_name(&self.path);
        let uncompressed = compression::SUFFIXES
            .iter()
            .find_map(|suffix| name.strip_suffix(suffix));
        after_last_dot(uncompressed.unwrap_or(&name)).into()
    }

    pub fn into_stream(self) -> Stream {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }

    pub fn into_bytes(mut self) -> Result<Vec<u8>> {
        let mut bytes = self.head;
        self.rest
            .read_to_end(&mut bytes)
            .map_err(|cause| stream_error(&self.path, cause))?;
        Ok(bytes)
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

/// The error for a failed read, which tells a fault of the system from one of the data.
pub(super) fn stream_error(path: &Path, cause: io::Error) -> Error {
    match cause.downcast::<Error>() {
        Ok(error) => error.in_file(path),
        Err(cause) if cause.kind() == io::ErrorKind::OutOfMemory => Error::Memory(format!(
            "{} does not fit in the memory that is free; use a larger machine",
            path.display()
        )),
        Err(cause) if cause.raw_os_error().is_some() => Error::reading(path, cause),
        Err(cause) => {
            let message = format!(
                "the file is cut short, damaged or padded ({cause}); get a fresh copy or, if `gzip -dc` \
                 or its like reads it, pipe that in and give - as the file"
            );
            Error::input(message).in_file(path)
        }
    }
}
