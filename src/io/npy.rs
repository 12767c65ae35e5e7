//! NumPy's array file, `.npy`. Pickled objects are never read.
//!
//! A file is the magic number, two bytes of version, the length of the header, the header (a Python
//! dictionary), and the items.

use std::io::{self, Read};
use std::ops::Range;

use bytemuck::pod_read_unaligned;

use super::Sink;
use super::table::{Cell, Column};
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::{Error, Result};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// The dtype of little-endian `f32`.
pub(super) const FLOAT32: &str = "<f4";
/// NumPy keeps text as UTF-32.
pub(super) const CHAR_BYTES: usize = 4;

/// Where the header starts in version 1, which gives its length in two bytes.
const V1_HEADER_START: usize = 10;
/// Where it starts in versions 2 and 3, which give it in four.
const V2_HEADER_START: usize = 12;
/// The items start at a multiple of this.
const ALIGNMENT: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Signed,
    /// Also booleans.
    Unsigned,
    Float,
    Unicode,
    Bytes,
}

/// The type of an array's items.
#[derive(Clone, Copy)]
struct Dtype {
    kind: Kind,
    item_bytes: usize,
    is_big_endian: bool,
}

impl Dtype {
    /// Reads a byte order, a letter and a size, such as `<f4`. `None` for a type that is not read.
    fn parse(text: &str) -> Option<Self> {
        let &[order, letter, ..] = text.as_bytes() else {
            return None;
        };
        let size = usize::from(text.get(2..)?.parse::<u16>().ok()?);
        let kind = match (letter, size) {
            (b'i', 1 | 2 | 4 | 8) => Kind::Signed,
            (b'u' | b'b', 1 | 2 | 4 | 8) => Kind::Unsigned,
            (b'f', 2 | 4 | 8) => Kind::Float,
            (b'U', 1..) => Kind::Unicode,
            (b'S', 1..) => Kind::Bytes,
            _ => return None,
        };
        Some(Self {
            kind,
            item_bytes: match kind {
                Kind::Unicode => CHAR_BYTES * size,
                _ => size,
            },
            is_big_endian: order == b'>',
        })
    }

    /// The length of the units that the byte order applies to.
    fn word_bytes(&self) -> usize {
        match self.kind {
            Kind::Unicode => CHAR_BYTES,
            Kind::Bytes => 1,
            Kind::Signed | Kind::Unsigned | Kind::Float => self.item_bytes,
        }
    }
}

/// A dictionary such as `{'descr': '<f4', 'fortran_order': False, 'shape': (3, 2), }`.
struct Header(String);

impl Header {
    /// Where the header lies in a file.
    fn locate(file: &[u8]) -> Option<Range<usize>> {
        let (start, length) = match *file.strip_prefix(MAGIC)? {
            [1, _, a, b, ..] => (V1_HEADER_START, u16::from_le_bytes([a, b]).into()),
            [2 | 3, _, a, b, c, d, ..] => (V2_HEADER_START, u32::from_le_bytes([a, b, c, d])),
            _ => return None,
        };
        Some(start..start + length as usize)
    }

    /// The text from a key's value to the end of the header.
    fn value_of(&self, key: &str) -> Option<&str> {
        let (_, after_key) = self.0.split_once(key)?;
        let (_, value) = after_key.split_once(':')?;
        Some(value.trim_start())
    }

    fn dtype(&self) -> Option<&str> {
        self.value_of("descr")?.split(['\'', '"']).nth(1)
    }

    fn shape(&self) -> Option<Vec<usize>> {
        let after_bracket = self.value_of("shape")?.strip_prefix('(')?;
        let extents = after_bracket.split(')').next()?.split(',');
        extents
            // Python 2 wrote `3L`.
            .map(|extent| extent.trim().trim_end_matches('L'))
            .filter(|extent| !extent.is_empty())
            .map(|extent| extent.parse().ok())
            .collect()
    }

