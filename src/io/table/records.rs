//! JSON records as the rows of a table: objects, whose keys name the columns, or arrays.

use std::collections::HashMap;

use serde_json::Value;

use super::{Cell, Column, Table};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::memory::Watch;
use crate::graph::Kind;
use crate::io::json::{Stream, kind_of};
use crate::io::text::Text;

#[derive(Default)]
pub(crate) struct Records {
    /// Empty if the records are arrays.
    names: Vec<String>,
    column_of_name: HashMap<String, usize>,
    columns: Vec<Column>,
    kinds: Vec<Option<Kind>>,
    rows: usize,
    watch: Watch,
}

impl Records {
    /// Reads JSON Lines, or one list of records.
    pub(super) fn read(mut text: Text) -> Result<Table> {
        let mut records = Self::default();
        let mut stream = Stream::new(&mut text);
        let mut read_all = || {
            if stream.peek()? == Some(b'[') {
                stream.for_each_item(|stream| records.add(stream.value()?))?;
            }
            while stream.peek()?.is_some() {
                records.add(stream.value()?)?;
            }
            Ok(())
        };
        read_all().map_err(|error: crate::base::Error| error.at_line(stream.line()))?;
        records.into_table()
    }

    pub fn add(&mut self, record: Value) -> Result<()> {
        match record {
            Value::Array(values) if self.names.is_empty() => {
                for (column, value) in values.iter().enumerate() {
                    self.set(column, value)?;
                }
            }
            Value::Object(fields) if self.names.len() == self.columns.len() => {
                for (name, value) in fields {
                    let column = *self.column_of_name.entry(name).or_insert_with_key(|name| {
                        self.names.push(name.clone());
                        self.names.len() - 1
                    });
                    self.set(column, &value)?;
                }
            }
            _ => {
                bad_input!("the record is unlike the first; write each as an object, or as a list")
            }
        }
        self.rows += 1;
        Ok(())
    }

    fn set(&mut self, column: usize, value: &Value) -> Result<()> {
        if column == self.columns.len() {
            self.columns.push(Column::default());
            self.kinds.push(None);
        }
        if let Some(kind) = kind_of(value) {
            self.kinds[column] = Some(self.kinds[column].map_or(kind, |known| known.joined(kind)));
        }
        let column = &mut self.columns[column];
        // A writer may leave out the fields that are null.
        while column.len() <= self.rows {
            self.watch.advance(size_of::<Cell>())?;
            let is_missing = column.len() < self.rows;
            push(column, if is_missing { &Value::Null } else { value });
        }
        Ok(())
    }

    pub fn into_table(self) -> Result<Table> {
        let header = Some(self.names).filter(|names| !names.is_empty());
        Table::in_memory(header, self.kinds, self.rows, move |column, rows| {
            rows.map(|row| self.columns[column].cell(row)).collect()
        })
    }
}

fn push(column: &mut Column, value: &Value) {
    match value {
        Value::Null => column.push(Cell::EMPTY),
        Value::String(text) => column.push(Cell::Text(text)),
        Value::Array(items) => {
            let mut list = Column::default();
            for item in items {
                match item.as_f64() {
                    Some(number) => list.push(Cell::Double(number)),
                    None => push(&mut list, item),
                }
            }
            column.push_list(&list);
        }
        _ => match value.as_i64() {
            Some(number) => column.push(Cell::Integer(number)),
            None => column.push(Cell::Text(&value.to_string())),
        },
    }
}
