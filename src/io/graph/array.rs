//! A full array from NumPy or MATLAB, which holds rows of edges, two rows of ends, or a matrix.

use super::matrix::{FirstId, MatrixEntries};
use super::reading::{Direction, Reading};
use super::{Format, edge_table};
use crate::base::error::bad_input;
use crate::base::option::{BIPARTITE, FORMAT};
use crate::base::{Error, Result};
use crate::io::npy::Array;
use crate::io::table::{Question, Table, normalized};

/// What an array's name says that it holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Hint {
    None,
    EdgeIndex,
    Edges,
    Matrix,
}

impl Hint {
    pub fn of_name(name: &str) -> Self {
        match &*normalized(name.rsplit('.').next().unwrap_or(name)) {
            "edgeindex" => Self::EdgeIndex,
            "edges" | "edgelist" | "links" => Self::Edges,
            "network" | "net" | "a" | "w" | "adj" | "adjacency" | "adjmatrix"
            | "adjacencymatrix" => Self::Matrix,
            _ => Self::None,
        }
    }
}

#[derive(PartialEq, Eq)]
enum Shape {
    EdgeInEachRow,
    EdgeInEachColumn,
    Matrix,
}

/// `weights` has one for each edge. The ids of a matrix start at `first_id`.
pub(super) fn read(
    array: Array,
    hint: Hint,
    weights: Option<Array>,
    first_id: FirstId,
    reading: &mut Reading,
) -> Result<()> {
    let [rows @ (1..), columns @ (1..)] = array.shape[..] else {
        return Err(not_a_graph(&array));
    };
    let shape = shape_of(&array, [rows, columns], hint, weights.as_ref(), reading)?;
    let (edges, items, [edge_step, item_step]) = match shape {
        Shape::Matrix => return read_matrix(&array, [rows, columns], first_id, reading),
        Shape::EdgeInEachRow => (rows, columns, [columns, 1]),
        Shape::EdgeInEachColumn => (columns, rows, [1, columns]),
    };
    if weights
        .as_ref()
        .is_some_and(|weights| weights.len() != edges)
    {
        bad_input!("there are {edges} edges, and another number of weights; save one for each");
    }
    let header = weights
        .as_ref()
        .map(|_| ["source", "target", "weight"].map(String::from).to_vec());
    let kinds = vec![None; header.as_ref().map_or(items, Vec::len)];
    let table = Table::in_memory(header, kinds, edges, move |item, edges| match &weights {
        Some(weights) if item == 2 => weights.column(edges),
        _ => array.column(edges.map(|edge| edge * edge_step + item * item_step)),
    })?;
    edge_table::read(table, reading)
}

/// The name decides first, then the extents, and in the smallest arrays the values.
fn shape_of(
    array: &Array,
    [rows, columns]: [usize; 2],
    hint: Hint,
    weights: Option<&Array>,
    reading: &mut Reading,
) -> Result<Shape> {
    /// Source, target, weight and time.
    const MOST_EDGE_ITEMS: usize = 4;
    let has_weight_for_each_column =
        rows != columns && weights.is_some_and(|weights| weights.len() == columns);
    let is_binary = || (0..array.len()).all(|at| matches!(array.number(at), 0.0 | 1.0));
    Ok(match (rows, columns) {
        _ if reading.options.format == Some(Format::Matrix) => Shape::Matrix,
        (_, 2..) if reading.options.format == Some(Format::Edges) => Shape::EdgeInEachRow,
        (2, _) if reading.options.format == Some(Format::EdgeIndex) => Shape::EdgeInEachColumn,
        _ if reading.options.format == Some(Format::EdgeIndex) => return Err(not_a_graph(array)),
        (2, 2..) if hint == Hint::EdgeIndex || has_weight_for_each_column => {
            Shape::EdgeInEachColumn
        }
        (_, 2..=MOST_EDGE_ITEMS) if hint == Hint::Edges || weights.is_some() => {
            Shape::EdgeInEachRow
        }
        _ if rows == columns && (rows > 3 || hint == Hint::Matrix) => Shape::Matrix,
        _ if rows == columns && is_small_adjacency(array, rows) => {
            reading.note("took the square array as an adjacency matrix, and not as rows of edges");
            Shape::Matrix
        }
        // As edges, it would have just two nodes.
        (3.., 3..) if is_binary() => Shape::Matrix,
        (2, 3)
            if !reading.options.chooses_columns()
                && (0..6).all(|at| array.number(at).fract() == 0.0) =>
        {
            let question =
                Question::new("a 2 × 3 array of whole numbers may be read in two ways".into())
                    .answer(
                        FORMAT.set_to(Format::Edges),
                        "takes each row as an edge and its weight",
                    )
                    .answer(
                        FORMAT.set_to(Format::EdgeIndex),
                        "takes a row of sources and a row of targets",
                    );
            return Err(question.into());
        }
        (2, 3) => Shape::EdgeInEachRow,
        (2, 3..) => Shape::EdgeInEachColumn,
        (_, 2..=MOST_EDGE_ITEMS) => Shape::EdgeInEachRow,
        _ if hint == Hint::Matrix || reading.options.bipartite => Shape::Matrix,
        _ => return Err(not_a_graph(array)),
    })
}

/// Whether a square has only zeros on its diagonal, and is symmetric if it could be two plain edges.
fn is_small_adjacency(array: &Array, nodes: usize) -> bool {
    let at = |row: usize, column: usize| array.number(row * nodes + column);
    let has_empty_diagonal = (0..nodes).all(|node| at(node, node) == 0.0);
    let is_symmetric =
        (0..nodes).all(|row| (0..row).all(|column| at(row, column) == at(column, row)));
    if nodes < 3 {
        has_empty_diagonal && is_symmetric
    } else {
        has_empty_diagonal || is_symmetric && (0..nodes).all(|node| at(node, node) == at(0, 0))
    }
}

fn not_a_graph(array: &Array) -> Error {
    Error::input(format!(
        "an array of shape {:?} is not a graph; save edges as m × 2, m × 3 or 2 × m, or a square \
         matrix; if its rows and columns are different things, add {BIPARTITE}",
        array.shape
    ))
}

fn read_matrix(
    array: &Array,
    [rows, columns]: [usize; 2],
    first_id: FirstId,
    reading: &mut Reading,
) -> Result<()> {
    reading.options.refuse_columns("a matrix")?;
    let shape = [rows as u64, columns as u64];
    let mut matrix = MatrixEntries::new(shape, first_id, Direction::Unstated, reading)?;
    for at in 0..array.len() {
        let value = array.number(at);
        if value != 0.0 {
            let place = [(at / columns) as u64, (at % columns) as u64];
            matrix.add_entry(place, Some(value), reading)?;
        }
    }
    matrix.finish(reading)
}
