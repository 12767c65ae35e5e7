//! Reads columns of floats as numbers, which is many times quicker than reading rows of text.

use parquet::basic::Type as PhysicalType;
use parquet::column::reader::ColumnReader;
use parquet::errors::ParquetError;
use parquet::file::reader::RowGroupReader;

use super::read::{LEAST_VALUE_BYTES, ParquetTable, damaged, guarded};
use crate::base::{Error, Result};
use crate::io::compression::check_growth;

/// So many rows of each column are decoded at a time. They stay in the cache until they are passed on.
const BATCH_ROWS: usize = 256;

/// Some columns of a table that together hold a vector in each row.
pub(in crate::io) struct FloatColumns<'a> {
    table: &'a ParquetTable,
    /// Their numbers among the leaves of the schema, which is a tree.
    leaves: Vec<usize>,
}

impl ParquetTable {
    /// These columns, if each holds a float in a row. The last may hold a list of them.
    pub fn float_columns(&self, columns: &[usize]) -> Option<FloatColumns<'_>> {
        let schema = self.reader.metadata().file_metadata().schema_descr();
        let mut leaves_of_column = vec![Vec::new(); self.header.len()];
        for leaf in 0..schema.num_columns() {
            leaves_of_column[schema.get_column_root_idx(leaf)].push(leaf);
        }
        let last_column = columns.last()?;
        let mut leaves = Vec::new();
        for column in columns {
            let [leaf] = leaves_of_column[*column][..] else {
                return None;
            };
            let description = schema.column(leaf);
            let has_shape = match description.max_rep_level() {
                0 => schema.get_column_root(leaf).is_primitive(),
                1 => column == last_column,
                _ => false,
            };
            let holds_floats = matches!(
                description.physical_type(),
                PhysicalType::FLOAT | PhysicalType::DOUBLE
            );
            if !has_shape || !holds_floats {
                return None;
            }
            leaves.push(leaf);
        }
        Some(FloatColumns {
            table: self,
            leaves,
        })
    }
}

impl FloatColumns<'_> {
    /// Calls `visit` on the numbers of each row, and adds the row's number to its errors.
    pub fn for_each_row(&self, mut visit: impl FnMut(&[f32]) -> Result<()>) -> Result<()> {
        let file = &self.table.reader;
        let mut vector = Vec::new();
        let mut row_number = 0;
        let mut value_count = 0;
        for index in 0..file.num_row_groups() {
            let group = guarded(|| file.get_row_group(index))?;
            let decoder = |&leaf: &usize| guarded(|| Decoder::new(&*group, leaf));
            let mut decoders: Vec<_> = self.leaves.iter().map(decoder).collect::<Result<_>>()?;
            while let rows @ 1.. = decode_batch(&mut decoders)? {
                for _ in 0..rows {
                    row_number += 1;
                    next_row(&mut decoders, &mut vector)
                        .and_then(|()| visit(&vector))
                        .map_err(|error| error.at_row(row_number))?;
                    value_count += vector.len() as u64;
                    check_growth(self.table.file_bytes, value_count * LEAST_VALUE_BYTES)?;
                }
            }
        }
        Ok(())
    }
}

/// Decodes the next rows of all columns, and returns how many there are.
fn decode_batch(decoders: &mut [Decoder]) -> Result<usize> {
    let decode_all = || decoders.iter_mut().map(Decoder::decode_batch).collect();
    let counts: Vec<usize> = guarded(decode_all)?;
    if counts.iter().any(|&count| count != counts[0]) {
        return Err(damaged("its columns differ in length"));
    }
    Ok(counts[0])
}

fn next_row(decoders: &mut [Decoder], vector: &mut Vec<f32>) -> Result<()> {
    vector.clear();
    for decoder in decoders {
        let Some(numbers) = decoder.next_cell() else {
            return Err(Error::input(
                "a number of the vector is missing; fill it in, or remove the row",
            ));
        };
        vector.extend_from_slice(numbers);
    }
    Ok(())
}

/// One column of one row group. Each item has Parquet's two levels, unless the schema fixes them.
struct Decoder {
    reader: ColumnReader,
    values: Vec<f32>,
    /// An item whose definition level is below `level_of_value` is a gap, and has no value.
    definition_levels: Vec<i16>,
    level_of_value: i16,
    /// An item whose repetition level is above 0 continues the list of the one before.
    repetition_levels: Vec<i16>,
    next_item: usize,
}

impl Decoder {
    fn new(group: &dyn RowGroupReader, leaf: usize) -> Result<Self, ParquetError> {
        Ok(Self {
            reader: group.get_column_reader(leaf)?,
            values: Vec::new(),
            definition_levels: Vec::new(),
            level_of_value: group.metadata().column(leaf).column_descr().max_def_level(),
            repetition_levels: Vec::new(),
            next_item: 0,
        })
    }

    /// Replaces the batch by the next, and returns its number of rows.
    fn decode_batch(&mut self) -> Result<usize, ParquetError> {
        self.values.clear();
        self.definition_levels.clear();
        self.repetition_levels.clear();
        self.next_item = 0;
        let definitions = Some(&mut self.definition_levels);
        let repetitions = Some(&mut self.repetition_levels);
        let mut doubles = Vec::new();
        let (rows, ..) = match &mut self.reader {
            ColumnReader::FloatColumnReader(reader) => {
                reader.read_records(BATCH_ROWS, definitions, repetitions, &mut self.values)?
            }
            ColumnReader::DoubleColumnReader(reader) => {
                reader.read_records(BATCH_ROWS, definitions, repetitions, &mut doubles)?
            }
            _ => unreachable!("the column holds floats"),
        };
        self.values
            .extend(doubles.iter().map(|&double| double as f32));
        Ok(rows)
    }

    /// The numbers of the next row, unless it has a gap. After a gap, items and values are out of step.
    fn next_cell(&mut self) -> Option<&[f32]> {
        let first = self.next_item;
        let later_levels = self.repetition_levels.get(first + 1..).unwrap_or_default();
        let later_items = later_levels.iter().take_while(|&&level| level > 0).count();
        self.next_item = first + 1 + later_items;
        let items = first..self.next_item;
        let levels = self
            .definition_levels
            .get(items.clone())
            .unwrap_or_default();
        if levels.iter().any(|&level| level < self.level_of_value) {
            return None;
        }
        self.values.get(items)
    }
}
