//! Turns the values of one Parquet column into cells.

use parquet::basic::{ConvertedType, LogicalType};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::ParquetError;
use parquet::file::reader::RowGroupReader;
use parquet::record::Field;
use parquet::schema::types::ColumnDescPtr;

use crate::base::panics::catching;
use crate::base::{Error, Result};
use crate::io::compression::check_growth;
use crate::io::table::{Cell, Column};

/// One column of one row group.
pub(super) struct Decoder {
    reader: ColumnReader,
    leaf: ColumnDescPtr,
}

impl Decoder {
    pub fn new(group: &dyn RowGroupReader, leaf: usize) -> Result<Self> {
        Ok(Self {
            reader: guarded(|| group.get_column_reader(leaf))?,
            leaf: group.metadata().column(leaf).column_descr_ptr(),
        })
    }

    /// The cells of up to so many further rows.
    pub fn next_cells(&mut self, rows: usize, file_bytes: u64) -> Result<Column> {
        use ConvertedType::{INT_8, INT_16, INT_32, INT_64, NONE};
        let leaf = &self.leaf;
        let is_integer = matches!(
            leaf.converted_type(),
            NONE | INT_8 | INT_16 | INT_32 | INT_64
        );
        let push_bytes = |bytes: &ByteArray, cells: &mut Column| {
            // A dictionary can repeat a long text in every row, so the rest is left out once that is past the limit.
            if check_growth(file_bytes, cells.text_bytes() as u64).is_ok() {
                push_bytes(bytes, leaf, cells);
            } else {
                cells.push(Cell::EMPTY);
            }
        };
        guarded(|| match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => {
                decode(reader, leaf, rows, |&truth, cells| {
                    push_field(Field::Bool(truth), cells)
                })
            }
            ColumnReader::Int32ColumnReader(reader) => {
                decode(reader, leaf, rows, |&number, cells| match is_integer {
                    true => cells.push(Cell::Integer(number.into())),
                    false => push_field(Field::convert_int32(leaf, number), cells),
                })
            }
            ColumnReader::Int64ColumnReader(reader) => {
                let items = Items::read(reader, rows)?;
                if is_integer && items.are_plain(leaf) {
                    return Ok(items.values.into());
                }
                Ok(items.cells(leaf, |&number, cells| match is_integer {
                    true => cells.push(Cell::Integer(number)),
                    false => push_field(Field::convert_int64(leaf, number), cells),
                }))
            }
            ColumnReader::Int96ColumnReader(reader) => {
                decode(reader, leaf, rows, |&time, cells| {
                    push_field(Field::convert_int96(leaf, time), cells)
                })
            }
            ColumnReader::FloatColumnReader(reader) => {
                decode(reader, leaf, rows, |&number, cells| {
                    cells.push(Cell::Single(number))
                })
            }
            ColumnReader::DoubleColumnReader(reader) => {
                decode(reader, leaf, rows, |&number, cells| {
                    cells.push(Cell::Double(number))
                })
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                let items = Items::read(reader, rows)?;
                let texts = items.values.iter().map(ByteArray::data);
                let bytes: usize = texts.clone().map(<[u8]>::len).sum();
                let is_plain_text = leaf.converted_type() == ConvertedType::UTF8
                    && items.are_plain(leaf)
                    && check_growth(file_bytes, bytes as u64).is_ok();
                let column = is_plain_text.then(|| Column::of_texts(texts)).flatten();
                Ok(column.unwrap_or_else(|| items.cells(leaf, push_bytes)))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                decode(reader, leaf, rows, |bytes, cells| push_bytes(bytes, cells))
            }
        })
    }
}

fn decode<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    leaf: &ColumnDescPtr,
    rows: usize,
    push: impl Fn(&T::T, &mut Column),
) -> Result<Column, ParquetError> {
    Ok(Items::read(reader, rows)?.cells(leaf, push))
}

/// Some rows of a column, as Parquet stores them.
struct Items<T: DataType> {
    count: usize,
    /// An item whose level is below the highest is a gap, and has no value.
    definitions: Vec<i16>,
    /// An item whose level is above 0 continues the list of the item before it.
    repetitions: Vec<i16>,
    values: Vec<T::T>,
}

impl<T: DataType> Items<T> {
    fn read(reader: &mut ColumnReaderImpl<T>, rows: usize) -> Result<Self, ParquetError> {
        let mut definitions = Vec::new();
        let mut repetitions = Vec::new();
        let mut values = Vec::new();
        let (_, _, count) = reader.read_records(
            rows,
            Some(&mut definitions),
            Some(&mut repetitions),
            &mut values,
        )?;
        Ok(Self {
            count,
            definitions,
            repetitions,
            values,
        })
    }

    /// Whether each row has one value.
    fn are_plain(&self, leaf: &ColumnDescPtr) -> bool {
        leaf.max_rep_level() == 0 && self.values.len() == self.count
    }

    fn cells(&self, leaf: &ColumnDescPtr, push: impl Fn(&T::T, &mut Column)) -> Column {
        let level_of_value = leaf.max_def_level();
        let mut values = self.values.iter();
        let mut push_items = |items: std::ops::Range<usize>| {
            let mut cells = Column::with_capacity(items.len());
            for item in items {
                let has_value = self
                    .definitions
                    .get(item)
                    .is_none_or(|&level| level == level_of_value);
                match has_value.then(|| values.next()).flatten() {
                    Some(value) => push(value, &mut cells),
                    None => cells.push(Cell::EMPTY),
                }
            }
            cells
        };
        if leaf.max_rep_level() == 0 {
            return push_items(0..self.count);
        }
        let mut lists = Column::default();
        let mut start = 0;
        for list in self.repetitions.chunk_by(|_, &level| level > 0) {
            match push_items(start..start + list.len()) {
                items if items.len() == 1 && items.cell(0).is_empty() => lists.push(Cell::EMPTY),
                items => lists.push_list(&items),
            }
            start += list.len();
        }
        lists
    }
}

#[inline]
fn push_bytes(bytes: &ByteArray, leaf: &ColumnDescPtr, cells: &mut Column) {
    if leaf.converted_type() == ConvertedType::UTF8
        && let Ok(text) = std::str::from_utf8(bytes.data())
    {
        return cells.push(Cell::Text(text));
    }
    match (leaf.converted_type(), leaf.logical_type_ref()) {
        (ConvertedType::DECIMAL, _) | (_, Some(LogicalType::Float16)) => {
            let number = Field::convert_byte_array(leaf, bytes.clone());
            push_field(number.unwrap_or(Field::Null), cells);
        }
        (_, kind) => cells.push_bytes(bytes.data(), kind == Some(&LogicalType::Uuid)),
    }
}

/// A decimal with no fraction is shown with a point at its end, which an id must not have.
fn push_field(field: Field, cells: &mut Column) {
    cells.push(Cell::Text(field.to_string().trim_end_matches('.')));
}

/// The `parquet` crate panics on some types and on damaged pages.
pub(super) fn guarded<T>(call: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
    let outcome = catching(call).map_err(|_| damaged("a page or a column type is not valid"))?;
    outcome.map_err(damaged)
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the Parquet file cannot be read ({cause}); write it again"
    ))
}
