//! Writes vectors, and tables of results, as Parquet.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use parquet::basic::{ConvertedType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, FloatType};
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::types::Type;

use crate::graph::Ids;
use crate::io::Sink;
use crate::io::column::{Cells, Column};
use crate::vectors::Embedding;

/// A row group is transposed in memory, so it is kept to 32 MiB.
const VALUES_IN_A_GROUP: usize = 8 << 20;

/// Writes a column of ids, then one for each dimension. `names` has the name of each dimension.
pub(in crate::io) fn write(
    out: &mut Sink,
    embedding: &Embedding,
    names: &[String],
) -> io::Result<()> {
    let id_type = type_of(&embedding.ids);
    let mut fields = vec![field("id", id_type)?];
    for name in names {
        fields.push(field(name, Physical::FLOAT)?);
    }
    let mut file = open(out, "embedding", fields)?;
    let nodes = embedding.node_count();
    let group_rows = VALUES_IN_A_GROUP.div_ceil(names.len());
    for first in (0..nodes).step_by(group_rows) {
        let end = nodes.min(first + group_rows);
        write_group(file.next_row_group()?, embedding, id_type, first..end)?;
    }
    file.close()?;
    Ok(())
}

pub(in crate::io) fn write_table(out: &mut Sink, ids: &Ids, columns: &[Column]) -> io::Result<()> {
    const GROUP_ROWS: usize = 1 << 20;
    let id_type = type_of(ids);
    let field_of = |column: &Column| match column.cells {
        Cells::Nodes(_) => field(column.name, id_type),
        Cells::Texts(_) => field(column.name, Physical::BYTE_ARRAY),
        Cells::Integers(_) => field(column.name, Physical::INT64),
        Cells::Floats(_) => field(column.name, Physical::FLOAT),
        Cells::Doubles(_) => field(column.name, Physical::DOUBLE),
    };
    let fields = columns.iter().map(field_of).collect::<Result<_>>()?;
    let mut file = open(out, "table", fields)?;
    for first in (0..columns[0].len()).step_by(GROUP_ROWS) {
        let rows = first..columns[0].len().min(first + GROUP_ROWS);
        let mut group = file.next_row_group()?;
        for column in columns {
            match column.cells {
                Cells::Nodes(nodes) => {
                    let own = nodes[rows.clone()]
                        .iter()
                        .map(|&node| ids.get(node as usize));
                    write_ids(&mut group, id_type, own)?;
                }
                Cells::Texts(texts) => {
                    let text = |row| ByteArray::from(texts.get(row));
                    let texts: Vec<_> = rows.clone().map(text).collect();
                    write_column::<ByteArrayType>(&mut group, &texts)?;
                }
                Cells::Doubles(numbers) => write_column::<parquet::data_type::DoubleType>(
                    &mut group,
                    &numbers[rows.clone()],
                )?,
                Cells::Integers(numbers) => {
                    let wide: Vec<_> = rows.clone().map(|row| i64::from(numbers[row])).collect();
                    write_column::<parquet::data_type::Int64Type>(&mut group, &wide)?;
                }
                Cells::Floats(numbers) => {
                    write_column::<FloatType>(&mut group, &numbers[rows.clone()])?
                }
            }
        }
        group.close()?;
    }
    file.close()?;
    Ok(())
}

/// Integers if all ids are, so that the table can be joined with the user's own.
fn type_of(ids: &Ids) -> Physical {
    let is_integer = |id: &str| {
        id.parse()
            .is_ok_and(|number: i64| itoa::Buffer::new().format(number) == id)
    };
    if ids.iter().all(is_integer) {
        Physical::INT64
    } else {
        Physical::BYTE_ARRAY
    }
}

fn write_ids<'a>(
    group: &mut SerializedRowGroupWriter<impl Write + Send>,
    id_type: Physical,
    ids: impl Iterator<Item = &'a str>,
) -> Result<()> {
    if id_type == Physical::INT64 {
        let numbers: Vec<i64> = ids.filter_map(|id| id.parse().ok()).collect();
        return write_column::<parquet::data_type::Int64Type>(group, &numbers);
    }
    write_column::<ByteArrayType>(group, &ids.map(ByteArray::from).collect::<Vec<_>>())
}

/// A column with no gaps. One of bytes holds text.
fn field(name: &str, physical: Physical) -> Result<Arc<Type>> {
    let mut field =
        Type::primitive_type_builder(name, physical).with_repetition(Repetition::REQUIRED);
    if physical == Physical::BYTE_ARRAY {
        field = field.with_converted_type(ConvertedType::UTF8);
    }
    field.build().map(Arc::new)
}

fn open<W: Write + Send>(
    out: W,
    name: &str,
    fields: Vec<Arc<Type>>,
) -> Result<SerializedFileWriter<W>> {
    let schema = Type::group_type_builder(name).with_fields(fields).build()?;
    let properties = WriterProperties::builder()
        .set_dictionary_enabled(false)
        .build();
    SerializedFileWriter::new(out, Arc::new(schema), Arc::new(properties))
}

fn write_group(
    mut group: SerializedRowGroupWriter<impl Write + Send>,
    embedding: &Embedding,
    id_type: Physical,
    nodes: Range<usize>,
) -> Result<()> {
    let mut columns = vec![Vec::with_capacity(nodes.len()); embedding.dim()];
    for node in nodes.clone() {
        for (column, &value) in columns.iter_mut().zip(embedding.vector(node).iter()) {
            column.push(value);
        }
    }
    write_ids(
        &mut group,
        id_type,
        nodes.map(|node| embedding.ids.get(node)),
    )?;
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
