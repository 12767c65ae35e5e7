//! Reads a Parquet table row by row, as text.

use std::fmt::Write;

use parquet::basic::{LogicalType, Type as PhysicalType};
use parquet::column::page::Page;
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;

use super::Index;
use crate::base::memory::{self, Watch};
use crate::base::panics::catching;
use crate::base::{Error, Result};
use crate::graph;
use crate::io::compression::check_growth;
use crate::io::input::Input;

/// A value counts as a digit and a separator, as in the shortest text.
pub(super) const LEAST_VALUE_BYTES: u64 = 2;

/// What a column holds, as far as readers care.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::io) enum Kind {
    Integer,
    /// Also plain bytes.
    Text,
    Uuid,
    /// Such as floats and lists.
    Other,
}

impl Kind {
    fn of(column: &Type) -> Self {
        if !column.is_primitive() {
            return Self::Other;
        }
        match (
            column.get_physical_type(),
            column.get_basic_info().logical_type_ref(),
        ) {
            (_, Some(LogicalType::Uuid)) => Self::Uuid,
            (PhysicalType::INT32 | PhysicalType::INT64, _) => Self::Integer,
            (PhysicalType::BYTE_ARRAY, _) | (PhysicalType::FIXED_LEN_BYTE_ARRAY, None) => {
                Self::Text
            }
            _ => Self::Other,
        }
    }
}

pub(in crate::io) struct ParquetTable {
    pub(super) reader: Box<dyn FileReader>,
    pub(super) file_bytes: u64,
    pub header: Vec<String>,
    pub kinds: Vec<Kind>,
}

impl ParquetTable {
    /// A plain file stays on the disk, and anything else is held in memory.
    pub fn open(input: Input) -> Result<Self> {
        match input.reopen() {
            Some(file) => Self::over(file),
            None => Self::over(bytes::Bytes::from(input.into_bytes()?)),
        }
    }

    fn over(source: impl ChunkReader + 'static) -> Result<Self> {
        let file_bytes = source.len();
        let reader = guarded(|| SerializedFileReader::new(source))?;
        let schema = reader.metadata().file_metadata().schema();
        let columns = guarded(|| Ok(schema.get_fields()))?;
        let table = Self {
            header: columns.iter().map(|column| column.name().into()).collect(),
            kinds: columns.iter().map(|column| Kind::of(column)).collect(),
            reader: Box::new(reader),
            file_bytes,
        };
        table.check_sizes()?;
        Ok(table)
    }

    /// Refuses counts that the file is too small to hold. The crate would allocate by them, unseen.
    fn check_sizes(&self) -> Result<()> {
        /// What the crate takes for an entry of a dictionary of strings.
        const ENTRY_BYTES: u64 = 32;
        let mut declared_bytes = 0u64;
        let mut values = 0u64;
        for index in 0..self.reader.num_row_groups() {
            let group = guarded(|| self.reader.get_row_group(index))?;
            declared_bytes =
                declared_bytes.saturating_add(group.metadata().total_byte_size() as u64);
            check_growth(self.file_bytes, declared_bytes)?;
            for column in 0..group.num_columns() {
                let chunk = group.metadata().column(column);
                values = values.saturating_add(chunk.num_values() as u64);
                check_growth(self.file_bytes, values.saturating_mul(LEAST_VALUE_BYTES))?;
                let first_page = guarded(|| group.get_column_page_reader(column)?.get_next_page())?;
                if let Some(Page::DictionaryPage {
                    buf, num_values, ..
                }) = first_page
                {
                    // An entry takes a bit at least.
                    if num_values as usize > 8 * buf.len() {
                        return Err(damaged("a dictionary is shorter than it says"));
                    }
                    let bytes = ENTRY_BYTES * u64::from(num_values);
                    memory::require_room(bytes, "a Parquet dictionary", "use a larger machine")?;
                }
            }
        }
        Ok(())
    }

    /// The columns whose text would not show their type, each with that type.
    pub fn attribute_kinds(&self) -> impl Iterator<Item = (&str, graph::Kind)> {
        let schema = self.reader.metadata().file_metadata().schema();
        let columns = schema.get_fields().iter();
        columns
            .filter(|column| column.is_primitive())
            .filter_map(|column| {
                let kind = match column.get_physical_type() {
                    PhysicalType::BOOLEAN => graph::Kind::Boolean,
                    PhysicalType::FLOAT | PhysicalType::DOUBLE => graph::Kind::Real,
                    PhysicalType::BYTE_ARRAY => graph::Kind::Text,
                    _ => return None,
                };
                Some((column.name(), kind))
            })
    }

