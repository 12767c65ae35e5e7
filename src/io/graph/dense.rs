//! A matrix as a plain table of numbers, with or without names along its top and its side.

use std::collections::{HashMap, HashSet};

use super::Format;
use super::matrix::negative_entry;
use super::reading::{Direction, End, Reading};
use crate::base::option::{BIPARTITE, FORMAT};
use crate::base::{Error, Result};
use crate::graph::{Merge, checked_weight, is_missing};
use crate::io::table::{Decimal, Row, Table, is_number, names, normalized};

#[derive(Clone, Copy)]
struct Layout {
    /// Whether the columns have names. Otherwise they count from 0.
    has_top: bool,
    /// Whether each row starts with its id.
    has_side: bool,
    /// Without a side: whether the rows are the nodes of the columns. People and the events that they attend are not.
    is_square: bool,
}

impl Layout {
    /// The layout of rows that can hardly be anything but a matrix. `is_whole` says that no more follow.
    fn detect(rows: &[Row], is_whole: bool) -> Option<Self> {
        let (top, body) = rows.split_first()?;
        let top = &top.cells;
        let may_be_top = top.len() == body.first()?.cells.len() && !top[0].is_empty();
        let without_side = |rows: &[Row], has_top: bool| {
            let is_square = is_bare_square(rows, is_whole);
            (is_square || is_incidence(rows, 0)).then_some(Self {
                has_top,
                has_side: false,
                is_square,
            })
        };
        if let Some(layout) = without_side(rows, false) {
            return Some(layout);
        }
        if may_be_top && let Some(layout) = without_side(body, true) {
            return Some(layout);
        }
        has_names_at_side(top, body).then_some(Self {
            has_top: true,
            has_side: true,
            is_square: false,
        })
    }

    /// The layout of a table that the user has called a matrix, though it does not look like one.
    fn assume(table: &Table, rows: &[Row]) -> Self {
        let has_corner = rows.first().is_some_and(|top| top.cells[0].is_empty());
        let has_side = has_corner
            || table.name(0).is_some_and(|corner| corner.contains('\\'))
            || rows.last().is_some_and(|row| !are_numbers(&row.cells[..1]));
        let is_top = |top: &Row| has_corner || !are_numbers(&top.cells[usize::from(has_side)..]);
        Self {
            has_top: table.names().is_some() || rows.first().is_some_and(is_top),
            has_side,
            is_square: true,
        }
    }
}

/// The first rows below any title, after the header of a table that is not text.
fn top_rows(table: &Table) -> Vec<Row> {
    let header = table
        .header
        .clone()
        .filter(|_| table.names().is_some() || table.is_index(0));
    let rows = table.sample[table.count_titles(None)..].iter().cloned();
    header
        .map(|cells| Row { line: 0, cells })
        .into_iter()
        .chain(rows)
        .collect()
}

/// Whether the rows are numbers that each start with a name, which is one of the top's or stands under an empty corner.
fn has_names_at_side(top: &[String], body: &[Row]) -> bool {
    /// The sample holds all the rows of a square up to this size.
    const SMALL: usize = 50;
    let width = body[0].cells.len();
    // The corner holds a word or nothing, or is left out.
    let names = match top {
        [corner, names @ ..] if top.len() == width && !is_number(corner) => names,
        _ if top.len() + 1 == width => top,
        _ => return false,
    };
    if names.len() < 3 || body.len() < 2 || !body.iter().all(|row| are_numbers(&row.cells[1..])) {
        return false;
    }
    let likenesses: HashSet<_> = names.iter().map(|name| likeness(name)).collect();
    let may_be_square =
        body.len() == names.len() || body.len() < names.len() && names.len() > SMALL;
    if may_be_square
        && body
            .iter()
            .all(|row| likenesses.contains(&likeness(&row.cells[0])))
    {
        return true;
    }
    let has_words_at_side = !body.iter().any(|row| is_number(&row.cells[0]));
    let is_incident = !names.iter().all(|name| is_zero_or_one(name)) && is_incidence(body, 1);
    let names_ends = names::named_ends(names).iter().any(|named| named.is_sure);
    !names_ends && (top[0].is_empty() && has_words_at_side || is_incident)
}

/// What stays of a name when R makes it a column's: `Old Mill` becomes `Old.Mill`, and `7` becomes `X7` or `V7`.
fn likeness(name: &str) -> String {
    let without_letter = name
        .strip_prefix(['X', 'V'])
        .filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    normalized(without_letter.unwrap_or(name))
}

