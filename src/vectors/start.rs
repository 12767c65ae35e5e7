//! Where rows start: at random, or where an earlier result has them.

use rayon::prelude::*;

use super::Embedding;
use super::table::Table;
use crate::base::error::bad_input;
use crate::base::names::{counted, quoted};
use crate::base::option::INIT;
use crate::base::random::Key;
use crate::base::{Observer, Result};
use crate::graph::{Csr, Graph, require_numbered_nodes};
use crate::simd::Isa;

/// Fills a row with numbers that are uniform within `spread` of zero.
pub(crate) fn random_row(isa: Isa, key: Key, spread: f32, values: &mut [f32]) {
    isa.compile(
        #[inline(always)]
        || {
            for (column, value) in values.iter_mut().enumerate() {
                *value = spread * key.at(column as u32).signed_unit();
            }
        },
    );
}

/// Adds to a row the numbers of [`random_row`].
pub(crate) fn add_noise(isa: Isa, key: Key, spread: f32, values: &mut [f32]) {
    isa.compile(
        #[inline(always)]
        || {
            for (column, value) in values.iter_mut().enumerate() {
                *value += spread * key.at(column as u32).signed_unit();
            }
        },
    );
}

/// For each of the graph's rows, the node of the earlier result that has its id.
pub(crate) fn match_rows(
    graph: &Graph,
    init: &Embedding,
    observer: &mut dyn Observer,
) -> Result<Vec<Option<u32>>> {
    if init.is_numbered {
        let remedy = format!("put the ids of {INIT} beside it, one on each line of NAME.ids.txt");
        require_numbered_nodes(init.node_count(), graph, &remedy)?;
    }
    let nodes_in_graph: Vec<Option<usize>> = (0..init.node_count())
        .into_par_iter()
        .map(|earlier_node| graph.node(init.ids.get(earlier_node)))
        .collect();
    let mut earlier = vec![None; graph.node_count()];
    let mut matched = 0;
    for (earlier_node, node) in nodes_in_graph.into_iter().enumerate() {
        if let Some(node) = node {
            earlier[graph.row_of_node[node] as usize] = Some(earlier_node as u32);
            matched += 1;
        }
    }
    if matched == 0 {
        let theirs = quoted(init.ids.get(0));
        let ours = quoted(graph.ids.get(0));
        bad_input!(
            "no id of {INIT} is in the graph: its ids look like {theirs}, and the graph's like {ours}"
        );
    }
    let new = graph.node_count() - matched;
    let gone = init.node_count() - matched;
    let kept = counted(matched, "earlier node");
    observer.note(&format!(
        "continuing from {kept}; {new} new, {gone} no longer in the graph"
    ));
    Ok(earlier)
}

/// Moves each new row to the mean of its placed neighbours, in waves out from the old rows.
pub(crate) fn place_new_rows(csr: &Csr, earlier: &[Option<u32>], table: &mut Table) {
    let mut is_placed: Vec<bool> = earlier.iter().map(Option::is_some).collect();
    let mut wave: Vec<u32> = (0..csr.rows() as u32).collect();
    while !wave.is_empty() {
        let moves: Vec<(u32, Vec<f32>)> = wave
            .par_iter()
            .filter(|&&row| !is_placed[row as usize])
            .filter_map(|&row| Some((row, among_placed_neighbors(csr, &is_placed, table, row)?)))
            .collect();
        wave.clear();
        for (row, vector) in moves {
            table.set(row as usize, &vector);
            is_placed[row as usize] = true;
            wave.extend(csr.neighbors(row));
        }
        wave.sort_unstable();
        wave.dedup();
    }
}

/// A vector near the mean of a row's placed neighbours, if it has any.
fn among_placed_neighbors(
    csr: &Csr,
    is_placed: &[bool],
    table: &Table,
    row: u32,
) -> Option<Vec<f32>> {
    /// Enough of the random start is kept to part rows that have the same neighbours.
    const JITTER: f32 = 0.01;
    let anchors = csr
        .neighbors(row)
        .iter()
        .filter(|&&other| is_placed[other as usize]);
    let count = anchors.clone().count();
    if count == 0 {
        return None;
    }
    let mut mean: Vec<f32> = table
        .vector(row as usize)
        .iter()
        .map(|value| JITTER * value)
        .collect();
    for &anchor in anchors {
        for (sum, value) in mean.iter_mut().zip(table.vector(anchor as usize)) {
            *sum += value / count as f32;
        }
    }
    Some(mean)
}
