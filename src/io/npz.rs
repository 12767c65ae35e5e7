//! Reads NumPy's `.npz`: a zip archive of `.npy` files.

use std::io::{BufReader, Cursor, Read, Seek};

use super::compression::check_growth;
use super::input::Input;
use super::npy::Array;
use crate::base::names::listed;
use crate::base::{Error, Result, memory};

/// The start of any zip archive.
pub(super) const MAGIC: &[u8] = b"PK\x03\x04";

/// Whether the first file of a zip archive is an array.
pub(super) fn starts_with_array(head: &[u8]) -> bool {
    /// Where a file's header has the length of its name, then that of an extra field, then the name.
    const NAME_LENGTH_AT: usize = 26;
    let Some(&[low, high, _, _, ref rest @ ..]) = head.get(NAME_LENGTH_AT..) else {
        return false;
    };
    let name = rest.get(..u16::from_le_bytes([low, high]).into());
    name.is_some_and(|name| name.ends_with(b".npy"))
}

trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

pub(super) struct Archive {
    zip: zip::ZipArchive<Box<dyn Seekable>>,
    compressed_bytes: u64,
    file_names: Vec<String>,
}

impl Archive {
    /// A plain file stays on the disk, and anything else is held in memory.
    pub fn open(input: Input) -> Result<Self> {
        if let Some(file) = input.reopen()
            && let Ok(metadata) = file.metadata()
        {
            return Self::over(Box::new(BufReader::new(file)), metadata.len());
        }
        let bytes = input.into_bytes()?;
        let compressed_bytes = bytes.len() as u64;
        Self::over(Box::new(Cursor::new(bytes)), compressed_bytes)
    }

    fn over(source: Box<dyn Seekable>, compressed_bytes: u64) -> Result<Self> {
        let mut zip = zip::ZipArchive::new(source).map_err(damaged)?;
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

    pub fn array_names(&self) -> Vec<String> {
        let names = self.file_names.iter();
        let arrays = names.filter_map(|file| file.strip_suffix(".npy"));
        arrays.map(String::from).collect()
    }

    /// The `.npy` file of the array of this name, if there is one, and its size.
    pub fn stream(&mut self, name: &str) -> Result<Option<(impl Read, u64)>> {
        let Some(index) = self.index_of(name) else {
            return Ok(None);
        };
        let file = self.zip.by_index(index).map_err(damaged)?;
        let size = file.size();
        check_growth(self.compressed_bytes, size)?;
        // Asking for a byte more reaches the end of the file, where its checksum is tested.
        Ok(Some((file.take(size + 1), size)))
    }

    /// The array of this name, if there is one.
    pub fn array(&mut self, name: &str) -> Result<Option<Array>> {
        let Some((mut file, size)) = self.stream(name)? else {
            return Ok(None);
        };
        memory::require_room(size, "the array", "use a larger machine")?;
        let mut bytes = Vec::with_capacity(size as usize);
        file.read_to_end(&mut bytes).map_err(damaged)?;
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
        let names = listed(&self.file_names);
        Error::input(format!("the archive holds {names}, and not {wanted}"))
    }

    fn index_of(&self, array: &str) -> Option<usize> {
        self.file_names
            .iter()
            .position(|file| file.strip_suffix(".npy") == Some(array))
    }
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the zip archive cannot be read ({cause}); get a fresh copy"
    ))
}
