//! Named columns of text about *items*, which are either nodes or edges. A value may be missing.

use std::collections::{BTreeMap, HashMap};

use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::option::NODES;

/// The type that a file or a program declares for an attribute. The values are held as text all the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// True or false.
    Boolean,
    /// A whole number.
    Integer,
    /// Any number, which need not be finite.
    Real,
    /// Text, even if it spells a number.
    Text,
    /// A list or an object, as JSON.
    Json,
}

impl Kind {
    /// The kind of a type's name in GraphML, GEXF, XGMML, GDF or Python.
    pub fn named(name: &str) -> Self {
        match &*name.to_ascii_lowercase() {
            "boolean" | "bool" => Self::Boolean,
            "int" | "integer" | "long" | "short" | "byte" | "tinyint" | "bigint" => Self::Integer,
            "float" | "double" | "real" => Self::Real,
            _ => Self::Text,
        }
    }

    /// The kind of a column that has values of both.
    fn joined(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Integer, Self::Real) | (Self::Real, Self::Integer) => Self::Real,
            _ => Self::Text,
        }
    }
}

/// The values of one attribute, by node or edge.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Column {
    pub name: String,
    /// Sorted by item, with at most one value for each. Sparse, so that a file in which every node
    /// has an attribute of its own takes linear memory.
    values: Vec<(u32, Box<str>)>,
}

impl Column {
    /// Where an item has several values, the last one stands.
    fn sort(&mut self) {
        // The sort is stable, and `dedup` keeps the first of a run.
        self.values.reverse();
        self.values.sort_by_key(|&(item, _)| item);
        self.values.dedup_by_key(|&mut (item, _)| item);
    }

    pub fn get(&self, item: usize) -> Option<&str> {
        // Most columns have a value for every item, which is then found without a search.
        if let Some((owner, value)) = self.values.get(item)
            && *owner as usize == item
        {
            return Some(value);
        }
        let index = self
            .values
            .binary_search_by_key(&item, |&(owner, _)| owner as usize)
            .ok()?;
        let (_, value) = &self.values[index];
        Some(value)
    }

    /// The items that have a value, each with that value.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &str)> {
        self.values
            .iter()
            .map(|(item, value)| (*item as usize, &**value))
    }

    /// An item's value, if it is a finite number.
    pub fn number(&self, item: usize) -> Option<f64> {
        self.get(item).and_then(parse_number)
    }

    /// Whether every value is a number or a mark for a missing one.
    pub fn is_numeric(&self) -> bool {
        self.iter()
            .all(|(_, value)| parse_number(value).is_some() || is_missing(value))
    }
}

/// The number that a text spells, if it is finite.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    let number: f64 = text.parse().ok()?;
    number.is_finite().then_some(number)
}

/// Whether a text is one of the ways in which R, pandas and spreadsheets write a missing number.
pub(crate) fn is_missing(text: &str) -> bool {
    ["", "na", "n/a", "#n/a", "nan", "null"]
        .iter()
        .any(|mark| text.eq_ignore_ascii_case(mark))
}

/// Columns, in the order in which they first appeared.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
#[serde(from = "StoredAttributes")]
pub(crate) struct Attributes {
    columns: Vec<Column>,
    /// By name, for the columns that have one declared.
    kinds: BTreeMap<String, Kind>,
    /// By name, how a DOT file spelled the values that mean more to Graphviz than their text.
    dot_spellings: BTreeMap<String, Column>,
    #[serde(skip)]
    index_of_name: HashMap<String, usize>,
}

#[derive(serde::Deserialize)]
struct StoredAttributes {
    columns: Vec<Column>,
    kinds: BTreeMap<String, Kind>,
    dot_spellings: BTreeMap<String, Column>,
}

impl Attributes {
    /// Records a value; an empty one only adds its column. [`Self::sort`] or [`Self::renumber`] must
    /// follow before the next look-up.
    pub fn set(&mut self, item: u32, name: &str, value: &str) {
        let index = match self.index_of_name.get(name) {
            Some(&index) => index,
            None => self.add_column(name),
        };
        if !value.is_empty() {
            self.columns[index].values.push((item, value.into()));
        }
    }

