//! Guesses the [`Dialect`] of a table from its first rows.

use super::dialect::{Dialect, Row, Separator, is_hashtag};
use super::is_number;
use crate::io::text::Chunk;

/// In the order in which they are tried.
const SEPARATORS: [u8; 4] = *b"\t;,|";

pub(crate) fn sniff(chunk: &Chunk) -> Dialect {
    if let Some(byte) = declared_separator(chunk) {
        return Dialect {
            separator: Separator::Byte(byte),
            first_line: 2,
            ..Dialect::BLANKS
        };
    }

    // A line that starts with `#word` is a comment or a row, so both readings are tried.
    let with_hashtags = Dialect {
        hashtags_from: 0,
        ..Dialect::BLANKS
    };
    let with_hashtags = with_best_separator(with_hashtags, chunk);
    let rows_with_hashtags = with_hashtags.sample(chunk);
    let has_hashtag_second = |row: &Row| row.cells.get(1).is_some_and(|cell| is_hashtag(cell));
    if rows_with_hashtags.iter().any(has_hashtag_second) {
        return with_hashtags;
    }

    let mut dialect = with_best_separator(Dialect::BLANKS, chunk);
    let rows = dialect.sample(chunk);
    if let Some(first) = rows.first()
        && ids_may_be_words(&rows)
        && has_hashtag_row_below(first.line, &rows_with_hashtags)
    {
        dialect.hashtags_from = first.line;
    }
    dialect
}

/// The separator in Excel's hint on the first line, such as `sep=;`.
fn declared_separator(chunk: &Chunk) -> Option<u8> {
    let first_line = chunk.text.lines().next()?;
    let separator = first_line.trim_matches('"').strip_prefix("sep=")?;
    match separator.as_bytes() {
        &[byte] => Some(byte),
        _ => None,
    }
}

/// The first row is no evidence, as it may be a header.
fn ids_may_be_words(rows: &[Row]) -> bool {
    rows.len() < 2 || rows[1..].iter().any(|row| !is_number(&row.cells[0]))
}

/// Whether a later row starts with a hashtag, and is as wide as the table.
fn has_hashtag_row_below(line: u64, rows: &[Row]) -> bool {
    let width = rows.last().map_or(0, |row| row.cells.len());
    let fits = |row: &Row| row.line > line && is_hashtag(&row.cells[0]) && row.cells.len() == width;
    width > 1 && rows.iter().any(fits)
}

/// The dialect with the first separator that splits the rows, and does so better than blanks.
fn with_best_separator(blanks: Dialect, chunk: &Chunk) -> Dialect {
    let rows_by_blanks = blanks.sample(chunk);
    for byte in SEPARATORS {
        let candidate = Dialect {
            separator: Separator::Byte(byte),
            ..blanks
        };
        let sample = candidate.sample(chunk);
        let rows = body(&sample);
        let blanks_do_better = if byte == b'\t' {
            are_aligned_numbers(rows, &rows_by_blanks)
        } else {
            occurs_only_after_ids(byte, body(&rows_by_blanks))
        };
        if over_two_thirds_are_split(rows) && !blanks_do_better {
            return candidate;
        }
    }
    blanks
}

/// The rows without their first quarter, where titles and the header are.
fn body(rows: &[Row]) -> &[Row] {
    &rows[rows.len() / 4..]
}

fn over_two_thirds_are_split(rows: &[Row]) -> bool {
    let split = rows.iter().filter(|row| row.cells.len() > 1).count();
    3 * split > 2 * rows.len()
}

/// Whether the table is numbers, with tabs and spaces mixed or tabs repeated for alignment.
fn are_aligned_numbers(rows_by_tabs: &[Row], rows_by_blanks: &[Row]) -> bool {
    let is_bad_id = |cell: &str| cell.is_empty() || cell.contains(' ');
    let is_irregular = |row: &Row| match &row.cells[..] {
        [source, target, ..] => is_bad_id(source) || is_bad_id(target),
        _ => true,
    };
    let mut words = rows_by_blanks.iter().flat_map(|row| &row.cells);
    rows_by_tabs.iter().any(is_irregular) && words.all(|word| is_number(word))
}

/// Whether the byte belongs to what follows two ids, as in `a b 0,5` and `a b {'x': 1, 'y': 2}`.
fn occurs_only_after_ids(byte: u8, rows_by_blanks: &[Row]) -> bool {
    rows_by_blanks.iter().all(|row| {
        let [source, target, third, ..] = &row.cells[..] else {
            return false;
        };
        let is_weight_or_comment = is_number(third) || third.starts_with(['{', '#']);
        is_weight_or_comment && !source.contains(byte as char) && !target.contains(byte as char)
    })
}
