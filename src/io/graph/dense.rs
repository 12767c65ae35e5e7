//! A matrix as a plain table of numbers, with or without names along its top and its side.

use super::matrix::keep_only_pattern;
use super::reading::{Direction, Reading};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::option::FORMAT;
use crate::graph::{Merge, NodeKey};
use crate::io::sheet::{Decimal, Row, Sheet, is_number};
use crate::io::text::Text;

/// Where a table has its names.
enum Names {
    /// Nodes count from 0.
    Nowhere,
    Top(Vec<String>),
    TopAndSide(Vec<String>),
    /// The side names other things than the top, as with people and the events that they attend.
    TwoKinds(Vec<String>),
}

fn are_numbers(cells: &[String]) -> bool {
    cells.iter().all(|cell| cell.is_empty() || is_number(cell))
}

/// Whether these can be the first rows of a square of numbers, and hardly a list of edges.
fn is_bare_square(rows: &[Row]) -> bool {
    /// No edge table has this many columns of numbers, with only 0 and 1 on its diagonal.
    const WIDE: usize = 5;
    let width = rows.first().map_or(0, |row| row.cells.len());
    let is_row = |(at, row): (usize, &Row)| {
        row.cells.len() == width
            && row.cells.iter().all(|cell| is_number(cell))
            && row.cells[at]
                .parse::<f64>()
                .is_ok_and(|value| value == 0.0 || value == 1.0)
    };
    let is_symmetric = || (0..width).all(|u| (0..u).all(|v| rows[u].cells[v] == rows[v].cells[u]));
    (2..=width).contains(&rows.len())
        && rows.iter().enumerate().all(is_row)
        && (width >= WIDE || width > 2 && rows.len() == width && is_symmetric())
}

fn names_of(rows: &[Row]) -> Option<Names> {
    let (top, body) = rows.split_first().filter(|(_, body)| !body.is_empty())?;
    let (top, width) = (&top.cells, body[0].cells.len());
    if is_bare_square(rows) {
        return Some(Names::Nowhere);
    }
    if top.len() == width && !top[0].is_empty() && is_bare_square(body) {
        return Some(Names::Top(top.clone()));
    }
    let names = &top[top
        .len()
        .checked_sub(width - 1)
        .filter(|&corner| corner <= 1)?..];
    let has_corner = top.len() < width || !is_number(&top[0]);
    if names.len() < 3
        || body.len() < 2
        || !has_corner
        || !body.iter().all(|row| are_numbers(&row.cells[1..]))
    {
        return None;
    }
    // The sample holds all the rows of a small table.
    let is_square = body.len() == names.len() || body.len() < names.len() && names.len() > 50;
    // R puts a letter before the name of a column that is a number.
    let as_at_side = ["", "V", "X"].into_iter().find_map(|letter| {
        let names: Vec<_> = names
            .iter()
            .map(|name| name.strip_prefix(letter).map(String::from))
            .collect::<Option<_>>()?;
        let agree = is_square
            && body
                .iter()
                .zip(&names)
                .all(|(row, name)| row.cells[0] == *name);
        agree.then_some(Names::TopAndSide(names))
    });
    let has_two_kinds = top[0].is_empty() && !body.iter().any(|row| is_number(&row.cells[0]));
    as_at_side.or_else(|| has_two_kinds.then(|| Names::TwoKinds(names.to_vec())))
}

pub(super) fn recognises(rows: &[Row]) -> bool {
    names_of(rows).is_some()
}

pub(super) fn read(text: Text, reading: &mut Reading) -> Result<()> {
    let mut sheet = Sheet::new(text)?;
    let top = sheet
        .sample
        .first()
        .map(|row| row.cells.clone())
        .filter(|cells| !are_numbers(cells));
    let names = names_of(&sheet.sample)
        .or(top.map(Names::Top))
        .unwrap_or(Names::Nowhere);
    let (has_side, is_square) = (
        matches!(names, Names::TopAndSide(_) | Names::TwoKinds(_)),
        !matches!(names, Names::TwoKinds(_)),
    );
    let columns = match names {
        Names::Nowhere => (0..sheet.width()).map(|node| node.to_string()).collect(),
        Names::Top(names) | Names::TopAndSide(names) | Names::TwoKinds(names) => {
            sheet.take_header();
            names
        }
    };
    if !is_square && !std::mem::replace(&mut reading.bipartite, true) {
        reading.note(
            "the rows and columns have different names, so they become source:ID and target:ID",
        );
    }
    reading.builder.merge = Merge::Largest;
    let targets: Vec<NodeKey> = columns.iter().map(|name| reading.key(1, name)).collect();
    let (mut rows, mut has_negative_entry) = (0, false);
    let misfit = |what: &str| -> Result<()> {
        bad_input!(
            "{what} a matrix of {} columns; mend it, or use {edges}",
            columns.len(),
            edges = FORMAT.set_to("edges")
        )
    };
    sheet.for_each_row(&mut (), |cells| {
        let (side, values) = cells.split_at(has_side.into());
        if values.len() != columns.len() || is_square && rows == columns.len() {
            return misfit("the row does not fit");
        }
        let source = reading.key(0, side.first().copied().unwrap_or_else(|| &columns[rows]));
        rows += 1;
        for (cell, &target) in values.iter().zip(&targets) {
            if !cell.is_empty() && Decimal::Unknown.parse(cell).ok() != Some(0.0) {
                has_negative_entry |= cell.starts_with('-');
                reading.link(
                    [source, target],
                    reading.weight(cell.trim_start_matches('-'))?,
                    Direction::Unstated,
                );
            }
        }
        Ok(())
    })?;
    if has_negative_entry {
        keep_only_pattern(reading);
    }
    if is_square && rows < columns.len() {
        misfit("there are too few rows for")
    } else {
        Ok(())
    }
}
