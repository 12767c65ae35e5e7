//! Tables about nodes: attributes for `--nodes`, and class labels.

use std::path::Path;

use super::input::{Input, display_path};
use super::sheet::{Decimal, Separator, Sheet, find_chosen, find_named, is_number};
use super::text::Text;
use crate::base::error::bad_input;
use crate::base::option::COLUMN;
use crate::base::{Observer, Result};

const ID_NAMES: &[&str] = &[
    "id", "node", "nodeid", "vertex", "vertexid", "key", "name", "nodes",
];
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

/// A table with its header and its column of ids settled.
struct NodeSheet {
    sheet: Sheet,
    id: usize,
}

impl NodeSheet {
    fn open(
        path: &Path,
        is_node: &dyn Fn(&str) -> bool,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let mut sheet = Sheet::new(Text::new(Input::open(path)?))?;
        if sheet.sample.is_empty() {
            bad_input!("the table is empty; give a row for each node, with its id first");
        }
        let width = sheet.width();
        let named_header = sheet.sample.iter().take(10).position(|row| {
            find_named(&row.cells, ID_NAMES).is_some_and(|id| !is_node(&row.cells[id]))
                && row.cells.len() + 1 >= width
        });
        let is_title = |cells: &[String]| {
            width > 1
                && cells.iter().filter(|cell| !cell.is_empty()).count() == 1
                && !is_node(&cells[0])
        };
        let title = sheet
            .sample
            .iter()
            .take(10.min(sheet.sample.len() - 1))
            .take_while(|row| is_title(&row.cells))
            .count();
        sheet.skip_title(named_header.unwrap_or(title), observer);
        if named_header.is_some()
            || !sheet.sample[0]
                .cells
                .iter()
                .any(|cell| is_node(cell) || is_number(cell))
        {
            sheet.take_header();
        }
        let matches = |column: &usize| {
            sheet
                .column(*column, 0)
                .filter(|cell| is_node(cell))
                .count()
        };
        let id = match &sheet.header {
            None => 0,
            Some(header) => (find_named(header, ID_NAMES).filter(|id| matches(id) > 0))
                .unwrap_or_else(|| (0..header.len()).rev().max_by_key(matches).unwrap_or(0)),
        };
        Ok(Self { sheet, id })
    }
}

/// An id and its named values. Numbers come with a decimal point.
pub(crate) type NodeRow = (String, Vec<(std::rc::Rc<str>, String)>);

pub(crate) fn read_node_table(
    path: &Path,
    is_node: &dyn Fn(&str) -> bool,
    observer: &mut dyn Observer,
) -> Result<Vec<NodeRow>> {
    let mut read = || {
        let NodeSheet { mut sheet, id } = NodeSheet::open(path, is_node, observer)?;
        let unnamed = |column: usize| {
            if column == 1 {
                "label".into()
            } else {
                format!("column{}", column + 1)
            }
        };
        let width = sheet
            .sample
            .iter()
            .map(|row| row.cells.len())
            .max()
            .unwrap_or(0);
        let names = sheet
            .header
            .clone()
            .unwrap_or_else(|| (0..width).map(unnamed).collect());
        let names: Vec<std::rc::Rc<str>> = names.into_iter().map(Into::into).collect();
        let semicolons = sheet.dialect.separator == Separator::Byte(b';');
        let mark = |column| {
            sheet
                .column(column, 0)
                .any(is_number)
                .then(|| Decimal::of(sheet.column(column, 0), semicolons))
        };
        let marks: Vec<_> = (0..names.len()).map(mark).collect();
        let mut rows = Vec::new();
        sheet.for_each_row(observer, |cells| {
            let Some(&node) = cells.get(id).filter(|node| !node.is_empty()) else {
                bad_input!("the row has no id; fill it in")
            };
            if cells.iter().skip(names.len()).any(|cell| !cell.is_empty()) {
                bad_input!(
                    "the row has {} cells where the table has {}; quote cells that hold the separator",
                    cells.len(),
                    names.len()
                );
            }
            let value = |column: usize| match marks[column]
                .filter(|_| cells[column].contains(','))
                .map(|mark| mark.parse(cells[column]))
            {
                Some(Ok(number)) => number.to_string(),
                _ => cells[column].into(),
            };
            let columns =
                (0..names.len().min(cells.len())).filter(|&column| column != id && !names[column].is_empty());
            rows.push((node.into(), columns.map(|column| (names[column].clone(), value(column))).collect()));
            Ok(())
        })?;
        Ok(rows)
    };
    read().map_err(|error: crate::base::Error| error.in_file(display_path(path)))
}

/// Pairs of id and label, from lines `id label [label…]` or from one column of a table.
pub(crate) fn read_labels(
    path: &Path,
    column: Option<&str>,
    is_node: &dyn Fn(&str) -> bool,
    observer: &mut dyn Observer,
) -> Result<Vec<(String, String)>> {
    let mut read = || {
        let NodeSheet { mut sheet, id } = NodeSheet::open(path, is_node, observer)?;
        let chosen = match (column, sheet.header.as_deref()) {
            (Some(choice), header) => Some(find_chosen(header, sheet.width(), choice)?),
            (None, Some(header)) if header.len() > 2 => match find_named(header, LABEL_NAMES) {
                None => bad_input!(
                    "the table has the columns {}; say which holds the labels with {COLUMN}",
                    header.join(", ")
                ),
                found => found,
            },
            (None, _) => None,
        };
        let mut labels = Vec::new();
        sheet.for_each_row(observer, |cells| {
            let is_label = |&(column, cell): &(usize, &&str)| {
                chosen.map_or(column != id, |chosen| column == chosen) && !cell.is_empty()
            };
            let node = cells.get(id).copied().unwrap_or("");
            labels.extend(
                cells
                    .iter()
                    .enumerate()
                    .filter(is_label)
                    .map(|(_, &label)| (node.to_string(), label.to_string())),
            );
            Ok(())
        })?;
        Ok(labels)
    };
    read().map_err(|error: crate::base::Error| error.in_file(display_path(path)))
}
