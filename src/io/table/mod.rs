//! The one table that edges, nodes, labels, features and vectors are read from.
//!
//! Its rows come from text, Parquet, JSON records, an array or another language's memory, in one
//! file or in parts. A reader settles the [`header`], gives the columns their roles by their
//! [`names`] and [`Profile`]s, or asks a [`Question`], and only then reads the rows.

mod block;
mod cell;
mod dialect;
mod escape;
mod header;
pub(crate) mod names;
mod number;
mod open;
mod profile;
mod question;
mod quotes;
mod records;
mod sniff;
mod tuples;

use std::collections::VecDeque;
use std::sync::Arc;

use rayon::prelude::*;

pub use block::Batches;
pub(crate) use block::Block;
pub use cell::{Cell, Column};
pub(crate) use dialect::{Dialect, Row, SAMPLE_BYTES, SAMPLE_ROWS, Separator, words};
pub(crate) use escape::{fits_a_cell, note_on_guards, unguarded, write_cell};
pub(crate) use header::Clues;
pub(crate) use names::normalized;
pub(crate) use number::{Decimal, is_number};
pub(crate) use open::PARQUET_START;
pub(crate) use profile::{Holds, Profile};
pub(crate) use question::Question;
pub(crate) use quotes::unclosed_quote;
pub(crate) use records::Records;

use super::text::Text;
use crate::base::error::bad_input;
use crate::base::memory::Watch;
use crate::base::names::{listed, quoted};
use crate::base::observer::advance;
use crate::base::{Observer, Result};
use crate::graph::Kind;
use block::{Content, Part};
use open::LaterParts;

/// A table of which only the first rows have been read.
pub struct Table {
    pub(crate) header: Option<Vec<String>>,
    /// The first rows below the header, as text. All rules judge the table by them.
    pub(crate) sample: Vec<Row>,
    /// Whether the sample holds every row.
    pub(crate) is_sample_whole: bool,
    /// The last comments above the first row, as they stand.
    pub(crate) comments: Vec<String>,
    /// The type of each column, if the source declares them.
    pub(crate) kinds: Vec<Option<Kind>>,
    /// Whether the header may be a row of data that another program took for names.
    pub(crate) is_header_unchecked: bool,
    source: Source,
    part: Option<Arc<Part>>,
    later: LaterParts,
}

enum Source {
    Text(Box<Text>, Dialect),
    Typed {
        batches: Box<dyn Batches>,
        is_wanted: Vec<bool>,
        /// What was read for the sample.
        pending: VecDeque<Content>,
        rows_read: u64,
        watch: Watch,
    },
}

impl Table {
    /// `None` unless the table is text.
    pub(crate) fn separator(&self) -> Option<Separator> {
        match &self.source {
            Source::Text(_, dialect) => Some(dialect.separator),
            Source::Typed { .. } => None,
        }
    }

    /// The number of columns.
    pub(crate) fn width(&self) -> usize {
        let widest = self.sample.iter().map(|row| row.cells.len()).max();
        self.header.as_ref().map(Vec::len).or(widest).unwrap_or(0)
    }

    /// The header, unless it only numbers the columns, as pandas does by default.
    pub(crate) fn names(&self) -> Option<&[String]> {
        let header = self.header.as_deref();
        header.filter(|header| !names::are_numbers(header))
    }

    pub(crate) fn name(&self, column: usize) -> Option<&str> {
        self.names()?.get(column).map(String::as_str)
    }

    pub(crate) fn kind(&self, column: usize) -> Option<Kind> {
        self.kinds.get(column).copied().flatten()
    }

    /// Whether a column is the index that pandas and R write, which has no name.
    pub(crate) fn is_index(&self, column: usize) -> bool {
        let name = self.header.as_ref().and_then(|header| header.get(column));
        name.is_some_and(|name| names::is_index(name))
    }

    /// A column as messages give it: by its name, or by its number from 1.
    pub(crate) fn describe(&self, column: usize) -> String {
        match self.header.as_ref().and_then(|header| header.get(column)) {
            Some(name) => quoted(name),
            None => (column + 1).to_string(),
        }
    }

    /// The column that a user named, or numbered from 1.
    pub(crate) fn find(&self, choice: &str) -> Result<usize> {
        let header = self.header.as_deref().unwrap_or_default();
        let width = self.width().max(2);
        let exact = header.iter().position(|name| name == choice);
        let alike = || names::find(header, &[&normalized(choice)]);
        let number = choice.parse().ok().filter(|at| (1..=width).contains(at));
        if let Some(column) = exact.or_else(alike).or(number.map(|number| number - 1)) {
            return Ok(column);
        }
        let hint = match &self.header {
            Some(header) => format!("the columns are {}", listed(header)),
            None => format!("the table has no header, so give a number from 1 to {width}"),
        };
        bad_input!("there is no column {}; {hint}", quoted(choice))
    }