    fn is_column_major(&self) -> bool {
        self.value_of("fortran_order")
            .is_some_and(|value| value.starts_with("True"))
    }
}

/// An array of numbers or strings. Its items are counted row by row.
pub struct Array {
    pub(super) shape: Vec<usize>,
    kind: Kind,
    item_bytes: usize,
    is_column_major: bool,
    /// The items, little-endian.
    data: Vec<u8>,
}

/// What a file's header says of the items that follow it.
pub(super) struct Layout {
    pub shape: Vec<usize>,
    pub is_column_major: bool,
    dtype: Dtype,
}

impl Layout {
    /// `dtype` is NumPy's name for the type of the items, such as `<f4`.
    pub fn new(dtype: &str, shape: Vec<usize>) -> Result<Self> {
        let Some(dtype) = Dtype::parse(dtype) else {
            bad_input!(
                "arrays of type {} are not read; save plain numbers or strings",
                quoted(dtype)
            );
        };
        Ok(Self {
            shape,
            is_column_major: false,
            dtype,
        })
    }

    /// Reads a file up to its first item.
    pub fn read(file: &mut impl Read) -> Result<Self> {
        /// NumPy itself refuses much shorter ones.
        const LONGEST_HEADER: usize = 1 << 20;
        let mut bytes = vec![0; V2_HEADER_START];
        file.read_exact(&mut bytes).map_err(|_| damaged())?;
        let span = Header::locate(&bytes)
            .filter(|span| (V2_HEADER_START..LONGEST_HEADER).contains(&span.end))
            .ok_or_else(damaged)?;
        bytes.resize(span.end, 0);
        let rest = &mut bytes[V2_HEADER_START..];
        file.read_exact(rest).map_err(|_| damaged())?;

        let header = Header(String::from_utf8_lossy(&bytes[span]).into_owned());
        let dtype = header.dtype().ok_or_else(damaged)?;
        let mut layout = Self::new(dtype, header.shape().ok_or_else(damaged)?)?;
        layout.is_column_major = header.is_column_major();
        Ok(layout)
    }

    /// The size of all the items.
    pub fn bytes(&self) -> Result<usize> {
        let mut extents = self.shape.iter();
        extents
            .try_fold(self.dtype.item_bytes, |total, &extent| {
                total.checked_mul(extent)
            })
            .ok_or_else(damaged)
    }

    /// Calls `visit` on the numbers that remain in a file, in the order in which they are stored.
    pub fn for_each_number(&self, file: &mut impl Read, mut visit: impl FnMut(f64)) -> Result<()> {
        const ITEMS_AT_ONCE: usize = 1 << 12;
        let mut items_left = self.bytes()? / self.dtype.item_bytes;
        while items_left > 0 {
            let piece = Self {
                shape: vec![items_left.min(ITEMS_AT_ONCE)],
                ..*self
            };
            let mut data = vec![0; piece.bytes()?];
            file.read_exact(&mut data).map_err(|_| damaged())?;
            let piece = Array::new(piece, data)?;
            for index in 0..piece.len() {
                visit(piece.number(index));
            }
            items_left -= piece.len();
        }
        match file.read(&mut [0]) {
            Ok(0) => Ok(()),
            _ => Err(damaged()),
        }
    }
}

impl Array {
    /// An array of these items, row by row. `dtype` is NumPy's name for their type, such as `<f4`.
    pub fn of_items(dtype: &str, shape: Vec<usize>, items: Vec<u8>) -> Result<Self> {
        Self::new(Layout::new(dtype, shape)?, items)
    }

    pub(super) fn parse(mut bytes: Vec<u8>) -> Result<Self> {
        let mut items = &bytes[..];
        let layout = Layout::read(&mut items)?;
        bytes.drain(..bytes.len() - items.len());
        Self::new(layout, bytes)
    }

