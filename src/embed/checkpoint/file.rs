//! The checkpoint file, version 2. All numbers are little-endian.
//!
//! | Bytes | Content |
//! |---|---|
//! | 8 | the magic number |
//! | 4 | the version |
//! | 4 | the CRC-32 of the header |
//! | 8 | the length of the header |
//! | 8 | the length of the table, without its checksums |
//! | | the [`Header`], as JSON |
//! | the rest | the table, in blocks of 1 MiB (the last is shorter), each followed by its CRC-32 |
//!
//! So the table is written in one pass, and any part of it can be read and checked alone.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::Header;
use crate::base::error::bad_input;
use crate::base::{Error, Result};
use crate::force::rows::RowSource;
use crate::io::Sink;
use crate::vectors::table::RowFormat;

pub(super) const MAGIC: [u8; 8] = *b"\x89FVC\r\n\x1a\n";
pub(super) const REMEDY: &str = "delete it, and the run starts from the beginning";
const VERSION: u32 = 2;
const BLOCK_BYTES: u64 = 1 << 20;
const CHECKSUM_BYTES: u64 = 4;

/// The fields that open the file.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Preamble {
    magic: [u8; 8],
    version: u32,
    header_checksum: u32,
    header_bytes: u64,
    table_bytes: u64,
}

pub(super) fn damaged(cause: impl Display) -> Error {
    Error::input(format!("the checkpoint is damaged: {cause}; {REMEDY}"))
}

fn read_error(path: &Path, cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => damaged("it is cut short").in_file(path),
        _ => Error::reading(path, cause),
    }
}

/// Whether a file starts as a checkpoint does, whole or not.
pub(super) fn is_checkpoint(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    let read = File::open(path).and_then(|mut file| file.read_exact(&mut start));
    read.is_ok() && start == MAGIC
}

fn read_preamble(path: &Path) -> Result<(File, Preamble)> {
    let failed = |cause| read_error(path, cause);
    let mut file = File::open(path).map_err(failed)?;
    let mut preamble: Preamble = bytemuck::Zeroable::zeroed();
    file.read_exact(bytemuck::bytes_of_mut(&mut preamble))
        .map_err(failed)?;
    if preamble.magic != MAGIC {
        bad_input!("the file is not a forcevec checkpoint; name another");
    }
    Ok((file, preamble))
}

/// That of a checkpoint's format.
pub(super) fn version(path: &Path) -> Result<u32> {
    read_preamble(path).map(|(_, preamble)| preamble.version)
}

pub(super) fn open(path: &Path) -> Result<(Header, StoredTable)> {
    let failed = |cause| read_error(path, cause);
    let (mut file, preamble) = read_preamble(path)?;
    if preamble.version != VERSION {
        bad_input!(
            "the checkpoint has format version {}, and this forcevec reads up to {VERSION}; upgrade forcevec",
            preamble.version
        );
    }

    let table_start = preamble
        .header_bytes
        .saturating_add(size_of::<Preamble>() as u64);
    let checksums = CHECKSUM_BYTES * preamble.table_bytes.div_ceil(BLOCK_BYTES);
    let promised = table_start
        .saturating_add(preamble.table_bytes)
        .saturating_add(checksums);
    let length = file.metadata().map_err(failed)?.len();
    if length != promised {
        return Err(damaged(format!(
            "it has {length} bytes where its header promises {promised}"
        )));
    }
    let mut json = vec![0; preamble.header_bytes as usize];
    file.read_exact(&mut json).map_err(failed)?;
    if crc32fast::hash(&json) != preamble.header_checksum {
        return Err(damaged("a checksum does not match"));
    }
    let header: Header = serde_json::from_slice(&json).map_err(damaged)?;
    let bytes = table_start..table_start + preamble.table_bytes;
    let plain = StoredTable::plain(path, file, bytes, header.identity.settings.format());
    Ok((
        header,
        StoredTable {
            has_checksums: true,
            ..plain
        },
    ))
}

/// A table in an open file.
pub(in crate::embed) struct StoredTable {
    path: PathBuf,
    file: File,
    start: u64,
    /// Its length, without any checksums.
    bytes: u64,
    format: RowFormat,
    has_checksums: bool,
}

