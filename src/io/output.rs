//! Writes files so that nothing is lost: an old file is replaced only by a complete new one.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use tempfile::NamedTempFile;

use crate::base::{Error, Result};

/// Where a writer puts its bytes.
pub(crate) type Sink<'a> = dyn Write + Send + 'a;

/// A file that is complete, and not yet in its place. Dropping it removes it.
#[must_use]
pub(crate) struct Output {
    path: PathBuf,
    /// The draft and the file that it replaces; nothing for a stream.
    draft: Option<(NamedTempFile, PathBuf)>,
}

impl Output {
    /// Fails now if the path cannot be written later. It leaves nothing behind.
    pub fn check(path: &Path) -> Result<()> {
        if is_stream(path) {
            Ok(())
        } else {
            draft_for(path)
                .map(drop)
                .map_err(|cause| Error::writing(path, cause))
        }
    }

    pub fn write(path: &Path, contents: impl FnOnce(&mut Sink) -> io::Result<()>) -> Result<()> {
        Self::draft(path, contents)?.commit()
    }

    /// Writes beside the path. The path `-` is standard output.
    pub fn draft(path: &Path, contents: impl FnOnce(&mut Sink) -> io::Result<()>) -> Result<Self> {
        let fill = |file: &mut Sink| {
            let mut buffered = BufWriter::with_capacity(1 << 16, file);
            if path
                .extension()
                .is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
            {
                let mut packed =
                    flate2::write::GzEncoder::new(&mut buffered, flate2::Compression::fast());
                contents(&mut BufWriter::new(&mut packed))?;
                packed.finish()?;
            } else {
                contents(&mut buffered)?;
            }
            buffered.flush()
        };
        let write = || {
            if path == Path::new("-") {
                return fill(&mut io::stdout()).map(|()| None);
            } else if is_stream(path) {
                return fill(&mut OpenOptions::new().write(true).open(path)?).map(|()| None);
            }
            let (mut draft, target) = draft_for(path)?;
            fill(draft.as_file_mut())?;
            // A power cut must not leave an empty file where a good one was.
            if target.exists() {
                draft.as_file().sync_data()?;
            }
            Ok(Some((draft, target)))
        };
        Ok(Self {
            path: path.into(),
            draft: write().map_err(|cause| Error::writing(path, cause))?,
        })
    }

    pub fn commit(self) -> Result<()> {
        let replace =
            |(draft, target): (NamedTempFile, PathBuf)| draft.persist(target).map(drop::<File>);
        self.draft
            .map_or(Ok(()), replace)
            .map_err(|failure| Error::writing(&self.path, failure.error))
    }
}

/// Whether the path is standard output, a pipe or a device, which cannot be replaced.
pub(crate) fn is_stream(path: &Path) -> bool {
    path == Path::new("-")
        || path == Path::new("/dev/stdout")
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

fn draft_for(path: &Path) -> io::Result<(NamedTempFile, PathBuf)> {
    // Through a link, it is the file linked to that is replaced.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let folder = target
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let old = fs::metadata(&target).ok();
    if old.is_some() {
        OpenOptions::new().append(true).open(&target)?;
    } else if !folder.is_dir() {
        return Err(io::Error::other(format!(
            "there is no folder {}; create it first",
            folder.display()
        )));
    }
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let draft = tempfile::Builder::new()
        .prefix(".forcevec-")
        .suffix(".part")
        .make_in(folder, create)?;
    old.map(|old| draft.as_file().set_permissions(old.permissions()))
        .transpose()?;
    Ok((draft, target))
}

/// Writes `format(item, bytes)` for each item, in order. Threads format the next items while the
/// last are written, and `item_bytes`, an estimate, keeps the memory for that small.
pub(crate) fn write_in_parallel(
    out: &mut Sink,
    items: usize,
    item_bytes: usize,
    format: impl Fn(usize, &mut Vec<u8>) + Sync,
) -> io::Result<()> {
    const PIECE_BYTES: usize = 128 << 10;
    let (per_piece, pieces) = (
        PIECE_BYTES.div_ceil(item_bytes),
        8 * rayon::current_num_threads(),
    );
    let (mut ready, mut next) = (vec![Vec::new(); pieces], vec![Vec::new(); pieces]);
    let fill = |(piece, bytes): (Range<usize>, &mut Vec<u8>)| {
        bytes.clear();
        piece.for_each(|item| format(item, bytes));
    };
    for wave in (0..items + per_piece * pieces).step_by(per_piece * pieces) {
        let ranges = (0..pieces)
            .into_par_iter()
            .map(|piece| wave + piece * per_piece)
            .map(|first| first..items.min(first + per_piece));
        let write = || ready.iter().try_for_each(|bytes| out.write_all(bytes));
        rayon::join(write, || {
            ranges.zip(&mut next).with_max_len(1).for_each(fill)
        })
        .0?;
        std::mem::swap(&mut ready, &mut next);
    }
    Ok(())
}