    pub fn index(&self) -> Index {
        Index::of(self.reader.metadata().file_metadata(), &self.header)
    }

    /// Calls `visit` on the cells of each row, and adds the row's number to its errors.
    /// A list in the last column, such as a vector, gives one cell for each of its items.
    pub fn for_each_row(&self, visit: impl FnMut(&[&str]) -> Result<()>) -> Result<()> {
        self.for_each_row_of(&Vec::from_iter(0..self.header.len()), visit)
    }

    /// As [`Self::for_each_row`], for a table of only these columns in this order.
    pub fn for_each_row_of(
        &self,
        columns: &[usize],
        mut visit: impl FnMut(&[&str]) -> Result<()>,
    ) -> Result<()> {
        let mut rows = guarded(|| self.reader.get_row_iter(self.projection(columns)?))?;
        let mut watch = Watch::default();
        let mut number = 0;
        let mut text_bytes = 0;
        // Making the text is guarded too, since a date may be out of range.
        let mut next_cells = || {
            let row = rows.next().transpose()?;
            Ok(row.map(|row| self.cells_of(&row.into_columns(), columns)))
        };
        while let Some(cells) = guarded(&mut next_cells)? {
            number += 1;
            let cells: Vec<_> = cells.iter().map(String::as_str).collect();
            // A row of empty cells has to count too, or a file could promise them without end.
            let row_bytes = cells.iter().map(|cell| cell.len()).sum::<usize>().max(1);
            text_bytes += row_bytes as u64;
            check_growth(self.file_bytes, text_bytes)?;
            watch.advance(row_bytes)?;
            visit(&cells).map_err(|error| error.at_row(number))?;
        }
        Ok(())
    }

    /// The schema of only these columns, so that no other is decoded. `None` if they are the whole table.
    fn projection(&self, columns: &[usize]) -> Result<Option<Type>, ParquetError> {
        if columns.iter().copied().eq(0..self.header.len()) {
            return Ok(None);
        }
        let schema = self.reader.metadata().file_metadata().schema();
        let field = |&column: &usize| schema.get_fields()[column].clone();
        Type::group_type_builder(schema.name())
            .with_fields(columns.iter().map(field).collect())
            .build()
            .map(Some)
    }

    /// `row` has a field for each of `columns`.
    fn cells_of(&self, row: &[(String, Field)], columns: &[usize]) -> Vec<String> {
        let mut cells = Vec::new();
        for (column, (_, field)) in columns.iter().zip(row) {
            match field {
                Field::ListInternal(list) if columns.last() == Some(column) => {
                    cells.extend(list.elements().iter().map(text_of))
                }
                Field::Bytes(bytes) if self.kinds[*column] == Kind::Uuid => {
                    cells.push(uuid_text(bytes.data()))
                }
                _ => cells.push(text_of(field)),
            }
        }
        cells
    }
}

fn text_of(field: &Field) -> String {
    match field {
        Field::Null => String::new(),
        Field::Str(text) => text.clone(),
        // Older writers leave text unmarked. Other bytes are ids such as hashes, which must stay apart.
        Field::Bytes(bytes) => match std::str::from_utf8(bytes.data()) {
            Ok(text) if !text.contains(char::is_control) => text.into(),
            _ => hexadecimal(bytes.data()),
        },
        Field::Float(number) => number.to_string(),
        Field::Double(number) => number.to_string(),
        other => other.to_string(),
    }
}

fn hexadecimal(bytes: &[u8]) -> String {
    let mut text = String::new();
    for byte in bytes {
        _ = write!(text, "{byte:02x}");
    }
    text
}

/// The usual groups of 8, 4, 4, 4 and 12 digits.
fn uuid_text(bytes: &[u8]) -> String {
    let groups = [0..4, 4..6, 6..8, 8..10, 10..bytes.len()];
    let groups = groups.map(|group| hexadecimal(bytes.get(group).unwrap_or_default()));
    groups.join("-")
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
