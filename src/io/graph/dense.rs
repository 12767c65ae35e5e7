//! A matrix as a plain table of numbers, with or without names along its top and its side.

use super::Format;
use super::edge_table::names::find_ends;
use super::matrix::negative_entry;
use super::reading::{Direction, End, Reading};
use crate::base::option::{BIPARTITE, FORMAT};
use crate::base::{Error, Result};
use crate::graph::{Merge, NodeKey};
use crate::io::sheet::{Decimal, Row, Sheet, is_number};
use crate::io::text::Text;

struct Layout {
    /// The id of the node of each column of values.
    column_ids: Vec<String>,
    /// Whether the first row holds those ids. Otherwise they count from 0.
    has_top: bool,
    /// Whether each row starts with its id.
    has_side: bool,
    /// Whether the rows are the same nodes as the columns. People and the events that they attend are not.
    is_square: bool,
}

impl Layout {
    fn numbered(width: usize) -> Self {
        Self {
            has_top: false,
            ..Self::named(&Vec::from_iter(0..width))
        }
    }

    fn named(column_ids: &[impl ToString]) -> Self {
        Self {
            column_ids: column_ids.iter().map(ToString::to_string).collect(),
            has_top: true,
            has_side: false,
            is_square: true,
        }
    }

    fn with_side(self) -> Self {
        Self {
            has_side: true,
            ..self
        }
    }

    fn of_two_kinds(self) -> Self {
        Self {
            is_square: false,
            ..self
        }
    }

    /// The layout of rows that can hardly be anything but a matrix. `is_whole` says that no more follow.
    fn detect(rows: &[Row], is_whole: bool) -> Option<Self> {
        let (top, body) = rows.split_first()?;
        let width = body.first()?.cells.len();
        let has_top = top.cells.len() == width && !top.cells[0].is_empty();
        if is_bare_square(rows, is_whole) {
            Some(Self::numbered(width))
        } else if is_incidence(rows, 0) {
            Some(Self::numbered(width).of_two_kinds())
        } else if has_top && is_bare_square(body, is_whole) {
            Some(Self::named(&top.cells))
        } else if find_ends(&top.cells).is_some() && !is_incidence(body, 0) {
            Self::detect_with_side(&top.cells, body)
                .filter(|layout| layout.is_square || top.cells[0].is_empty())
        } else if has_top && is_incidence(body, 0) {
            Some(Self::named(&top.cells).of_two_kinds())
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
        let has_words_at_side = !body.iter().any(|row| is_number(&row.cells[0]));
        let has_names_on_top = !names.iter().all(|name| is_zero_or_one(name));
        if let Some(ids) = names_as_at_side(names, body) {
            Some(Self::named(&ids).with_side())
        } else if top[0].is_empty() && has_words_at_side
            || has_names_on_top && is_incidence(body, 1)
        {
            Some(Self::named(names).with_side().of_two_kinds())
        } else {
            None
        }
    }

    /// The layout of a table that the user has called a matrix, though it does not look like one.
    fn assume(sheet: &Sheet, is_bipartite: bool) -> Self {
        let has_side = sheet
            .sample
            .last()
            .is_some_and(|row| !are_numbers(&row.cells[..1]));
        let width = sheet.width().saturating_sub(has_side.into());
        let mut layout = match sheet.sample.first() {
            Some(top) if !are_numbers(&top.cells[usize::from(has_side)..]) => {
                Self::named(&top.cells[top.cells.len().saturating_sub(width)..])
            }
            _ => Self::numbered(width),
        };
        layout.has_side = has_side;
        layout.is_square = !has_side && !is_bipartite;
        layout
    }

    /// The id and the values of a row, counted from 0. `None` if it does not fit.
    fn split_row<'a>(&self, row: usize, cells: &'a [&str]) -> Option<(String, &'a [&'a str])> {
        let width = self.column_ids.len();
        if self.is_square && row >= width {
            return None;
        }
        let (id, values) = if self.has_side {
            (cells[0].into(), &cells[1..])
        } else if self.is_square {
            (self.column_ids[row].clone(), cells)
        } else {
            (row.to_string(), cells)
        };
        (values.len() == width).then_some((id, values))
    }

    fn misfit(&self, what: &str) -> Error {
        Error::input(format!(
            "{what} a matrix of {} columns; mend it, use {}, \
             or add {BIPARTITE} if its rows and columns are different things",
            self.column_ids.len(),
            FORMAT.set_to(Format::Edges)
        ))
    }
}

