//! How far two tables are apart.

use rayon::prelude::*;

use crate::vectors::table::{Precision, Table};

/// The row that differs most.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Difference {
    /// The length of the difference over the size of the row.
    pub error: f64,
    pub row: usize,
}

impl Difference {
    /// What one batch may differ by between devices. A GPU may reorder sums and divides to within
    /// 2.5 ulp; with `f16`, that can tip a number over to its neighbour, 2⁻¹⁰ away.
    pub fn tolerance(precision: Precision) -> f64 {
        match precision {
            Precision::F32 => 1e-4,
            Precision::F16 => 1e-4 + 1.0 / 1024.0,
        }
    }

    /// Compares `rows` with the table's own from `first_row` on. A row's size is its length, or the
    /// `typical` length if that is more: near the origin, rounding does not shrink with the row.
    pub fn between(table: &Table, typical: f64, first_row: usize, rows: &[u8]) -> Self {
        let format = table.format;
        let differing = rows
            .par_chunks(format.bytes())
            .enumerate()
            .filter(|&(at, other)| table.row(first_row + at) != other);
        let measure = |(at, other): (usize, &[u8])| {
            let (expected, mut found) = (table.vector(first_row + at), vec![0.0; format.dim]);
            format.decode(other, &mut found);
            let error = length(expected.iter().zip(found).map(|(a, b)| a - b))
                / length(expected.into_iter()).max(typical);
            Self {
                error: if error.is_nan() { f64::INFINITY } else { error },
                row: first_row + at,
            }
        };
        differing.map(measure).reduce(Self::default, Self::worse)
    }

    /// The mean length of a sample of the rows.
    pub fn typical_length(table: &Table) -> f64 {
        let sample = (0..table.rows()).step_by(table.rows().div_ceil(1000));
        sample
            .clone()
            .map(|row| length(table.vector(row).into_iter()))
            .sum::<f64>()
            / sample.len() as f64
    }

    pub fn worse(self, other: Self) -> Self {
        if other.error > self.error {
            other
        } else {
            self
        }
    }
}

fn length(values: impl Iterator<Item = f32>) -> f64 {
    values
        .map(|value| f64::from(value).powi(2))
        .sum::<f64>()
        .sqrt()
}
