//! Works out how a table separates its cells and marks its comments, and splits it into rows.

use super::cells::{is_number, unguarded};
use crate::base::{Error, Result};
use crate::io::text::Chunk;

const SAMPLE_LINES: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    Byte(u8),
}

pub(crate) struct Row {
    pub line: u64,
    pub cells: Vec<String>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dialect {
    pub separator: Separator,
    /// Rows before this line are passed over.
    pub first_line: u64,
    /// From this line on, `#word` is an id (a hashtag) and not a comment.
    hashtags_from: u64,
}

fn is_hashtag(cell: &str) -> bool {
    cell.strip_prefix('#')
        .is_some_and(|rest| rest.starts_with(char::is_alphanumeric))
}

impl Dialect {
    pub const BLANKS: Self = Self {
        separator: Separator::Blanks,
        first_line: 0,
        hashtags_from: u64::MAX,
    };

    pub fn sniff(chunk: &Chunk) -> Self {
        // Excel's own hint.
        if let Some(&[byte]) = chunk
            .text
            .lines()
            .next()
            .and_then(|line| Some(line.trim_matches('"').strip_prefix("sep=")?.as_bytes()))
        {
            return Self {
                separator: Separator::Byte(byte),
                first_line: 2,
                ..Self::BLANKS
            };
        }
        let plain = Self::BLANKS.with_best_separator(chunk);
        let tagged = Self {
            hashtags_from: 0,
            ..Self::BLANKS
        }
        .with_best_separator(chunk);
        let (rows, with_tags) = (plain.sample(chunk), tagged.sample(chunk));
        let width = with_tags.last().map_or(0, |row| row.cells.len());
        let has_words = rows.iter().skip(1).any(|row| !is_number(&row.cells[0])) || rows.len() < 2;
        let fits = |row: &&Row| is_hashtag(&row.cells[0]) && row.cells.len() == width && width > 1;
        let is_second_cell_tagged = with_tags
            .iter()
            .any(|row| row.cells.get(1).is_some_and(|cell| is_hashtag(cell)));
        match rows.first() {
            _ if is_second_cell_tagged => tagged,
            Some(first)
                if has_words
                    && with_tags
                        .iter()
                        .filter(fits)
                        .any(|row| row.line > first.line) =>
            {
                Self {
                    hashtags_from: first.line,
                    ..plain
                }
            }
            _ => plain,
        }
    }

    fn with_best_separator(self, chunk: &Chunk) -> Self {
        let words = self.sample(chunk);
        // Titles and the header are at the top, so the later rows are the better witnesses.
        let body = |rows: &[Row]| rows.len() / 4..rows.len();
        let is_trailer = |cell: &String| is_number(cell) || cell.starts_with(['{', '#']);
        for byte in *b"\t;,|" {
            let candidate = Self {
                separator: Separator::Byte(byte),
                ..self
            };
            let rows = candidate.sample(chunk);
            let rows = &rows[body(&rows)];
            let splits = 3 * rows.iter().filter(|row| row.cells.len() > 1).count() > 2 * rows.len();
            let blanks_do_better = match byte {
                // Numbers, with tabs and spaces mixed or tabs repeated for alignment.
                b'\t' => {
                    let is_irregular = |row: &Row| row.cells.len() < 2 || row.cells[..2].iter().any(|cell| cell.is_empty() || cell.contains(' '));
                    rows.iter().any(is_irregular) && words.iter().all(|row| row.cells.iter().all(|cell| is_number(cell)))
                }
                // `a b 0,5` and `a b {'x': 1, 'y': 2}`.
                _ => words[body(&words)].iter().all(|row| {
                    matches!(&row.cells[..], [a, b, c, ..] if is_trailer(c) && ![a, b].iter().any(|id| id.contains(byte as char)))
                }),
            };
            if splits && !blanks_do_better {
                return candidate;
            }
        }
        self
    }

    /// The first rows of a chunk.
    pub fn sample(&self, chunk: &Chunk) -> Vec<Row> {
        const SAMPLE_BYTES: usize = 256 << 10;
        let (mut rows, mut bytes) = (Vec::new(), 0);
        // The error only ends the scan.
        let _ = self.for_each_row(chunk, |line, cells| {
            rows.push(Row {
                line,
                cells: cells.iter().map(|&cell| cell.into()).collect(),
            });
            bytes += cells.iter().map(|cell| cell.len() + 1).sum::<usize>();
            if rows.len() < SAMPLE_LINES && bytes < SAMPLE_BYTES {
                Ok(())
            } else {
                Err(Error::Cancelled)
            }
        });
        rows
    }

