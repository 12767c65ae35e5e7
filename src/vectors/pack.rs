//! Turns a table that was laid out for training into a plain matrix.

use super::table::{Precision, RowFormat, Table};
use crate::base::Result;

impl Table {
    /// Makes the table `f32` with no padding, with old row `source(r)` as row `r`. `source` must be
    /// a permutation.
    ///
    /// An `f32` table stays in its own memory. An `f16` one is replaced, and is left as it was if
    /// there is no room for that.
    pub(super) fn pack(&mut self, source: impl Fn(usize) -> usize + Sync) -> Result<()> {
        match self.format.precision {
            Precision::F32 => {
                self.permute_rows(source);
                self.remove_padding();
            }
            Precision::F16 => {
                let packed = RowFormat::packed(self.format.dim);
                *self = Table::from_fn(self.rows(), packed, |row, values| {
                    self.format.decode(self.row(source(row)), values);
                })?;
            }
        }
        Ok(())
    }

    /// Moves old row `source(r)` to row `r`, one cycle of the permutation at a time.
    fn permute_rows(&mut self, source: impl Fn(usize) -> usize) {
        let row_bytes = self.format.bytes();
        let mut is_placed = vec![false; self.rows()];
        let mut first_of_cycle = vec![0; row_bytes];
        for start in 0..self.rows() {
            if is_placed[start] {
                continue;
            }
            // Setting one row aside leaves a hole, and each row that fills it leaves the next.
            first_of_cycle.copy_from_slice(self.row(start));
            let mut hole = start;
            loop {
                is_placed[hole] = true;
                let next = source(hole);
                if next == start {
                    break;
                }
                let next_bytes = next * row_bytes..(next + 1) * row_bytes;
                self.bytes.copy_within(next_bytes, hole * row_bytes);
                hole = next;
            }
            self.row_mut(hole).copy_from_slice(&first_of_cycle);
        }
    }

    /// Moves the rows of an `f32` table together.
    fn remove_padding(&mut self) {
        let rows = self.rows();
        let padded = self.format;
        let packed = RowFormat::packed(padded.dim);
        if padded == packed {
            return;
        }
        for row in 0..rows {
            let start = row * padded.bytes();
            self.bytes
                .copy_within(start..start + packed.bytes(), row * packed.bytes());
        }
        self.bytes.truncate(rows * packed.bytes());
        self.format = packed;
    }
}
