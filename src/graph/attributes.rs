//! Named columns of text, about nodes or edges. A value may be missing.

use std::collections::HashMap;

use crate::base::names::quoted;
use crate::base::option::NODES;
use crate::base::{Error, Result};

/// The values of one attribute, by node or edge.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Column {
    pub name: String,
    /// Sorted by item, with at most one value for each. Sparse, so that a file in which every node
    /// has an attribute of its own takes linear memory.
    values: Vec<(u32, Box<str>)>,
}

impl Column {
    pub fn get(&self, item: usize) -> Option<&str> {
        let dense = Some(item).filter(|&at| {
            self.values
                .get(at)
                .is_some_and(|value| value.0 as usize == item)
        });
        let at = dense.or_else(|| {
            self.values
                .binary_search_by_key(&item, |value| value.0 as usize)
                .ok()
        })?;
        Some(&self.values[at].1)
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, &str)> {
        self.values
            .iter()
            .map(|(item, value)| (*item as usize, &**value))
    }

    pub fn number(&self, item: usize) -> Option<f64> {
        self.get(item).and_then(parse_number)
    }

    /// Whether every value is a number or a mark for a missing one.
    pub fn is_numeric(&self) -> bool {
        self.iter()
            .all(|(_, value)| parse_number(value).is_some() || is_missing(value))
    }
}

pub(crate) fn parse_number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// The ways in which R, pandas and spreadsheets write a missing number.
pub(crate) fn is_missing(text: &str) -> bool {
    ["", "na", "n/a", "#n/a", "nan", "null"]
        .iter()
        .any(|mark| text.eq_ignore_ascii_case(mark))
}

/// Columns, in the order in which they first appeared.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
#[serde(from = "Vec<Column>", into = "Vec<Column>")]
pub(crate) struct Attributes {
    columns: Vec<Column>,
    index: HashMap<String, usize>,
}

impl Attributes {
    /// Records a value. [`Self::renumber`] must follow before the next look-up.
    pub fn set(&mut self, item: u32, name: &str, value: &str) {
        let column = self.index.get(name).copied().unwrap_or_else(|| {
            self.index.insert(name.into(), self.columns.len());
            self.columns.push(Column {
                name: name.into(),
                values: Vec::new(),
            });
            self.columns.len() - 1
        });
        if !value.is_empty() {
            self.columns[column].values.push((item, value.into()));
        }
    }

    /// Gives the items new numbers. Where an item has several values, the last one stands.
    pub fn renumber(&mut self, new: impl Fn(u32) -> u32) {
        for Column { values, .. } in &mut self.columns {
            values.iter_mut().for_each(|value| value.0 = new(value.0));
            values.reverse();
            values.sort_by_key(|value| value.0);
            values.dedup_by_key(|value| value.0);
        }
    }

    /// Whether each column is sorted, and speaks only of the first so many items.
    pub fn is_within(&self, items: usize) -> bool {
        self.columns.iter().all(|column| {
            column.values.is_sorted_by(|a, b| a.0 < b.0)
                && column.iter().all(|(item, _)| item < items)
        })
    }

    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The column of that name, in any letter case.
    pub fn get(&self, name: &str) -> Option<&Column> {
        let exact = self.index.get(name).map(|&column| &self.columns[column]);
        exact.or_else(|| {
            self.columns
                .iter()
                .find(|column| column.name.to_lowercase() == name.to_lowercase())
        })
    }

    /// As [`Self::get`], with an error that lists the columns present. `kind` is "node" or "edge".
    pub fn require(&self, name: &str, kind: &str) -> Result<&Column> {
        self.get(name).ok_or_else(|| {
            let names: Vec<_> = self
                .columns
                .iter()
                .take(50)
                .map(|column| quoted(&column.name))
                .collect();
            let present = match (names.is_empty(), kind) {
                (true, "node") => format!("the graph has none, so give a table with {NODES}"),
                (true, _) => "the graph has none".into(),
                (false, _) => format!("those present are {}", names.join(", ")),
            };
            Error::input(format!(
                "there is no {kind} attribute {}; {present}",
                quoted(name)
            ))
        })
    }
}

impl From<Vec<Column>> for Attributes {
    fn from(columns: Vec<Column>) -> Self {
        Self {
            index: columns
                .iter()
                .map(|column| column.name.clone())
                .zip(0..)
                .collect(),
            columns,
        }
    }
}

impl From<Attributes> for Vec<Column> {
    fn from(attributes: Attributes) -> Self {
        attributes.columns
    }
}
