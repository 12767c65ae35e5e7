//! What is known of a table before it is read, wherever its cells come from.

use super::names;
use super::profile::Profile;
use crate::base::Result;
use crate::base::names::quoted;
use crate::io::sheet::{Row, Separator, find_chosen, values_in, widest};

pub(super) struct Table<'a> {
    pub header: Option<&'a [String]>,
    /// The first rows below the header.
    pub sample: &'a [Row],
    /// `None` where the cells were never one text, as in Parquet, an array or a data frame.
    pub separator: Option<Separator>,
    /// At least 2, so that a narrower table fails at a row, with its line.
    pub width: usize,
}

impl<'a> Table<'a> {
    pub fn new(
        header: Option<&'a [String]>,
        sample: &'a [Row],
        separator: Option<Separator>,
    ) -> Self {
        Self {
            header,
            sample,
            separator,
            width: header.map_or(widest(sample), <[_]>::len).max(2),
        }
    }

    /// The column that the user named or numbered.
    pub fn find(&self, choice: &str) -> Result<usize> {
        find_chosen(self.header, self.width, choice)
    }

    pub fn profile(&self, column: usize) -> Profile<'a> {
        Profile::new(self.sample, column)
    }

    /// The header, unless it only numbers the columns, as pandas does by default.
    pub fn names(&self) -> Option<&'a [String]> {
        self.header.filter(|header| !names::are_numbers(header))
    }

    pub fn name(&self, column: usize) -> Option<&'a str> {
        self.names()?.get(column).map(String::as_str)
    }

    /// A column as notes give it: by its name, or by its number from 1.
    pub fn describe(&self, column: usize) -> String {
        match self.header.and_then(|header| header.get(column)) {
            Some(name) => quoted(name),
            None => (column + 1).to_string(),
        }
    }

    /// A column as an option takes it: by its number from 1, unless another column has that as its name.
    pub fn choice(&self, column: usize) -> String {
        match self.header {
            Some(header) if self.names().is_none() && column < header.len() => {
                header[column].clone()
            }
            _ => (column + 1).to_string(),
        }
    }

    /// Whether there are more columns than the two that the ends need.
    fn has_spare_columns(&self) -> bool {
        self.width > 2
    }

    pub fn named_weight(&self) -> Option<usize> {
        if !self.has_spare_columns() {
            return None;
        }
        names::find_weight(self.header?)
    }

    /// Whether a column is empty, or is named like the numbers of the rows.
    pub fn is_filler(&self, column: usize) -> bool {
        if !self.has_spare_columns() {
            return false;
        }
        let is_index = self
            .header
            .is_some_and(|header| names::is_index(header, column));
        let is_empty = !self.sample.is_empty() && values_in(self.sample, column).next().is_none();
        is_index || is_empty
    }

    /// Whether a column holds the row numbers that pandas and R write first.
    pub fn is_frame_index(&self, column: usize) -> bool {
        let name = self.header.and_then(|header| header.get(column));
        name.is_some_and(|name| match &**name {
            "" | "Unnamed: 0" => column == 0,
            name => name == "__index_level_0__",
        })
    }

    /// Whether networkx's `{'weight': 2.5}` follows the ids. The separator splits it into many cells.
    pub fn has_dictionaries(&self) -> bool {
        let has_one =
            |row: &Row| matches!(&row.cells[..], [_, _, third, ..] if third.starts_with('{'));
        self.sample.iter().any(has_one)
    }

    /// Whether the ends are named as different kinds of thing, such as users and films.
    pub fn has_two_kinds(&self, ends: [usize; 2]) -> bool {
        match ends.map(|column| self.name(column)) {
            [Some(source), Some(target)] => names::are_two_kinds(source, target),
            _ => false,
        }
    }

    /// Whether some row has the same value in two columns.
    pub fn has_equal_pair(&self, [first, second]: [usize; 2]) -> bool {
        let mut pairs = self.pairs([first, second]);
        pairs.any(|[first, second]| first == second)
    }

    /// Whether two rows have the same values in two columns.
    pub fn repeats_a_pair(&self, columns: [usize; 2]) -> bool {
        let mut seen = std::collections::HashSet::new();
        !self.pairs(columns).all(|pair| seen.insert(pair))
    }

    fn pairs(&self, [first, second]: [usize; 2]) -> impl Iterator<Item = [&'a String; 2]> {
        let rows = self.sample.iter();
        rows.filter_map(move |row| Some([row.cells.get(first)?, row.cells.get(second)?]))
    }
}
