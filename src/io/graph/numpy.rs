//! SciPy's sparse matrices (CSR, CSC, COO), and NumPy arrays of edges or weights. Ids count from 0.

use super::array::{self, Hint};
use super::matrix::{FirstId, MatrixEntries};
use super::reading::{Direction, Reading};
use crate::base::Result;
use crate::base::names::quoted;
use crate::base::option::MEMBER;
use crate::io::input::Input;
use crate::io::npy::{self, Array};
use crate::io::npz::Archive;
use crate::io::only;
use crate::io::scipy::SavedMatrix;

/// Data sets for graph learning put a prefix before the names that SciPy uses.
const SPARSE_PREFIXES: [&str; 4] = ["", "adj_", "adj_matrix.", "adj."];
const EDGE_ARRAYS: &[&str] = &["edge_index", "edges", "arr_0"];
const WEIGHT_ARRAYS: &[&str] = &["edge_weight", "weights", "weight"];

pub(super) fn read(input: Input, reading: &mut Reading) -> Result<()> {
    if input.head.starts_with(npy::MAGIC) {
        let array = Array::parse(input.into_bytes()?)?;
        return array::read(array, Hint::None, None, FirstId::Zero, reading);
    }
    let mut archive = Archive::open(input)?;
    match SavedMatrix::find(&mut archive, &SPARSE_PREFIXES) {
        Some(saved) if reading.options.member.is_none() => read_sparse(saved, reading)?,
        _ => read_full(&mut archive, reading)?,
    }
    if !reading.bipartite {
        read_labels(&mut archive, reading)?;
    }
    Ok(())
}

/// Reads the array that the user chose, or else the likeliest.
fn read_full(archive: &mut Archive, reading: &mut Reading) -> Result<()> {
    let names = archive.array_names();
    let chosen = reading.options.member.as_deref();
    let Some(name) = chosen.or_else(|| likeliest_array(&names)) else {
        return Err(archive.lacks(&format!(
            "a sparse matrix or an array of edges; name one with {MEMBER}"
        )));
    };
    let array = archive
        .array(name)?
        .ok_or_else(|| archive.lacks(&quoted(name)))?;
    let weights = archive.first_array(WEIGHT_ARRAYS)?;
    array::read(array, Hint::of_name(name), weights, FirstId::Zero, reading)
}

/// The array with a usual name for edges; else one whose name tells its shape; else the only one.
fn likeliest_array(names: &[String]) -> Option<&str> {
    let names = || names.iter().map(String::as_str);
    let usual = EDGE_ARRAYS
        .iter()
        .find_map(|&usual| names().find(|&name| name == usual));
    usual
        .or_else(|| names().find(|name| Hint::of_name(name) != Hint::None))
        .or_else(|| only(names()))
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

fn read_sparse(mut saved: SavedMatrix, reading: &mut Reading) -> Result<()> {
    reading.options.refuse_columns("a sparse matrix")?;
    let mut matrix =
        MatrixEntries::new(saved.shape()?, FirstId::Zero, Direction::Unstated, reading)?;
    saved.for_each_entry(|place, value| matrix.add_entry(place, value, reading))?;
    matrix.finish(reading)
}
