//! SciPy's sparse matrices (CSR, CSC, COO), and NumPy arrays of edges or weights. Ids count from 0.

use super::matrix::{FirstId, Matrix};
use super::reading::{Direction, End, Reading};
use crate::base::error::bad_input;
use crate::base::{Error, Result};
use crate::graph::checked_weight;
use crate::io::npy::{self, Array};
use crate::io::npz::Archive;

/// Data sets for graph learning put a prefix before the names that SciPy uses.
const SPARSE_PREFIXES: [&str; 4] = ["", "adj_", "adj_matrix.", "adj."];
const EDGE_ARRAYS: &[&str] = &["edge_index", "edges", "arr_0"];
const WEIGHT_ARRAYS: &[&str] = &["edge_weight", "weights", "weight"];

pub(super) fn read(bytes: Vec<u8>, reading: &mut Reading) -> Result<()> {
    if bytes.starts_with(npy::MAGIC) {
        return read_array(&Array::parse(bytes)?, None, reading);
    }
    let mut archive = Archive::new(bytes)?;
    let sparse_prefix = SPARSE_PREFIXES
        .into_iter()
        .find(|prefix| archive.has_array(&format!("{prefix}shape")));
    if let Some(prefix) = sparse_prefix {
        read_sparse(&mut archive, prefix, reading)?;
    } else {
        let edges = archive.first_array(EDGE_ARRAYS)?;
        let weights = archive.first_array(WEIGHT_ARRAYS)?;
        let edges = edges.ok_or_else(|| archive.lacks("a sparse matrix or an array of edges"))?;
        read_array(&edges, weights.as_ref(), reading)?;
    }
    if !reading.bipartite {
        read_labels(&mut archive, reading);
    }
    Ok(())
}

/// Labels that are pickled or sparse are passed over.
fn read_labels(archive: &mut Archive, reading: &mut Reading) {
    if let Ok(Some(labels)) = archive.array("labels")
        && let [nodes] = labels.shape[..]
    {
        for node in 0..nodes {
            reading.add_node(&node.to_string(), &[("label", labels.text(node))]);
        }
    }
}

fn read_sparse(archive: &mut Archive, prefix: &str, reading: &mut Reading) -> Result<()> {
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
    matrix.finish(reading);
    Ok(())
}

/// Calls `visit([major, minor], entry)` for each entry. The major index is the row in CSR, and the
/// column in CSC.
fn for_each_compressed(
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

fn number_at(array: &Array, at: usize) -> Result<f64> {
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
    Error::input(
        "the arrays of the sparse matrix do not fit together; \
         save it again with scipy.sparse.save_npz",
    )
}

/// Where the items of each edge lie in an array: its source, its target and perhaps its weight.
struct EdgeLayout {
    edges: usize,
    /// The distance from an edge to the next.
    edge_stride: usize,
    /// The distance from one item of an edge to its next.
    item_stride: usize,
    has_weights: bool,
}

fn read_array(array: &Array, weights: Option<&Array>, reading: &mut Reading) -> Result<()> {
    let layout = match array.shape[..] {
        [edges, columns @ (2 | 3)] => EdgeLayout {
            edges,
            edge_stride: columns,
            item_stride: 1,
            has_weights: columns == 3,
        },
        [2, edges] => EdgeLayout {
            edges,
            edge_stride: 1,
            item_stride: edges,
            has_weights: false,
        },
        [rows, columns] if rows == columns => return read_square(array, rows, reading),
        _ => bad_input!(
            "an array of shape {:?} is not a graph; \
             save edges as m × 2, m × 3 or 2 × m, or a square matrix",
            array.shape
        ),
    };
    read_edges(array, &layout, weights, reading)
}

fn read_edges(
    array: &Array,
    layout: &EdgeLayout,
    weights: Option<&Array>,
    reading: &mut Reading,
) -> Result<()> {
    let edges = layout.edges;
    if weights.is_some_and(|weights| weights.len() != edges) {
        bad_input!("there are {edges} edges, and another number of weights; save one for each");
    }
    for edge in 0..edges {
        let source_at = edge * layout.edge_stride;
        let target_at = source_at + layout.item_stride;
        let weight_at = target_at + layout.item_stride;
        let source = reading.key(End::Source, &array.text(source_at));
        let target = reading.key(End::Target, &array.text(target_at));
        let weight = if reading.options.unweighted {
            None
        } else if let Some(weights) = weights {
            Some(checked_weight(weights.number(edge))?)
        } else if layout.has_weights {
            Some(checked_weight(array.number(weight_at))?)
        } else {
            None
        };
        reading.link([source, target], weight, Direction::Unstated);
    }
    Ok(())
}

fn read_square(array: &Array, nodes: usize, reading: &mut Reading) -> Result<()> {
    let shape = [nodes as u64; 2];
    let mut matrix = Matrix::new(shape, FirstId::Zero, Direction::Unstated, reading)?;
    for at in 0..array.len() {
        let value = array.number(at);
        if value != 0.0 {
            let place = [(at / nodes) as u64, (at % nodes) as u64];
            matrix.add_entry(place, Some(value), reading)?;
        }
    }
    matrix.finish(reading);
    Ok(())
}
