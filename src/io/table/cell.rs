//! The cells of a table, and the columns that hold those which are not text.

use std::borrow::Cow;
use std::fmt::Write;
use std::ops::Range;

use super::Decimal;
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::names::quoted;

/// One value of a table.
#[derive(Clone, Copy)]
pub enum Cell<'a> {
    /// Any cell of a text file. A missing value is empty.
    Text(&'a str),
    /// A whole number.
    Integer(i64),
    /// A float of 32 bits. NaN is a missing value.
    Single(f32),
    /// A float of 64 bits. NaN is a missing value.
    Double(f64),
    /// A list of numbers, such as a vector.
    List(&'a [f64]),
}

impl<'a> Cell<'a> {
    /// A missing value.
    pub const EMPTY: Self = Self::Text("");

    /// The cell of a row in a column. It is empty past the row's end.
    #[inline]
    pub(crate) fn at(row: &[Self], column: usize) -> Self {
        row.get(column).copied().unwrap_or(Self::EMPTY)
    }

    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        match self {
            Self::Text(text) => text.is_empty(),
            Self::Single(number) => number.is_nan(),
            Self::Double(number) => number.is_nan(),
            Self::Integer(_) | Self::List(_) => false,
        }
    }

    /// The cell as a file would spell it.
    #[inline]
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Self::Text(text) => text.into(),
            _ if self.is_empty() => "".into(),
            Self::Integer(number) => number.to_string().into(),
            Self::Single(number) => number.to_string().into(),
            Self::Double(number) => number.to_string().into(),
            Self::List(numbers) => format!("{numbers:?}").into(),
        }
    }

    #[inline]
    pub(crate) fn number(self, decimal: Decimal) -> Result<f64> {
        match self {
            Self::Text(text) => decimal.parse(text),
            Self::Integer(number) => Ok(number as f64),
            Self::Single(number) => Ok(number.into()),
            Self::Double(number) => Ok(number),
            Self::List(_) => bad_input!("{} is not a number", quoted(&self.text())),
        }
    }

    /// The cell as an id. Among whole numbers, pandas' `2.0` and R's `1e+05` are such numbers too.
    #[inline]
    pub(crate) fn id(self, is_among_whole_numbers: bool) -> Result<Cow<'a, str>> {
        match self {
            Self::Text(text) if is_among_whole_numbers => return respelled(text),
            Self::Single(number) => require_exact(number.into(), f32::MANTISSA_DIGITS)?,
            Self::Double(number) => require_exact(number, f64::MANTISSA_DIGITS)?,
            Self::Text(_) | Self::Integer(_) | Self::List(_) => {}
        }
        Ok(self.text())
    }
}

/// The digits of a whole number that is written as a float. Any other text stays as it is.
fn respelled(id: &str) -> Result<Cow<'_, str>> {
    /// From here on a spreadsheet shows a number with an exponent, and saves only what it shows.
    const ROUNDED_FROM: f64 = 1e11;
    let has_exponent = id.contains('+');
    let number = match id.parse::<f64>() {
        Ok(number) if number.fract() == 0.0 && (has_exponent || id.contains('.')) => number,
        _ => return Ok(id.into()),
    };
    if has_exponent && id.contains('.') && number.abs() >= ROUNDED_FROM {
        bad_input!(
            "the id {} has lost digits, so nodes may have merged; export the ids again, as text",
            quoted(id)
        );
    }
    require_exact(number, f64::MANTISSA_DIGITS)?;
    Ok(number.to_string().into())
}

fn require_exact(id: f64, bits: u32) -> Result<()> {
    if id.abs() >= (1u64 << bits) as f64 {
        bad_input!(
            "the id {id} is a float, which has lost digits from 2^{bits} on, so nodes may have merged; \
             load the ids as integers or as strings"
        );
    }
    Ok(())
}

/// Some consecutive cells of one column.
#[derive(Default)]
pub struct Column {
    /// The whole numbers that it starts with. For ids, those are usually all.
    integers: Vec<i64>,
    /// The cells after them.
    cells: Vec<Stored>,
    text: String,
    items: Vec<f64>,
}

enum Stored {
    Text(Range<usize>),
    Integer(i64),
    Single(f32),
    Double(f64),
    List(Range<usize>),
}

impl Column {
    /// An empty column with room for so many cells.
    pub fn with_capacity(cells: usize) -> Self {
        Self {
            cells: Vec::with_capacity(cells),
            ..Self::default()
        }
    }

