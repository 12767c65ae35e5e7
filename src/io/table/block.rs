//! A table's rows come in blocks, which any thread may read.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Cell, Column, Dialect, Separator};
use crate::base::Result;
use crate::io::text::Chunk;

/// The rows of a table that is not text.
pub trait Batches: Send {
    /// Up to so many further rows, column by column, or no row at the end. A column that is not
    /// wanted may be left empty, and is not wanted again.
    fn next_batch(&mut self, rows: usize, is_wanted: &[bool]) -> Result<Vec<Column>>;
}

/// Rows that are in memory. The function gives some cells of a column.
pub(super) struct InMemory<F> {
    pub rows: Range<usize>,
    pub column: F,
}

impl<F: Fn(usize, Range<usize>) -> Column + Send> Batches for InMemory<F> {
    fn next_batch(&mut self, rows: usize, is_wanted: &[bool]) -> Result<Vec<Column>> {
        let taken = self.rows.start..self.rows.end.min(self.rows.start + rows);
        self.rows.start = taken.end;
        let column = |(column, &is_wanted): (usize, &bool)| match is_wanted {
            true => (self.column)(column, taken.clone()),
            false => Column::default(),
        };
        Ok(is_wanted.iter().enumerate().map(column).collect())
    }
}

pub(super) enum Content {
    Text(Chunk, Dialect),
    Columns {
        columns: Vec<Column>,
        rows: Range<usize>,
        /// How many rows the blocks before it have.
        rows_before: u64,
    },
}

/// How the rows of one of several files become those of the table.
pub(super) struct Part {
    pub path: PathBuf,
    /// For each column of the first file, its place in this one. Empty if they are the same.
    pub order: Vec<usize>,
    /// The values that the names of its folders give to all its rows. They come last.
    pub constants: Vec<String>,
}

pub(crate) struct Block {
    pub(super) content: Content,
    pub(super) part: Option<Arc<Part>>,
}

impl Block {
    /// The lines and their separator, if nothing but splitting them makes the rows.
    pub fn plain_text(&self) -> Option<(&str, Separator)> {
        let Content::Text(chunk, dialect) = &self.content else {
            return None;
        };
        let lines = chunk.lines();
        let above = lines.take_while(|&(number, _)| number < dialect.first_line);
        let start = above.map(|(_, line)| line.len() + 1).sum();
        let text = chunk.text.get(start..).unwrap_or_default();
        self.has_own_order().then_some((text, dialect.separator))
    }

    /// The cells of a column, if they are stored as whole numbers.
    pub fn integers(&self, column: usize) -> Option<&[i64]> {
        let (column, rows) = self.column(column)?;
        column.as_integers()?.get(rows)
    }

    /// The cells of a column, if they are stored and need no splitting.
    pub fn stored(&self, column: usize) -> Option<impl ExactSizeIterator<Item = Cell<'_>>> {
        let (column, rows) = self.column(column)?;
        Some(rows.map(|row| column.cell(row)))
    }

    /// A stored column, and which of its rows are the block's.
    fn column(&self, column: usize) -> Option<(&Column, Range<usize>)> {
        match &self.content {
            Content::Columns { columns, rows, .. } if self.has_own_order() => {
                Some((columns.get(column)?, rows.clone()))
            }
            _ => None,
        }
    }

    fn has_own_order(&self) -> bool {
        self.part.as_ref().is_none_or(|part| part.order.is_empty())
    }

    /// Calls `visit(line, cells)` on each row that is not empty, and adds its place to any error.
    #[inline]
    pub fn for_each_row(&self, mut visit: impl FnMut(u64, &[Cell]) -> Result<()>) -> Result<()> {
        let Some(part) = &self.part else {
            return self.content.for_each_row(visit);
        };
        let outcome = self.content.for_each_row(|line, cells| {
            if part.order.is_empty() {
                return visit(line, cells);
            }
            let own = part.order.iter().map(|&column| Cell::at(cells, column));
            let constants = part.constants.iter().map(|value| Cell::Text(value));
            visit(line, &own.chain(constants).collect::<Vec<_>>())
        });
        outcome.map_err(|error| error.in_file(&part.path))
    }
}

impl Content {
    #[inline]
    pub fn for_each_row(&self, mut visit: impl FnMut(u64, &[Cell]) -> Result<()>) -> Result<()> {
        let (columns, rows, rows_before) = match self {
            Self::Text(chunk, dialect) => return dialect.for_each_row(chunk, visit),
            Self::Columns {
                columns,
                rows,
                rows_before,
            } => (columns, rows, rows_before),
        };
        let mut cells = Vec::new();
        for row in rows.clone() {
            cells.clear();
            cells.extend(columns.iter().map(|column| column.cell(row)));
            if !cells.iter().all(|cell| cell.is_empty()) {
                let number = rows_before + row as u64 + 1;
                visit(number, &cells).map_err(|error| error.at_row(number))?;
            }
        }
        Ok(())
    }
}
