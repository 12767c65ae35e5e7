//! Adjacency lists, as DeepWalk and networkx write them: a node, then its neighbours.

use super::reading::{Direction, End, Reading};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::io::sheet::Sheet;
use crate::io::text::Text;

pub(super) fn read(text: Text, reading: &mut Reading) -> Result<()> {
    let mut sheet = Sheet::new(text)?;
    let has_colons = sheet.sample.iter().all(|row| row.cells[0].ends_with(':'));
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