    /// A column of these texts. `None` unless each is UTF-8, which is checked for all at once.
    pub fn of_texts<'a>(texts: impl ExactSizeIterator<Item = &'a [u8]> + Clone) -> Option<Self> {
        let mut bytes = Vec::with_capacity(texts.clone().map(<[u8]>::len).sum());
        let mut cells = Vec::with_capacity(texts.len());
        for text in texts {
            let starts_within_a_character = text.first().is_some_and(|&byte| byte & 0xc0 == 0x80);
            if starts_within_a_character {
                return None;
            }
            cells.push(Stored::Text(bytes.len()..bytes.len() + text.len()));
            bytes.extend_from_slice(text);
        }
        Some(Self {
            cells,
            text: String::from_utf8(bytes).ok()?,
            ..Self::default()
        })
    }

    /// The number of cells.
    #[expect(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.integers.len() + self.cells.len()
    }

    /// Its cells, if all are whole numbers.
    pub(crate) fn as_integers(&self) -> Option<&[i64]> {
        self.cells.is_empty().then_some(&self.integers)
    }

    pub(crate) fn text_bytes(&self) -> usize {
        self.text.len()
    }

    /// Adds a cell at the end.
    #[inline]
    pub fn push(&mut self, cell: Cell) {
        let stored = match cell {
            Cell::Integer(number) if self.cells.is_empty() => return self.integers.push(number),
            Cell::Text(text) => {
                self.text.push_str(text);
                Stored::Text(self.text.len() - text.len()..self.text.len())
            }
            Cell::Integer(number) => Stored::Integer(number),
            Cell::Single(number) => Stored::Single(number),
            Cell::Double(number) => Stored::Double(number),
            Cell::List(items) => {
                self.items.extend_from_slice(items);
                Stored::List(self.items.len() - items.len()..self.items.len())
            }
        };
        self.cells.push(stored);
    }

    /// Adds text that an older writer has left unmarked. Other bytes, such as hashes, become hexadecimal.
    pub fn push_bytes(&mut self, bytes: &[u8], is_uuid: bool) {
        if let Ok(text) = std::str::from_utf8(bytes)
            && !is_uuid
            && !text.contains(char::is_control)
        {
            return self.push(Cell::Text(text));
        }
        let mut digits = String::new();
        for (at, byte) in bytes.iter().enumerate() {
            let starts_group = is_uuid && [4, 6, 8, 10].contains(&at);
            _ = write!(digits, "{}{byte:02x}", if starts_group { "-" } else { "" });
        }
        self.push(Cell::Text(&digits));
    }

    /// Adds one cell that lists all those of another column.
    pub fn push_list(&mut self, list: &Self) {
        let items = || (0..list.len()).map(|item| list.cell(item));
        let number = |item: Cell| match item {
            Cell::Text("") => Some(f64::NAN),
            Cell::Text(_) => None,
            _ => item.number(Decimal::Point).ok(),
        };
        if let Some(numbers) = items().map(number).collect::<Option<Vec<_>>>() {
            return self.push(Cell::List(&numbers));
        }
        let texts: Vec<_> = items().map(Cell::text).collect();
        self.push(Cell::Text(&serde_json::json!(texts).to_string()));
    }

    /// Empty past the last.
    #[inline]
    pub fn cell(&self, row: usize) -> Cell<'_> {
        if let Some(&number) = self.integers.get(row) {
            return Cell::Integer(number);
        }
        match self.cells.get(row - self.integers.len()) {
            None => Cell::EMPTY,
            Some(Stored::Text(range)) => Cell::Text(&self.text[range.clone()]),
            Some(&Stored::Integer(number)) => Cell::Integer(number),
            Some(&Stored::Single(number)) => Cell::Single(number),
            Some(&Stored::Double(number)) => Cell::Double(number),
            Some(Stored::List(range)) => Cell::List(&self.items[range.clone()]),
        }
    }
}

impl From<Vec<i64>> for Column {
    fn from(integers: Vec<i64>) -> Self {
        Self {
            integers,
            ..Self::default()
        }
    }
}

impl<'a> FromIterator<Cell<'a>> for Column {
    fn from_iter<I: IntoIterator<Item = Cell<'a>>>(cells: I) -> Self {
        let cells = cells.into_iter();
        let mut column = Self::with_capacity(cells.size_hint().0);
        for cell in cells {
            column.push(cell);
        }
        column
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn texts_are_refused_if_only_together_they_are_utf8() {
        let of = |texts: [&'static [u8]; 3]| Column::of_texts(texts.into_iter());
        let column = of(["é".as_bytes(), b"", b"a"]).unwrap();
        assert!((0..3).map(|row| column.cell(row).text()).eq(["é", "", "a"]));
        assert!(of([b"\xc3", b"", b"\xa9"]).is_none());
        assert!(of([b"\xc3", b"a", b"b"]).is_none());
    }
}
