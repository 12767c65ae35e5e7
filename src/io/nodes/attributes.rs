//! Reads the attributes of nodes from a table.

use std::path::Path;
use std::rc::Rc;

use super::{IsNode, NodeSheet, id_of_row};
use crate::base::{Observer, Result};
use crate::io::TextEncoding;
use crate::io::input::display_path;
use crate::io::sheet::{Decimal, Sheet, is_number, widest};

pub(in crate::io) struct NodeRow {
    pub id: String,
    /// Pairs of name and value. Numbers come with a decimal point.
    pub values: Vec<(Rc<str>, String)>,
}

pub(in crate::io) fn read_node_table(
    path: &Path,
    encoding: Option<TextEncoding>,
    is_node: IsNode,
    observer: &mut dyn Observer,
) -> Result<Vec<NodeRow>> {
    NodeSheet::open(path, encoding, is_node, observer)
        .and_then(|table| read_rows(table, observer))
        .map_err(|error| error.in_file(display_path(path)))
}

fn read_rows(mut table: NodeSheet, observer: &mut dyn Observer) -> Result<Vec<NodeRow>> {
    let columns = columns_of(&table.sheet);
    let mut rows = Vec::new();
    table.sheet.for_each_row(|cells| {
        rows.push(parse_row(cells, &columns, table.id_column)?);
        Ok(())
    })?;
    table.sheet.report_encoding(observer);
    Ok(rows)
}

struct Column {
    name: Rc<str>,
    /// The decimal mark, if the column holds numbers.
    decimal: Option<Decimal>,
}

impl Column {
    fn new(sheet: &Sheet, index: usize, name: &str) -> Self {
        let has_numbers = sheet.column(index).any(is_number);
        Self {
            name: name.into(),
            decimal: has_numbers.then(|| sheet.decimal_mark(index)),
        }
    }

    /// The cell as it stands, except that a number loses its commas.
    fn value(&self, cell: &str) -> String {
        if let Some(decimal) = self.decimal
            && cell.contains(',')
            && let Ok(number) = decimal.parse(cell)
        {
            return number.to_string();
        }
        cell.into()
    }
}

fn columns_of(sheet: &Sheet) -> Vec<Column> {
    let names = match &sheet.header {
        Some(header) => header.clone(),
        None => (0..widest(&sheet.sample)).map(default_name).collect(),
    };
    let column = |(index, name): (usize, &String)| Column::new(sheet, index, name);
    names.iter().enumerate().map(column).collect()
}

/// Without a header, the column after the ids holds labels, and the others go by their numbers.
fn default_name(column: usize) -> String {
    if column == 1 {
        "label".into()
    } else {
        format!("column{}", column + 1)
    }
}

fn parse_row(cells: &[&str], columns: &[Column], id_column: usize) -> Result<NodeRow> {
    let id = id_of_row(cells, id_column, columns.len())?;
    let mut values = Vec::new();
    for (index, (column, cell)) in columns.iter().zip(cells).enumerate() {
        if index != id_column && !column.name.is_empty() {
            values.push((Rc::clone(&column.name), column.value(cell)));
        }
    }
    Ok(NodeRow {
        id: id.into(),
        values,
    })
}
