//! Reads vectors from Parquet, where a data frame may keep the ids in a column or in its index.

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
    let dimensions = (0..table.header.len()).filter(is_dimension);
    let columns: Vec<_> = id_column.into_iter().chain(dimensions).collect();

    let mut rows = Rows::default();
    if let (None, Index::Range { start, step }) = (id_column, &index) {
        let mut id = i128::from(*start);
        table.for_each_row_of(&columns, |cells| {
            rows.ids.push(&id.to_string());
            id += i128::from(*step);
            rows.push_numbers(cells)
        })?;
    } else {
        table.for_each_row_of(&columns, |cells| rows.push(cells))?;
    }
    rows.finish()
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
