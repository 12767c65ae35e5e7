//! Collects vectors from rows of text, and checks that all have the same length.

use crate::base::error::bad_input;
use crate::base::{Error, Result};
use crate::graph::IdList;
use crate::io::sheet::Decimal;
use crate::vectors::Embedding;

#[derive(Default)]
pub(super) struct Rows {
    pub ids: IdList,
    pub values: Vec<f32>,
    /// Unless a header gives it, the first row does.
    pub dim: Option<usize>,
}

impl Rows {
    /// Adds an id and its numbers.
    pub fn push(&mut self, cells: &[&str]) -> Result<()> {
        let (id, numbers) = cells.split_first().unwrap_or((&"", &[]));
        self.ids.push(id);
        self.push_numbers(numbers)
    }

    /// Adds a vector whose id is kept elsewhere.
    pub fn push_numbers(&mut self, cells: &[&str]) -> Result<()> {
        let dim = *self.dim.get_or_insert(cells.len());
        if cells.len() != dim || cells.is_empty() {
            bad_input!(
                "the row has {} numbers where a vector has {dim}; \
                 check that this is a file of vectors",
                cells.len()
            );
        }
        for cell in cells {
            let value = fast_float2::parse(cell).or_else(|_| parse_with_decimal_comma(cell))?;
            self.values.push(value);
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Embedding> {
        Embedding::from_values(self.ids.finish(), &self.values)
    }
}

fn parse_with_decimal_comma(cell: &str) -> Result<f32> {
    match Decimal::Comma.parse(cell) {
        Ok(value) => Ok(value as f32),
        Err(error) => Err(Error::input(format!(
            "{error}; check that this is a file of vectors, and not the graph"
        ))),
    }
}
