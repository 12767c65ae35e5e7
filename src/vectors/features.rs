//! What is known about nodes beside their edges: a sparse matrix with an id for each row.

use super::sparse::{Entry, SparseMatrix};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::graph::Ids;

/// A matrix of features may have this many columns.
const MAX_COLUMNS: usize = 1 << 26;

/// Numbers about nodes, for [`EmbedOptions::features`](crate::EmbedOptions::features). NaN is a gap.
/// [`read_features`](crate::read_features) gets them from a file.
pub struct Features {
    pub(crate) ids: Ids,
    pub(crate) matrix: SparseMatrix,
    /// For each column, whether it marks one category of a column of text. Empty if none does.
    pub(crate) is_category: Vec<bool>,
    /// Whether the ids are only the rows' numbers, counted from 0.
    pub(crate) is_numbered: bool,
}

impl Features {
    /// Features from ids and their rows of numbers, one after another.
    pub fn new<S: AsRef<str>>(ids: impl IntoIterator<Item = S>, values: &[f32]) -> Result<Self> {
        let ids: Ids = ids.into_iter().collect();
        if values.is_empty() || !values.len().is_multiple_of(ids.len()) {
            bad_input!(
                "{} numbers do not make a row for each of {} ids",
                values.len(),
                ids.len()
            );
        }
        let width = values.len() / ids.len();
        let entry = |(index, &value): (usize, &f32)| (index / width, index % width, value);
        Self::from_entries(ids, values.iter().enumerate().map(entry))
    }

    /// Features from ids and entries of row, column and value, in any order. All else is 0.
    pub fn sparse<S: AsRef<str>>(
        ids: impl IntoIterator<Item = S>,
        entries: impl IntoIterator<Item = (usize, usize, f32)>,
    ) -> Result<Self> {
        Self::from_entries(ids.into_iter().collect(), entries)
    }

    pub(crate) fn from_entries(
        ids: Ids,
        entries: impl IntoIterator<Item = (usize, usize, f32)>,
    ) -> Result<Self> {
        let mut kept = Vec::new();
        let mut width = 0;
        for (row, column, value) in entries {
            if row >= ids.len() {
                bad_input!(
                    "there is a feature in row {row}, and there are only {} ids",
                    ids.len()
                );
            }
            if column >= MAX_COLUMNS {
                bad_input!(
                    "features may have up to {MAX_COLUMNS} columns; drop those that are empty"
                );
            }
            if value.is_infinite() {
                bad_input!(
                    "a feature of {} is infinite, or too large for 32 bits; scale it down",
                    quoted(ids.get(row))
                );
            }
            if value != 0.0 {
                width = width.max(column + 1);
                kept.push((
                    row as u32,
                    Entry {
                        column: column as u32,
                        value,
                    },
                ));
            }
        }
        if kept.iter().all(|(_, entry)| entry.value.is_nan()) {
            bad_input!("all features are 0 or missing; give some that tell the nodes apart");
        }
        Ok(Self {
            matrix: SparseMatrix::new(ids.len(), width, kept),
            ids,
            is_category: Vec::new(),
            is_numbered: false,
        })
    }
}

impl std::fmt::Debug for Features {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "Features({} × {})", self.ids.len(), self.matrix.width)
    }
}
