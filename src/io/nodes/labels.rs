//! Reads the class labels of nodes.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use super::{IsNode, NodeSheet};
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::option::COLUMN;
use crate::base::{Observer, Result};
use crate::io::TextEncoding;
use crate::io::input::display_path;
use crate::io::sheet::{Sheet, find_chosen, find_named};

/// The usual names of a column of labels, the likeliest first.
const LABEL_NAMES: &[&str] = &[
    "label",
    "labels",
    "class",
    "category",
    "community",
    "group",
    "target",
    "y",
];

/// Pairs of id and label, from lines `id label [label…]` or from one column of a table.
pub(crate) fn read_labels(
    path: &Path,
    encoding: Option<TextEncoding>,
    column: Option<&str>,
    is_node: IsNode,
    observer: &mut dyn Observer,
) -> Result<Vec<(String, String)>> {
    NodeSheet::open(path, encoding, is_node, observer)
        .and_then(|table| read_pairs(table, column, observer))
        .map_err(|error| error.in_file(display_path(path)))
}

fn read_pairs(
    mut table: NodeSheet,
    choice: Option<&str>,
    observer: &mut dyn Observer,
) -> Result<Vec<(String, String)>> {
    let label_column = find_label_column(&table.sheet, choice)?;
    let holds_labels = |column: usize| match label_column {
        Some(label_column) => column == label_column,
        None => column != table.id_column,
    };
    let mut pairs = Vec::new();
    table.sheet.for_each_row(|cells| {
        let id = cells.get(table.id_column).copied().unwrap_or("");
        for (column, &cell) in cells.iter().enumerate() {
            if holds_labels(column) && !cell.is_empty() {
                pairs.push((id.into(), cell.into()));
            }
        }
        Ok(())
    })?;
    table.sheet.report_encoding(observer);
    warn_of_letter_case(&pairs, observer);
    Ok(pairs)
}

/// Warns of the first two labels that differ only in case, which is most often a slip.
fn warn_of_letter_case(pairs: &[(String, String)], observer: &mut dyn Observer) {
    let labels: BTreeSet<_> = pairs.iter().map(|(_, label)| label).collect();
    let mut spelling_of = HashMap::new();
    for label in labels {
        if let Some(other) = spelling_of.insert(label.to_lowercase(), label) {
            observer.warning(&format!(
                "the labels {} and {} differ only in case, and count as two; \
                 spell them alike if they are one",
                quoted(other),
                quoted(label)
            ));
            return;
        }
    }
}

/// The one column of labels, or `None` if every cell beside the id is a label.
fn find_label_column(sheet: &Sheet, choice: Option<&str>) -> Result<Option<usize>> {
    let header = sheet.header.as_deref();
    if let Some(choice) = choice {
        return find_chosen(header, sheet.width(), choice).map(Some);
    }
    // With only the id and one other column, there is nothing to choose.
    let Some(header) = header.filter(|header| header.len() > 2) else {
        return Ok(None);
    };
    let Some(column) = find_named(header, LABEL_NAMES) else {
        bad_input!(
            "the table has the columns {}; say which holds the labels with {COLUMN}",
            header.join(", ")
        );
    };
    Ok(Some(column))
}
