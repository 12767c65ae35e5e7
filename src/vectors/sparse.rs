//! A sparse matrix of `f32`.

use std::ops::Range;

use rayon::prelude::*;

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub column: u32,
    pub value: f32,
}

/// Compressed sparse rows, each sorted by column.
#[derive(Clone)]
pub(crate) struct SparseMatrix {
    starts: Vec<usize>,
    pub entries: Vec<Entry>,
    pub width: usize,
}

impl SparseMatrix {
    /// Entries at one place add up.
    pub fn new(height: usize, width: usize, mut entries: Vec<(u32, Entry)>) -> Self {
        entries.par_sort_by_key(|&(row, entry)| (row, entry.column));
        entries.dedup_by(|(row, entry), (kept_row, kept)| {
            let is_repeat = row == kept_row && entry.column == kept.column;
            if is_repeat {
                kept.value += entry.value;
            }
            is_repeat
        });
        let start = |row: usize| entries.partition_point(|&(own_row, _)| (own_row as usize) < row);
        Self {
            starts: (0..=height).map(start).collect(),
            entries: entries.iter().map(|&(_, entry)| entry).collect(),
            width,
        }
    }

    pub fn height(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where a row's entries are.
    pub fn places(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    pub fn row(&self, row: usize) -> &[Entry] {
        &self.entries[self.places(row)]
    }

    /// The matrix of these rows, without the columns that are empty. Also returns the columns that are left.
    pub fn picked(&self, rows: &[usize]) -> (Self, Vec<u32>) {
        let mut is_used = vec![false; self.width];
        for entry in &self.entries {
            is_used[entry.column as usize] = true;
        }
        let columns: Vec<u32> = (0..self.width as u32)
            .filter(|&column| is_used[column as usize])
            .collect();
        let mut picked = Self {
            starts: vec![0],
            entries: Vec::with_capacity(self.entries.len()),
            width: columns.len(),
        };
        for &row in rows {
            for entry in self.row(row) {
                picked.entries.push(Entry {
                    column: columns.partition_point(|&column| column < entry.column) as u32,
                    value: entry.value,
                });
            }
            picked.starts.push(picked.entries.len());
        }
        (picked, columns)
    }

    pub fn transposed(&self) -> Self {
        let mut starts = vec![0; self.width + 1];
        for entry in &self.entries {
            starts[entry.column as usize + 1] += 1;
        }
        for column in 0..self.width {
            starts[column + 1] += starts[column];
        }
        let mut ends = starts.clone();
        let mut entries = self.entries.clone();
        for row in 0..self.height() {
            for &Entry { column, value } in self.row(row) {
                entries[ends[column as usize]] = Entry {
                    column: row as u32,
                    value,
                };
                ends[column as usize] += 1;
            }
        }
        Self {
            starts,
            entries,
            width: self.height(),
        }
    }
}
