//! NumPy's array files: `.npy`, and `.npz`, a zip of them. Pickled objects are never read.

use std::io::{self, Cursor, Read};

use bytemuck::pod_read_unaligned as read;

use super::Sink;
use super::input::check_growth;
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::{Error, Result};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) struct Array {
    pub shape: Vec<usize>,
    /// NumPy's letter: `f`, `i`, `u`, `b`, `U` or `S`.
    kind: u8,
    item_bytes: usize,
    column_major: bool,
    /// Little-endian.
    data: Vec<u8>,
}

impl Array {
    pub fn parse(mut bytes: Vec<u8>) -> Result<Self> {
        let damaged =
            || Error::input("the array is cut short or damaged; save it again with numpy");
        let (start, length) = match *bytes.strip_prefix(MAGIC).ok_or_else(damaged)? {
            [1, _, a, b, ..] => (10, u16::from_le_bytes([a, b]) as usize),
            [2 | 3, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
            _ => return Err(damaged()),
        };
        let header = String::from_utf8_lossy(bytes.get(start..start + length).ok_or_else(damaged)?)
            .into_owned();
        let value_of = |key: &str| Some(header.split_once(key)?.1.split_once(':')?.1.trim_start());
        let dtype = value_of("descr")
            .and_then(|value| value.split(['\'', '"']).nth(1))
            .ok_or_else(damaged)?;
        let (order, kind, size) = match (
            dtype.as_bytes(),
            dtype.get(2..).and_then(|size| size.parse::<u16>().ok()),
        ) {
            (&[order, kind @ (b'i' | b'u' | b'b'), ..], Some(size @ (1 | 2 | 4 | 8)))
            | (&[order, kind @ b'f', ..], Some(size @ (2 | 4 | 8)))
            | (&[order, kind @ (b'U' | b'S'), ..], Some(size @ 1..)) => {
                (order, kind, usize::from(size))
            }
            _ => {
                bad_input!(
                    "arrays of type {} are not read; save plain numbers or strings",
                    quoted(dtype)
                )
            }
        };
        let extents = value_of("shape")
            .and_then(|value| value.strip_prefix('(')?.split(')').next())
            .ok_or_else(damaged)?;
        let extents = extents
            .split(',')
            .map(|extent| extent.trim().trim_end_matches('L'))
            .filter(|extent| !extent.is_empty());
        let shape: Vec<usize> = extents
            .map(|extent| extent.parse().map_err(|_| damaged()))
            .collect::<Result<_>>()?;

        let (word_bytes, item_bytes) = match kind {
            b'U' => (4, 4 * size),
            b'S' => (1, size),
            _ => (size, size),
        };
        bytes.drain(..start + length);
        if shape
            .iter()
            .try_fold(item_bytes, |total, &extent| total.checked_mul(extent))
            != Some(bytes.len())
        {
            return Err(damaged());
        }
        if order == b'>' {
            bytes.chunks_mut(word_bytes).for_each(<[u8]>::reverse);
        }
        let column_major = value_of("fortran_order").is_some_and(|value| value.starts_with("True"));
        Ok(Self {
            shape,
            kind,
            item_bytes,
            column_major,
            data: bytes,
        })
    }

    pub fn len(&self) -> usize {
        self.data.len() / self.item_bytes
    }

    /// The bytes of an item, counted row by row.
    fn item(&self, index: usize) -> &[u8] {
        let index = match self.shape[..] {
            [rows, columns] if self.column_major => index % columns * rows + index / columns,
            _ => index,
        };
        &self.data[index * self.item_bytes..][..self.item_bytes]
    }

    fn integer(&self, index: usize) -> i128 {
        let item = self.item(index);
        let mut wide = [if self.kind == b'i' && item[item.len() - 1] >= 0x80 {
            0xff
        } else {
            0
        }; 16];
        wide[..item.len()].copy_from_slice(item);
        i128::from_le_bytes(wide)
    }

    /// An item as a number; NaN for a string.
    pub fn number(&self, index: usize) -> f64 {
        match (self.kind, self.item_bytes) {
            (b'f', 2) => read::<half::f16>(self.item(index)).into(),
            (b'f', 4) => read::<f32>(self.item(index)).into(),
            (b'f', _) => read(self.item(index)),
            (b'U' | b'S', _) => f64::NAN,
            _ => self.integer(index) as f64,
        }
    }

    pub fn text(&self, index: usize) -> String {
        let padded: String = match self.kind {
            b'U' => self
                .item(index)
                .chunks(4)
                .map(|word| char::from_u32(read(word)).unwrap_or('\u{fffd}'))
                .collect(),
            b'S' => String::from_utf8_lossy(self.item(index)).into(),
            b'f' => self.number(index).to_string(),
            _ => self.integer(index).to_string(),
        };
        padded.trim_end_matches('\0').into()
    }
}

/// The files of a zip archive.
pub(super) struct Archive {
    zip: zip::ZipArchive<Cursor<Vec<u8>>>,
    packed_bytes: u64,
    pub names: Vec<String>,
}

fn damaged_zip(cause: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the zip archive cannot be read ({cause}); get a fresh copy"
    ))
}

impl Archive {
    pub fn new(bytes: Vec<u8>) -> Result<Self> {
        let packed_bytes = bytes.len() as u64;
        let mut zip = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged_zip)?;
        let names = (0..zip.len()).map(|index| Ok(zip.by_index_raw(index)?.name()?.into_owned()));
        let names = names
            .collect::<zip::result::ZipResult<_>>()
            .map_err(damaged_zip)?;
        Ok(Self {
            zip,
            packed_bytes,
            names,
        })
    }

    pub fn array(&mut self, name: &str) -> Result<Option<Array>> {
        let Some(index) = self
            .names
            .iter()
            .position(|file| file.strip_suffix(".npy") == Some(name))
        else {
            return Ok(None);
        };
        let (file, mut bytes) = (self.zip.by_index(index).map_err(damaged_zip)?, Vec::new());
        let size = file.size();
        check_growth(self.packed_bytes, size)?;
        file.take(size + 1)
            .read_to_end(&mut bytes)
            .map_err(damaged_zip)?;
        Array::parse(bytes).map(Some)
    }

    /// The error for an archive that lacks what a reader looked for.
    pub fn lacks(&self, wanted: &str) -> Error {
        if self
            .names
            .iter()
            .any(|name| name == "[Content_Types].xml" || name == "mimetype")
        {
            return Error::input("this is a spreadsheet's own format; save the sheet as CSV");
        }
        let names: Vec<_> = self
            .names
            .iter()
            .take(10)
            .map(|name| quoted(name))
            .collect();
        Error::input(format!(
            "the archive holds {}, and not {wanted}; if it is a plain zip, unpack it first",
            names.join(", ")
        ))
    }
}

/// Writes all that precedes the data of a row-major array.
pub(super) fn write_header(out: &mut Sink, dtype: &str, shape: &[usize]) -> io::Result<()> {
    let extents: String = shape.iter().map(|extent| format!("{extent},")).collect();
    let header = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({extents}), }}");
    let padded = (header.len() + 11).next_multiple_of(64) - 10;
    out.write_all(&[MAGIC, &[1, 0], &(padded as u16).to_le_bytes()].concat())?;
    writeln!(out, "{header:<0$}", padded - 1)
}
