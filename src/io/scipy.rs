//! The entries of a sparse matrix that SciPy has saved: CSR, CSC or COO.

use super::npy::Array;
use super::npz::Archive;
use crate::base::error::bad_input;
use crate::base::{Error, Result};

/// The arrays of one matrix, whose names in the archive start with a prefix.
pub(super) struct SavedMatrix<'a> {
    pub archive: &'a mut Archive,
    pub prefix: &'a str,
}

impl<'a> SavedMatrix<'a> {
    /// The matrix with the first of these prefixes that the archive has.
    pub fn find(archive: &'a mut Archive, prefixes: &[&'a str]) -> Option<Self> {
        let has_shape = |prefix: &&&str| archive.has_array(&format!("{prefix}shape"));
        let prefix = prefixes.iter().find(has_shape)?;
        Some(Self { archive, prefix })
    }

    fn part(&mut self, name: &str) -> Result<Option<Array>> {
        self.archive.array(&format!("{}{name}", self.prefix))
    }

    pub fn shape(&mut self) -> Result<[u64; 2]> {
        let shape = self.part("shape")?.ok_or_else(misfit)?;
        Ok([index_at(&shape, 0)?, index_at(&shape, 1)?])
    }

    /// Calls `visit([row, column], value)` for each entry. Some matrices are saved without values.
    pub fn for_each_entry(
        mut self,
        mut visit: impl FnMut([u64; 2], Option<f64>) -> Result<()>,
    ) -> Result<()> {
        let values = self.part("data")?;
        let layout = match self.part("format")? {
            Some(format) if format.len() == 1 => format.text(0),
            _ => "csr".into(),
        };
        let mut visit_entry = |place: [u64; 2], entry: usize| {
            let value = values.as_ref().map(|values| number_at(values, entry));
            visit(place, value.transpose()?)
        };

        if let Some((offsets, indices)) = self.part("indptr")?.zip(self.part("indices")?) {
            return match &*layout {
                "csr" => for_each_compressed(&offsets, &indices, visit_entry),
                "csc" => for_each_compressed(&offsets, &indices, |[column, row], entry| {
                    visit_entry([row, column], entry)
                }),
                _ => unknown_layout(&layout),
            };
        }
        if let Some((rows, columns)) = self.part("row")?.zip(self.part("col")?) {
            for entry in 0..rows.len() {
                visit_entry([index_at(&rows, entry)?, index_at(&columns, entry)?], entry)?;
            }
            return Ok(());
        }
        let Some(rows_then_columns) = self.part("coords")? else {
            return unknown_layout(&layout);
        };
        let entries = rows_then_columns.len() / 2;
        for entry in 0..entries {
            let row = index_at(&rows_then_columns, entry)?;
            let column = index_at(&rows_then_columns, entries + entry)?;
            visit_entry([row, column], entry)?;
        }
        Ok(())
    }
}

fn unknown_layout(layout: &str) -> Result<()> {
    bad_input!("sparse matrices in the {layout} layout are not read; save `matrix.tocsr()`")
}

/// Calls `visit([major, minor], entry)` for each entry. The major index is the row in CSR, and the
/// column in CSC.
pub(super) fn for_each_compressed(
    offsets: &Array,
    indices: &Array,
    mut visit: impl FnMut([u64; 2], usize) -> Result<()>,
) -> Result<()> {
    for major in 0..offsets.len().saturating_sub(1) {
        let start = index_at(offsets, major)? as usize;
        let end = index_at(offsets, major + 1)? as usize;
        if start > end {
            return Err(misfit());
        }
        for entry in start..end {
            visit([major as u64, index_at(indices, entry)?], entry)?;
        }
    }
    Ok(())
}

pub(super) fn number_at(array: &Array, at: usize) -> Result<f64> {
    if at >= array.len() {
        return Err(misfit());
    }
    Ok(array.number(at))
}

fn index_at(array: &Array, at: usize) -> Result<u64> {
    match number_at(array, at)? {
        index @ 0.0.. => Ok(index as u64),
        _ => Err(misfit()),
    }
}

fn misfit() -> Error {
    Error::input("the arrays of the sparse matrix do not fit together; save it again")
}
