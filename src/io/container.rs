//! The envelope of forcevec's own binary files. All numbers are little-endian.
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
    let entries: Vec<_> = sections
        .par_iter()
        .map(|section| (section.len() as u64, crc32fast::hash(section)))
        .collect();
    write_index(out, kind, &entries)?;
    sections
        .iter()
        .try_for_each(|section| write_section(out, section))
}

pub(crate) fn write_section(out: &mut Sink, section: &[u8]) -> io::Result<()> {
    out.write_all(section)?;
    out.write_all(&[0; 8][..section.len().wrapping_neg() % 8])
}

/// Writes all that precedes the sections, from their lengths and checksums.
pub(crate) fn write_index(out: &mut Sink, kind: &Kind, sections: &[(u64, u32)]) -> io::Result<()> {
    out.write_all(&kind.magic)?;
    out.write_all(bytemuck::bytes_of(&[kind.version, sections.len() as u32]))?;
    sections.iter().try_for_each(|&(length, checksum)| {
        out.write_all(bytemuck::bytes_of(&[length, checksum.into()]))
    })
}

/// Where each section lies, and its checksum. `start` is the beginning of a file of `length` bytes.
pub(crate) fn read_index(
    start: &[u8],
    length: u64,
    kind: &Kind,
    sections: usize,
) -> Result<Vec<(Range<u64>, u64)>> {
    let Kind { name, remedy, .. } = kind;
    if !start.starts_with(&kind.magic) {
        bad_input!("the file is not a forcevec {name}; {remedy}");
    }
    let mut end = 16 + 16 * sections as u64;
    let index = start
        .get(8..end as usize)
        .ok_or_else(|| kind.damaged("it is cut short"))?;
    let [version, count]: [u32; 2] = bytemuck::pod_read_unaligned(&index[..8]);
    if version != kind.version {
        bad_input!(
            "the {name} has format version {version}, and this forcevec reads up to {}; upgrade forcevec",
            kind.version
        );
    }
    let locate = |entry: &[u8]| {
        let ([length, checksum], start): ([u64; 2], _) = (bytemuck::pod_read_unaligned(entry), end);
        end = start
            .saturating_add(length)
            .checked_next_multiple_of(8)
            .unwrap_or(u64::MAX);
        (start..start.saturating_add(length), checksum)
    };
    let found = index[8..].chunks(16).map(locate).collect();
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
    sections: Vec<(Range<u64>, u64)>,
}

impl<'a> Reader<'a> {
    pub fn open(path: &Path, kind: &'a Kind, sections: usize) -> Result<Self> {
        let mut start = Vec::new();
        let mut open = || {
            let file = File::open(path)?;
            (&file)
                .take(16 + 16 * sections as u64)
                .read_to_end(&mut start)?;
            Ok((file.metadata()?.len(), file))
        };
        let (length, file) = open().map_err(|cause| Error::reading(path, cause))?;
        Ok(Self {
            file,
            path: path.into(),
            kind,
            sections: read_index(&start, length, kind, sections)?,
        })
    }

    /// Passes a section to `receive(offset, bytes)` in pieces, then fails if it was damaged.
    fn scan(&mut self, section: usize, mut receive: impl FnMut(usize, &[u8])) -> Result<()> {
        let (bytes, checksum) = self.sections[section].clone();
        let (mut sum, mut buffer) = (crc32fast::Hasher::new(), vec![0; 1 << 20]);
        self.file
            .seek(SeekFrom::Start(bytes.start))
            .map_err(|cause| stream_error(&self.path, cause))?;
        for start in bytes.clone().step_by(buffer.len()) {
            let piece = &mut buffer[..(bytes.end - start).min(1 << 20) as usize];
            self.file
                .read_exact(piece)
                .map_err(|cause| stream_error(&self.path, cause))?;
            sum.update(piece);
            receive((start - bytes.start) as usize, piece);
        }
        if u64::from(sum.finalize()) == checksum {
            Ok(())
        } else {
            Err(self.kind.damaged("a checksum does not match"))
        }
    }

    pub fn section_to_vec(&mut self, section: usize) -> Result<Vec<u8>> {
        let mut whole = Vec::new();
        self.scan(section, |_, piece| whole.extend_from_slice(piece))?;
        Ok(whole)
    }

    /// Fills `part` from an offset in a section that must have this length. The whole of it is checked.
    pub fn read_part(
        &mut self,
        section: usize,
        length: usize,
        start: usize,
        part: &mut [u8],
    ) -> Result<()> {
        let bytes = &self.sections[section].0;
        if bytes.end - bytes.start != length as u64 {
            return Err(self.kind.damaged("a section has the wrong length"));
        }
        self.scan(section, |offset, piece| {
            let (from, to) = (
                offset.max(start),
                (offset + piece.len()).min(start + part.len()),
            );
            if from < to {
                part[from - start..to - start].copy_from_slice(&piece[from - offset..to - offset]);
            }
        })
    }
}
