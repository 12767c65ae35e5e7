//! SciPy's sparse matrices (CSR, CSC, COO), and NumPy arrays of edges or weights. Ids count from 0.

use super::array::{self, Hint};
use super::matrix::{FirstId, Matrix};
use super::reading::{Direction, Reading};
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::option::MEMBER;
use crate::base::{Error, Result};
use crate::io::input::Input;
use crate::io::npy::{self, Array};
use crate::io::npz::Archive;

/// Data sets for graph learning put a prefix before the names that SciPy uses.
const SPARSE_PREFIXES: [&str; 4] = ["", "adj_", "adj_matrix.", "adj."];
const EDGE_ARRAYS: &[&str] = &["edge_index", "edges", "arr_0"];
const WEIGHT_ARRAYS: &[&str] = &["edge_weight", "weights", "weight"];

pub(super) fn read(input: Input, reading: &mut Reading) -> Result<()> {
    if input.head.starts_with(npy::MAGIC) {
        let array = Array::parse(input.into_bytes()?)?;
        return array::read(&array, Hint::None, None, FirstId::Zero, reading);
    }
    let mut archive = Archive::open(input)?;
    let sparse_prefix = SPARSE_PREFIXES
        .into_iter()
        .find(|prefix| archive.has_array(&format!("{prefix}shape")));
    match sparse_prefix {
        Some(prefix) if reading.options.member.is_none() => {
            read_sparse(&mut archive, prefix, reading)?
        }
        _ => read_full(&mut archive, reading)?,
    }
    if !reading.bipartite {
        read_labels(&mut archive, reading)?;
    }
    Ok(())
}

/// Reads the array that the user chose; else one with a usual name; else the only one.
fn read_full(archive: &mut Archive, reading: &mut Reading) -> Result<()> {
    let names = archive.array_names();
    let name = match reading.options.member.as_deref() {
        Some(chosen) => Some(chosen),
        None => (EDGE_ARRAYS
            .iter()
            .copied()
            .find(|name| archive.has_array(name)))
        .or_else(|| {
            names
                .iter()
                .map(String::as_str)
                .find(|name| Hint::of_name(name) != Hint::None)
        })
        .or(names
            .first()
            .filter(|_| names.len() == 1)
            .map(String::as_str)),
    };
    let Some(name) = name else {
        return Err(archive.lacks(&format!(
            "a sparse matrix or an array of edges; name one with {MEMBER}"
        )));
    };
    let array = archive
        .array(name)?
        .ok_or_else(|| archive.lacks(&quoted(name)))?;
    let weights = archive.first_array(WEIGHT_ARRAYS)?;
    array::read(
        &array,
        Hint::of_name(name),
        weights.as_ref(),
        FirstId::Zero,
        reading,
    )
}

/// Labels that are pickled or sparse are passed over.
fn read_labels(archive: &mut Archive, reading: &mut Reading) -> Result<()> {
    if let Ok(Some(labels)) = archive.array("labels")
        && let [nodes] = labels.shape[..]
    {
        for node in 0..nodes {
            reading.add_node(&node.to_string(), &[("label", labels.text(node))])?;
        }
    }
    Ok(())
}

fn read_sparse(archive: &mut Archive, prefix: &str, reading: &mut Reading) -> Result<()> {
    reading.options.refuse_columns("a sparse matrix")?;
    let mut part = |name: &str| archive.array(&format!("{prefix}{name}"));
    let shape = part("shape")?.ok_or_else(misfit)?;
    let values = part("data")?;
    let layout = match part("format")? {
        Some(format) if format.len() == 1 => format.text(0),
        _ => "csr".into(),
    };
    let shape = [index_at(&shape, 0)?, index_at(&shape, 1)?];
    let mut matrix = Matrix::new(shape, FirstId::Zero, Direction::Unstated, reading)?;
    let mut add_entry = |place: [u64; 2], entry: usize| {
        let value = values.as_ref().map(|values| number_at(values, entry));
        matrix.add_entry(place, value.transpose()?, reading)
    };

    let compressed = part("indptr")?.zip(part("indices")?);
    let coordinates = part("row")?.zip(part("col")?);
    let stacked_coordinates = part("coords")?;
    if let Some((offsets, indices)) = compressed
        && matches!(&*layout, "csr" | "csc")
    {
        let is_by_rows = layout == "csr";
        for_each_compressed(&offsets, &indices, |[major, minor], entry| {
            add_entry(
                if is_by_rows {
                    [major, minor]
                } else {
                    [minor, major]
                },
                entry,
            )
        })?;
    } else if let Some((rows, columns)) = coordinates {
        for entry in 0..rows.len() {
            add_entry([index_at(&rows, entry)?, index_at(&columns, entry)?], entry)?;
        }
    } else if let Some(rows_then_columns) = stacked_coordinates {
        let entries = rows_then_columns.len() / 2;
        for entry in 0..entries {
            let row = index_at(&rows_then_columns, entry)?;
            let column = index_at(&rows_then_columns, entries + entry)?;
            add_entry([row, column], entry)?;
        }
    } else {
        bad_input!("sparse matrices in the {layout} layout are not read; save `matrix.tocsr()`");
    }
    matrix.finish(reading)
}

/// Calls `visit([major, minor], entry)` for each entry. The major index is the row in CSR, and the
/// column in CSC.
pub(super) fn for_each_compressed(
    offsets: &Array,
    indices: &Array,
    mut visit: impl FnMut([u64; 2], usize) -> Result<()>,
) -> Result<()> {
    for major in 0..offsets.len().saturating_sub(1) {
        let start = index_at(offsets, major)? as usize;
        let end = index_at(offsets, major + 1)? as usize;
        if start > end {
            return Err(misfit());
        }
        for entry in start..end {
            visit([major as u64, index_at(indices, entry)?], entry)?;
        }
    }
    Ok(())
}

pub(super) fn number_at(array: &Array, at: usize) -> Result<f64> {
    if at >= array.len() {
        return Err(misfit());
    }
    Ok(array.number(at))
}

fn index_at(array: &Array, at: usize) -> Result<u64> {
    match number_at(array, at)? {
        index @ 0.0.. => Ok(index as u64),
        _ => Err(misfit()),
    }
}

fn misfit() -> Error {
    Error::input("the arrays of the sparse matrix do not fit together; save it again")
}
