//! Reads the features of nodes: a table with ids, or a matrix whose row i belongs to the id i.

mod table;

use std::path::Path;

use super::{ID_NAMES, IsNode, NodeSheet};
use crate::base::error::bad_input;
use crate::base::memory::require_room;
use crate::base::{Observer, Result};
use crate::graph::{Graph, Ids};
use crate::io::TextEncoding;
use crate::io::extension;
use crate::io::input::{Input, display_path};
use crate::io::npy::{self, Array};
use crate::io::npz::Archive;
use crate::io::scipy::SavedMatrix;
use crate::io::sheet::{find_named, is_number};
use crate::vectors::Features;
use table::FeatureTable;

/// Data sets for graph learning put a prefix before the names that SciPy uses.
const SPARSE_PREFIXES: &[&str] = &["", "attr_", "attr_matrix."];
const DENSE_ARRAYS: &[&str] = &[
    "features",
    "x",
    "X",
    "node_features",
    "node_feat",
    "attr_matrix",
    "arr_0",
];

/// Reads the features of a graph's nodes: a table with a column of ids (CSV, TSV or Parquet), or a sparse
/// `.npz` or dense `.npy` whose row i belongs to the node with the id i.
pub fn read_features(
    path: impl AsRef<Path>,
    graph: &Graph,
    observer: &mut dyn Observer,
) -> Result<Features> {
    read_encoded_features(path.as_ref(), None, graph, observer)
}

/// As [`read_features`], with the encoding that the user chose.
pub(crate) fn read_encoded_features(
    path: &Path,
    encoding: Option<TextEncoding>,
    graph: &Graph,
    observer: &mut dyn Observer,
) -> Result<Features> {
    let is_node = |id: &str| graph.node(id).is_some();
    let features = match &*extension(path) {
        "npy" | "npz" => read_matrix(path),
        "parquet" => read_parquet(path, &is_node, observer),
        _ => read_sheet(path, encoding, &is_node, observer),
    };
    features.map_err(|error| error.in_file(display_path(path)))
}

fn read_matrix(path: &Path) -> Result<Features> {
    let input = Input::open(path)?;
    if input.head.starts_with(npy::MAGIC) {
        return from_dense(&Array::parse(input.into_bytes()?)?);
    }
    let mut archive = Archive::open(input)?;
    if let Some(mut matrix) = SavedMatrix::find(&mut archive, SPARSE_PREFIXES) {
        let [rows, _] = matrix.shape()?;
        let mut entries = Vec::new();
        matrix.for_each_entry(|[row, column], value| {
            entries.push((row as usize, column as usize, value.unwrap_or(1.0) as f32));
            Ok(())
        })?;
        return numbered(rows, entries);
    }
    match archive.first_array(DENSE_ARRAYS)? {
        Some(array) => from_dense(&array),
        None => Err(archive.lacks("a sparse matrix or an array `features`")),
    }
}

fn from_dense(array: &Array) -> Result<Features> {
    let (rows, width) = match array.shape[..] {
        [rows] => (rows, 1),
        [rows, width] => (rows, width),
        _ => bad_input!(
            "an array of shape {:?} is no matrix; save a row for each node",
            array.shape
        ),
    };
    let entry = |index: usize| (index / width, index % width, array.number(index) as f32);
    numbered(rows as u64, (0..array.len()).map(entry))
}

fn numbered(rows: u64, entries: impl IntoIterator<Item = (usize, usize, f32)>) -> Result<Features> {
    /// Each row becomes a node, with a few vectors on the way to its own.
    const BYTES_PER_ROW: u64 = 1024;
    let what = format!("a matrix of {rows} rows");
    require_room(
        rows.saturating_mul(BYTES_PER_ROW),
        &what,
        "give a table with ids, of the rows that are in use",
    )?;
    let ids: Ids = (0..rows).map(|row| row.to_string()).collect();
    Ok(Features {
        is_numbered: true,
        ..Features::from_entries(ids, entries)?
    })
}

fn read_sheet(
    path: &Path,
    encoding: Option<TextEncoding>,
    is_node: IsNode,
    observer: &mut dyn Observer,
) -> Result<Features> {
    let NodeSheet {
        mut sheet,
        id_column,
    } = NodeSheet::open(path, encoding, is_node, observer)?;
    let width = sheet.header.as_ref().map_or(sheet.width(), Vec::len);
    let names = sheet.header.clone().unwrap_or_else(|| {
        (1..=width)
            .map(|number| format!("column{number}"))
            .collect()
    });
    let marks = (0..width)
        .map(|column| sheet.decimal_mark(column))
        .collect();
    // A feature such as an age may hold some ids by chance, and must not pass for them.
    let holds_numbers = sheet.column(id_column).all(is_number);
    let id_column = match find_named(&names, ID_NAMES) {
        Some(named) if holds_numbers => named,
        _ => id_column,
    };
    let mut table = FeatureTable::new(names, marks, id_column);
    sheet.for_each_row(|cells| table.add_row(cells))?;
    sheet.report_encoding(observer);
    table.finish(observer)
}

#[cfg(feature = "parquet")]
fn read_parquet(path: &Path, is_node: IsNode, observer: &mut dyn Observer) -> Result<Features> {
    use crate::io::parquet::ParquetTable;
    use crate::io::sheet::Decimal;

    let file = ParquetTable::open(Input::open(path)?)?;
    let header = &file.header;
    let table_for = |first_row: &[&str]| {
        let id_column = find_named(header, ID_NAMES)
            .or_else(|| file.index().columns().first().copied())
            .or_else(|| first_row.iter().position(|cell| is_node(cell)))
            .unwrap_or(0);
        // A list in the last column has a cell for each of its items.
        let name = |column: usize| header[column.min(header.len() - 1)].clone();
        let names = (0..first_row.len()).map(name).collect();
        FeatureTable::new(names, vec![Decimal::Point; first_row.len()], id_column)
    };
    let mut table = None;
    file.for_each_row(|cells| table.get_or_insert_with(|| table_for(cells)).add_row(cells))?;
    match table {
        Some(table) => table.finish(observer),
        None => bad_input!("the table is empty; give a row for each node"),
    }
}

#[cfg(not(feature = "parquet"))]
fn read_parquet(_: &Path, _: IsNode, _: &mut dyn Observer) -> Result<Features> {
    Err(crate::io::without_parquet())
}
