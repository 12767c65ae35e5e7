//! Writes a canvas in the format that a file's extension names.

use std::path::{Path, PathBuf};

use super::{Canvas, raster, svg};
use crate::base::Result;
use crate::base::error::require;
use crate::io::{Output, extension};

/// A path that is known to be writable, and names a format of pictures.
pub(crate) struct PictureFile {
    path: PathBuf,
}

impl PictureFile {
    /// Whether the extension names a format of pictures.
    pub fn is_picture(path: &Path) -> bool {
        matches!(&*extension(path), "png" | "svg")
    }

    pub fn check(path: &Path) -> Result<Self> {
        require!(
            Self::is_picture(path),
            "the extension of {} names no picture; use .png or .svg",
            path.display()
        );
        Output::check(path)?;
        Ok(Self { path: path.into() })
    }

    pub fn write(&self, canvas: &Canvas) -> Result<()> {
        Output::write(&self.path, |out| {
            if extension(&self.path) == "svg" {
                svg::write(out, canvas)
            } else {
                out.write_all(&raster::encode_png(canvas)?)
            }
        })
    }
}