fn are_numbers(cells: &[String]) -> bool {
    cells.iter().all(|cell| cell.is_empty() || is_number(cell))
}

fn is_zero_or_one(cell: &str) -> bool {
    matches!(cell.parse::<f64>(), Ok(0.0 | 1.0))
}

/// Whether these can be the first rows of a square of numbers, and hardly a list of edges.
fn is_bare_square(rows: &[Row], is_whole: bool) -> bool {
    /// No edge table has this many columns of numbers, with only 0 and 1 on its diagonal.
    const WIDE: usize = 5;
    let width = rows.first().map_or(0, |row| row.cells.len());
    let fits = |row: &Row| row.cells.len() == width && row.cells.iter().all(|cell| is_number(cell));
    let is_complete = rows.len() == width;
    if !(2..=width).contains(&rows.len()) || is_whole && !is_complete || !rows.iter().all(fits) {
        return false;
    }
    let has_plain_diagonal = (0..rows.len()).all(|at| is_zero_or_one(&rows[at].cells[at]));
    let is_mirrored = is_complete && is_symmetric(rows);
    match width {
        WIDE.. => has_plain_diagonal || is_mirrored,
        3.. => {
            is_mirrored && (has_plain_diagonal || width > 3) || is_complete && is_incidence(rows, 0)
        }
        _ => false,
    }
}

/// Whether the rows hold only 0 and 1 from a column on, and most columns have both. As edges, they
/// would have just two nodes, or two targets.
fn is_incidence(rows: &[Row], first_column: usize) -> bool {
    const FEWEST: usize = 3;
    let width = rows.first().map_or(0, |row| row.cells.len());
    let fits = |row: &Row| {
        row.cells.len() == width
            && row.cells[first_column..]
                .iter()
                .all(|cell| is_zero_or_one(cell))
    };
    let varies = |column: usize| {
        rows.iter()
            .any(|row| row.cells[column] != rows[0].cells[column])
    };
    if rows.len() < FEWEST || width < first_column + FEWEST || !rows.iter().all(fits) {
        return false;
    }
    let columns = first_column..width;
    let varying = columns.clone().filter(|&column| varies(column)).count();
    // A third and last column that never varies is a weight.
    2 * varying > columns.len() && (width > FEWEST || varies(2))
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

pub(super) fn recognises(rows: &[Row], is_whole: bool) -> bool {
    Layout::detect(rows, is_whole).is_some()
}

pub(super) fn read(text: Text, reading: &mut Reading) -> Result<()> {
    let mut sheet = Sheet::new(text)?;
    let mut layout = Layout::detect(&sheet.sample, sheet.is_sample_whole)
        .unwrap_or_else(|| Layout::assume(&sheet, reading.bipartite));
    if reading.bipartite && (layout.has_side || !layout.has_top) {
        layout.is_square = false;
    }
    if layout.has_top {
        sheet.take_header();
    }
    if !layout.is_square {
        reading.make_bipartite(
            "the matrix has other rows than columns, so the graph is bipartite: \
             they become source:ID and target:ID",
        );
    }
    reading.builder.about.merge = Merge::Largest;
    let ids = layout.column_ids.iter();
    let targets: Vec<NodeKey> = ids.map(|id| reading.key(End::Target, id)).collect();

    let mut rows = 0;
    sheet.for_each_row(|cells| {
        let Some((id, values)) = layout.split_row(rows, cells) else {
            return Err(layout.misfit("the row does not fit"));
        };
        rows += 1;
        let source = reading.key(End::Source, &id);
        for (value, &target) in values.iter().zip(&targets) {
            if !is_zero(value) {
                if value.starts_with('-') && is_number(value) && !reading.options.unweighted {
                    return Err(negative_entry(value));
                }
                let weight = reading.weight(value)?;
                reading.link([source, target], weight, Direction::Unstated);
            }
        }
        Ok(())
    })?;
    if layout.is_square && rows < targets.len() {
        return Err(layout.misfit("there are too few rows for"));
    }
    Ok(())
}

/// An empty cell is a zero too.
fn is_zero(cell: &str) -> bool {
    cell.is_empty() || Decimal::Unknown.parse(cell).is_ok_and(|value| value == 0.0)
}
