//! Named columns of text about *items*, which are either nodes or edges. A value may be missing.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::Texts;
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
    pub(crate) fn joined(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Integer, Self::Real) | (Self::Real, Self::Integer) => Self::Real,
            _ => Self::Text,
        }
    }
}

/// Pairs of an item and the place of its value.
pub(crate) type Entries = Arc<Vec<[u32; 2]>>;

/// The values of one attribute, by node or edge.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
#[serde(from = "StoredColumn", into = "StoredColumn")]
pub(crate) struct Column {
    pub name: String,
    /// Sorted by item, with at most one for each. Sparse, so that a file in which every node has an
    /// attribute of its own takes linear memory. The columns of one table share them.
    entries: Entries,
    /// An empty one is no value.
    texts: Texts,
}

#[derive(serde::Serialize, serde::Deserialize)]
struct StoredColumn {
    name: String,
    values: Vec<(u32, Box<str>)>,
}

impl From<StoredColumn> for Column {
    fn from(stored: StoredColumn) -> Self {
        let mut column = Self {
            name: stored.name,
            ..Self::default()
        };
        for (item, value) in stored.values {
            column.push(item, &value);
        }
        column
    }
}

impl From<Column> for StoredColumn {
    fn from(column: Column) -> Self {
        let values = column
            .iter()
            .map(|(item, value)| (item as u32, value.into()));
        Self {
            values: values.collect(),
            name: column.name,
        }
    }
}

impl Column {
    fn push(&mut self, item: u32, value: &str) {
        Arc::make_mut(&mut self.entries).push([item, self.texts.len() as u32]);
        self.texts.push(value);
    }

    pub fn get(&self, item: usize) -> Option<&str> {
        // Most columns have a value for every item, which is then found without a search.
        let entry = match self.entries.get(item) {
            Some(&[owner, _]) if owner as usize == item => item,
            _ => self
                .entries
                .binary_search_by_key(&item, |&[owner, _]| owner as usize)
                .ok()?,
        };
        let [_, place] = self.entries[entry];
        Some(self.texts.get(place as usize)).filter(|value| !value.is_empty())
    }

    /// The items that have a value, each with that value.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &str)> {
        let entries = self.entries.iter();
        let values = entries.map(|&[item, place]| (item as usize, self.texts.get(place as usize)));
        values.filter(|(_, value)| !value.is_empty())
    }

    /// Fails if the column holds numbers but for a slip, which would make categories of them all.
    pub fn require_no_stray_text(&self, ids: &super::Ids) -> Result<()> {
        let known = || self.iter().filter(|(_, value)| !is_missing(value));
        let mut texts = known().filter(|(_, value)| parse_number(value).is_none());
        let Some((item, text)) = texts.next() else {
            return Ok(());
        };
        let texts = 1 + texts.count();
        require_no_stray_text(
            &self.name,
            text,
            ids.get(item),
            [known().count() - texts, texts],
        )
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

/// How R, pandas, spreadsheets and databases write a missing value.
pub(crate) const MISSING_MARKS: [&str; 10] = [
    "NA", "<NA>", "N/A", "#N/A", "NaN", "nan", "null", "NULL", "\\N", "None",
];

/// Whether a text stands for a missing number. `None` does not, as it is often a class.
#[inline]
pub(crate) fn is_missing(text: &str) -> bool {
    let is_mark = |mark: &&str| *mark != "None" && text.eq_ignore_ascii_case(mark);
    text.len() <= 4 && (matches!(text, "" | "-" | "?") || MISSING_MARKS.iter().any(is_mark))
}

/// Fails for the text of a node, in a column with so many numbers and texts, if it is a spreadsheet's
/// error or one of few.
pub(crate) fn require_no_stray_text(
    column: &str,
    text: &str,
    id: &str,
    [numbers, texts]: [usize; 2],
) -> Result<()> {
    let is_spreadsheet_error = text.starts_with('#') && text.ends_with(['!', '?']);
    if numbers > 9 * texts || numbers > 0 && is_spreadsheet_error {
        bad_input!(
            "the column {} holds numbers, but {} for {}; write a number there, or leave it empty",
            quoted(column),
            quoted(text),
            quoted(id)
        );
    }
    Ok(())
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
            self.columns[index].push(item, value);
        }
    }

    /// As [`Self::set`], for each entry of a table's column.
    pub fn set_all(&mut self, name: &str, entries: &Entries, texts: Texts) {
        if self.index_of_name.contains_key(name) {
            for &[item, place] in entries.iter() {
                self.set(item, name, texts.get(place as usize));
            }
        } else {
            let index = self.add_column(name);
            self.columns[index].entries = Arc::clone(entries);
            self.columns[index].texts = texts;
        }
    }

    /// Adds an empty column, and returns its index.
    fn add_column(&mut self, name: &str) -> usize {
        let index = self.columns.len();
        self.index_of_name.insert(name.into(), index);
        self.columns.push(Column {
            name: name.into(),
            ..Column::default()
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
            self.columns[index].entries = Entries::default();
        }
        self.kinds.remove(name);
    }

    /// As [`Self::set`], for the spelling of a value in DOT.
    pub fn spell_in_dot(&mut self, item: u32, name: &str, spelling: &str) {
        let column = self.dot_spellings.entry(name.into()).or_default();
        column.push(item, spelling);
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
        let mut last: Option<(Entries, Entries)> = None;
        for column in self
            .columns
            .iter_mut()
            .chain(self.dot_spellings.values_mut())
        {
            let old = std::mem::take(&mut column.entries);
            column.entries = match &last {
                Some((last_old, new)) if Arc::ptr_eq(last_old, &old) => Arc::clone(new),
                _ => {
                    let mut entries: Vec<_> = old
                        .iter()
                        .map(|&[item, place]| [new_number(item), place])
                        .collect();
                    // `dedup` keeps the first of a run.
                    entries.sort_unstable_by_key(|&[item, place]| (item, std::cmp::Reverse(place)));
                    entries.dedup_by_key(|&mut [item, _]| item);
                    Arc::new(entries)
                }
            };
            last = Some((old, Arc::clone(&column.entries)));
        }
    }

    /// Whether each column is sorted, and has values only for the items below `count`.
    pub fn is_within(&self, count: usize) -> bool {
        self.columns.iter().all(|column| {
            column.entries.is_sorted_by(|[a, _], [b, _]| a < b)
                && column
                    .entries
                    .last()
                    .is_none_or(|&[item, _]| (item as usize) < count)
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
