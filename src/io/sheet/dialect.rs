//! How a table separates its cells and marks its comments, and the splitting of text by those rules.

use super::cells::unguarded;
use super::{quotes, tuples};
use crate::base::{Error, Result};
use crate::io::text::Chunk;

/// A sample ends at this many rows, or at this many bytes.
pub(crate) const SAMPLE_ROWS: usize = 1000;
pub(crate) const SAMPLE_BYTES: usize = 256 << 10;
/// A row of a sample ends at this many cells, each of which takes far more memory than its text.
const SAMPLE_CELLS: usize = 1 << 20;

/// Joined files have one at the start of each part.
const BYTE_ORDER_MARK: char = '\u{feff}';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    Byte(u8),
    /// `::`, as in MovieLens.
    DoubleColon,
    /// Blanks and commas outside brackets, as in `(0, 0) (0, 1)`.
    AroundTuples,
    /// Commas within one tuple, as in `(0, 1)` or `['a', 'b']`.
    WithinTuple,
}

impl Separator {
    /// The bytes, either of which alone separates two cells.
    pub fn single_bytes(self) -> Option<[u8; 2]> {
        match self {
            Self::Blanks => Some(*b" \t"),
            Self::Byte(byte) => Some([byte; 2]),
            Self::DoubleColon | Self::AroundTuples | Self::WithinTuple => None,
        }
    }
}

/// A row of a sample. At least one of its cells is not empty.
pub(crate) struct Row {
    pub line: u64,
    pub cells: Vec<String>,
}

impl Row {
    pub fn new(line: u64, cells: &[&str]) -> Self {
        let cells = cells.iter().take(SAMPLE_CELLS);
        Self {
            line,
            cells: cells.map(|&cell| cell.into()).collect(),
        }
    }