    fn is_skipped(&self, number: u64, line: &str) -> bool {
        let line = line.trim_start_matches([' ', '\t', '\u{feff}']);
        let is_comment = match line.as_bytes() {
            [b'#', ..] => number < self.hashtags_from || !is_hashtag(line),
            // `%C3%A9` is an id from a URL.
            [b'%', high, low, ..] => !(high.is_ascii_hexdigit() && low.is_ascii_hexdigit()),
            [b'%', ..] | [b'/', b'/'] | [b'/', b'/', b' ', ..] => true,
            _ => false,
        };
        is_comment || number < self.first_line
    }

    /// Calls `visit(line, cells)` on each row that is neither empty nor a comment. Cells are trimmed.
    pub fn for_each_row(
        &self,
        chunk: &Chunk,
        mut visit: impl FnMut(u64, &[&str]) -> Result<()>,
    ) -> Result<()> {
        let mut visit = |number: u64, cells: &[&str]| match cells.iter().all(|cell| cell.is_empty())
        {
            true => Ok(()),
            false => visit(number, cells).map_err(|error| error.at_line(number)),
        };
        if let (Separator::Byte(byte), true) = (self.separator, chunk.text.contains('"')) {
            return self.for_each_quoted_row(chunk, byte, visit);
        }
        let mut cells = Vec::new();
        for (number, line) in chunk
            .lines()
            .filter(|&(number, line)| !self.is_skipped(number, line))
        {
            cells.clear();
            match self.separator {
                Separator::Blanks => cells.extend(words(line)),
                Separator::Byte(byte) => {
                    cells.extend(line.split(byte as char).map(|cell| unguarded(trim(cell))))
                }
            }
            visit(number, &cells)?;
        }
        Ok(())
    }

    fn for_each_quoted_row(
        &self,
        chunk: &Chunk,
        byte: u8,
        mut visit: impl FnMut(u64, &[&str]) -> Result<()>,
    ) -> Result<()> {
        let text = without_padding_before_quotes(&chunk.text, byte);
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(byte)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let mut record = csv::StringRecord::new();
        while reader.read_record(&mut record).map_err(Error::input)? {
            let start = record.position().map_or((0, 1), |position| {
                (position.byte() as usize, position.line())
            });
            let after = text
                .get(start.0..reader.position().byte() as usize)
                .unwrap_or("");
            let raw = after.trim_start_matches('\n');
            let number = chunk.first_line + start.1 - 1 + (after.len() - raw.len()) as u64;
            if !self.is_skipped(number, raw) {
                // Spaces inside the quotes of the first cell are kept: that is how an id is written back.
                let keeps_spaces = |column: usize| column == 0 && raw.starts_with('"');
                let cells = record.iter().enumerate().map(|(column, cell)| {
                    unguarded(if keeps_spaces(column) {
                        cell
                    } else {
                        trim(cell)
                    })
                });
                visit(number, &cells.collect::<Vec<_>>())?;
            }
        }
        Ok(())
    }
}

fn trim(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}')
}

/// Turns `a, "b"` into `a,"b"`: a quote opens a cell only as its first character.
fn without_padding_before_quotes(text: &str, separator: u8) -> String {
    let pieces = text.split('"').enumerate().map(|(index, piece)| {
        let bare = piece.trim_end_matches(' ');
        if index % 2 == 0 && bare.ends_with([separator as char, '\n']) {
            bare
        } else {
            piece
        }
    });
    pieces.collect::<Vec<_>>().join("\"")
}

/// The words of a line. One in double quotes may hold spaces.
pub(crate) fn words(mut line: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        line = line.trim_ascii_start();
        let blank = || {
            line.bytes()
                .position(|byte| byte.is_ascii_whitespace())
                .unwrap_or(line.len())
        };
        let (word, rest) = line
            .strip_prefix('"')
            .and_then(|quoted| quoted.split_once('"'))
            .unwrap_or_else(|| line.split_at(blank()));
        (!std::mem::replace(&mut line, rest).is_empty()).then_some(word)
    })
}
