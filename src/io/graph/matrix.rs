//! The rules for any matrix as a graph.

use super::reading::{Direction, Reading};
use crate::base::Result;
use crate::base::error::bad_input;
use crate::graph::{Merge, NodeKey, check_declared_nodes, checked_weight};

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
    pub fn new(
        shape: [u64; 2],
        first_id: u64,
        direction: Direction,
        reading: &mut Reading,
    ) -> Result<Self> {
        reading.builder.merge = Merge::Largest;
        if shape[0] != shape[1] && !reading.bipartite {
            reading.note(
                "the matrix is not square, so its rows become source:ID and its columns target:ID",
            );
            reading.bipartite = true;
        }
        if reading.bipartite {
            check_declared_nodes(shape[0].saturating_add(shape[1]))?;
        } else {
            reading.builder.declare_numbered(first_id, shape[0])?;
        }
        Ok(Self {
            shape,
            first_id,
            direction,
            has_negative_entry: false,
        })
    }

    pub fn key(&self, end: usize, index: u64, reading: &mut Reading) -> NodeKey {
        match reading.bipartite {
            true => reading.key(end, itoa::Buffer::new().format(self.first_id + index)),
            false => reading.builder.number_key(self.first_id + index),
        }
    }

    /// Adds the entry at a row and a column, counted from 0.
    pub fn entry(
        &mut self,
        place: [u64; 2],
        value: Option<f64>,
        reading: &mut Reading,
    ) -> Result<()> {
        if place[0] >= self.shape[0] || place[1] >= self.shape[1] {
            let ([row, column], [rows, columns]) = (
                place.map(|index| index.wrapping_add(self.first_id)),
                self.shape,
            );
            bad_input!(
                "the entry ({row}, {column}) is outside the {rows} × {columns} matrix, which counts from {}; mend it or the size",
                self.first_id
            );
        }
        let value = value.filter(|_| !reading.options.unweighted);
        self.has_negative_entry |= value.is_some_and(|value| value < 0.0);
        let weight = value
            .map(|value| {
                checked_weight(if value.is_finite() {
                    value.abs().min(f32::MAX.into())
                } else {
                    value
                })
            })
            .transpose()?;
        let ends = [
            self.key(0, place[0], reading),
            self.key(1, place[1], reading),
        ];
        reading.link(ends, weight, self.direction);
        Ok(())
    }

    pub fn finish(self, reading: &mut Reading) {
        // Text ids are slow to make, so a damaged file gets its error before its size is believed.
        if reading.bipartite {
            for (end, &count) in self.shape.iter().enumerate() {
                (0..count).for_each(|index| _ = self.key(end, index, reading));
            }
        }
        if self.has_negative_entry {
            keep_only_pattern(reading);
        }
    }
}

pub(super) fn keep_only_pattern(reading: &mut Reading) {
    reading.note(
        "the matrix has negative entries, so its values are not weights: only its pattern is used",
    );
    reading.builder.forget_weights();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn empty_rows_and_columns_become_nodes_only_after_the_entries() {
        let (options, observer) = (crate::io::ReadOptions::default(), &mut ());
        let mut reading = Reading::new(&options, observer);
        let mut matrix = Matrix::new([3, 2], 1, Direction::OneWay, &mut reading).unwrap();
        matrix.entry([1, 0], None, &mut reading).unwrap();
        assert!(!reading.builder.contains("source:3"));
        matrix.finish(&mut reading);
        let graph = reading.finish().unwrap();
        assert!(
            graph
                .ids
                .iter()
                .eq(["source:1", "source:2", "source:3", "target:1", "target:2"])
        );
        assert_eq!(graph.edge_count(), 1);
    }
}
