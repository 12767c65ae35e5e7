//! The envelope of a prepared graph, and of a version 1 checkpoint. All numbers are little-endian.
//!
//! | Bytes | Content |
//! |---|---|
//! | 8 | the magic number of the kind of file |
//! | 4 | the version of that kind |
//! | 4 | the number of sections |
//! | 16 each | a section's length (8), its CRC-32 (4), and zeros (4) |
//! | the rest | the sections, each padded with zeros to a multiple of 8 |

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::Sink;
use super::input::stream_error;
use crate::base::error::bad_input;
use crate::base::{Error, Result};

#[cfg(target_endian = "big")]
compile_error!(
    "arrays are stored and sent to GPUs as they lie in memory, which must be little-endian"
);

const PREAMBLE_BYTES: usize = 16;
const ENTRY_BYTES: usize = 16;
const ALIGNMENT: usize = 8;

/// One kind of file that uses this envelope.
pub(crate) struct Kind {
    pub magic: [u8; 8],
    pub version: u32,
    pub name: &'static str,
    /// What to do about a damaged file.
    pub remedy: &'static str,
}

impl Kind {
    pub fn damaged(&self, cause: impl Display) -> Error {
        Error::input(format!(
            "the {} is damaged: {cause}; {}",
            self.name, self.remedy
        ))
    }
}

pub(crate) fn write(out: &mut Sink, kind: &Kind, sections: &[&[u8]]) -> io::Result<()> {
    out.write_all(&kind.magic)?;
    out.write_all(bytemuck::bytes_of(&[kind.version, sections.len() as u32]))?;
    let entry = |section: &&[u8]| [section.len() as u64, crc32fast::hash(section).into()];
    let entries: Vec<[u64; 2]> = sections.par_iter().map(entry).collect();
    out.write_all(bytemuck::cast_slice(&entries))?;
    for section in sections {
        let padding = section.len().next_multiple_of(ALIGNMENT) - section.len();
        out.write_all(section)?;
        out.write_all(&[0; ALIGNMENT][..padding])?;
    }
    Ok(())
}

/// What the index says of a section.
pub(crate) struct Section {
    /// Where it lies in the file.
    pub bytes: Range<u64>,
    /// With the zeros after it, so that a change to those shows too.
    checksum: u64,
}

impl Section {
    /// Fails unless this is the checksum that the index has.
    pub fn check(&self, checksum: u32, kind: &Kind) -> Result<()> {
        if u64::from(checksum) != self.checksum {
            return Err(kind.damaged("a checksum does not match"));
        }
        Ok(())
    }
}

/// The version that a file's start claims, if it is long enough to.
pub(crate) fn version_of(start: &[u8]) -> Option<u32> {
    let bytes = start.get(size_of::<u64>()..)?.first_chunk()?;
    Some(u32::from_le_bytes(*bytes))
}

/// The sections of a file of `length` bytes, which begins with `start`.
pub(crate) fn read_index(
    start: &[u8],
    length: u64,
    kind: &Kind,
    sections: usize,
) -> Result<Vec<Section>> {
    let Kind { name, remedy, .. } = kind;
    if !start.starts_with(&kind.magic) {
        bad_input!("the file is not a forcevec {name}; {remedy}");
    }
    let index_bytes = PREAMBLE_BYTES + ENTRY_BYTES * sections;
    let index = start
        .get(..index_bytes)
        .ok_or_else(|| kind.damaged("it is cut short"))?;
    let (preamble, entries) = index.split_at(PREAMBLE_BYTES);
    let [version, count]: [u32; 2] = bytemuck::pod_read_unaligned(&preamble[kind.magic.len()..]);
    if version != kind.version {
        bad_input!(
            "the {name} has format version {version}, and this forcevec reads up to {}; upgrade forcevec",
            kind.version
        );
    }
    let mut found = Vec::new();
    let mut end = index_bytes as u64;
    for entry in entries.chunks(ENTRY_BYTES) {
        let [section_bytes, checksum]: [u64; 2] = bytemuck::pod_read_unaligned(entry);
        let bytes = end..end.saturating_add(section_bytes);
        end = bytes
            .end
            .checked_next_multiple_of(ALIGNMENT as u64)
            .unwrap_or(u64::MAX);
        found.push(Section { bytes, checksum });
    }
    if count as usize != sections || end != length {
        return Err(kind.damaged(format!(
            "it has {length} bytes where its header promises {end}"
        )));
    }
    Ok(found)
}

/// Reads sections one at a time, and checks them.
pub(crate) struct Reader<'a> {
    file: File,
    path: PathBuf,
    kind: &'a Kind,
    sections: Vec<Section>,
}

impl<'a> Reader<'a> {
    pub fn open(path: &Path, kind: &'a Kind, sections: usize) -> Result<Self> {
        let failed = |cause| Error::reading(path, cause);
        let file = File::open(path).map_err(failed)?;
        let length = file.metadata().map_err(failed)?.len();
        let mut start = Vec::new();
        let index_bytes = PREAMBLE_BYTES + ENTRY_BYTES * sections;
        (&file)
            .take(index_bytes as u64)
            .read_to_end(&mut start)
            .map_err(failed)?;
        let sections = read_index(&start, length, kind, sections)?;
        Ok(Self {
            file,
            path: path.into(),
            kind,
            sections,
        })
    }

    pub fn section_to_vec(&mut self, section: usize) -> Result<Vec<u8>> {
        let mut whole = Vec::new();
        self.scan(section, |piece| whole.extend_from_slice(piece))?;
        Ok(whole)
    }

    /// Where a section lies in the file, once all of it has been checked.
    pub fn checked_section(&mut self, section: usize) -> Result<Range<u64>> {
        self.scan(section, |_| {})?;
        Ok(self.sections[section].bytes.clone())
    }

    pub fn into_file(self) -> File {
        self.file
    }

    /// Passes a section to `receive` in pieces, then fails if it was damaged.
    fn scan(&mut self, section: usize, mut receive: impl FnMut(&[u8])) -> Result<()> {
        const PIECE_BYTES: usize = 1 << 20;
        let failed = |cause| stream_error(&self.path, cause);
        let bytes = self.sections[section].bytes.clone();
        let mut checksum = crc32fast::Hasher::new();
        let mut buffer = vec![0; PIECE_BYTES];
        self.file
            .seek(SeekFrom::Start(bytes.start))
            .map_err(failed)?;
        for start in bytes.clone().step_by(PIECE_BYTES) {
            let piece = &mut buffer[..(bytes.end - start).min(PIECE_BYTES as u64) as usize];
            self.file.read_exact(piece).map_err(failed)?;
            checksum.update(piece);
            receive(piece);
        }
        self.sections[section].check(checksum.finalize(), self.kind)
    }
}
