//! Adjacency lists, as DeepWalk and networkx write them: a node, then its neighbours.

use std::collections::HashSet;

use super::Format;
use super::reading::{Direction, End, Reading};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::option::FORMAT;
use crate::graph::ids::compare;
use crate::io::sheet::Sheet;
use crate::io::text::Text;

pub(super) fn read(text: Text, reading: &mut Reading) -> Result<()> {
    let mut sheet = Sheet::new(text)?;
    let has_colons = sheet.sample.iter().all(|row| row.cells[0].ends_with(':'));
    if reading.options.format.is_none() && !has_colons && may_be_baskets(&sheet) {
        reading.warning(&format!(
            "the first id of each line was joined to the others, though most ids start no line; \
             {} confirms that, and {} joins all the ids of a line",
            FORMAT.set_to(Format::Adjacency),
            FORMAT.set_to(Format::Baskets)
        ));
    }
    sheet.for_each_row(|cells| {
        let mut node = cells[0];
        if has_colons {
            node = node.trim_end_matches(':');
        }
        add_neighbors(node, &cells[1..], reading)
    })?;
    sheet.report_encoding(reading.observer);
    Ok(())
}

/// An adjacency list has a line for most of its nodes, or at least has its lines in order.
fn may_be_baskets(sheet: &Sheet) -> bool {
    let rows = &sheet.sample;
    let ids: HashSet<_> = rows.iter().flat_map(|row| &row.cells).collect();
    let is_in_order =
        rows.is_sorted_by(|a, b| compare(a.cells[0].as_bytes(), b.cells[0].as_bytes()).is_le());
    sheet.is_sample_whole && !is_in_order && 4 * rows.len() < 3 * ids.len()
}

fn add_neighbors(node: &str, cells: &[&str], reading: &mut Reading) -> Result<()> {
    let source = reading.key(End::Source, node);
    let before_comment = cells.iter().take_while(|&&cell| cell != "#");
    for neighbor in before_comment.filter(|cell| !cell.is_empty()) {
        if neighbor.starts_with('{') {
            bad_input!("multi-line adjacency lists are not read; save the graph as an edge list");
        }
        let target = reading.key(End::Target, neighbor);
        reading.link([source, target], None, Direction::Unstated);
    }
    Ok(())
}
