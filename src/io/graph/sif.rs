//! Cytoscape's SIF: `source interaction target…`, or a node alone.

use super::reading::{Direction, Reading};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::io::text::Text;

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    // If the file has a tab anywhere, only tabs separate, and names may hold spaces.
    let separator = if text.peek()?.text.contains('\t') {
        '\t'
    } else {
        ' '
    };
    text.for_each_line(|line| {
        let mut cells = line
            .split([separator, '\t'])
            .map(str::trim)
            .filter(|cell| !cell.is_empty());
        let Some(source) = cells.next() else {
            return Ok(());
        };
        let Some(interaction) = cells.next() else {
            return reading.add_node(source, &[] as &[(&str, String)]);
        };
        if cells.clone().next().is_none() {
            bad_input!("the line has no target; write `source interaction target`");
        }
        let attributes = [("interaction".into(), interaction.into())];
        for target in cells {
            reading.add_edge(source, target, Direction::Unstated, &attributes)?;
        }
        Ok(())
    })
}
