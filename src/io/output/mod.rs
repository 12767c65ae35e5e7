//! Writes files so that nothing is lost: an old file is replaced only by a complete new one.

mod draft;
mod parallel;
mod terminal;

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

pub(crate) use draft::folder_of;
pub(crate) use parallel::write_in_parallel;

use super::{extension, lowercase_name};
use crate::base::error::require;
use crate::base::{Error, Result};
use draft::Draft;
use terminal::Masking;

/// Where a writer puts its bytes.
pub(crate) type Sink<'a> = dyn Write + Send + 'a;

/// A file that is complete, and not yet in its place. Dropping it removes it.
#[must_use]
pub(crate) struct Output {
    path: PathBuf,
    /// Nothing for a stream, which has been written already.
    draft: Option<Draft>,
}

impl Output {
    /// Fails now if the path cannot be written later. It leaves nothing behind, and clears away what
    /// killed runs have left in that folder.
    pub fn check(path: &Path) -> Result<()> {
        const NEVER_GZIPPED: [&str; 5] = ["parquet", "npz", "npy", "png", "gif"];
        let extension = extension(path);
        require!(
            !(is_gzip(path) && NEVER_GZIPPED.contains(&&*extension)),
            "the programs that read .{extension} cannot open {}; leave out .gz",
            path.display()
        );
        if !is_stream(path) {
            let trial = Draft::beside(path).map_err(|cause| Error::writing(path, cause))?;
            draft::remove_abandoned(trial.folder());
        }
        Ok(())
    }

    pub fn write(path: &Path, contents: impl FnOnce(&mut Sink) -> io::Result<()>) -> Result<()> {
        Self::draft(path, contents)?.commit()
    }

    /// As [`Self::write`], for a file that must outlast a power cut even if it replaces none. It is
    /// never compressed, whatever its name.
    pub fn write_durably(
        path: &Path,
        contents: impl FnOnce(&mut Sink) -> io::Result<()>,
    ) -> Result<()> {
        let output = Self::plain_draft(path, contents)?;
        let Some(draft) = &output.draft else {
            return Ok(());
        };
        draft
            .file
            .as_file()
            .sync_data()
            .map_err(|cause| Error::writing(path, cause))?;
        let folder = draft.folder().to_path_buf();
        output.commit()?;
        // The new name lives in the folder. Not every system can open or sync one.
        _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(())
    }

    /// Writes beside the path, through gzip if that ends in `.gz`. The path `-` is standard output.
    pub fn draft(path: &Path, contents: impl FnOnce(&mut Sink) -> io::Result<()>) -> Result<Self> {
        if is_gzip(path) {
            Self::plain_draft(path, |out| gzipped(out, contents))
        } else {
            Self::plain_draft(path, contents)
        }
    }

    fn plain_draft(
        path: &Path,
        contents: impl FnOnce(&mut Sink) -> io::Result<()>,
    ) -> Result<Self> {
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

    /// Commits a side file and then this one, with no other run's pair in between.
    pub fn commit_with(self, side_file: Self) -> Result<()> {
        let _lock = draft::lock_folder(folder_of(&self.path));
        side_file.commit()?;
        self.commit()
    }
}

/// Writes a draft or, to a stream, the thing itself.
fn write_draft(
    path: &Path,
    contents: impl FnOnce(&mut Sink) -> io::Result<()>,
) -> io::Result<Option<Draft>> {
    if is_standard_output(path) {
        fill(io::stdout(), contents)?;
        return Ok(None);
    }
    if is_stream(path) {
        fill(OpenOptions::new().write(true).open(path)?, contents)?;
        return Ok(None);
    }
    let draft = Draft::beside(path)?;
    fill(draft.file.as_file().try_clone()?, contents)?;
    // A power cut must not leave an empty file where a good one was.
    if draft.target.exists() {
        draft.file.as_file().sync_data()?;
    }
    Ok(Some(draft))
}

/// Writes the contents through a buffer.
fn fill(
    file: impl Write + IsTerminal + Send,
    contents: impl FnOnce(&mut Sink) -> io::Result<()>,
) -> io::Result<()> {
    let sink: Box<Sink> = if file.is_terminal() {
        Box::new(Masking::new(file))
    } else {
        Box::new(file)
    };
    let mut buffered = BufWriter::with_capacity(1 << 16, sink);
    contents(&mut buffered)?;
    buffered.flush()
}

fn gzipped(out: &mut Sink, contents: impl FnOnce(&mut Sink) -> io::Result<()>) -> io::Result<()> {
    let encoder = flate2::write::GzEncoder::new(out, flate2::Compression::fast());
    let mut buffered = BufWriter::new(encoder);
    contents(&mut buffered)?;
    let encoder = buffered
        .into_inner()
        .map_err(io::IntoInnerError::into_error)?;
    encoder.finish().map(drop)
}

fn is_gzip(path: &Path) -> bool {
    lowercase_name(path).ends_with(".gz")
}

pub(crate) fn is_standard_output(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdout")
}

/// Whether the path is standard output, a pipe or a device, which cannot be replaced.
pub(crate) fn is_stream(path: &Path) -> bool {
    is_standard_output(path)
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// `run.ext`, `run.2.ext`, `run.3.ext` and so on: names for a file that must not replace another.
pub(crate) fn numbered_names(path: &Path) -> impl Iterator<Item = PathBuf> {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let numbered = (2u64..).map(move |number| path.with_extension(format!("{number}.{extension}")));
    std::iter::once(path.to_path_buf()).chain(numbered)
}
