//! Tables with a row for each node. This file finds their header and their column of ids.

mod attributes;
mod features;
mod labels;

use std::path::Path;

pub(super) use attributes::read_node_table;
pub(crate) use features::read_encoded_features;
pub use features::read_features;
pub(crate) use labels::read_labels;

use super::archive::{Parts, Wanted};
use super::encoding::{TextEncoding, decoded};
use super::sheet::{MOST_TITLE_ROWS, Row, Sheet, find_named, is_number};
use super::text::Text;
use crate::base::error::bad_input;
use crate::base::{Observer, Result};

/// The usual names of a column of ids, the likeliest first.
pub(super) const ID_NAMES: &[&str] = &[
    "id", "node", "nodeid", "vertex", "vertexid", "key", "name", "nodes",
];

/// Tells whether the graph has a node of this id.
type IsNode<'a> = &'a dyn Fn(&str) -> bool;

/// A table with its header and its column of ids settled.
struct NodeSheet {
    sheet: Sheet,
    id_column: usize,
}

impl NodeSheet {
    fn open(
        path: &Path,
        encoding: Option<TextEncoding>,
        is_node: IsNode,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let parts = Parts::open(path, &Wanted::nodes(), observer)?;
        if !parts.later.is_empty() {
            bad_input!("a table of nodes is not read from part files; join them into one");
        }
        let mut sheet = Sheet::new(Text::new(decoded(parts.first, encoding)?))?;
        if sheet.sample.is_empty() {
            bad_input!("the table is empty; give a row for each node, with its id first");
        }
        take_title_and_header(&mut sheet, is_node, observer);
        let id_column = find_id_column(&sheet, is_node);
        Ok(Self { sheet, id_column })
    }
}

/// Passes over a title, and takes the header if there is one.
fn take_title_and_header(sheet: &mut Sheet, is_node: IsNode, observer: &mut dyn Observer) {
    let width = sheet.width();
    let is_named_header = |row: &Row| {
        let names_ids = find_named(&row.cells, ID_NAMES).is_some_and(|at| !is_node(&row.cells[at]));
        // R leaves one column without a name.
        names_ids && row.cells.len() + 1 >= width
    };
    let mut top_rows = sheet.sample.iter().take(MOST_TITLE_ROWS);
    if let Some(header_row) = top_rows.position(is_named_header) {
        sheet.skip_title(header_row, observer);
        sheet.take_header();
        return;
    }

    let is_title = |row: &Row| width > 1 && row.filled_cells() == 1 && !is_node(&row.cells[0]);
    sheet.skip_title(sheet.count_title_rows(is_title), observer);
    let first_row = &sheet.sample[0].cells;
    let holds_data = first_row
        .iter()
        .any(|cell| is_node(cell) || is_number(cell));
    if !holds_data {
        sheet.take_header();
    }
}

/// The column that is named like ids and holds some; failing that, the first that holds the most.
fn find_id_column(sheet: &Sheet, is_node: IsNode) -> usize {
    let Some(header) = &sheet.header else {
        return 0;
    };
    let nodes_in = |column: usize| sheet.column(column).filter(|cell| is_node(cell)).count();
    if let Some(named) = find_named(header, ID_NAMES)
        && nodes_in(named) > 0
    {
        return named;
    }
    let last_to_first = (0..header.len()).rev();
    last_to_first
        .max_by_key(|&column| nodes_in(column))
        .unwrap_or(0)
}

/// The id in a row, if it has one, and no more cells than the table is wide.
fn id_of_row<'a>(cells: &[&'a str], id_column: usize, width: usize) -> Result<&'a str> {
    let id = cells.get(id_column).copied().unwrap_or("");
    if id.is_empty() {
        bad_input!("the row has no id; fill it in");
    }
    if cells.iter().skip(width).any(|cell| !cell.is_empty()) {
        bad_input!(
            "the row has {} cells where the table has {width}; quote cells that hold the separator",
            cells.len()
        );
    }
    Ok(id)
}
