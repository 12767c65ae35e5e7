//! Quotes in CSV as people and programs write them, which is not always as RFC 4180 has it.

use std::borrow::Cow;

use crate::base::{Error, Result};

/// The text with its quotes as the standard has them.
pub(super) fn standardised(text: &str, separator: u8) -> String {
    without_padding_before_quotes(&without_backslash_escapes(text, separator), separator)
}

/// Turns `\"` into `""`, in text whose writer escapes quotes so, as Spark and R do. Such text shows
/// itself by a `\"` that can neither close a cell nor begin a doubled quote.
fn without_backslash_escapes(text: &str, separator: u8) -> Cow<'_, str> {
    let mut after_escapes = text.split("\\\"").skip(1);
    let continues_cell = |after: &str| !after.starts_with('"') && !ends_cell(after, separator);
    if !after_escapes.any(continues_cell) {
        return text.into();
    }
    // The second of two backslashes escapes nothing.
    let pieces = text
        .split("\\\\")
        .map(|piece| piece.replace("\\\"", "\"\""));
    pieces.collect::<Vec<_>>().join("\\\\").into()
}

/// Whether the text after a quote lets that quote close a cell.
fn ends_cell(after_quote: &str, separator: u8) -> bool {
    let next = after_quote.bytes().find(|&byte| byte != b' ');
    next.is_none_or(|next| next == separator || next == b'\n')
}

/// Turns `a, "b"` into `a,"b"`: a quote opens a cell only as its first character.
fn without_padding_before_quotes(text: &str, separator: u8) -> String {
    let mut mended = String::with_capacity(text.len());
    for (index, piece) in text.split('"').enumerate() {
        if index > 0 {
            mended.push('"');
        }
        let unpadded = piece.trim_end_matches(' ');
        let is_padding = index % 2 == 0 && unpadded.ends_with([separator as char, '\n']);
        mended.push_str(if is_padding { unpadded } else { piece });
    }
    mended
}

/// Fails if a record runs over several lines only because a quote was left open. The error has the
/// line of that quote.
pub(super) fn check_closed(record: &str, separator: u8, first_line: u64) -> Result<()> {
    let mut rest = record;
    loop {
        if let Some(quoted) = rest.strip_prefix('"') {
            let after = after_closing_quote(quoted);
            let cell = &quoted[..quoted.len() - after.map_or(0, str::len)];
            if cell.contains('\n') && !after.is_some_and(|after| ends_cell(after, separator)) {
                let lines_before = record[..record.len() - rest.len()].matches('\n').count();
                return Err(unclosed_quote().at_line(first_line + lines_before as u64));
            }
            rest = after.unwrap_or("");
        }
        match rest.split_once(separator as char) {
            Some((_, next_cell)) => rest = next_cell,
            None => return Ok(()),
        }
    }
}

/// The text after the first quote that is not doubled.
fn after_closing_quote(mut text: &str) -> Option<&str> {
    loop {
        let (_, after) = text.split_once('"')?;
        match after.strip_prefix('"') {
            Some(after_pair) => text = after_pair,
            None => return Some(after),
        }
    }
}

pub(crate) fn unclosed_quote() -> Error {
    Error::input("a quote opens here and is not closed; close it, or remove it")
}
