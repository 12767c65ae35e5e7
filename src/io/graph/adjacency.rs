//! Adjacency lists, as DeepWalk and networkx write them: a node, then its neighbours.

use std::collections::HashSet;

use super::edge_table::ask_about_lists;
use super::reading::{Direction, End, Reading};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::graph::ids::compare;
use crate::io::table::Table;

/// `is_guessed` says that only the shape of the rows suggests this format.
pub(super) fn read(mut table: Table, is_guessed: bool, reading: &mut Reading) -> Result<()> {
    let has_colons = table.sample.iter().all(|row| row.cells[0].ends_with(':'));
    if is_guessed && !has_colons && may_be_baskets(&table) {
        let doubt = "the rows may be baskets, as most ids start none".into();
        return Err(ask_about_lists(&table, doubt).into());
    }
    table.for_each_row(|cells| {
        let first = cells[0].text();
        let node = match first.strip_suffix(':') {
            Some(node) if has_colons => node,
            _ => &first,
        };
        let source = reading.key(End::Source, node);
        for neighbor in cells[1..].iter().filter(|cell| !cell.is_empty()) {
            let neighbor = neighbor.text();
            if neighbor.starts_with('{') {
                bad_input!(
                    "multi-line adjacency lists are not read; save the graph as an edge list"
                );
            }
            let target = reading.key(End::Target, &neighbor);
            reading.link([source, target], None, Direction::Unstated);
        }
        Ok(())
    })?;
    table.report_encoding(reading.observer);
    Ok(())
}

/// An adjacency list has a line for most of its nodes, or at least has its lines in order.
fn may_be_baskets(table: &Table) -> bool {
    let rows = &table.sample;
    let ids: HashSet<_> = rows.iter().flat_map(|row| &row.cells).collect();
    let is_in_order =
        rows.is_sorted_by(|a, b| compare(a.cells[0].as_bytes(), b.cells[0].as_bytes()).is_le());
    table.is_sample_whole && !is_in_order && 4 * rows.len() < 3 * ids.len()
}