    /// How many cells are not empty.
    pub fn filled_cells(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dialect {
    pub separator: Separator,
    /// Rows before this line are passed over.
    pub first_line: u64,
    /// From this line on, `#word` is an id (a hashtag) and not a comment.
    pub(super) hashtags_from: u64,
}

pub(super) fn is_hashtag(cell: &str) -> bool {
    cell.strip_prefix('#')
        .is_some_and(|rest| rest.starts_with(char::is_alphanumeric))
}

impl Dialect {
    /// Blanks between the cells, and no hashtags.
    pub(super) const BLANKS: Self = Self {
        separator: Separator::Blanks,
        first_line: 0,
        hashtags_from: u64::MAX,
    };

    /// The first rows of a chunk.
    pub fn sample(&self, chunk: &Chunk) -> Vec<Row> {
        let mut rows = Vec::new();
        let mut bytes = 0;
        let mut add = |line: u64, cells: &[&str]| {
            if is_empty(cells) {
                return Ok(());
            }
            rows.push(Row::new(line, cells));
            bytes += cells.iter().map(|cell| cell.len() + 1).sum::<usize>();
            if rows.len() >= SAMPLE_ROWS || bytes >= SAMPLE_BYTES {
                return Err(Error::Cancelled);
            }
            Ok(())
        };
        // A stray quote is reported when the table is read. Until then, the lines below it are evidence.
        if let Err(Error::Input {
            line: Some(line), ..
        }) = self.for_each_row(chunk, &mut add)
        {
            let below = Self {
                first_line: line + 1,
                ..*self
            };
            _ = below.split_lines(chunk, add);
        }
        rows
    }

    /// Calls `visit(line, cells)` on each row that is neither empty nor a comment. Cells are trimmed.
    pub fn for_each_row(
        &self,
        chunk: &Chunk,
        mut visit: impl FnMut(u64, &[&str]) -> Result<()>,
    ) -> Result<()> {
        let visit_unless_empty = |number: u64, cells: &[&str]| {
            if is_empty(cells) {
                return Ok(());
            }
            visit(number, cells).map_err(|error| error.at_line(number))
        };
        match self.separator {
            Separator::Byte(byte) if chunk.text.contains('"') => {
                self.split_quoted(chunk, byte, visit_unless_empty)
            }
            _ => self.split_lines(chunk, visit_unless_empty),
        }
    }

    /// Splits text in which each line is a row.
    fn split_lines(
        &self,
        chunk: &Chunk,
        mut visit: impl FnMut(u64, &[&str]) -> Result<()>,
    ) -> Result<()> {
        let mut cells = Vec::new();
        for (number, line) in chunk.lines() {
            if self.is_skipped(number, line) {
                continue;
            }
            cells.clear();
            match self.separator {
                Separator::Blanks => cells.extend(words(line)),
                Separator::Byte(byte) => split_at_byte(line, byte, &mut cells),
                Separator::DoubleColon => cells.extend(line.split("::").map(trim)),
                Separator::AroundTuples => tuples::split_around(line, &mut cells),
                Separator::WithinTuple => tuples::split_within(line, &mut cells),
            }
            visit(number, &cells)?;
        }
        Ok(())
    }

    /// Splits CSV in which a quoted cell may hold separators and line ends.
    fn split_quoted(
        &self,
        chunk: &Chunk,
        separator: u8,
        mut visit: impl FnMut(u64, &[&str]) -> Result<()>,
    ) -> Result<()> {
        let text = quotes::standardised(&chunk.text, separator);
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let mut record = csv::StringRecord::new();
        while reader.read_record(&mut record).map_err(Error::input)? {
            let start = record.position().expect("a record that was read has one");
            let span = start.byte() as usize..reader.position().byte() as usize;
            // The reader counts the empty lines above a record as part of it.
            let with_empty_lines = text.get(span).unwrap_or("");
            let raw = with_empty_lines.trim_start_matches('\n');
            let empty_lines = (with_empty_lines.len() - raw.len()) as u64;
            let number = chunk.first_line + (start.line() - 1) + empty_lines;
            if record.as_slice().contains('\n') {
                quotes::check_closed(raw, separator, number)?;
            }
            if !self.is_skipped(number, raw) {
                visit(number, &cells_of(&record, raw))?;
            }
        }
        Ok(())
    }

    /// Whether a line is a comment, or lies above the first row.
    fn is_skipped(&self, number: u64, line: &str) -> bool {
        let line = line.trim_start_matches([' ', '\t', BYTE_ORDER_MARK]);
        let is_comment = match line.as_bytes() {
            [b'#', ..] => number < self.hashtags_from || !is_hashtag(line),
            // `%C3%A9` is an id from a URL.
            [b'%', high, low, ..] => !(high.is_ascii_hexdigit() && low.is_ascii_hexdigit()),
            [b'%', ..] | [b'/', b'/'] | [b'/', b'/', b' ', ..] => true,
            _ => false,
        };
        is_comment || number < self.first_line
    }
}

/// Adds the trimmed cells of a line that has no quotes. The separator is ASCII.
#[inline]
fn split_at_byte<'a>(mut line: &'a str, separator: u8, cells: &mut Vec<&'a str>) {
    while let Some(end) = line.bytes().position(|byte| byte == separator) {
        cells.push(unguarded(trim(&line[..end])));
        line = &line[end + 1..];
    }
    cells.push(unguarded(trim(line)));
}

fn is_empty(cells: &[&str]) -> bool {
    cells.iter().all(|cell| cell.is_empty())
}

/// The trimmed cells of a record, whose text in the file is `raw`.
fn cells_of<'a>(record: &'a csv::StringRecord, raw: &str) -> Vec<&'a str> {
    let clean = |(column, cell)| {
        // Spaces inside the quotes of the first cell are kept: that is how an id is written back.
        let keeps_spaces = column == 0 && raw.starts_with('"');
        unguarded(if keeps_spaces { cell } else { trim(cell) })
    };
    record.iter().enumerate().map(clean).collect()
}

fn trim(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || c == BYTE_ORDER_MARK)
}

/// The words of a line. One in double quotes may hold spaces.
pub(crate) fn words(mut line: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        line = line.trim_ascii_start();
        if line.is_empty() {
            return None;
        }
        let (word, rest) = split_first_word(line);
        line = rest;
        Some(word)
    })
}

/// The word at the very start of the text, and all that follows it.
#[inline]
fn split_first_word(text: &str) -> (&str, &str) {
    if let Some(after_quote) = text.strip_prefix('"')
        && let Some(word_and_rest) = after_quote.split_once('"')
    {
        return word_and_rest;
    }
    let blank = text.bytes().position(|byte| byte.is_ascii_whitespace());
    text.split_at(blank.unwrap_or(text.len()))
}
