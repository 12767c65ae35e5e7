//! Reads NumPy's `.npz`: a zip archive of `.npy` files.

use std::io::{Cursor, Read};

use super::compression::check_growth;
use super::npy::Array;
use crate::base::names::quoted;
use crate::base::{Error, Result};

/// The start of any zip archive.
pub(super) const MAGIC: &[u8] = b"PK\x03\x04";

/// Files that show a zip archive to be `.xlsx` or `.ods`.
const SPREADSHEET_FILES: [&str; 2] = ["[Content_Types].xml", "mimetype"];
/// An error lists at most this many files.
const MOST_LISTED: usize = 10;

pub(super) struct Archive {
    zip: zip::ZipArchive<Cursor<Vec<u8>>>,
    compressed_bytes: u64,
    file_names: Vec<String>,
}

impl Archive {
    pub fn new(bytes: Vec<u8>) -> Result<Self> {
        let compressed_bytes = bytes.len() as u64;
        let mut zip = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let mut file_names = Vec::new();
        for index in 0..zip.len() {
            let file = zip.by_index_raw(index).map_err(damaged)?;
            file_names.push(file.name().map_err(damaged)?.into_owned());
        }
        Ok(Self {
            zip,
            compressed_bytes,
            file_names,
        })
    }

    pub fn has_array(&self, name: &str) -> bool {
        self.index_of(name).is_some()
    }

    /// The array of this name, if there is one.
    pub fn array(&mut self, name: &str) -> Result<Option<Array>> {
        let Some(index) = self.index_of(name) else {
            return Ok(None);
        };
        let file = self.zip.by_index(index).map_err(damaged)?;
        let size = file.size();
        check_growth(self.compressed_bytes, size)?;
        let mut bytes = Vec::new();
        // Asking for a byte more reaches the end of the file, where its checksum is tested.
        file.take(size + 1)
            .read_to_end(&mut bytes)
            .map_err(damaged)?;
        Array::parse(bytes).map(Some)
    }

    /// The array that has the first of these names to be present.
    pub fn first_array(&mut self, names: &[&str]) -> Result<Option<Array>> {
        match names.iter().find(|name| self.has_array(name)) {
            Some(name) => self.array(name),
            None => Ok(None),
        }
    }

    /// The error for an archive that lacks what a reader looked for.
    pub fn lacks(&self, wanted: &str) -> Error {
        let names = self.file_names.iter().map(String::as_str);
        if names.clone().any(|name| SPREADSHEET_FILES.contains(&name)) {
            return Error::input("this is a spreadsheet's own format; save the sheet as CSV");
        }
        let listed: Vec<_> = names.take(MOST_LISTED).map(quoted).collect();
        Error::input(format!(
            "the archive holds {}, and not {wanted}; if it is a plain zip, unpack it first",
            listed.join(", ")
        ))
    }

    fn index_of(&self, array: &str) -> Option<usize> {
        self.file_names
            .iter()
            .position(|file| file.strip_suffix(".npy") == Some(array))
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the zip archive cannot be read ({cause}); get a fresh copy"
    ))
}
