//! Tables as people save them. Edge tables, node tables, labels and vectors are all read through here.

mod cells;
mod dialect;
mod names;
mod number;
mod quotes;
mod sniff;
mod tuples;

pub(crate) use cells::{fits_a_cell, unguarded, write_cell};
pub(crate) use dialect::{Dialect, Row, SAMPLE_BYTES, SAMPLE_ROWS, Separator, words};
pub(crate) use names::{find_chosen, find_named, normalized};
pub(crate) use number::{Decimal, is_number};
pub(crate) use quotes::unclosed_quote;
pub(crate) use sniff::sniff;

use super::text::{Chunk, Text};
use crate::base::names::quoted;
use crate::base::{Observer, Result};

/// Titles and headers are looked for in this many rows at the top.
pub(crate) const MOST_TITLE_ROWS: usize = 10;

/// A table whose dialect is known. The caller settles its header from the sample, then reads it.
pub(crate) struct Sheet {
    text: Text,
    pub dialect: Dialect,
    /// The first rows that are still to be read.
    pub sample: Vec<Row>,
    /// Whether the sample holds every row of the table.
    pub is_sample_whole: bool,
    /// The last comments before the first row, in order. One may be a header in disguise.
    pub comments: Vec<Comment>,
    pub header: Option<Vec<String>>,
}

pub(crate) struct Comment {
    /// Without its mark.
    pub text: String,
    /// The text, split as the rows are.
    pub cells: Vec<String>,
}

impl Sheet {
    pub(super) fn new(mut text: Text) -> Result<Self> {
        let chunk = text.peek()?;
        let dialect = sniff(chunk);
        let sample = dialect.sample(chunk);
        let is_sample_whole = chunk.text.len() < SAMPLE_BYTES && sample.len() < SAMPLE_ROWS;
        let first_line = sample.first().map_or(0, |first| first.line);
        let comments = comments_above(first_line, chunk, &dialect);
        Ok(Self {
            text,
            dialect,
            sample,
            is_sample_whole,
            comments,
            header: None,
        })
    }

    /// The most usual number of cells in a row; the later rows decide a tie.
    pub fn width(&self) -> usize {
        /// Only the widths of the last rows are tried, which bounds the work.
        const CANDIDATES: usize = 50;
        let widths = || self.sample.iter().map(|row| row.cells.len());
        let frequency = |width: &usize| widths().filter(|other| other == width).count();
        let candidates = widths().skip(self.sample.len().saturating_sub(CANDIDATES));
        candidates.max_by_key(frequency).unwrap_or(0)
    }

    /// The sample's values in a column, without the empty ones.
    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        values_in(&self.sample, column)
    }

    /// The decimal mark that the sample shows in a column.
    pub fn decimal_mark(&self, column: usize) -> Decimal {
        Decimal::of(self.column(column), self.dialect.separator)
    }

    /// How many rows at the top pass for a title. The last row never does.
    pub fn count_title_rows(&self, is_title: impl Fn(&Row) -> bool) -> usize {
        let most = MOST_TITLE_ROWS.min(self.sample.len().saturating_sub(1));
        let top_rows = self.sample[..most].iter();
        top_rows.take_while(|row| is_title(row)).count()
    }

    /// Passes over the first rows, as a title.
    pub fn skip_title(&mut self, rows: usize, observer: &mut dyn Observer) {
        for row in self.sample.drain(..rows) {
            let title = quoted(row.cells.join(" ").trim());
            observer.note(&format!("skipped line {} as a title: {title}", row.line));
            self.dialect.first_line = row.line + 1;
        }
    }

    /// Takes the first row as the header.
    pub fn take_header(&mut self) {
        if self.sample.is_empty() {
            return;
        }
        let Row { line, mut cells } = self.sample.remove(0);
        if self.has_unnamed_row_numbers(cells.len()) {
            cells.insert(0, String::new());
        }
        self.header = Some(cells);
        self.dialect.first_line = line + 1;
    }

    /// Whether each row starts with a number that the header has no name for, as R writes them.
    fn has_unnamed_row_numbers(&self, names: usize) -> bool {
        let has_extra_number = |row: &Row| {
            row.cells.len() == names + 1 && is_number(&row.cells[0]) && !row.cells[names].is_empty()
        };
        self.sample.len() > 1 && self.sample.iter().all(has_extra_number)
    }

    pub fn next_chunk(&mut self) -> Result<Option<Chunk>> {
        self.text.next_chunk()
    }

    /// Calls `visit` on the cells of each remaining row.
    pub fn for_each_row(&mut self, mut visit: impl FnMut(&[&str]) -> Result<()>) -> Result<()> {
        while let Some(chunk) = self.text.next_chunk()? {
            self.dialect.for_each_row(&chunk, |_, cells| visit(cells))?;
        }
        Ok(())
    }

    /// Tells the observer if the encoding of some lines had to be guessed.
    pub fn report_encoding(&self, observer: &mut dyn Observer) {
        self.text.report_encoding(observer);
    }
}

/// The values that some rows have in a column, without the empty ones.
pub(crate) fn values_in(rows: &[Row], column: usize) -> impl Iterator<Item = &str> + Clone {
    rows.iter()
        .filter_map(move |row| row.cells.get(column))
        .map(String::as_str)
        .filter(|cell| !cell.is_empty())
}

/// The most cells that any of the rows has.
pub(crate) fn widest(rows: &[Row]) -> usize {
    rows.iter().map(|row| row.cells.len()).max().unwrap_or(0)
}

/// The last few comments above a line.
fn comments_above(first_line: u64, chunk: &Chunk, dialect: &Dialect) -> Vec<Comment> {
    const MOST_COMMENTS: usize = 30;
    /// A line number that no dialect passes over.
    const DEEP_IN_THE_FILE: u64 = u64::MAX / 2;
    let above = chunk.lines().take_while(|&(number, _)| number < first_line);
    let lines: Vec<_> = above
        .map(|(_, line)| line.trim())
        .filter(|line| !line.is_empty())
        .collect();
    let comment = |line: &&str| {
        let uncommented = Chunk {
            text: line.trim_start_matches(['#', '%', '/']).into(),
            first_line: DEEP_IN_THE_FILE,
        };
        let row = dialect.sample(&uncommented).into_iter().next();
        Comment {
            text: uncommented.text,
            cells: row.map(|row| row.cells).unwrap_or_default(),
        }
    };
    lines[lines.len().saturating_sub(MOST_COMMENTS)..]
        .iter()
        .map(comment)
        .collect()
}
