//! The rules for any matrix as a graph, and the format that is a plain square table.

use super::reading::{Direction, Reading};
use crate::Result;
use crate::error::bad_input;
use crate::graph::{Merge, NodeKey, check_declared_nodes, checked_weight};
use crate::io::sheet::{Decimal, Row, Sheet, is_number};
use crate::io::text::Text;

/// Takes the entries of a matrix whose rows and columns are numbered.
pub(super) struct Matrix {
    shape: [u64; 2],
    /// The id of the first row and column.
    first_id: u64,
    direction: Direction,
    /// Whether the values are not weights, as in a matrix from physics.
    has_negative_entry: bool,
}

impl Matrix {
    pub fn new(shape: [u64; 2], first_id: u64, direction: Direction, reading: &mut Reading) -> Result<Self> {
        reading.builder.merge = Merge::Largest;
        if shape[0] != shape[1] && !reading.bipartite {
            reading.note("the matrix is not square, so its rows become source:ID and its columns target:ID");
            reading.bipartite = true;
        }
        let matrix = Self { shape, first_id, direction, has_negative_entry: false };
        if reading.bipartite {
            check_declared_nodes(shape[0].saturating_add(shape[1]))?;
            (0..2).for_each(|end| (0..shape[end]).for_each(|index| _ = matrix.key(end, index, reading)));
        } else {
            reading.builder.declare_numbered(first_id, shape[0])?;
        }
        Ok(matrix)
    }

    pub fn key(&self, end: usize, index: u64, reading: &mut Reading) -> NodeKey {
        match reading.bipartite {
            true => reading.key(end, itoa::Buffer::new().format(self.first_id + index)),
            false => reading.builder.number_key(self.first_id + index),
        }
    }

    /// Adds the entry at a row and a column, counted from 0.
    pub fn entry(&mut self, place: [u64; 2], value: Option<f64>, reading: &mut Reading) -> Result<()> {
        if place[0] >= self.shape[0] || place[1] >= self.shape[1] {
            let ([row, column], [rows, columns]) =
                (place.map(|index| index.wrapping_add(self.first_id)), self.shape);
            bad_input!(
                "the entry ({row}, {column}) is outside the {rows} × {columns} matrix, which counts from {}; mend it or the size",
                self.first_id
            );
        }
        let value = value.filter(|_| !reading.options.unweighted);
        self.has_negative_entry |= value.is_some_and(|value| value < 0.0);
        let weight = value
            .map(|value| {
                checked_weight(if value.is_finite() { value.abs().min(f32::MAX.into()) } else { value })
            })
            .transpose()?;
        let ends = [self.key(0, place[0], reading), self.key(1, place[1], reading)];
        reading.link(ends, weight, self.direction);
        Ok(())
    }

    pub fn finish(self, reading: &mut Reading) {
        if self.has_negative_entry {
            reading.note(
                "the matrix has negative entries, so its values are not weights: only its pattern is used",
            );
            reading.builder.forget_weights();
        }
    }
}

/// The names along the top, if the rows below start with the same names in the same order.
fn names_of(rows: &[Row]) -> Option<&[String]> {
    let (top, width) = (&rows.first()?.cells, rows.get(1)?.cells.len());
    let names = &top[top.len().checked_sub(width - 1).filter(|&corner| corner <= 1)?..];
    let is_row_of = |(row, name): (&Row, &String)| {
        row.cells[0] == *name && row.cells[1..].iter().all(|cell| cell.is_empty() || is_number(cell))
    };
    let has_corner = top.len() < width || !is_number(&top[0]);
    (names.len() > 2
        && has_corner
        && (3..=names.len() + 1).contains(&rows.len())
        && rows[1..].iter().zip(names).all(is_row_of))
    .then_some(names)
}

pub(super) fn recognises_dense(rows: &[Row]) -> bool {
    /// No edge table without a header has this many columns of numbers, a quarter of them zero.
    const NARROWEST: usize = 5;
    let width = rows.first().map_or(0, |row| row.cells.len());
    let cells = || rows.iter().flat_map(|row| &row.cells);
    let is_bare = (NARROWEST.min(rows.len())..=width).contains(&rows.len())
        && width >= NARROWEST
        && rows.len() > 1
        && rows.iter().all(|row| row.cells.len() == width)
        && cells().all(|cell| is_number(cell))
        && rows
            .iter()
            .enumerate()
            .all(|(at, row)| row.cells[at].parse::<f64>().is_ok_and(|value| value == 0.0 || value == 1.0));
    names_of(rows).is_some() || is_bare
}

/// Reads a square table. Without names, its nodes count from 0.
pub(super) fn read_dense(text: Text, reading: &mut Reading) -> Result<()> {
    let mut sheet = Sheet::new(text)?;
    let names = names_of(&sheet.sample).map(<[_]>::to_vec);
    let skipped = usize::from(names.is_some());
    if names.is_some() {
        sheet.take_header();
    }
    let names = names.unwrap_or_else(|| (0..sheet.width()).map(|node| node.to_string()).collect());
    let keys = [0, 1].map(|end| names.iter().map(|name| reading.key(end, name)).collect::<Vec<_>>());
    reading.builder.merge = Merge::Largest;
    let mut sources = keys[0].iter();
    sheet.for_each_row(&mut (), |cells| {
        let Some(&source) = sources.next().filter(|_| cells.len() == skipped + names.len()) else {
            bad_input!(
                "the row does not fit a square of {} nodes; mend it, or use --format edges",
                names.len()
            );
        };
        for (cell, &target) in cells[skipped..].iter().zip(&keys[1]) {
            if !cell.is_empty() && Decimal::Unknown.parse(cell).ok() != Some(0.0) {
                reading.link([source, target], reading.weight(cell)?, Direction::Unstated);
            }
        }
        Ok(())
    })?;
    if sources.len() > 0 {
        bad_input!(
            "the table has fewer rows than its {} columns; mend it, or use --format edges",
            names.len()
        );
    }
    Ok(())
}
