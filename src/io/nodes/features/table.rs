//! Turns the cells of a table into features. A column of text gets one feature for each of its categories.

use std::collections::HashMap;

use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::{Observer, Result};
use crate::graph::{IdList, is_missing};
use crate::io::nodes::id_of_row;
use crate::io::sheet::Decimal;
use crate::vectors::Features;

/// What pandas and R call a column that only numbers the rows.
const ROW_NUMBER_NAMES: [&str; 3] = ["", "Unnamed: 0", "__index_level_0__"];
/// A column in which more than this share of the cells are numbers must have no text.
const SHARE_OF_NUMBERS: f64 = 0.9;

pub(super) struct FeatureTable {
    columns: Vec<Column>,
    id_column: usize,
    ids: IdList,
}

/// Cells that are 0 take no memory.
struct Column {
    name: String,
    mark: Decimal,
    /// Each with its row. A gap is NaN.
    numbers: Vec<(u32, f32)>,
    /// For each text, the rows that have it.
    texts: HashMap<String, Vec<u32>>,
}

impl FeatureTable {
    pub fn new(names: Vec<String>, marks: Vec<Decimal>, id_column: usize) -> Self {
        let column = |(name, mark)| Column {
            name,
            mark,
            numbers: Vec::new(),
            texts: HashMap::new(),
        };
        Self {
            columns: names.into_iter().zip(marks).map(column).collect(),
            id_column,
            ids: IdList::default(),
        }
    }

    pub fn add_row(&mut self, cells: &[&str]) -> Result<()> {
        let row = self.ids.len() as u32;
        self.ids
            .push(id_of_row(cells, self.id_column, self.columns.len())?);
        for (index, column) in self.columns.iter_mut().enumerate() {
            if index != self.id_column && !ROW_NUMBER_NAMES.contains(&&*column.name) {
                column.add(row, cells.get(index).copied().unwrap_or(""));
            }
        }
        Ok(())
    }

    pub fn finish(self, observer: &mut dyn Observer) -> Result<Features> {
        let ids = self.ids.finish();
        let mut entries = Vec::new();
        let mut is_category = Vec::new();
        let mut with_categories = Vec::new();
        for column in self.columns {
            if column.texts.is_empty() {
                let feature = is_category.len();
                for (row, value) in column.numbers {
                    entries.push((row as usize, feature, value));
                }
                is_category.push(false);
                continue;
            }
            let name = quoted(&column.name);
            if let Some((text, row)) = column.stray_text(ids.len()) {
                bad_input!(
                    "the column {name} holds numbers, but {} for {}; write a number there, or leave it empty",
                    quoted(text),
                    quoted(ids.get(row))
                );
            }
            let categories = column.into_categories(ids.len());
            if categories.is_empty() {
                observer.note(&format!(
                    "the column {name} is no feature, because no two nodes have the same text in it"
                ));
                continue;
            }
            for rows in categories {
                let feature = is_category.len();
                for row in rows {
                    entries.push((row as usize, feature, 1.0));
                }
                is_category.push(true);
            }
            with_categories.push(name);
        }
        if !with_categories.is_empty() {
            observer.note(&format!(
                "these features are categories: {}",
                with_categories.join(", ")
            ));
        }
        Ok(Features {
            is_category,
            ..Features::from_entries(ids, entries)?
        })
    }
}

impl Column {
    fn add(&mut self, row: u32, cell: &str) {
        if is_missing(cell) {
            self.numbers.push((row, f32::NAN));
            return;
        }
        match self.mark.parse(cell) {
            Ok(0.0) => {}
            Ok(number) => self.numbers.push((row, number as f32)),
            Err(_) => self.texts.entry(cell.into()).or_default().push(row),
        }
    }

    /// The first text and its row, if nearly all other cells are numbers.
    fn stray_text(&self, rows: usize) -> Option<(&str, usize)> {
        let gaps = self
            .numbers
            .iter()
            .filter(|(_, number)| number.is_nan())
            .count();
        let texts: usize = self.texts.values().map(Vec::len).sum();
        let (text, text_rows) = self.texts.iter().min_by_key(|(_, rows)| rows[0])?;
        let filled = rows - gaps;
        ((filled - texts) as f64 > SHARE_OF_NUMBERS * filled as f64)
            .then_some((text, text_rows[0] as usize))
    }

    /// The rows of each value that several have, in the order of the values. Numbers among texts are codes.
    fn into_categories(mut self, rows: usize) -> Vec<Vec<u32>> {
        let mut is_zero = vec![true; rows];
        for &row in self.texts.values().flatten() {
            is_zero[row as usize] = false;
        }
        for (row, number) in self.numbers {
            is_zero[row as usize] = false;
            if !number.is_nan() {
                self.texts.entry(number.to_string()).or_default().push(row);
            }
        }
        self.texts.insert(
            "0".into(),
            (0..rows as u32)
                .filter(|&row| is_zero[row as usize])
                .collect(),
        );
        let mut categories: Vec<_> = self
            .texts
            .into_iter()
            .filter(|(_, rows)| rows.len() > 1)
            .collect();
        categories.sort_unstable();
        categories.into_iter().map(|(_, rows)| rows).collect()
    }
}
