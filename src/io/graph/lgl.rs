//! The Large Graph Layout's format: `# node`, then a line `neighbour [weight]` for each of its edges.

use super::reading::{Direction, Reading};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::io::table::is_number;
use crate::io::text::Text;

/// Whether the text reads as LGL, and could hardly be an edge list with comments: several lines
/// name a node, and the others are not all pairs of numbers.
pub(super) fn recognises(text: &str) -> bool {
    const LINES_TRIED: usize = 200;
    let mut nodes = 0;
    let mut has_odd_edge = false;
    for line in text.lines().take(LINES_TRIED) {
        match line.split_ascii_whitespace().take(3).collect::<Vec<_>>()[..] {
            [] => {}
            ["#", _] => nodes += 1,
            [neighbor] if nodes > 0 && !neighbor.contains([',', ';', '|', '#', ':']) => {
                has_odd_edge = true
            }
            [neighbor, weight] if nodes > 0 && is_number(weight) => {
                has_odd_edge |= !is_number(neighbor) || weight.contains('.');
            }
            _ => return false,
        }
    }
    let starts_with_one_node = text
        .lines()
        .nth(1)
        .is_some_and(|line| !line.starts_with('#'));
    nodes > 1 && has_odd_edge && starts_with_one_node
}

pub(super) fn read(text: &mut Text, reading: &mut Reading) -> Result<()> {
    let mut node = None;
    text.for_each_line(|line| {
        if let Some(name) = line.trim_start().strip_prefix('#') {
            if name.trim().is_empty() {
                bad_input!("the `#` has no name after it; add one");
            }
            node = Some(reading.builder.key(name.trim()));
            return Ok(());
        }
        let mut words = line.split_ascii_whitespace();
        let Some(neighbor) = words.next() else {
            return Ok(());
        };
        let Some(node) = node else {
            bad_input!("a neighbour comes before any `# node`; add that line");
        };
        let weight = match (words.next(), words.next()) {
            (None, _) => None,
            (Some(weight), None) => reading.weight(weight)?,
            _ => bad_input!(
                "the line has more than a neighbour and a weight; take the spaces out of names"
            ),
        };
        let neighbor = reading.builder.key(neighbor);
        reading.link([node, neighbor], weight, Direction::BothWays);
        Ok(())
    })
}
