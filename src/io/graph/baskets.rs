//! Baskets: each line lists things that belong together, and each pair of them is an edge.

use super::reading::{Direction, Reading};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::io::table::{Cell, Table};

/// The pairs grow with the square: this many items make half a million.
const MOST_ITEMS: usize = 1000;

pub(super) fn read(mut table: Table, reading: &mut Reading) -> Result<()> {
    table.for_each_row(|cells| add_basket(cells, reading))?;
    table.report_encoding(reading.observer);
    Ok(())
}

/// A pair weighs as many as the baskets that it shares.
fn add_basket(cells: &[Cell], reading: &mut Reading) -> Result<()> {
    let items = cells.iter().filter(|cell| !cell.is_empty());
    if items.clone().count() > MOST_ITEMS {
        bad_input!("the basket has more than {MOST_ITEMS} items, which is the limit; remove it");
    }
    let mut keys: Vec<_> = items
        .map(|item| reading.builder.key(&item.text()))
        .collect();
    keys.sort_unstable();
    keys.dedup();
    for (place, &item) in keys.iter().enumerate() {
        reading.watch.advance(size_of_val(&keys[..place]))?;
        for &earlier in &keys[..place] {
            reading.link([earlier, item], Some(1.0), Direction::BothWays);
        }
    }
    Ok(())
}
