//! Tables with a row for each node. This file finds their header and their column of ids.

mod attributes;
mod features;
mod labels;

use std::borrow::Cow;

pub(super) use attributes::NodeAttributes;
pub(crate) use features::read_encoded_features;
pub use features::{features_of_array, features_of_entries, features_of_table, read_features};
pub(crate) use labels::{LabelOptions, read_labels};

use super::table::{Cell, Clues, Holds, Profile, Table, names, normalized};
use crate::base::error::bad_input;
use crate::base::{Observer, Result};
use crate::graph::{NodeSet, SOURCE_PREFIX, TARGET_PREFIX, as_spelled_by};

/// What a table's ids may lack: nothing, or the side of a bipartite graph.
const PREFIXES: [&str; 3] = ["", SOURCE_PREFIX, TARGET_PREFIX];

/// Where a table has its ids, and how they become those of the nodes.
struct IdColumn<'a> {
    column: usize,
    prefix: &'static str,
    is_whole: bool,
    /// The most cells that a row may fill.
    width: usize,
    nodes: &'a dyn NodeSet,
}

impl<'a> IdColumn<'a> {
    /// Also settles the header. `end_names` are those of the graph's own table.
    fn find(
        table: &mut Table,
        nodes: &'a dyn NodeSet,
        end_names: Option<&[String; 2]>,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let is_node = |id: &str| {
            PREFIXES
                .iter()
                .any(|prefix| nodes.has(&as_spelled_by(nodes, [prefix, id].concat().into())))
        };
        let width = table.usual_width();
        let clues = Clues {
            has_header: None,
            // R leaves one column without a name.
            has_names: &|cells, _| {
                cells.len() + 1 >= width
                    && names::find(cells, names::ID_NAMES).is_some_and(|at| !is_node(&cells[at]))
            },
            is_node: Some(&is_node),
        };
        if table.sample.is_empty() {
            bad_input!("the table is empty; give a row for each node, with its id first");
        }
        table.settle_header(&clues, observer);
        let ids = table.profile(choose_column(table, &is_node));

        let has_ids = |prefix: &&str| {
            ids.distinct()
                .iter()
                .any(|id| nodes.has(&[prefix, *id].concat()))
        };
        let name = table.name(ids.column).unwrap_or("");
        let is_named = |end: &String| {
            normalized(end) == normalized(name)
                || names::kind_of(name).is_some() && names::kind_of(end) == names::kind_of(name)
        };
        let named_side = end_names.and_then(|ends| ends.iter().position(is_named));
        let prefix = match (
            &PREFIXES.into_iter().filter(has_ids).collect::<Vec<_>>()[..],
            named_side,
        ) {
            ([] | ["", ..], _) => "",
            (_, Some(side)) => PREFIXES[1 + side],
            ([only], None) => only,
            (_, None) => {
                let question =
                    table.ask("the graph is bipartite, and the ids may be those of either side");
                return Err(question
                    .otherwise("Write them as source:ID or as target:ID.")
                    .into());
            }
        };
        Ok(Self {
            column: ids.column,
            prefix,
            is_whole: ids.is_all_whole(),
            width: table.width(),
            nodes,
        })
    }

    /// The id in a row, if it has one, and no more cells than the table is wide.
    fn id<'c>(&self, cells: &[Cell<'c>]) -> Result<Cow<'c, str>> {
        let cell = Cell::at(cells, self.column);
        if cell.is_empty() {
            bad_input!("the row has no id; fill it in");
        }
        if cells.iter().skip(self.width).any(|cell| !cell.is_empty()) {
            bad_input!(
                "the row has {} cells where the table has {}; quote cells that hold the separator",
                cells.len(),
                self.width
            );
        }
        // The graph may have `1.0` as an id of its own.
        let is_spelled_so =
            matches!(cell, Cell::Text(text) if text.contains(['.', '+']) && self.nodes.has(text));
        let id = cell.id(self.is_whole && !is_spelled_so)?;
        let prefixed = match self.prefix {
            "" => id,
            prefix => [prefix, &id].concat().into(),
        };
        Ok(as_spelled_by(self.nodes, prefixed))
    }
}

/// The column that is named like ids and holds some; else the one that names the most nodes.
/// Without a header, the first.
fn choose_column(table: &Table, is_node: &dyn Fn(&str) -> bool) -> usize {
    /// A table of features may be very wide.
    const MOST_COLUMNS: usize = 50;
    let Some(header) = &table.header else {
        return 0;
    };
    let matches = |column: &Profile| column.distinct().iter().filter(|id| is_node(id)).count();
    let named = names::find(header, names::ID_NAMES);
    if let Some(named) = named.filter(|&named| matches(&table.profile(named)) > 0) {
        return named;
    }
    let has_plain_id = named.is_some_and(|named| normalized(&header[named]) == "id");
    // Numbers such as ages name some nodes by chance.
    let may_hold_ids = |column: &Profile| {
        let is_convincing = 10 * matches(column) >= 9 * column.variety()
            && 2 * column.variety() > table.sample.len();
        match column.column {
            _ if column.holds == Holds::Words
                || normalized(&header[column.column]).ends_with("id") =>
            {
                true
            }
            at if table.is_index(at) => !has_plain_id || !column.rises(),
            at => !has_plain_id && (at == 0 || is_convincing),
        }
    };
    let columns =
        (0..header.len()).filter(|&column| column < MOST_COLUMNS || table.is_index(column));
    let candidates = columns
        .rev()
        .map(|column| table.profile(column))
        .filter(may_hold_ids);
    let merit = |column: &Profile| (matches(column), !table.is_index(column.column));
    let best = candidates
        .max_by_key(merit)
        .filter(|best| matches(best) > 0);
    let first_named = || (0..header.len()).find(|&column| !table.is_index(column));
    let usual = named
        .or_else(|| (table.is_index(0) && !table.profile(0).rises()).then_some(0))
        .or_else(first_named);
    best.map(|best| best.column).or(usual).unwrap_or(0)
}