impl StoredTable {
    /// A table that fills a range of the file, and has been checked already.
    pub(super) fn plain(path: &Path, file: File, bytes: Range<u64>, format: RowFormat) -> Self {
        Self {
            path: path.into(),
            file,
            start: bytes.start,
            bytes: bytes.end - bytes.start,
            format,
            has_checksums: false,
        }
    }

    pub(super) fn holds(&self, rows: usize, format: RowFormat) -> bool {
        self.format == format && self.bytes == (rows * format.bytes()) as u64
    }

    /// Reads all of it, and fails if it is damaged.
    pub(super) fn check(&self) -> Result<()> {
        if self.has_checksums {
            for block in 0..self.bytes.div_ceil(BLOCK_BYTES) {
                self.read_block(block)?;
            }
        }
        Ok(())
    }

    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        let mut file = &self.file;
        let read = file
            .seek(SeekFrom::Start(self.start + offset))
            .and_then(|_| file.read_exact(bytes));
        read.map_err(|cause| read_error(&self.path, cause))
    }

    fn read_block(&self, block: u64) -> Result<Vec<u8>> {
        let length = BLOCK_BYTES.min(self.bytes - block * BLOCK_BYTES) as usize;
        let mut bytes = vec![0; length + CHECKSUM_BYTES as usize];
        self.read_at(block * (BLOCK_BYTES + CHECKSUM_BYTES), &mut bytes)?;
        let checksum = bytes.split_off(length);
        if checksum != crc32fast::hash(&bytes).to_le_bytes() {
            return Err(damaged("a checksum does not match").in_file(&self.path));
        }
        Ok(bytes)
    }
}

impl RowSource for StoredTable {
    fn copy_rows(&self, first_row: usize, mut unfilled: &mut [u8]) -> Result<()> {
        let mut offset = (first_row * self.format.bytes()) as u64;
        if !self.has_checksums {
            return self.read_at(offset, unfilled);
        }
        while !unfilled.is_empty() {
            let block = self.read_block(offset / BLOCK_BYTES)?;
            let available = &block[(offset % BLOCK_BYTES) as usize..];
            let length = available.len().min(unfilled.len());
            unfilled[..length].copy_from_slice(&available[..length]);
            unfilled = &mut unfilled[length..];
            offset += length as u64;
        }
        Ok(())
    }
}

/// Writes a checkpoint whose table arrives in pieces.
pub(super) struct Writer<'a, 'b> {
    out: &'a mut Sink<'b>,
    /// How much of the table is still to come.
    bytes_left: u64,
    /// What has been written of the current block.
    block_bytes: u64,
    block_checksum: crc32fast::Hasher,
}

impl<'a, 'b> Writer<'a, 'b> {
    pub fn new(out: &'a mut Sink<'b>, header: &Header, table_bytes: u64) -> io::Result<Self> {
        let json = serde_json::to_vec(header)?;
        let preamble = Preamble {
            magic: MAGIC,
            version: VERSION,
            header_checksum: crc32fast::hash(&json),
            header_bytes: json.len() as u64,
            table_bytes,
        };
        out.write_all(bytemuck::bytes_of(&preamble))?;
        out.write_all(&json)?;
        Ok(Self {
            out,
            bytes_left: table_bytes,
            block_bytes: 0,
            block_checksum: crc32fast::Hasher::new(),
        })
    }

    pub fn write_rows(&mut self, mut rows: &[u8]) -> io::Result<()> {
        while !rows.is_empty() {
            let room = (BLOCK_BYTES - self.block_bytes) as usize;
            let (piece, rest) = rows.split_at(room.min(rows.len()));
            self.out.write_all(piece)?;
            self.block_checksum.update(piece);
            self.block_bytes += piece.len() as u64;
            self.bytes_left -= piece.len() as u64;
            if self.block_bytes == BLOCK_BYTES || self.bytes_left == 0 {
                let checksum = std::mem::take(&mut self.block_checksum).finalize();
                self.out.write_all(&checksum.to_le_bytes())?;
                self.block_bytes = 0;
            }
            rows = rest;
        }
        Ok(())
    }
}
