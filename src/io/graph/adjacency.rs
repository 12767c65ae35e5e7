//! Adjacency lists, as DeepWalk and networkx write them: a node, then its neighbours.

use super::reading::{Direction, Reading};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::io::sheet::Sheet;
use crate::io::text::Text;

pub(super) fn read(text: Text, reading: &mut Reading) -> Result<()> {
    let (mut sheet, mut notes) = (Sheet::new(text)?, Vec::new());
    let has_colons = sheet.sample.iter().all(|row| row.cells[0].ends_with(':'));
    sheet.for_each_row(&mut notes, |cells| {
        let source = reading.key(
            0,
            if has_colons {
                cells[0].trim_end_matches(':')
            } else {
                cells[0]
            },
        );
        for neighbor in cells[1..]
            .iter()
            .take_while(|&&cell| cell != "#")
            .filter(|cell| !cell.is_empty())
        {
            if neighbor.starts_with('{') {
                bad_input!(
                    "multi-line adjacency lists are not read; save the graph as an edge list"
                );
            }
            let target = reading.key(1, neighbor);
            reading.link([source, target], None, Direction::Unstated);
        }
        Ok(())
    })?;
    notes.iter().for_each(|note| reading.note(note));
    Ok(())
}
