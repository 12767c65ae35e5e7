//! Numbers as spreadsheets write them: with either decimal mark, and with grouped thousands.

use super::Separator;
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::quoted;

/// Spaces of three kinds and the Swiss apostrophe, which group thousands beside either mark.
const OTHER_GROUPINGS: [char; 4] = [' ', '\u{a0}', '\u{202f}', '\''];

/// The decimal mark of a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decimal {
    Point,
    Comma,
    /// The sample did not show it, so `1,234` could be either.
    Unknown,
    /// Nor did it between semicolons, where `1.234` could be either too.
    Doubtful,
}

impl Decimal {
    /// The mark that some values show. Semicolons between the cells suggest a comma.
    pub fn of<'a>(
        mut values: impl Iterator<Item = &'a str> + Clone,
        separator: Option<Separator>,
    ) -> Self {
        if let Some(mark) = values.clone().find_map(Self::shown_by) {
            mark
        } else if separator != Some(Separator::Byte(b';')) {
            Self::Unknown
        } else if values.clone().any(|value| value.contains(',')) {
            Self::Comma
        } else if values.clone().any(|value| value.contains('.'))
            && !values.all(|value| value.contains('.'))
        {
            Self::Doubtful
        } else {
            Self::Unknown
        }
    }

    /// The mark that one value shows beyond doubt.
    fn shown_by(value: &str) -> Option<Self> {
        let unsigned = value.trim_start_matches(['-', '+']);
        let (before, after) = unsigned.rsplit_once(['.', ','])?;
        let may_group_thousands =
            after.len() == 3 && (1..=3).contains(&before.len()) && !before.starts_with('0');
        if may_group_thousands || !after.starts_with(|c: char| c.is_ascii_digit()) {
            return None;
        }
        // A mark that occurs twice groups thousands, so the other one marks decimals.
        let is_comma = if unsigned[before.len()..].starts_with(',') {
            !before.contains(',')
        } else {
            before.contains('.')
        };
        Some(if is_comma { Self::Comma } else { Self::Point })
    }

    /// Reads a number. This mark decides only where the value itself leaves a doubt.
    #[inline]
    pub fn parse(self, value: &str) -> Result<f64> {
        let point_may_group = matches!(self, Self::Comma | Self::Doubtful) && value.contains('.');
        if !point_may_group && let Ok(number) = fast_float2::parse(value) {
            return Ok(number);
        }
        let mark = Self::shown_by(value).unwrap_or(self);
        let is_in_doubt = match mark {
            Self::Unknown => value.contains(','),
            Self::Doubtful => value.contains([',', '.']),
            Self::Point | Self::Comma => false,
        };
        if is_in_doubt && is_number(value) {
            bad_input!(
                "in {}, the mark may set off decimals or thousands; \
                 write thousands with no mark, and decimals with a point and a fourth digit",
                quoted(value)
            );
        }
        match mark.parse_grouped(value) {
            Some(number) => Ok(number),
            None => bad_input!("{} is not a number", quoted(value)),
        }
    }

    /// Reads a number that has this mark, and may have its thousands grouped.
    fn parse_grouped(self, value: &str) -> Option<f64> {
        let mark = if self == Self::Comma { ',' } else { '.' };
        let grouping = if self == Self::Comma { '.' } else { ',' };
        let (whole, fraction) = value.split_once(mark).unwrap_or((value, ""));
        let groups: Vec<_> = whole
            .split(|c| c == grouping || OTHER_GROUPINGS.contains(&c))
            .collect();
        if groups.iter().skip(1).any(|group| group.len() != 3) {
            return None;
        }
        let whole = groups.concat().replace('−', "-");
        fast_float2::parse(format!("{whole}.{fraction}")).ok()
    }
}

/// Whether a cell is a number in digits; `nan` and `inf` are words.
pub(crate) fn is_number(value: &str) -> bool {
    value.bytes().any(|byte| byte.is_ascii_digit()) && Decimal::Point.parse(value).is_ok()
}