    /// What [`Self::find`] takes for a column: its name, if that is plain and its own.
    pub(crate) fn choice(&self, column: usize) -> String {
        let is_plain = |name: &&String| name.chars().all(|c| c.is_alphanumeric() || c == '_');
        let is_own = |name: &&String| !name.is_empty() && self.find(name).ok() == Some(column);
        let name = self.header.as_ref().and_then(|header| header.get(column));
        let name = name.filter(is_plain).filter(is_own).cloned();
        name.unwrap_or_else(|| (column + 1).to_string())
    }

    /// Lets the source skip all other columns.
    pub(crate) fn want_only(&mut self, columns: &[usize]) {
        self.later.wanted = Some(columns.to_vec());
        if let Source::Typed { is_wanted, .. } = &mut self.source {
            for (column, is_wanted) in is_wanted.iter_mut().enumerate() {
                *is_wanted = columns.contains(&column);
            }
        }
    }

    fn next_block(&mut self) -> Result<Option<Block>> {
        loop {
            let content = self.source.next_content();
            let content = content.map_err(|error| match &self.part {
                Some(part) => error.in_file(&part.path),
                None => error,
            })?;
            if let Some(content) = content {
                let part = self.part.clone();
                return Ok(Some(Block { content, part }));
            }
            if !self.open_next_part()? {
                return Ok(None);
            }
        }
    }

    /// Calls `visit` on the cells of each row, in order.
    pub(crate) fn for_each_row(
        &mut self,
        mut visit: impl FnMut(&[Cell]) -> Result<()>,
    ) -> Result<()> {
        while let Some(block) = self.next_block()? {
            block.for_each_row(|_, cells| visit(cells))?;
        }
        Ok(())
    }

    /// Parses blocks on all threads, and hands what they give to `collect`, in order.
    pub(crate) fn parse_blocks<T: Send>(
        &mut self,
        parse: impl Fn(&Block) -> Result<T> + Sync,
        mut collect: impl FnMut(Vec<T>) -> Result<()> + Send,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        const BLOCKS_FOR_EACH_THREAD: usize = 4;
        let wave = BLOCKS_FOR_EACH_THREAD * rayon::current_num_threads();
        let mut read = || -> Result<Vec<Block>> {
            let blocks = std::iter::from_fn(|| self.next_block().transpose());
            blocks.take(wave).collect()
        };
        let mut blocks = read()?;
        let mut parsed = Vec::new();
        while !blocks.is_empty() || !parsed.is_empty() {
            let parse_all =
                || -> Vec<_> { blocks.par_iter().with_max_len(1).map(&parse).collect() };
            // Reading and collecting have serial parts, so three waves of blocks are under way at once.
            let (collected, (next, outcomes)) =
                rayon::join(|| collect(parsed), || rayon::join(&mut read, parse_all));
            collected?;
            parsed = outcomes.into_iter().collect::<Result<_>>()?;
            blocks = next?;
            // The length of the input is not known; this only lets the observer cancel.
            advance(observer, 0.0, None)?;
        }
        self.report_encoding(observer);
        Ok(())
    }

    /// Tells the observer if the encoding of some lines had to be guessed.
    pub(crate) fn report_encoding(&self, observer: &mut dyn Observer) {
        if let Source::Text(text, _) = &self.source {
            text.report_encoding(observer);
        }
    }
}

impl Source {
    fn next_content(&mut self) -> Result<Option<Content>> {
        /// A batch of about this many cells stays in the cache.
        const BATCH_CELLS: usize = 1 << 16;
        match self {
            Self::Text(text, dialect) => {
                let chunk = text.next_chunk()?;
                Ok(chunk.map(|chunk| Content::Text(chunk, *dialect)))
            }
            Self::Typed { pending, .. } if !pending.is_empty() => Ok(pending.pop_front()),
            Self::Typed {
                batches,
                is_wanted,
                rows_read,
                watch,
                ..
            } => {
                let width = is_wanted.iter().filter(|&&is_wanted| is_wanted).count();
                // The first rows are read whole, for the sample.
                let wish = match rows_read {
                    0 => SAMPLE_ROWS,
                    _ => BATCH_CELLS.div_ceil(width.clamp(1, 64)),
                };
                let columns = batches.next_batch(wish, is_wanted)?;
                let rows = columns.iter().map(Column::len).max().unwrap_or(0);
                watch.advance(rows * width * size_of::<u64>())?;
                let rows_before = std::mem::replace(rows_read, *rows_read + rows as u64);
                Ok((rows > 0).then_some(Content::Columns {
                    columns,
                    rows: 0..rows,
                    rows_before,
                }))
            }
        }
    }
}
