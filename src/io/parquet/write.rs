//! Writes vectors as Parquet: a column of ids, then one column for each dimension.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use parquet::basic::{ConvertedType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, FloatType};
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::types::Type;

use crate::io::Sink;
use crate::vectors::Embedding;

/// A row group is transposed in memory, so it is kept to 32 MiB.
const VALUES_IN_A_GROUP: usize = 8 << 20;

/// `names` has the name of each dimension.
pub(in crate::io) fn write(
    out: &mut Sink,
    embedding: &Embedding,
    names: &[String],
) -> io::Result<()> {
    let properties = WriterProperties::builder()
        .set_dictionary_enabled(false)
        .build();
    let mut file = SerializedFileWriter::new(out, Arc::new(schema(names)?), Arc::new(properties))?;
    let nodes = embedding.node_count();
    let group_rows = VALUES_IN_A_GROUP.div_ceil(names.len());
    for first in (0..nodes).step_by(group_rows) {
        let end = nodes.min(first + group_rows);
        write_group(file.next_row_group()?, embedding, first..end)?;
    }
    file.close()?;
    Ok(())
}

fn schema(names: &[String]) -> Result<Type> {
    let required = |name, physical| {
        Type::primitive_type_builder(name, physical).with_repetition(Repetition::REQUIRED)
    };
    let ids = required("id", Physical::BYTE_ARRAY).with_converted_type(ConvertedType::UTF8);
    let mut fields = vec![Arc::new(ids.build()?)];
    for name in names {
        fields.push(Arc::new(required(name, Physical::FLOAT).build()?));
    }
    Type::group_type_builder("embedding")
        .with_fields(fields)
        .build()
}

fn write_group(
    mut group: SerializedRowGroupWriter<impl Write + Send>,
    embedding: &Embedding,
    nodes: Range<usize>,
) -> Result<()> {
    let mut columns = vec![Vec::with_capacity(nodes.len()); embedding.dim()];
    for node in nodes.clone() {
        for (column, &value) in columns.iter_mut().zip(embedding.vector(node).iter()) {
            column.push(value);
        }
    }
    let ids: Vec<ByteArray> = nodes.map(|node| embedding.ids.get(node).into()).collect();
    write_column::<ByteArrayType>(&mut group, &ids)?;
    for column in &columns {
        write_column::<FloatType>(&mut group, column)?;
    }
    group.close()?;
    Ok(())
}

fn write_column<T: DataType>(
    group: &mut SerializedRowGroupWriter<impl Write + Send>,
    values: &[T::T],
) -> Result<()> {
    let mut column = group.next_column()?.expect("the schema has each column");
    column.typed::<T>().write_batch(values, None, None)?;
    column.close()
}
