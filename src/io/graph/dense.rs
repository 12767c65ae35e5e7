//! A matrix as a plain table of numbers, with or without names along its top and its side.

use super::Format;
use super::matrix::keep_only_pattern;
use super::reading::{Direction, End, Reading};
use crate::base::option::FORMAT;
use crate::base::{Error, Result};
use crate::graph::{Merge, NodeKey};
use crate::io::sheet::{Decimal, Row, Sheet, is_number};
use crate::io::text::Text;

/// Where a table has its names.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Naming {
    /// Nodes count from 0.
    Nowhere,
    Top,
    /// The side repeats the top.
    TopAndSide,
    /// The side names other things than the top, as with people and the events that they attend.
    TwoKinds,
}

struct Layout {
    naming: Naming,
    /// The id of the node of each column of values.
    column_ids: Vec<String>,
}

impl Layout {
    fn new(naming: Naming, column_ids: &[impl ToString]) -> Self {
        Self {
            naming,
            column_ids: column_ids.iter().map(ToString::to_string).collect(),
        }
    }

    fn numbered(width: usize) -> Self {
        Self::new(Naming::Nowhere, &Vec::from_iter(0..width))
    }

    /// The layout of rows that can hardly be anything but a matrix.
    fn detect(rows: &[Row]) -> Option<Self> {
        let (top, body) = rows.split_first()?;
        let width = body.first()?.cells.len();
        if is_bare_square(rows) {
            Some(Self::numbered(width))
        } else if top.cells.len() == width && !top.cells[0].is_empty() && is_bare_square(body) {
            Some(Self::new(Naming::Top, &top.cells))
        } else {
            Self::detect_with_side(&top.cells, body)
        }
    }

    /// The layout of a matrix in which each row starts with a name.
    fn detect_with_side(top: &[String], body: &[Row]) -> Option<Self> {
        let width = body[0].cells.len();
        // The corner holds a word or nothing, or is left out.
        let names = if top.len() == width && !is_number(&top[0]) {
            &top[1..]
        } else if top.len() + 1 == width {
            top
        } else {
            return None;
        };
        let is_too_small_to_tell = names.len() < 3 || body.len() < 2;
        if is_too_small_to_tell || !body.iter().all(|row| are_numbers(&row.cells[1..])) {
            return None;
        }
        if let Some(ids) = names_as_at_side(names, body) {
            Some(Self::new(Naming::TopAndSide, &ids))
        } else if top[0].is_empty() && !body.iter().any(|row| is_number(&row.cells[0])) {
            Some(Self::new(Naming::TwoKinds, names))
        } else {
            None
        }
    }

    /// The layout of a table that the user has called a matrix, though it does not look like one.
    fn assume(sheet: &Sheet) -> Self {
        match sheet.sample.first() {
            Some(top) if !are_numbers(&top.cells) => Self::new(Naming::Top, &top.cells),
            _ => Self::numbered(sheet.width()),
        }
    }

    fn is_square(&self) -> bool {
        self.naming != Naming::TwoKinds
    }

    /// The id and the values of a row, counted from 0. `None` if it does not fit.
    fn split_row<'a>(&'a self, row: usize, cells: &'a [&str]) -> Option<(&'a str, &'a [&'a str])> {
        let width = self.column_ids.len();
        if self.is_square() && row >= width {
            return None;
        }
        let (id, values) = match self.naming {
            Naming::Nowhere | Naming::Top => (self.column_ids[row].as_str(), cells),
            Naming::TopAndSide | Naming::TwoKinds => (cells[0], &cells[1..]),
        };
        (values.len() == width).then_some((id, values))
    }

    fn misfit(&self, what: &str) -> Error {
        Error::input(format!(
            "{what} a matrix of {} columns; mend it, or use {}",
            self.column_ids.len(),
            FORMAT.set_to(Format::Edges)
        ))
    }
}

fn are_numbers(cells: &[String]) -> bool {
    cells.iter().all(|cell| cell.is_empty() || is_number(cell))
}

/// Whether these can be the first rows of a square of numbers, and hardly a list of edges.
fn is_bare_square(rows: &[Row]) -> bool {
    /// No edge table has this many columns of numbers, with only 0 and 1 on its diagonal.
    const WIDE: usize = 5;
    let width = rows.first().map_or(0, |row| row.cells.len());
    let fits = |(index, row): (usize, &Row)| {
        row.cells.len() == width
            && row.cells.iter().all(|cell| is_number(cell))
            && matches!(row.cells[index].parse::<f64>(), Ok(0.0 | 1.0))
    };
    if !(2..=width).contains(&rows.len()) || !rows.iter().enumerate().all(fits) {
        return false;
    }
    width >= WIDE || width > 2 && rows.len() == width && is_symmetric(rows)
}

fn is_symmetric(square: &[Row]) -> bool {
    (0..square.len()).all(|u| (0..u).all(|v| square[u].cells[v] == square[v].cells[u]))
}

/// The names of the top as the side spells them, if the two agree.
fn names_as_at_side<'a>(names: &'a [String], body: &[Row]) -> Option<Vec<&'a str>> {
    /// The sample holds all the rows of a square up to this size.
    const SMALL: usize = 50;
    /// R puts a letter before the name of a column that is a number.
    const PREFIXES: [&str; 3] = ["", "V", "X"];
    let may_be_cut_short = body.len() < names.len() && names.len() > SMALL;
    if body.len() != names.len() && !may_be_cut_short {
        return None;
    }
    let without = |prefix: &str| -> Option<Vec<_>> {
        names.iter().map(|name| name.strip_prefix(prefix)).collect()
    };
    PREFIXES
        .into_iter()
        .filter_map(without)
        .find(|ids| body.iter().zip(ids).all(|(row, id)| row.cells[0] == *id))
}

pub(super) fn recognises(rows: &[Row]) -> bool {
    Layout::detect(rows).is_some()
}

pub(super) fn read(text: Text, reading: &mut Reading) -> Result<()> {
    let mut sheet = Sheet::new(text)?;
    let layout = Layout::detect(&sheet.sample).unwrap_or_else(|| Layout::assume(&sheet));
    if layout.naming != Naming::Nowhere {
        sheet.take_header();
    }
    if !layout.is_square() {
        reading.make_bipartite(
            "the rows and columns have different names, so they become source:ID and target:ID",
        );
    }
    reading.builder.merge = Merge::Largest;
    let ids = layout.column_ids.iter();
    let targets: Vec<NodeKey> = ids.map(|id| reading.key(End::Target, id)).collect();

    let mut rows = 0;
    let mut has_negative_entry = false;
    sheet.for_each_row(|cells| {
        let Some((id, values)) = layout.split_row(rows, cells) else {
            return Err(layout.misfit("the row does not fit"));
        };
        rows += 1;
        let source = reading.key(End::Source, id);
        for (value, &target) in values.iter().zip(&targets) {
            if !is_zero(value) {
                has_negative_entry |= value.starts_with('-');
                let weight = reading.weight(value.trim_start_matches('-'))?;
                reading.link([source, target], weight, Direction::Unstated);
            }
        }
        Ok(())
    })?;
    if has_negative_entry {
        keep_only_pattern(reading);
    }
    if layout.is_square() && rows < targets.len() {
        return Err(layout.misfit("there are too few rows for"));
    }
    Ok(())
}

/// An empty cell is a zero too.
fn is_zero(cell: &str) -> bool {
    cell.is_empty() || Decimal::Unknown.parse(cell).is_ok_and(|value| value == 0.0)
}
