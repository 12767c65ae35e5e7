//! Reads a Parquet table row by row, as text.

use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::{Field, Row};

use crate::base::{Error, Result};
use crate::io::compression::check_growth;

pub(in crate::io) struct ParquetTable {
    reader: SerializedFileReader<bytes::Bytes>,
    pub header: Vec<String>,
}

impl ParquetTable {
    pub fn new(bytes: Vec<u8>) -> Result<Self> {
        catching_panics(|| {
            let compressed_bytes = bytes.len() as u64;
            let reader = SerializedFileReader::new(bytes::Bytes::from(bytes)).map_err(damaged)?;
            let metadata = reader.metadata();
            let decompressed_bytes = metadata
                .row_groups()
                .iter()
                .map(|group| group.total_byte_size() as u64)
                .fold(0, u64::saturating_add);
            check_growth(compressed_bytes, decompressed_bytes)?;
            let fields = metadata.file_metadata().schema().get_fields();
            let header = fields.iter().map(|field| field.name().into()).collect();
            Ok(Self { reader, header })
        })
    }

    /// Calls `visit` on the cells of each row, and adds the row's number to its errors.
    pub fn for_each_row(&self, mut visit: impl FnMut(&[&str]) -> Result<()>) -> Result<()> {
        catching_panics(|| {
            let rows = self.reader.get_row_iter(None).map_err(damaged)?;
            for (row, number) in rows.zip(1..) {
                let cells = self.cells_of(&row.map_err(damaged)?);
                let cells: Vec<_> = cells.iter().map(String::as_str).collect();
                visit(&cells).map_err(|error| at_row(error, number))?;
            }
            Ok(())
        })
    }

    /// A list in the last column, such as a vector, gives one cell for each of its items.
    fn cells_of(&self, row: &Row) -> Vec<String> {
        let mut cells = Vec::new();
        for (_, field) in row.get_column_iter() {
            let is_last = cells.len() + 1 == self.header.len();
            match field {
                Field::ListInternal(list) if is_last => {
                    cells.extend(list.elements().iter().map(text_of))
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
        Field::Bytes(bytes) => String::from_utf8_lossy(bytes.data()).into(),
        Field::Float(number) => number.to_string(),
        Field::Double(number) => number.to_string(),
        other => other.to_string(),
    }
}

/// The `parquet` crate's row reader panics on some types and on damaged pages.
fn catching_panics<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(damaged("a page or a column type is not valid")))
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the Parquet file cannot be read ({cause}); write it again"
    ))
}

fn at_row(error: Error, number: u64) -> Error {
    match error {
        Error::Input { message, .. } => Error::input(format!("row {number}: {message}")),
        other => other,
    }
}
