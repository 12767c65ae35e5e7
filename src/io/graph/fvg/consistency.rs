//! Checks all that the rest of the library takes for granted about a graph.
//!
//! Checksums only show that a file has not changed, not that forcevec wrote it.

use rayon::prelude::*;

use crate::base::random::Key;
use crate::graph::{GivenEdges, Graph, Ids, MAX_NODES, ids};

/// Each check may index by what those before it have established.
pub(super) fn is_consistent(graph: &Graph) -> bool {
    lengths_agree(graph)
        && ids_are_sorted_text(&graph.ids)
        && rows(graph).all(|row| is_sound_row(graph, row))
        && weights_are_valid(graph)
        && (graph.directed || is_symmetric(graph))
        && attributes_are_in_range(graph)
}

fn rows(graph: &Graph) -> impl ParallelIterator<Item = u32> {
    (0..graph.ids.len() as u32).into_par_iter()
}

fn lengths_agree(graph: &Graph) -> bool {
    let csr = &graph.csr;
    let nodes = graph.ids.len();
    (1..=MAX_NODES).contains(&nodes)
        && graph.node_of_row.len() == nodes
        && graph.row_of_node.len() == nodes
        && csr.offsets.len() == nodes + 1
        && csr.offsets[0] == 0
        && rises_to(&csr.offsets, csr.targets.len())
        && rises_to(&graph.ids.ends, graph.ids.text.len())
        && (csr.weights.is_empty() || csr.weights.len() == csr.targets.len())
}

/// Whether the offsets cut an array of this length into consecutive pieces.
fn rises_to(offsets: &[u64], length: usize) -> bool {
    offsets.is_sorted() && offsets.last() == Some(&(length as u64))
}

fn ids_are_sorted_text(ids: &Ids) -> bool {
    let Ok(text) = std::str::from_utf8(&ids.text) else {
        return false;
    };
    let follows_previous =
        |node: usize| ids::compare(ids.get(node - 1).as_bytes(), ids.get(node).as_bytes()).is_lt();
    ids.ends
        .iter()
        .all(|&end| text.is_char_boundary(end as usize))
        && (1..ids.len()).into_par_iter().all(follows_previous)
}

/// Whether a row and its node point at each other, and its neighbours are other rows, each once and
/// in order.
fn is_sound_row(graph: &Graph, row: u32) -> bool {
    let node = graph.node_of_row[row as usize];
    let neighbors = graph.csr.neighbors(row);
    graph.row_of_node.get(node as usize) == Some(&row)
        && neighbors.is_sorted_by(|a, b| a < b)
        && neighbors
            .last()
            .is_none_or(|&last| (last as usize) < graph.ids.len())
        && !graph.csr.has_arc(row, row)
}

fn weights_are_valid(graph: &Graph) -> bool {
    let mut weights = graph.csr.weights.iter();
    weights.all(|weight| (0.0..=f32::MAX).contains(weight))
}

/// Whether each arc has its mirror. The two get the same hash, so all hashes must cancel. A chance
/// of one in four billion lets a fault pass, and weights are not compared: neither can make an index go astray.
fn is_symmetric(graph: &Graph) -> bool {
    let hash_of_row = |row: u32| {
        let mut combined = 0;
        for &other in graph.csr.neighbors(row) {
            let Key(hash) = Key(row.min(other)).at(0).at(row.max(other));
            combined ^= hash;
        }
        combined
    };
    rows(graph).map(hash_of_row).reduce(|| 0, |a, b| a ^ b) == 0
}

fn attributes_are_in_range(graph: &Graph) -> bool {
    let nodes = graph.ids.len();
    let GivenEdges {
        ends,
        values,
        about,
    } = &*graph.given;
    let runs = &about.two_way;
    ends.as_flattened()
        .iter()
        .all(|&node| (node as usize) < nodes)
        && (values.is_empty() || values.len() == ends.len())
        && values.iter().all(|value| value.is_finite())
        && runs
            .iter()
            .flat_map(|run| [run.start, run.end])
            .chain([ends.len()])
            .is_sorted()
        && graph.node_attributes.is_within(nodes)
        && about.attributes.is_within(ends.len())
}
