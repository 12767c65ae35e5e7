//! The matrices in a MAT-file of level 5, which MATLAB writes with `-v6` and `-v7`, and SciPy too.
//!
//! After 128 bytes of header come elements: a type, a size, and data that is padded to 8 bytes. A
//! variable is an element, perhaps compressed, that holds further elements.

use std::io::Read;

use crate::base::error::bad_input;
use crate::base::memory::{self, Watch};
use crate::base::{Error, Result};
use crate::io::compression::check_growth;
use crate::io::npy::{Array, Layout};
use crate::io::text::check_depth;

const HEADER_BYTES: usize = 128;

/// Types of elements.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

/// Classes of variables. Those from `FIRST_NUMERIC` to `LAST_NUMERIC` are full arrays of numbers.
const STRUCT: u32 = 2;
const SPARSE: u32 = 5;
const FIRST_NUMERIC: u32 = 6;
const LAST_NUMERIC: u32 = 15;

/// Bits beside the class.
const IS_LOGICAL: u32 = 1 << 9;
const IS_COMPLEX: u32 = 1 << 11;

pub(super) struct Variable {
    /// A field of a struct is named as in `Problem.A`.
    pub name: String,
    pub shape: [usize; 2],
    pub content: Content,
}

pub(super) enum Content {
    Full(Array),
    /// Compressed columns. Without values, only the pattern counts.
    Sparse {
        rows: Array,
        offsets: Array,
        values: Option<Array>,
    },
}

/// All two-dimensional arrays of numbers. Text, cells and objects are passed over.
pub(super) fn read(file: &[u8]) -> Result<Vec<Variable>> {
    let (header, body) = file.split_at_checked(HEADER_BYTES).ok_or_else(damaged)?;
    if header.starts_with(b"MATLAB 7.3") {
        bad_input!("MAT-files of version 7.3 are not read; save it again with `save -v7`");
    }
    let is_big_endian = match &header[HEADER_BYTES - 2..] {
        b"IM" => false,
        b"MI" => true,
        _ => return Err(damaged()),
    };
    let mut elements = Elements {
        rest: body,
        is_big_endian,
    };
    let mut found = Found::default();
    let mut inflated_bytes = 0;
    while !elements.rest.is_empty() {
        let element = elements.take()?;
        if element.kind != COMPRESSED {
            found.add(&element, None, 0)?;
            continue;
        }
        // The element within starts with its size, so a bomb shows before it is inflated.
        let mut decoder = flate2::bufread::ZlibDecoder::new(element.data);
        let mut tag = [0; 8];
        decoder.read_exact(&mut tag).map_err(|_| damaged())?;
        let [kind, size] = elements.over(&tag).words()?;
        inflated_bytes += u64::from(size);
        check_growth(file.len() as u64, inflated_bytes)?;
        memory::require_room(2 * u64::from(size), "a variable", "use a larger machine")?;
        let mut data = Vec::with_capacity(size as usize);
        // Asking for more than is promised reaches the checksum.
        let mut promised = decoder.take(u64::from(size) + 8);
        promised.read_to_end(&mut data).map_err(|_| damaged())?;
        let inflated = Element {
            kind,
            data: &data,
            is_big_endian,
        };
        found.add(&inflated, None, 0)?;
    }
    Ok(found.variables)
}

#[derive(Default)]
struct Found {
    variables: Vec<Variable>,
    watch: Watch,
}

impl Found {
    /// Adds the matrix that an element holds, or those in its fields. A field has no name of its own.
    fn add(&mut self, element: &Element, field_name: Option<String>, depth: usize) -> Result<()> {
        check_depth(depth)?;
        if element.kind != MATRIX || element.data.is_empty() {
            return Ok(());
        }
        let mut parts = element.parts();
        let [flags, _capacity] = parts.take()?.parts().words()?;
        let class = flags & 0xff;
        if class != STRUCT && !(SPARSE..=LAST_NUMERIC).contains(&class) {
            return Ok(());
        }
        let dimensions = parts.take()?;
        let own_name = parts.take()?;
        let name = field_name.unwrap_or_else(|| name_in(own_name.data));
        if dimensions.data.len() != size_of::<[u32; 2]>() || name.is_empty() {
            return Ok(());
        }
        let shape = dimensions.parts().words()?.map(|extent| extent as usize);
        let content = match class {
            STRUCT if shape == [1, 1] => return self.add_fields(parts, &name, depth),
            SPARSE => Content::Sparse {
                rows: parts.take()?.vector()?,
                offsets: parts.take()?.vector()?,
                // A logical matrix misstates the type of its values, which are all 1 anyway.
                values: match flags & (IS_LOGICAL | IS_COMPLEX) {
                    0 => Some(parts.take()?.vector()?),
                    _ => None,
                },
            },
            FIRST_NUMERIC.. if flags & IS_COMPLEX == 0 => {
                Content::Full(parts.take()?.array(shape.into())?)
            }
            _ => return Ok(()),
        };
        if matches!(&content, Content::Sparse { offsets, .. } if offsets.len() != shape[1] + 1) {
            return Err(damaged());
        }
        self.watch.advance(element.data.len() + name.len())?;
        self.variables.push(Variable {
            name,
            shape,
            content,
        });
        Ok(())
    }

