//! Single cells: numbers in either decimal mark, and text that a spreadsheet must not run.

use std::borrow::Cow;

use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::quoted;

/// The decimal mark of a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decimal {
    Point,
    Comma,
    /// The sample did not show it, so `1,234` could be either.
    Unknown,
}

impl Decimal {
    /// The mark that some values show. Semicolons between the cells suggest a comma.
    pub fn of<'a>(values: impl Iterator<Item = &'a str> + Clone, semicolons: bool) -> Self {
        match values.clone().find_map(Self::shown_by) {
            Some(mark) => mark,
            None if semicolons && values.clone().any(|value| value.contains(',')) => Self::Comma,
            None => Self::Unknown,
        }
    }

    fn shown_by(value: &str) -> Option<Self> {
        let (whole, fraction) = value
            .trim_start_matches(['-', '+'])
            .rsplit_once(['.', ','])?;
        let is_comma = value[..value.len() - fraction.len()].ends_with(',');
        let groups_thousands =
            fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
        let repeats = whole.contains(if is_comma { ',' } else { '.' });
        (!groups_thousands && fraction.starts_with(|c: char| c.is_ascii_digit())).then_some(
            if is_comma != repeats {
                Self::Comma
            } else {
                Self::Point
            },
        )
    }

    pub fn parse(self, value: &str) -> Result<f64> {
        if (self != Self::Comma || !value.contains('.'))
            && let Ok(number) = fast_float2::parse(value)
        {
            return Ok(number);
        }
        let (mark, grouping) = match Self::shown_by(value).unwrap_or(self) {
            Self::Comma => (',', '.'),
            Self::Unknown if value.contains(',') && is_number(value) => {
                bad_input!(
                    "in {}, the comma may mark decimals or thousands; write it with a point or with neither",
                    quoted(value)
                )
            }
            Self::Point | Self::Unknown => ('.', ','),
        };
        let (whole, fraction) = value.split_once(mark).unwrap_or((value, ""));
        let groups: Vec<_> = whole
            .split([grouping, ' ', '\u{a0}', '\u{202f}', '\''])
            .collect();
        let spelt = format!("{}.{fraction}", groups.concat().replace('−', "-"));
        match fast_float2::parse(spelt) {
            Ok(number) if groups[1..].iter().all(|group| group.len() == 3) => Ok(number),
            _ => bad_input!("{} is not a number", quoted(value)),
        }
    }
}

pub(crate) fn is_number(value: &str) -> bool {
    value.bytes().any(|byte| byte.is_ascii_digit()) && Decimal::Point.parse(value).is_ok()
}

/// Whether a spreadsheet would run this text, or strip an apostrophe that guards such text.
fn needs_guard(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    bare.starts_with(['=', '+', '-', '@', '\t', '\r'])
        && (bare.len() < text.len() || bare.parse::<f64>().map_or(true, |x| !x.is_finite()))
}

/// Undoes the guard that [`as_cell`] adds.
pub(crate) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|text| needs_guard(text))
        .unwrap_or(cell)
}

/// Text as a spreadsheet will show it: an apostrophe before anything that it would take for a formula.
pub(crate) fn as_cell(text: &str) -> Cow<'_, str> {
    if needs_guard(text) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// Appends a cell, in quotes if any reader could split it, trim it or take it for a comment.
pub(crate) fn write_cell(out: &mut Vec<u8>, text: &str) {
    let cell = as_cell(text);
    if cell.contains([',', ';', '|', '\t', '"', '\n', '\r'])
        || cell.starts_with(['#', '%', '/'])
        || cell.trim() != cell
    {
        out.extend_from_slice(format!("\"{}\"", cell.replace('"', "\"\"")).as_bytes());
    } else {
        out.extend_from_slice(cell.as_bytes());
    }
}
