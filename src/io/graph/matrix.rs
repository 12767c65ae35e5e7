//! The rules for any matrix as a graph.

use std::fmt::Display;

use super::reading::{Direction, End, Reading};
use crate::base::error::bad_input;
use crate::base::names::counted;
use crate::base::option::UNWEIGHTED;
use crate::base::{Error, Result};
use crate::graph::{Merge, NodeKey, check_declared_names, checked_weight};

/// The id of the first row and of the first column.
#[derive(Clone, Copy)]
pub(super) enum FirstId {
    Zero = 0,
    One = 1,
}

/// Takes the entries of a matrix whose rows and columns are numbered.
pub(super) struct MatrixEntries {
    rows: u64,
    columns: u64,
    first_id: u64,
    direction: Direction,
    /// The first negative value, if there is any.
    negative_value: Option<f64>,
    /// Whether some entry on the diagonal is not 1, as it would be in a matrix of similarities.
    has_telling_diagonal: bool,
    order: Order,
}

/// Whether the entries so far ascend strictly, so that none can be a duplicate.
struct Order {
    last_place: Option<[u64; 2]>,
    by_rows: bool,
    by_columns: bool,
}

impl Order {
    #[inline]
    fn add(&mut self, [row, column]: [u64; 2]) {
        if let Some([last_row, last_column]) = self.last_place.replace([row, column]) {
            self.by_rows &= (last_row, last_column) < (row, column);
            self.by_columns &= (last_column, last_row) < (column, row);
        }
    }
}

impl MatrixEntries {
    pub fn new(
        [rows, columns]: [u64; 2],
        first_id: FirstId,
        direction: Direction,
        reading: &mut Reading,
    ) -> Result<Self> {
        let first_id = first_id as u64;
        reading.builder.about.merge = Merge::Largest;
        if rows != columns {
            reading.make_bipartite("the matrix is not square");
        }
        if reading.bipartite {
            check_declared_names(rows.saturating_add(columns))?;
        } else {
            reading
                .builder
                .declare_numbered(first_id, rows.max(columns))?;
        }
        Ok(Self {
            rows,
            columns,
            first_id,
            direction,
            negative_value: None,
            has_telling_diagonal: false,
            order: Order {
                last_place: None,
                by_rows: true,
                by_columns: true,
            },
        })
    }

    /// Adds the entry at a row and a column, counted from 0.
    pub fn add_entry(
        &mut self,
        [row, column]: [u64; 2],
        value: Option<f64>,
        reading: &mut Reading,
    ) -> Result<()> {
        if row >= self.rows || column >= self.columns {
            bad_input!(
                "the entry ({}, {}) is outside the {} × {} matrix, which counts from {}; \
                 mend it or the size",
                row.wrapping_add(self.first_id),
                column.wrapping_add(self.first_id),
                self.rows,
                self.columns,
                self.first_id
            );
        }
        // A sparse matrix may store zeros, which its full form would not show.
        if value == Some(0.0) {
            return Ok(());
        }
        let mut weight = None;
        if let Some(value) = value
            && !reading.options.unweighted
        {
            if value < 0.0 {
                self.negative_value.get_or_insert(value);
            }
            self.has_telling_diagonal |= row == column && value != 1.0;
            if !value.is_finite() {
                checked_weight(value)?;
            }
            weight = Some(value);
        }
        let source = self.key(End::Source, row, reading);
        let target = self.key(End::Target, column, reading);
        self.order.add([row, column]);
        // A symmetric matrix is mirrored only after its duplicates are added up.
        let direction = match self.direction {
            Direction::BothWays => Direction::Unstated,
            direction => direction,
        };
        reading.link([source, target], weight, direction);
        reading.watch.advance(size_of::<[NodeKey; 2]>())
    }

    pub fn finish(self, reading: &mut Reading) -> Result<()> {
        // Text ids are slow to make, so a damaged file gets its error before its size is believed.
        if reading.bipartite {
            for row in 0..self.rows {
                reading.watch.advance(size_of::<u64>())?;
                self.key(End::Source, row, reading);
            }
            for column in 0..self.columns {
                reading.watch.advance(size_of::<u64>())?;
                self.key(End::Target, column, reading);
            }
        }
        if !self.order.by_rows && !self.order.by_columns {
            let duplicates = reading.builder.add_up_repeated_arcs()?;
            if duplicates > 0 {
                let duplicates = counted(duplicates, "duplicate");
                reading.note(&format!(
                    "added the values of {duplicates} to their entries, as SciPy does"
                ));
            }
        }
        if self.direction == Direction::BothWays {
            reading.builder.declare_direction(false);
        }
        match self.negative_value {
            Some(value) => self.keep_only_pattern(value, reading),
            None => Ok(()),
        }
    }

    /// The graph of a sparse system of equations is its pattern. In any other matrix, such as one of
    /// correlations or of friends and foes, a negative value is no tie at all.
    fn keep_only_pattern(&self, negative_value: f64, reading: &mut Reading) -> Result<()> {
        let mirrors = if self.direction == Direction::BothWays {
            2
        } else {
            1
        };
        let filled = (mirrors * reading.builder.given_edge_count()) as f64;
        let is_sparse = 2.0 * filled < self.rows as f64 * self.columns as f64;
        if !is_sparse || !self.has_telling_diagonal {
            return Err(negative_entry(negative_value));
        }
        reading.note(
            "the matrix is sparse and has negative entries, so its values are not weights: \
             only its pattern is used",
        );
        reading.builder.forget_weights();
        Ok(())
    }

    fn key(&self, end: End, index: u64, reading: &mut Reading) -> NodeKey {
        let id = self.first_id + index;
        if reading.bipartite {
            reading.key(end, itoa::Buffer::new().format(id))
        } else {
            reading.builder.number_key(id)
        }
    }
}

pub(super) fn negative_entry(value: impl Display) -> Error {
    Error::input(format!(
        "the matrix has the negative value {value}, which is no weight; keep only the positive values, \
         or make an edge of every entry with {UNWEIGHTED}"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::ReadOptions;

    #[test]
    fn empty_rows_and_columns_become_nodes_only_after_the_entries() {
        let options = ReadOptions::default();
        let observer = &mut ();
        let mut reading = Reading::new(&options, observer);
        let mut matrix =
            MatrixEntries::new([3, 2], FirstId::One, Direction::OneWay, &mut reading).unwrap();
        matrix.add_entry([1, 0], None, &mut reading).unwrap();
        assert!(!reading.builder.contains("source:3"));

        matrix.finish(&mut reading).unwrap();
        let (graph, _) = reading.finish().unwrap();
        assert_eq!(
            graph.ids().collect::<Vec<_>>(),
            ["source:1", "source:2", "source:3", "target:1", "target:2"]
        );
        assert_eq!(graph.edge_count(), 1);
    }
}
