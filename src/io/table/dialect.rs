//! How a table separates its cells and marks its comments, and the splitting of text by those rules.

use super::escape::unguarded;
use super::{Cell, quotes, tuples};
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
#[derive(Clone)]
pub(crate) struct Row {
    pub line: u64,
    pub cells: Vec<String>,
}

/// Gathers the first rows of a table.
#[derive(Default)]
pub(super) struct Sampler {
    pub rows: Vec<Row>,
    /// Why a line among the rows could not be read.
    pub fault: Option<Error>,
    bytes: usize,
}

impl Sampler {
    pub fn is_full(&self) -> bool {
        self.rows.len() >= SAMPLE_ROWS || self.bytes >= SAMPLE_BYTES
    }

    /// Fails once the sample is full, which ends the loop over the rows.
    pub fn add(&mut self, line: u64, cells: &[Cell]) -> Result<()> {
        if !is_empty(cells) {
            let texts = cells
                .iter()
                .take(SAMPLE_CELLS)
                .map(|cell| cell.text().into());
            let cells: Vec<String> = texts.collect();
            self.bytes += cells.iter().map(|cell| cell.len() + 1).sum::<usize>();
            self.rows.push(Row { line, cells });
        }
        if self.is_full() {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }
}

impl Row {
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

    /// Tabs between the cells, and no hashtags.
    pub const TABS: Self = Self {
        separator: Separator::Byte(b'\t'),
        ..Self::BLANKS
    };

    /// The same, for another file.
    pub(super) fn at_the_top(self) -> Self {
        let has_hashtags = self.hashtags_from < u64::MAX;
        Self {
            first_line: 0,
            hashtags_from: if has_hashtags { 0 } else { u64::MAX },
            ..self
        }
    }

    /// The cells of one line.
    pub(super) fn split(&self, line: &str) -> Vec<String> {
        let chunk = Chunk {
            text: line.into(),
            first_line: self.first_line,
        };
        self.sample(&chunk)
            .pop()
            .map_or(Vec::new(), |row| row.cells)
    }

    /// The first rows of a chunk.
    pub(super) fn sample(&self, chunk: &Chunk) -> Vec<Row> {
        self.sampler(chunk).rows
    }

    pub(super) fn sampler(&self, chunk: &Chunk) -> Sampler {
        let mut sampler = Sampler::default();
        let mut add = |line: u64, cells: &[Cell]| sampler.add(line, cells);
        // Whatever a stray quote means, the lines below it are evidence of the dialect.
        if let Err(
            error @ Error::Input {
                line: Some(line), ..
            },
        ) = self.for_each_row(chunk, &mut add)
        {
            let below = Self {
                first_line: line + 1,
                ..*self
            };
            _ = below.split_lines(chunk, add);
            // In the first row, it may be part of a title.
            let is_below_first = sampler.rows.first().is_some_and(|first| first.line < line);
            sampler.fault = is_below_first.then_some(error);
        }
        sampler
    }

    /// Calls `visit(line, cells)` on each row that is neither empty nor a comment. Cells are trimmed.
    pub fn for_each_row(
        &self,
        chunk: &Chunk,
        mut visit: impl FnMut(u64, &[Cell]) -> Result<()>,
    ) -> Result<()> {
        let visit_unless_empty = |number: u64, cells: &[Cell]| {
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
        mut visit: impl FnMut(u64, &[Cell]) -> Result<()>,
    ) -> Result<()> {
        let mut cells = Vec::new();
        for (number, line) in chunk.lines() {
            if self.is_skipped(number, line) {
                continue;
            }
            cells.clear();
            match self.separator {
                Separator::Blanks => {
                    split_at_blanks(line, number >= self.hashtags_from, &mut cells)
                }
                Separator::Byte(byte) => split_at_byte(line, byte, &mut cells),
                Separator::DoubleColon => cells.extend(line.split("::").map(trim).map(Cell::Text)),
                Separator::AroundTuples => cells.extend(tuples::split_around(line).map(Cell::Text)),
                Separator::WithinTuple => cells.extend(tuples::split_within(line).map(Cell::Text)),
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
        mut visit: impl FnMut(u64, &[Cell]) -> Result<()>,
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
            // Markdown's fence around a pasted table.
            [b'`', b'`', b'`', ..] => true,
            // psql's last line.
            [b'(', b'0'..=b'9', ..] => line.trim_end().ends_with(" rows)") || line == "(1 row)",
            // TNTP's `<NUMBER OF NODES> 5`.
            [b'<', b'A'..=b'Z', ..] => line
                .split_once('>')
                .is_some_and(|(tag, _)| tag.contains(' ') && !tag.contains(char::is_lowercase)),
            _ => false,
        };
        is_comment || number < self.first_line
    }
}

/// Adds the words of a line, up to a comment at its end. The first two may start with `#`.
#[inline]
fn split_at_blanks<'a>(line: &'a str, has_hashtags: bool, cells: &mut Vec<Cell<'a>>) {
    for word in words(line) {
        if word.starts_with('#')
            && (cells.len() >= 2 || word == "#")
            && !(has_hashtags && is_hashtag(word))
        {
            return;
        }
        cells.push(Cell::Text(word));
    }
}

/// Adds the trimmed cells of a line that has no quotes. The separator is ASCII.
#[inline]
fn split_at_byte<'a>(line: &'a str, separator: u8, cells: &mut Vec<Cell<'a>>) {
    let mut start = 0;
    for end in memchr::memchr_iter(separator, line.as_bytes()) {
        cells.push(Cell::Text(unguarded(trim(&line[start..end]))));
        start = end + 1;
    }
    cells.push(Cell::Text(unguarded(trim(&line[start..]))));
}

fn is_empty(cells: &[Cell]) -> bool {
    cells.iter().all(|cell| cell.is_empty())
}

/// The trimmed cells of a record, whose text in the file is `raw`.
fn cells_of<'a>(record: &'a csv::StringRecord, raw: &str) -> Vec<Cell<'a>> {
    let clean = |(column, cell)| {
        // Spaces inside the quotes of the first cell are kept: that is how an id is written back.
        let keeps_spaces = column == 0 && raw.starts_with('"');
        Cell::Text(unguarded(if keeps_spaces { cell } else { trim(cell) }))
    };
    record.iter().enumerate().map(clean).collect()
}

#[inline]
fn trim(cell: &str) -> &str {
    if let [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] = cell.as_bytes() {
        return cell;
    }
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
