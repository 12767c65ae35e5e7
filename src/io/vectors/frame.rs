//! Reads vectors from Parquet, where a data frame may keep the ids in a column or in its index.

use super::holds_positions;
use super::rows::Rows;
use crate::base::Result;
use crate::io::input::Input;
use crate::io::nodes::ID_NAMES;
use crate::io::parquet::{Index, Kind, ParquetTable};
use crate::io::sheet::find_named;
use crate::vectors::Embedding;

pub(super) fn read_parquet(input: Input) -> Result<Embedding> {
    let table = ParquetTable::open(input)?;
    let index = table.index();
    let id_column = find_id_column(&table, index.columns());
    let is_dimension =
        |column: &usize| Some(*column) != id_column && !index.columns().contains(column);
    let dimensions: Vec<usize> = (0..table.header.len()).filter(is_dimension).collect();

    let mut rows = Rows::default();
    match table.float_columns(&dimensions) {
        Some(floats) => floats.for_each_row(|vector| rows.push_vector(vector))?,
        None => table.for_each_row_of(&dimensions, |cells| rows.push_numbers(cells))?,
    }
    if let Some(column) = id_column {
        table.for_each_row_of(&[column], |cells| {
            rows.ids.push(cells.first().unwrap_or(&""));
            Ok(())
        })?;
    } else if let Index::Range { start, step } = index {
        for row in 0..rows.vector_count() {
            let id = i128::from(start) + row as i128 * i128::from(step);
            rows.ids.push(&id.to_string());
        }
    }
    let mut embedding = rows.finish()?;
    let first_name = dimensions
        .first()
        .map(|&column| table.header[column].as_str());
    embedding.is_layout = holds_positions(first_name, &embedding);
    Ok(embedding)
}

/// The column that is named like ids; else names, first in the index; else whole numbers in the
/// first column; else the index.
fn find_id_column(table: &ParquetTable, index: &[usize]) -> Option<usize> {
    let holds_names = |column: &usize| matches!(table.kinds[*column], Kind::Text | Kind::Uuid);
    let starts_with_integers = table.kinds.first() == Some(&Kind::Integer);
    find_named(&table.header, ID_NAMES)
        .or_else(|| index.iter().copied().find(holds_names))
        .or_else(|| (0..table.kinds.len()).find(holds_names))
        .or(starts_with_integers.then_some(0))
        .or(index.first().copied())
}
