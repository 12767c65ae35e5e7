//! Guesses the [`Dialect`] of a table from its first rows.

use super::dialect::{Dialect, Row, Separator, is_hashtag};
use super::{is_number, tuples};
use crate::io::text::Chunk;

/// In the order in which they are tried.
const SEPARATORS: [u8; 4] = *b"\t;,|";

pub(super) fn sniff(chunk: &Chunk) -> Dialect {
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

/// The dialect with the usual separator, unless that tears tuples apart or leaves `::` unsplit.
fn with_best_separator(blanks: Dialect, chunk: &Chunk) -> Dialect {
    let with = |separator| Dialect {
        separator,
        ..blanks
    };
    let (usual, sample) = with_usual_separator(blanks, chunk);
    let rows = body(&sample);
    let has_torn_tuple = |row: &&Row| row.cells.iter().take(2).any(|cell| tuples::is_torn(cell));
    if 2 * rows.iter().filter(has_torn_tuple).count() > rows.len() {
        let around = with(Separator::AroundTuples);
        if around.sample(chunk).iter().all(|row| row.cells.len() == 1) {
            with(Separator::WithinTuple)
        } else {
            around
        }
    } else if 2 * rows.iter().filter(|row| has_double_colon(row)).count() > rows.len() {
        with(Separator::DoubleColon)
    } else {
        usual
    }
}

/// Whether `::` is what really separates a row's cells.
fn has_double_colon(row: &Row) -> bool {
    match &row.cells[..] {
        [] => false,
        [only] => only.contains("::"),
        // As in `1::Toy Story (1995)::Comedy`, which blanks have cut within its title.
        [first, rest @ ..] => {
            let starts_with_id = first.split_once("::").is_some_and(|(id, _)| is_number(id));
            let starts_with_digit = |cell: &String| cell.starts_with(|c: char| c.is_ascii_digit());
            starts_with_id && !rest.iter().any(starts_with_digit)
        }
    }
}

/// The dialect with the first separator that splits the rows better than blanks, and its sample.
fn with_usual_separator(blanks: Dialect, chunk: &Chunk) -> (Dialect, Vec<Row>) {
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
        if over_two_thirds_are_split(rows)
            && !blanks_do_better
            && !bars_do_better(candidate, &sample, chunk)
        {
            return (candidate, sample);
        }
    }
    (blanks, rows_by_blanks)
}

/// Whether `|`, which is tried last, splits all rows alike, and a separator only some, as commas do
/// in `Doe, Jane|Roe, John`.
fn bars_do_better(dialect: Dialect, sample: &[Row], chunk: &Chunk) -> bool {
    let is_even = |rows: &[Row]| {
        rows.iter()
            .all(|row| row.cells.len() > 1 && row.cells.len() == rows[0].cells.len())
    };
    let bars = Dialect {
        separator: Separator::Byte(b'|'),
        ..dialect
    };
    sample.iter().any(|row| row.cells.len() == 1) && is_even(&bars.sample(chunk))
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
        let [source, target, rest @ ..] = &row.cells[..] else {
            return false;
        };
        let is_weight = |third: &String| is_number(third) || third.starts_with('{');
        rest.first().is_none_or(is_weight)
            && !source.contains(byte as char)
            && !target.contains(byte as char)
    })
}