    pub(super) fn new(layout: Layout, mut data: Vec<u8>) -> Result<Self> {
        if layout.bytes()? != data.len() {
            return Err(damaged());
        }
        if layout.dtype.is_big_endian {
            for word in data.chunks_mut(layout.dtype.word_bytes()) {
                word.reverse();
            }
        }
        Ok(Self {
            shape: layout.shape,
            kind: layout.dtype.kind,
            item_bytes: layout.dtype.item_bytes,
            is_column_major: layout.is_column_major,
            data,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.data.len() / self.item_bytes
    }

    /// An item as a number; NaN for a string.
    #[inline]
    pub(super) fn number(&self, index: usize) -> f64 {
        match (self.kind, self.item_bytes) {
            (Kind::Float, 2) => pod_read_unaligned::<half::f16>(self.item(index)).into(),
            (Kind::Float, 4) => pod_read_unaligned::<f32>(self.item(index)).into(),
            (Kind::Float, _) => pod_read_unaligned(self.item(index)),
            (Kind::Signed | Kind::Unsigned, _) => self.integer(index) as f64,
            (Kind::Unicode | Kind::Bytes, _) => f64::NAN,
        }
    }

    /// An item as text.
    pub(super) fn text(&self, index: usize) -> String {
        let decode =
            |word| char::from_u32(pod_read_unaligned(word)).unwrap_or(char::REPLACEMENT_CHARACTER);
        let padded: String = match self.kind {
            Kind::Unicode => self.item(index).chunks(CHAR_BYTES).map(decode).collect(),
            Kind::Bytes => String::from_utf8_lossy(self.item(index)).into(),
            Kind::Float => self.number(index).to_string(),
            Kind::Signed | Kind::Unsigned => self.integer(index).to_string(),
        };
        padded.trim_end_matches('\0').into()
    }

    /// Some items, as the cells of a table.
    pub(super) fn column(&self, indices: impl Iterator<Item = usize>) -> Column {
        let mut column = Column::with_capacity(indices.size_hint().0);
        for index in indices {
            let is_integer = matches!(self.kind, Kind::Signed | Kind::Unsigned);
            match self.kind {
                Kind::Float if self.item_bytes < 8 => {
                    column.push(Cell::Single(self.number(index) as f32))
                }
                Kind::Float => column.push(Cell::Double(self.number(index))),
                _ => match is_integer.then(|| self.integer(index).try_into()) {
                    Some(Ok(number)) => column.push(Cell::Integer(number)),
                    _ => column.push(Cell::Text(&self.text(index))),
                },
            }
        }
        column
    }

    fn item(&self, index: usize) -> &[u8] {
        let stored_at = match self.shape[..] {
            [rows, columns] if self.is_column_major => index % columns * rows + index / columns,
            _ => index,
        };
        &self.data[stored_at * self.item_bytes..][..self.item_bytes]
    }

    fn integer(&self, index: usize) -> i128 {
        let item = self.item(index);
        let is_negative = self.kind == Kind::Signed && (item[item.len() - 1] as i8) < 0;
        let sign_extension = if is_negative { 0xff } else { 0 };
        let mut wide = [sign_extension; size_of::<i128>()];
        wide[..item.len()].copy_from_slice(item);
        i128::from_le_bytes(wide)
    }
}

fn damaged() -> Error {
    Error::input("the array is cut short or damaged; save it again")
}

/// Writes all that precedes the items of a row-major array.
pub(super) fn write_header(out: &mut Sink, dtype: &str, shape: &[usize]) -> io::Result<()> {
    const VERSION: [u8; 2] = [1, 0];
    let extents: String = shape.iter().map(|extent| format!("{extent},")).collect();
    let header = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({extents}), }}");
    // Spaces and a line end fill the header up to the items.
    let items_start = (V1_HEADER_START + header.len() + 1).next_multiple_of(ALIGNMENT);
    let length = items_start - V1_HEADER_START;
    out.write_all(&[MAGIC, &VERSION, &(length as u16).to_le_bytes()].concat())?;
    writeln!(out, "{header:<width$}", width = length - 1)
}
