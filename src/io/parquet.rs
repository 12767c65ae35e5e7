//! Parquet: tables read row by row, and vectors written as one column for each dimension.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use parquet::basic::{ConvertedType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, FloatType};
use parquet::file::properties::WriterProperties;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::SerializedFileWriter;
use parquet::record::Field;
use parquet::schema::types::Type;

use super::Sink;
use super::input::check_growth;
use crate::base::{Error, Result};
use crate::vectors::Embedding;

pub(super) struct ParquetTable {
    reader: SerializedFileReader<bytes::Bytes>,
    pub header: Vec<String>,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!(
        "the Parquet file cannot be read ({cause}); write it again"
    ))
}

/// The crate's row reader panics on some types and on damaged pages.
fn guarded<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(damaged("a page or a column type is not valid")))
}

impl ParquetTable {
    pub fn new(bytes: Vec<u8>) -> Result<Self> {
        guarded(|| {
            let packed = bytes.len() as u64;
            let reader = SerializedFileReader::new(bytes::Bytes::from(bytes)).map_err(damaged)?;
            let metadata = reader.metadata();
            check_growth(
                packed,
                metadata.row_groups().iter().fold(0, |sum, group| {
                    sum.saturating_add(group.total_byte_size() as u64)
                }),
            )?;
            let header = metadata
                .file_metadata()
                .schema()
                .get_fields()
                .iter()
                .map(|field| field.name().into())
                .collect();
            Ok(Self { reader, header })
        })
    }

    /// Calls `visit` on the cells of each row, as text. A list gives one cell for each of its items.
    pub fn for_each_row(&self, mut visit: impl FnMut(&[&str]) -> Result<()>) -> Result<()> {
        guarded(|| {
            for (row, number) in self.reader.get_row_iter(None).map_err(damaged)?.zip(1u64..) {
                let (row, mut cells) = (row.map_err(damaged)?, Vec::new());
                for (_, field) in row.get_column_iter() {
                    match field {
                        Field::ListInternal(list) if cells.len() + 1 == self.header.len() => {
                            cells.extend(list.elements().iter().map(text))
                        }
                        _ => cells.push(text(field)),
                    }
                }
                visit(&cells.iter().map(String::as_str).collect::<Vec<_>>()).map_err(|error| {
                    match error {
                        Error::Input { message, .. } => {
                            Error::input(format!("row {number}: {message}"))
                        }
                        other => other,
                    }
                })?;
            }
            Ok(())
        })
    }
}

fn text(field: &Field) -> String {
    match field {
        Field::Null => String::new(),
        Field::Str(text) => text.clone(),
        Field::Bytes(bytes) => String::from_utf8_lossy(bytes.data()).into(),
        Field::Float(number) => number.to_string(),
        Field::Double(number) => number.to_string(),
        other => other.to_string(),
    }
}

pub(super) fn write(out: &mut Sink, embedding: &Embedding, columns: &[String]) -> io::Result<()> {
    const GROUP_VALUES: usize = 8 << 20;
    let column = |name, physical| {
        Type::primitive_type_builder(name, physical).with_repetition(Repetition::REQUIRED)
    };
    let mut fields =
        vec![column("id", Physical::BYTE_ARRAY).with_converted_type(ConvertedType::UTF8)];
    fields.extend(columns.iter().map(|name| column(name, Physical::FLOAT)));
    let fields = fields
        .into_iter()
        .map(|field| field.build().map(Arc::new))
        .collect::<Result<_, _>>()?;
    let schema = Arc::new(
        Type::group_type_builder("embedding")
            .with_fields(fields)
            .build()?,
    );
    let properties = WriterProperties::builder()
        .set_dictionary_enabled(false)
        .build();
    let mut file = SerializedFileWriter::new(out, schema, Arc::new(properties))?;

    let (nodes, group_rows) = (embedding.node_count(), GROUP_VALUES.div_ceil(columns.len()));
    for nodes in (0..nodes)
        .step_by(group_rows)
        .map(|first| first..nodes.min(first + group_rows))
    {
        let mut values = vec![Vec::with_capacity(nodes.len()); columns.len()];
        for node in nodes.clone() {
            values
                .iter_mut()
                .zip(embedding.vector(node).iter())
                .for_each(|(column, &value)| column.push(value));
        }
        let ids: Vec<ByteArray> = nodes.map(|node| embedding.ids.get(node).into()).collect();
        let (mut group, mut values) = (
            file.next_row_group()?,
            [None].into_iter().chain(values.iter().map(Some)),
        );
        while let (Some(mut column), Some(values)) = (group.next_column()?, values.next()) {
            match values {
                None => column
                    .typed::<ByteArrayType>()
                    .write_batch(&ids, None, None)?,
                Some(values) => column
                    .typed::<FloatType>()
                    .write_batch(values, None, None)?,
            };
            column.close()?;
        }
        group.close()?;
    }
    file.close()?;
    Ok(())
}
