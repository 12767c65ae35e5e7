//! Graphs from another language's memory, read by the rules for files.

use std::sync::Arc;

use super::array::{self, Hint};
use super::edge_table::Transposed;
use super::matrix::FirstId;
use super::reading::Reading;
use super::{Format, ReadOptions, dense, finish, parse_table};
use crate::base::{Observer, Result};
use crate::graph::{Graph, Keep, Kind};
use crate::io::npy::Array;
use crate::io::table::Table;

/// A graph, and what a caller needs to give its nodes back as they came.
pub struct Appearances {
    /// The graph.
    pub graph: Graph,
    /// The nodes, in the order in which they first appear.
    pub order: Vec<usize>,
    /// Whether a column of ids is declared to hold numbers.
    pub has_numeric_ids: bool,
}

/// Reads the edges of a table, or the matrix that it is.
pub fn read_table(
    table: Table,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) -> Result<Appearances> {
    let is_matrix = options.leaves_shape_open()
        && Transposed::detect(&table).is_none()
        && dense::recognises(&table);
    let format = options.format.unwrap_or(if is_matrix {
        Format::Matrix
    } else {
        Format::Edges
    });
    options.check(format)?;
    // The order comes from the edges as they were given.
    let mut with_ends = options.clone();
    if options.kept() == Keep::Structure {
        with_ends.keep = Keep::Ends;
    }
    let mut reading = Reading::new(&with_ends, observer);
    parse_table(table, format, false, &mut reading)?;
    let lone_nodes = std::mem::take(&mut reading.lone_nodes);
    let has_numeric_ids = reading
        .end_kinds
        .iter()
        .any(|kind| matches!(kind, Some(Kind::Integer | Kind::Real)));
    let (mut graph, _account) = finish(reading, format)?;
    let order = order_of_appearance(&graph, &lone_nodes);
    if options.kept() == Keep::Structure {
        graph.given = Arc::default();
    }
    Ok(Appearances {
        graph,
        order,
        has_numeric_ids,
    })
}

fn order_of_appearance(graph: &Graph, lone_nodes: &[(usize, String)]) -> Vec<usize> {
    let mut is_listed = vec![false; graph.node_count()];
    let mut order = Vec::with_capacity(graph.node_count());
    let mut list = |node: usize| {
        if !std::mem::replace(&mut is_listed[node], true) {
            order.push(node);
        }
    };
    let mut lone_nodes = lone_nodes.iter().peekable();
    for edge in 0..=graph.given.ends.len() {
        while let Some((_, id)) = lone_nodes.next_if(|&&(edges_before, _)| edges_before <= edge) {
            // One that was respelled comes with its twin.
            graph.node(id).map(&mut list);
        }
        for &node in graph.given.ends.get(edge).into_iter().flatten() {
            list(node as usize);
        }
    }
    (0..graph.node_count()).for_each(list);
    order
}

/// Reads an array as its `.npy` file is read.
pub fn read_array(
    array: Array,
    options: &ReadOptions,
    observer: &mut dyn Observer,
) -> Result<Graph> {
    options.check(Format::Npz)?;
    let mut reading = Reading::new(options, observer);
    array::read(array, Hint::None, None, FirstId::Zero, &mut reading)?;
    let (graph, _account) = finish(reading, Format::Npz)?;
    Ok(graph)
}
