//! The files of a zip archive, as streams. The archive stays in memory, compressed.

use std::io::{self, Cursor, Read};
use std::path::PathBuf;
use std::sync::Arc;

use flate2::CrcReader;
use flate2::bufread::DeflateDecoder;
use zip::{CompressionMethod, ZipArchive};

use super::{Member, check_member_count};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::io::compression::{Allowance, Stream, check_growth};
use crate::io::input::{Input, stream_error};
use crate::io::npz::damaged;

/// The bytes of an archive, which all its streams share.
#[derive(Clone)]
pub(super) struct SharedBytes(Arc<Vec<u8>>);

impl AsRef<[u8]> for SharedBytes {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// What the archive's directory says of a file.
#[derive(Clone)]
pub(super) struct Entry {
    pub name: String,
    pub size: u64,
    start: u64,
    compressed_size: u64,
    checksum: u32,
    method: CompressionMethod,
    is_encrypted: bool,
}

pub(super) struct Zip {
    pub path: PathBuf,
    pub bytes: SharedBytes,
    pub entries: Vec<Entry>,
}

impl Zip {
    pub fn new(input: Input) -> Result<Self> {
        let path = input.path.clone();
        let bytes = SharedBytes(Arc::new(input.into_bytes()?));
        let mut archive = ZipArchive::new(Cursor::new(bytes.clone())).map_err(damaged)?;
        check_member_count(archive.len())?;
        let mut entries = Vec::new();
        for index in 0..archive.len() {
            let file = archive.by_index_raw(index).map_err(damaged)?;
            entries.push(Entry {
                name: file.name().map_err(damaged)?.replace('\\', "/"),
                size: file.size(),
                start: file
                    .data_start()
                    .ok_or_else(|| damaged("a file has no start"))?,
                compressed_size: file.compressed_size(),
                checksum: file.crc32(),
                method: file.compression(),
                is_encrypted: file.encrypted(),
            });
        }
        let sizes = entries.iter().map(|entry| entry.size);
        check_growth(bytes.0.len() as u64, sizes.fold(0, u64::saturating_add))?;
        Ok(Self {
            path,
            bytes,
            entries,
        })
    }

    pub fn has(&self, name: &str) -> bool {
        self.entries.iter().any(|entry| entry.name == name)
    }

    pub fn members(self) -> Vec<Member> {
        // The files may be compressed themselves, so what they grow to is measured before they are read.
        let allowance = Allowance::new(self.bytes.0.len() as u64);
        let member = |entry: Entry| {
            let path = self.path.join(entry.name.trim_start_matches('/'));
            let bytes = self.bytes.clone();
            let allowance = allowance.clone();
            Member {
                name: entry.name.clone(),
                bytes: entry.size,
                open: Box::new(move || {
                    let open = || Input::from_stream(&path, entry.open(bytes.clone())?);
                    let input = open()?;
                    if input.is_compressed() {
                        let mut grown = allowance.limit(open()?.into_stream());
                        io::copy(&mut grown, &mut io::sink())
                            .map_err(|cause| stream_error(&path, cause))?;
                    }
                    Ok(input)
                }),
            }
        };
        self.entries.into_iter().map(member).collect()
    }
}

impl Entry {
    /// The file's bytes. The stream fails if they are not those that the directory promises.
    pub fn open(&self, archive: SharedBytes) -> Result<Stream> {
        if self.is_encrypted {
            bad_input!("the archive has a password; unpack it first");
        }
        let mut cursor = Cursor::new(archive);
        cursor.set_position(self.start);
        let stored = cursor.take(self.compressed_size);
        let decoded: Stream = match self.method {
            CompressionMethod::Stored => Box::new(stored),
            CompressionMethod::Deflated => Box::new(DeflateDecoder::new(stored)),
            other => {
                bad_input!("the archive is compressed by {other}, not deflate; unpack it first")
            }
        };
        Ok(Box::new(Checked {
            inner: CrcReader::new(decoded),
            bytes_left: self.size,
            checksum: self.checksum,
        }))
    }
}

struct Checked {
    inner: CrcReader<Stream>,
    bytes_left: u64,
    checksum: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        let Some(bytes_left) = self.bytes_left.checked_sub(count as u64) else {
            return Err(io::Error::other("it is larger than the archive says"));
        };
        self.bytes_left = bytes_left;
        let has_ended = count == 0 && !buffer.is_empty();
        if has_ended && self.inner.crc().sum() != self.checksum {
            return Err(io::Error::other("its checksum is wrong"));
        }
        Ok(count)
    }
}
