//! Reads the features of nodes: a table with ids, or a matrix whose row i belongs to the id i.

mod table;

use std::path::Path;

pub use table::features_of_table;

use crate::base::error::bad_input;
use crate::base::memory::require_room;
use crate::base::{Observer, Result};
use crate::graph::{Graph, Ids};
use crate::io::input::{Input, display_path};
use crate::io::npy::{self, Array};
use crate::io::npz::Archive;
use crate::io::scipy::SavedMatrix;
use crate::io::table::Table;
use crate::io::{TextEncoding, extension};
use crate::vectors::Features;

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
    let features = match &*extension(path) {
        "npy" | "npz" => read_matrix(path),
        _ => Table::about_nodes(path, encoding, observer)
            .and_then(|table| features_of_table(table, graph, observer)),
    };
    features.map_err(|error| error.in_file(display_path(path)))
}

fn read_matrix(path: &Path) -> Result<Features> {
    let input = Input::open(path)?;
    if input.head.starts_with(npy::MAGIC) {
        return features_of_array(&Array::parse(input.into_bytes()?)?);
    }
    let mut archive = Archive::open(input)?;
    if let Some(mut matrix) = SavedMatrix::find(&mut archive, SPARSE_PREFIXES) {
        let [rows, _] = matrix.shape()?;
        let mut entries = Vec::new();
        matrix.for_each_entry(|[row, column], value| {
            entries.push((row as usize, column as usize, value.unwrap_or(1.0) as f32));
            Ok(())
        })?;
        return features_of_entries(rows, entries);
    }
    match archive.first_array(DENSE_ARRAYS)? {
        Some(array) => features_of_array(&array),
        None => Err(archive.lacks("a sparse matrix or an array `features`")),
    }
}

/// The features in an array whose row i belongs to the id i.
pub fn features_of_array(array: &Array) -> Result<Features> {
    let (rows, width) = match array.shape[..] {
        [rows] => (rows, 1),
        [rows, width] => (rows, width),
        _ => bad_input!(
            "an array of shape {:?} is no matrix; save a row for each node",
            array.shape
        ),
    };
    let offset = |column: usize| offset_of((0..rows).map(|row| array.number(row * width + column)));
    let offsets: Vec<f64> = (0..width.min(array.len())).map(offset).collect();
    let entry = |index: usize| {
        let column = index % width;
        (
            index / width,
            column,
            (array.number(index) - offsets[column]) as f32,
        )
    };
    features_of_entries(rows as u64, (0..array.len()).map(entry))
}

/// The same from entries of row, column and value.
pub fn features_of_entries(
    rows: u64,
    entries: impl IntoIterator<Item = (usize, usize, f32)>,
) -> Result<Features> {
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

/// A round number to take off a column whose values lie so close together, far from 0, that 32 bits
/// would blur them, as with times since 1970. For any other column it is 0.
fn offset_of(numbers: impl Iterator<Item = f64>) -> f64 {
    let mut least = f64::INFINITY;
    let mut most = f64::NEG_INFINITY;
    for number in numbers {
        least = least.min(number);
        most = most.max(number);
        if least.abs() < 1000.0 * (most - least) {
            return 0.0;
        }
    }
    let unit = libm::exp10(libm::log10(most - least).ceil());
    Some((least / unit).floor() * unit)
        .filter(|offset| offset.is_finite())
        .unwrap_or(0.0)
}