    /// Adds an empty column, and returns its index.
    fn add_column(&mut self, name: &str) -> usize {
        let index = self.columns.len();
        self.index_of_name.insert(name.into(), index);
        self.columns.push(Column {
            name: name.into(),
            values: Vec::new(),
        });
        index
    }

    /// Says that a column has values of this kind, beside any that it was said to have before.
    pub fn declare(&mut self, name: &str, kind: Kind) {
        match self.kinds.get_mut(name) {
            Some(known) => *known = known.joined(kind),
            None => _ = self.kinds.insert(name.into(), kind),
        }
    }

    pub fn kind(&self, name: &str) -> Option<Kind> {
        self.kinds.get(name).copied()
    }

    /// Forgets all that is known of a column, for new values to take its place.
    pub fn clear(&mut self, name: &str) {
        if let Some(&index) = self.index_of_name.get(name) {
            self.columns[index].values.clear();
        }
        self.kinds.remove(name);
    }

    /// As [`Self::set`], for the spelling of a value in DOT.
    pub fn spell_in_dot(&mut self, item: u32, name: &str, spelling: &str) {
        let column = self.dot_spellings.entry(name.into()).or_default();
        column.values.push((item, spelling.into()));
    }

    pub fn dot_spelling(&self, item: usize, name: &str) -> Option<&str> {
        self.dot_spellings.get(name)?.get(item)
    }

    /// Makes the columns ready for look-ups. Where an item has several values, the last one stands.
    pub fn sort(&mut self) {
        self.renumber(|item| item);
    }

    /// Gives the items new numbers, and then sorts the columns.
    pub fn renumber(&mut self, new_number: impl Fn(u32) -> u32) {
        for column in self
            .columns
            .iter_mut()
            .chain(self.dot_spellings.values_mut())
        {
            for (item, _) in &mut column.values {
                *item = new_number(*item);
            }
            column.sort();
        }
    }

    /// Whether each column is sorted, and has values only for the items below `count`.
    pub fn is_within(&self, count: usize) -> bool {
        self.columns.iter().all(|column| {
            column.values.is_sorted_by(|(a, _), (b, _)| a < b)
                && column.iter().all(|(item, _)| item < count)
        })
    }

    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The column of that name or, failing that, of that name in another letter case.
    pub fn get(&self, name: &str) -> Option<&Column> {
        if let Some(&index) = self.index_of_name.get(name) {
            return Some(&self.columns[index]);
        }
        let lowercase = name.to_lowercase();
        self.columns
            .iter()
            .find(|column| column.name.to_lowercase() == lowercase)
    }

    /// As [`Self::get`], with an error that lists the columns present. `kind` is "node" or "edge".
    pub fn require(&self, name: &str, kind: &str) -> Result<&Column> {
        if let Some(column) = self.get(name) {
            return Ok(column);
        }
        let hint = if !self.columns.is_empty() {
            format!("those present are {}", self.listed_names())
        } else if kind == "node" {
            format!("the graph has none, so give a table with {NODES}")
        } else {
            "the graph has none".into()
        };
        bad_input!("there is no {kind} attribute {}; {hint}", quoted(name))
    }

    /// The names of the columns, for a message.
    fn listed_names(&self) -> String {
        const MOST_LISTED: usize = 50;
        let listed = self.columns.iter().take(MOST_LISTED);
        let names: Vec<_> = listed.map(|column| quoted(&column.name)).collect();
        names.join(", ")
    }
}

impl From<Vec<Column>> for Attributes {
    fn from(columns: Vec<Column>) -> Self {
        let names = columns.iter().map(|column| column.name.clone());
        Self {
            index_of_name: names.zip(0..).collect(),
            columns,
            ..Self::default()
        }
    }
}

impl From<StoredAttributes> for Attributes {
    fn from(stored: StoredAttributes) -> Self {
        Self {
            kinds: stored.kinds,
            dot_spellings: stored.dot_spellings,
            ..stored.columns.into()
        }
    }
}