fn are_numbers(cells: &[String]) -> bool {
    cells.iter().all(|cell| is_missing(cell) || is_number(cell))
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

pub(super) fn recognises(table: &Table) -> bool {
    Layout::detect(&top_rows(table), table.is_sample_whole).is_some()
}

pub(super) fn read(mut table: Table, reading: &mut Reading) -> Result<()> {
    let rows = top_rows(&table);
    let layout = Layout::detect(&rows, table.is_sample_whole)
        .unwrap_or_else(|| Layout::assume(&table, &rows));
    table.skip_titles(table.count_titles(None), reading.observer);
    let width = table.usual_width().saturating_sub(layout.has_side.into());
    let top: &[String] = match rows.first() {
        Some(top) if layout.has_top => &top.cells,
        _ => &[],
    };
    let (corner, names) = top.split_at(top.len().saturating_sub(width));
    let mut column_ids = names.to_vec();
    if !layout.has_top {
        column_ids = (0..width).map(|column| column.to_string()).collect();
    } else if table.header.is_none() {
        table.skip_row();
    }

    let is_square = layout.is_square && !layout.has_side && (layout.has_top || !reading.bipartite);
    let mut row_ids: Vec<String> = Vec::new();
    let mut entries = Vec::new();
    table.for_each_row(|cells| {
        let (side, values) = cells.split_at(layout.has_side.into());
        let row = row_ids.len();
        if values.len() != column_ids.len() || is_square && row >= column_ids.len() {
            return Err(misfit("the row does not fit", column_ids.len()));
        }
        row_ids.push(match side.first() {
            Some(id) => id.text().into(),
            None if is_square => column_ids[row].clone(),
            None => row.to_string(),
        });
        for (column, cell) in values.iter().enumerate() {
            let value = match cell.number(Decimal::Unknown) {
                _ if cell.is_empty() => continue,
                Ok(0.0) => continue,
                Err(_) if is_missing(&cell.text()) => continue,
                _ if reading.options.unweighted => None,
                Ok(value) if value < 0.0 => return Err(negative_entry(value)),
                value => Some(checked_weight(value?)?),
            };
            entries.push((row, column, value));
        }
        reading.watch.advance(values.len())
    })?;
    table.report_encoding(reading.observer);
    if is_square && row_ids.len() < column_ids.len() {
        return Err(misfit("there are too few rows for", column_ids.len()));
    }

    // The corner of a cross table may name its two axes, as in `from\to`.
    let axes: Vec<_> = corner
        .iter()
        .flat_map(|name| name.split(['\\', '/']))
        .map(String::from)
        .collect();
    let axes_are_ends =
        names::find_ends(&axes).is_some() && !names::are_two_kinds(&axes[0], &axes[1]);
    let shares_names = layout.has_side && respell_as_rows(&mut column_ids, &row_ids);
    if !(is_square || shares_names || axes_are_ends) {
        reading.make_bipartite("the matrix has other rows than columns");
    }
    reading.builder.about.merge = Merge::Largest;
    let sources: Vec<_> = row_ids
        .iter()
        .map(|id| reading.add_lone_node(End::Source, id))
        .collect();
    let targets: Vec<_> = column_ids
        .iter()
        .map(|id| reading.add_lone_node(End::Target, id))
        .collect();
    for (row, column, weight) in entries {
        reading.link([sources[row], targets[column]], weight, Direction::Unstated);
    }
    Ok(())
}

/// Returns whether the columns are the rows' nodes, and then spells them as the rows do. Numbers must
/// all be the same for that, and words mostly.
fn respell_as_rows(column_ids: &mut [String], row_ids: &[String]) -> bool {
    let exact: HashSet<_> = row_ids.iter().collect();
    let alike: HashMap<_, _> = row_ids.iter().map(|id| (likeness(id), id)).collect();
    let as_row = |id: &String| exact.get(id).or_else(|| alike.get(&likeness(id))).copied();
    let shared = column_ids.iter().filter_map(as_row).count();
    let is_one_kind = if row_ids.iter().all(|id| is_number(id)) {
        shared == row_ids.len() && shared == column_ids.len()
    } else {
        2 * shared >= row_ids.len().min(column_ids.len())
    };
    if !is_one_kind {
        return false;
    }
    for id in column_ids {
        if let Some(row_id) = as_row(id) {
            id.clone_from(row_id);
        }
    }
    true
}

fn misfit(what: &str, columns: usize) -> Error {
    Error::input(format!(
        "{what} a matrix of {columns} columns; mend it, use {}, \
         or add {BIPARTITE} if its rows and columns are different things",
        FORMAT.set_to(Format::Edges)
    ))
}
