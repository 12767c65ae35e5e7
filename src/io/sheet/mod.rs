//! Tables as people save them. Edge tables, node tables, labels and vectors are all read through here.

mod cells;
mod dialect;

pub(crate) use cells::{Decimal, as_cell, is_number, unguarded, write_cell};
pub(crate) use dialect::{Dialect, Row, Separator, words};

use super::text::{Chunk, Text};
use crate::base::error::bad_input;
use crate::base::names::quoted;
use crate::base::{Observer, Result};

/// A table whose dialect is known. The caller settles its header from the sample, then reads it.
pub(crate) struct Sheet {
    text: Text,
    pub dialect: Dialect,
    /// The first rows that are still to be read.
    pub sample: Vec<Row>,
    /// The last comment before the first row, which may be a header in disguise.
    pub last_comment: Vec<String>,
    pub header: Option<Vec<String>>,
}

impl Sheet {
    pub(super) fn new(mut text: Text) -> Result<Self> {
        let chunk = text.peek()?;
        let dialect = Dialect::sniff(chunk);
        let sample = dialect.sample(chunk);
        let first_row = sample.first().map_or(0, |row| row.line);
        let comment = chunk
            .lines()
            .take_while(|&(number, _)| number < first_row)
            .filter(|(_, line)| !line.trim().is_empty())
            .last();
        let text_of_comment = comment.map_or("", |(_, line)| {
            line.trim().trim_start_matches(['#', '%', '/'])
        });
        let uncommented = dialect.sample(&Chunk {
            text: text_of_comment.into(),
            first_line: u64::MAX / 2,
        });
        let last_comment = uncommented
            .into_iter()
            .next()
            .map_or(Vec::new(), |row| row.cells);
        Ok(Self {
            text,
            dialect,
            sample,
            last_comment,
            header: None,
        })
    }

    /// The most usual number of cells in a row; the later rows decide a tie.
    pub fn width(&self) -> usize {
        let count = |row: &&Row| {
            self.sample
                .iter()
                .filter(|other| other.cells.len() == row.cells.len())
                .count()
        };
        self.sample
            .iter()
            .rev()
            .take(50)
            .rev()
            .max_by_key(count)
            .map_or(0, |row| row.cells.len())
    }

    /// The sample's values in a column, from a row on, without the empty ones.
    pub fn column(&self, column: usize, from_row: usize) -> impl Iterator<Item = &str> + Clone {
        self.sample
            .iter()
            .skip(from_row)
            .filter_map(move |row| row.cells.get(column))
            .map(String::as_str)
            .filter(|cell| !cell.is_empty())
    }

    /// Whether the first row is all words above a column that is all numbers.
    pub fn starts_with_words_above_numbers(&self) -> bool {
        let is_numeric = |column| {
            self.column(column, 1).next().is_some() && self.column(column, 1).all(is_number)
        };
        self.sample.first().is_some_and(|row| {
            !row.cells.iter().any(|cell| is_number(cell)) && (0..row.cells.len()).any(is_numeric)
        })
    }

    /// Passes over the first rows, as a title.
    pub fn skip_title(&mut self, rows: usize, observer: &mut dyn Observer) {
        for row in self.sample.drain(..rows) {
            observer.note(&format!(
                "skipped line {} as a title: {}",
                row.line,
                quoted(row.cells.join(" ").trim())
            ));
            self.dialect.first_line = row.line + 1;
        }
    }

    /// Takes the first row as the header.
    pub fn take_header(&mut self) {
        if !self.sample.is_empty() {
            let Row { line, mut cells } = self.sample.remove(0);
            // R writes no name for its column of row names.
            if self.sample.len() > 1
                && self.sample.iter().all(|row| {
                    row.cells.len() == cells.len() + 1
                        && is_number(&row.cells[0])
                        && !row.cells[cells.len()].is_empty()
                })
            {
                cells.insert(0, String::new());
            }
            (self.header, self.dialect.first_line) = (Some(cells), line + 1);
        }
    }

    pub fn next_chunk(&mut self) -> Result<Option<Chunk>> {
        self.text.next_chunk()
    }

    /// Calls `visit` on each remaining row.
    pub fn for_each_row(
        &mut self,
        observer: &mut dyn Observer,
        mut visit: impl FnMut(&[&str]) -> Result<()>,
    ) -> Result<()> {
        while let Some(chunk) = self.text.next_chunk()? {
            self.dialect.for_each_row(&chunk, |_, cells| visit(cells))?;
        }
        self.finish(observer);
        Ok(())
    }

    pub fn finish(&self, observer: &mut dyn Observer) {
        self.text.finish(observer);
    }
}

/// A column's name without case, spaces or punctuation.
pub(crate) fn plain(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// The column that has the first of these names to be present.
pub(crate) fn find_named(header: &[String], names: &[&str]) -> Option<usize> {
    names
        .iter()
        .find_map(|name| header.iter().position(|column| plain(column) == *name))
}

/// The column that a user named, or numbered from 1.
pub(crate) fn find_chosen(header: Option<&[String]>, width: usize, choice: &str) -> Result<usize> {
    let named = header.and_then(|names| {
        names
            .iter()
            .position(|name| name == choice)
            .or_else(|| find_named(names, &[&plain(choice)]))
    });
    match (
        named.or_else(|| {
            choice
                .parse::<usize>()
                .ok()?
                .checked_sub(1)
                .filter(|&column| column < width)
        }),
        header,
    ) {
        (Some(column), _) => Ok(column),
        (None, Some(names)) => {
            let names: Vec<_> = names.iter().take(50).map(|name| quoted(name)).collect();
            bad_input!(
                "there is no column {}; the columns are {}",
                quoted(choice),
                names.join(", ")
            )
        }
        (None, None) => bad_input!(
            "there is no column {}; the table has no header, so give a number from 1 to {width}",
            quoted(choice)
        ),
    }
}
