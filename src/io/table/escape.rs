//! Writes text into cells so that it reads back the same, and no spreadsheet runs it as a formula.

use std::borrow::Cow;

use crate::base::names::quoted;

/// Whether a spreadsheet would run this text, or strip an apostrophe that guards such text.
fn needs_guard(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    if !bare.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        return false;
    }
    let has_apostrophe = bare.len() < text.len();
    has_apostrophe || !bare.parse().is_ok_and(f64::is_finite)
}

/// The text, after an apostrophe if a spreadsheet would take it for a formula.
fn guarded(text: &str) -> Cow<'_, str> {
    if needs_guard(text) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// Undoes [`guarded`].
pub(crate) fn unguarded(cell: &str) -> &str {
    match cell.strip_prefix('\'') {
        Some(text) if needs_guard(text) => text,
        _ => cell,
    }
}

/// Whether some reader could split the cell, take it for a comment, or trim it.
fn needs_quotes(cell: &str) -> bool {
    cell.contains([',', ';', '|', '\t', '"', '\n', '\r'])
        || cell.starts_with(['#', '%', '/'])
        || cell.trim() != cell
}

/// Appends a cell, guarded and quoted where that is needed.
pub(crate) fn write_cell(out: &mut Vec<u8>, text: &str) {
    let cell = guarded(text);
    if needs_quotes(&cell) {
        out.push(b'"');
        out.extend_from_slice(cell.replace('"', "\"\"").as_bytes());
        out.push(b'"');
    } else {
        out.extend_from_slice(cell.as_bytes());
    }
}

/// Whether a cell with this text can be read back. A file with a NUL is not taken for text.
pub(crate) fn fits_a_cell(text: &str) -> bool {
    !text.contains('\0')
}

/// The note for ids that other programs will read with an apostrophe before them, if there are any.
pub(crate) fn note_on_guards<'a>(mut ids: impl Iterator<Item = &'a str>) -> Option<String> {
    let id = quoted(ids.find(|id| needs_guard(id))?);
    Some(format!(
        "ids such as {id} get an apostrophe first, so that no spreadsheet runs them; .parquet keeps them as they are"
    ))
}
