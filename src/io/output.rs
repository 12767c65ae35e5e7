//! Writes files so that nothing is lost: an old file is replaced only by a complete new one.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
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
    /// Nothing for a stream, which has been written already.
    draft: Option<Draft>,
}

/// A hidden file beside the one that it will become.
struct Draft {
    file: NamedTempFile,
    target: PathBuf,
}

impl Output {
    /// Fails now if the path cannot be written later. It leaves nothing behind.
    pub fn check(path: &Path) -> Result<()> {
        if !is_stream(path) {
            Draft::beside(path).map_err(|cause| Error::writing(path, cause))?;
        }
        Ok(())
    }

    pub fn write(path: &Path, contents: impl FnOnce(&mut Sink) -> io::Result<()>) -> Result<()> {
        Self::draft(path, contents)?.commit()
    }

    /// As [`Self::write`], for a file that must outlast a power cut even if it replaces none.
    pub fn write_durably(
        path: &Path,
        contents: impl FnOnce(&mut Sink) -> io::Result<()>,
    ) -> Result<()> {
        let output = Self::draft(path, contents)?;
        let Some(draft) = &output.draft else {
            return Ok(());
        };
        draft
            .file
            .as_file()
            .sync_data()
            .map_err(|cause| Error::writing(path, cause))?;
        let folder = folder_of(&draft.target).to_path_buf();
        output.commit()?;
        // The new name lives in the folder. Not every system can open or sync one.
        _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(())
    }

    /// Writes beside the path. The path `-` is standard output.
    pub fn draft(path: &Path, contents: impl FnOnce(&mut Sink) -> io::Result<()>) -> Result<Self> {
        let draft = write_draft(path, contents).map_err(|cause| Error::writing(path, cause))?;
        Ok(Self {
            path: path.into(),
            draft,
        })
    }

    pub fn commit(self) -> Result<()> {
        if let Some(Draft { file, target }) = self.draft {
            file.persist(target)
                .map_err(|failure| Error::writing(&self.path, failure.error))?;
        }
        Ok(())
    }
}

impl Draft {
    fn beside(path: &Path) -> io::Result<Self> {
        // Through a link, it is the file linked to that is replaced.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder = folder_of(&target);
        let old = fs::metadata(&target).ok();
        if old.is_some() {
            // A file that may not be written may not be replaced either.
            OpenOptions::new().append(true).open(&target)?;
        } else if !folder.is_dir() {
            return Err(io::Error::other(format!(
                "there is no folder {}; create it first",
                folder.display()
            )));
        }
        let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
        let file = tempfile::Builder::new()
            .prefix(".forcevec-")
            .suffix(".part")
            .make_in(folder, create)?;
        if let Some(old) = old {
            file.as_file().set_permissions(old.permissions())?;
        }
        Ok(Self { file, target })
    }
}

fn folder_of(file: &Path) -> &Path {
    match file.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}

/// Writes a draft or, to a stream, the thing itself.
fn write_draft(
    path: &Path,
    contents: impl FnOnce(&mut Sink) -> io::Result<()>,
) -> io::Result<Option<Draft>> {
    if path == Path::new("-") {
        fill(&mut io::stdout(), path, contents)?;
        return Ok(None);
    }
    if is_stream(path) {
        fill(
            &mut OpenOptions::new().write(true).open(path)?,
            path,
            contents,
        )?;
        return Ok(None);
    }
    let mut draft = Draft::beside(path)?;
    fill(draft.file.as_file_mut(), path, contents)?;
    // A power cut must not leave an empty file where a good one was.
    if draft.target.exists() {
        draft.file.as_file().sync_data()?;
    }
    Ok(Some(draft))
}

/// Writes the contents through a buffer, and through gzip if the path ends in `.gz`.
fn fill(
    file: &mut Sink,
    path: &Path,
    contents: impl FnOnce(&mut Sink) -> io::Result<()>,
) -> io::Result<()> {
    let mut buffered = BufWriter::with_capacity(1 << 16, file);
    if path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
    {
        let mut packed = BufWriter::new(flate2::write::GzEncoder::new(
            &mut buffered,
            flate2::Compression::fast(),
        ));
        contents(&mut packed)?;
        packed
            .into_inner()
            .map_err(io::IntoInnerError::into_error)?
            .finish()?;
    } else {
        contents(&mut buffered)?;
    }
    buffered.flush()
}

/// Whether the path is standard output, a pipe or a device, which cannot be replaced.
pub(crate) fn is_stream(path: &Path) -> bool {
    path == Path::new("-")
        || path == Path::new("/dev/stdout")
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// `run.ext`, `run.2.ext`, `run.3.ext` and so on: names for a file that must not replace another.
pub(crate) fn numbered_names(path: &Path) -> impl Iterator<Item = PathBuf> {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let numbered = (2u64..).map(move |number| path.with_extension(format!("{number}.{extension}")));
    std::iter::once(path.to_path_buf()).chain(numbered)
}

/// Writes `format(item, bytes)` for each item, in order. Threads format the next wave of items while
/// the last is written, and `item_bytes`, an estimate, keeps the memory for that small.
pub(crate) fn write_in_parallel(
    out: &mut Sink,
    items: usize,
    item_bytes: usize,
    format: impl Fn(usize, &mut Vec<u8>) + Sync,
) -> io::Result<()> {
    const PIECE_BYTES: usize = 128 << 10;
    let piece_items = PIECE_BYTES.div_ceil(item_bytes);
    let wave_pieces = 8 * rayon::current_num_threads();
    let wave_items = piece_items * wave_pieces;
    let format_wave = |wave_start: usize, pieces: &mut [Vec<u8>]| {
        pieces
            .par_iter_mut()
            .enumerate()
            .with_max_len(1)
            .for_each(|(piece, bytes)| {
                let first = wave_start + piece * piece_items;
                bytes.clear();
                for item in first..items.min(first + piece_items) {
                    format(item, bytes);
                }
            });
    };
    let mut ready = vec![Vec::new(); wave_pieces];
    let mut next = vec![Vec::new(); wave_pieces];
    // One more wave, an empty one, gets the last written.
    for wave_start in (0..items + wave_items).step_by(wave_items) {
        let write_ready = || ready.iter().try_for_each(|bytes| out.write_all(bytes));
        let (written, ()) = rayon::join(write_ready, || format_wave(wave_start, &mut next));
        written?;
        std::mem::swap(&mut ready, &mut next);
    }
    Ok(())
}