    fn add_fields(&mut self, mut parts: Elements, name: &str, depth: usize) -> Result<()> {
        let [name_bytes] = parts.take()?.parts().words()?;
        for field in parts.take()?.data.chunks(name_bytes.max(1) as usize) {
            let field_name = format!("{name}.{}", name_in(field));
            self.add(&parts.take()?, Some(field_name), depth + 1)?;
        }
        Ok(())
    }
}

fn name_in(bytes: &[u8]) -> String {
    /// MATLAB's own limit.
    const LONGEST_NAME: usize = 63;
    let name = bytes
        .iter()
        .take(LONGEST_NAME)
        .take_while(|&&byte| byte != 0);
    name.map(|&byte| char::from(byte)).collect()
}

struct Element<'a> {
    kind: u32,
    data: &'a [u8],
    is_big_endian: bool,
}

impl<'a> Element<'a> {
    fn parts(&self) -> Elements<'a> {
        Elements {
            rest: self.data,
            is_big_endian: self.is_big_endian,
        }
    }

    /// NumPy's letter for the type of its numbers, and their size.
    fn number_type(&self) -> Result<(char, usize)> {
        Ok(match self.kind {
            1 => ('i', 1),
            2 => ('u', 1),
            3 => ('i', 2),
            4 => ('u', 2),
            5 => ('i', 4),
            6 => ('u', 4),
            7 => ('f', 4),
            9 => ('f', 8),
            12 => ('i', 8),
            13 => ('u', 8),
            _ => return Err(damaged()),
        })
    }

    fn vector(&self) -> Result<Array> {
        let (_, size) = self.number_type()?;
        self.array(vec![self.data.len() / size])
    }

    fn array(&self, shape: Vec<usize>) -> Result<Array> {
        let (letter, size) = self.number_type()?;
        let order = if self.is_big_endian { '>' } else { '<' };
        let mut layout = Layout::new(&format!("{order}{letter}{size}"), shape)?;
        layout.is_column_major = true;
        memory::require_room(self.data.len() as u64, "a variable", "use a larger machine")?;
        Array::new(layout, self.data.into())
    }
}

/// A cursor over a run of elements.
struct Elements<'a> {
    rest: &'a [u8],
    is_big_endian: bool,
}

impl<'a> Elements<'a> {
    /// A cursor over other bytes of the same file.
    fn over<'b>(&self, rest: &'b [u8]) -> Elements<'b> {
        Elements {
            rest,
            is_big_endian: self.is_big_endian,
        }
    }

    fn words<const N: usize>(&mut self) -> Result<[u32; N]> {
        let mut words = [0; N];
        for word in &mut words {
            let (&bytes, rest) = self.rest.split_first_chunk().ok_or_else(damaged)?;
            self.rest = rest;
            *word = if self.is_big_endian {
                u32::from_be_bytes(bytes)
            } else {
                u32::from_le_bytes(bytes)
            };
        }
        Ok(words)
    }

    fn take(&mut self) -> Result<Element<'a>> {
        let [tag] = self.words()?;
        let kind = tag & 0xffff;
        // An element of up to 4 bytes has its size in the upper half of the first word.
        let is_small = tag != kind;
        let [size] = if is_small { [tag >> 16] } else { self.words()? };
        let size = size as usize;
        let padded_size = match kind {
            _ if is_small => 4,
            COMPRESSED => size,
            _ => size.next_multiple_of(8),
        };
        let data = self.rest.get(..size).ok_or_else(damaged)?;
        self.rest = self.rest.get(padded_size..).unwrap_or_default();
        Ok(Element {
            kind,
            data,
            is_big_endian: self.is_big_endian,
        })
    }
}

fn damaged() -> Error {
    Error::input("the MAT-file is cut short or damaged; save it again with `save -v7`")
}
