//! Projects rows on their leading principal axes, by subspace iteration (Halko, Martinsson and Tropp 2011).
//!
//! Only the space that those axes span is found. How the result is turned within it changes no distance.

use rayon::prelude::*;

use crate::base::observer::advance;
use crate::base::random::Key;
use crate::base::{Observer, Result};
use crate::simd::matrix::Matrix;
use crate::simd::{Isa, LANES};
use crate::vectors::sparse::SparseMatrix;
use crate::vectors::{Points, add_scaled};

const SPARSE_STEPS: usize = 4;
const DENSE_STEPS: usize = 12;
/// The rows that one thread takes at a time. Sums over pieces keep their order.
const PIECE_ROWS: usize = 1024;
/// A covariance is taken from about this many rows.
const SAMPLE_ROWS: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(super) struct Reducer {
    pub dim: usize,
    pub key: Key,
    pub isa: Isa,
}

impl Reducer {
    /// Rows of up to `dim` numbers. The matrix stays sparse.
    pub fn reduce_sparse(
        self,
        matrix: &SparseMatrix,
        observer: &mut dyn Observer,
    ) -> Result<Points> {
        let dim = self.dim.min(matrix.width);
        let transposed = matrix.transposed();
        let mut axes = self.first_axes(matrix.width, dim);
        // With no more columns than axes, the first axes are the columns, and nothing is lost.
        let steps = if dim < matrix.width { SPARSE_STEPS } else { 0 };
        for step in 0..steps {
            advance(observer, step as f64 / steps as f64, None)?;
            let product = self.product(&transposed, &self.product(matrix, &axes));
            axes = product.nearly_orthonormal_columns(self.isa);
        }
        let projected = self.product(matrix, &axes.nearly_orthonormal_columns(self.isa));
        let rows = projected
            .values
            .par_chunks(projected.width)
            .take(matrix.height());
        Ok(Points {
            values: rows.flat_map_iter(|row| &row[..dim]).copied().collect(),
            dim,
        })
    }

    /// Rows of `dim` numbers from centred parts that stand side by side.
    pub fn reduce_joined(self, parts: &[&Points]) -> Points {
        let covariance = self.covariance(parts);
        let mut axes = self.first_axes(parts.iter().map(|part| part.dim).sum(), self.dim);
        for _ in 0..DENSE_STEPS {
            let mut product = covariance.times(&axes, self.isa);
            product.values.truncate(axes.values.len());
            axes = product.nearly_orthonormal_columns(self.isa);
        }
        self.times(parts, &axes.nearly_orthonormal_columns(self.isa), self.dim)
    }

    /// Stretches each principal axis of centred points by the root of its spread. Lesser axes are mostly noise.
    pub fn sharpen(self, points: &Points) -> Points {
        let root = |matrix: Matrix| {
            let ridge = matrix.least_ridge();
            matrix.affine(1.0, ridge).square_roots(self.isa).root
        };
        self.times(
            &[points],
            &root(root(self.covariance(&[points]))),
            points.dim,
        )
    }

    /// The identity if that fits, and else random columns.
    fn first_axes(self, height: usize, count: usize) -> Matrix {
        let mut axes = Matrix::zeroed(height, count.next_multiple_of(LANES));
        for (row, values) in axes.values.chunks_mut(axes.width).take(height).enumerate() {
            for (column, value) in values[..count].iter_mut().enumerate() {
                *value = if height == count {
                    f32::from(row == column)
                } else {
                    self.key.at(row as u32).at(column as u32).signed_unit()
                };
            }
        }
        axes
    }

    fn product(self, sparse: &SparseMatrix, dense: &Matrix) -> Matrix {
        let width = dense.width;
        let mut product = Matrix::zeroed(sparse.height(), width);
        let rows = product
            .values
            .par_chunks_mut(width)
            .take(sparse.height())
            .enumerate();
        rows.for_each(|(row, sums)| {
            self.isa.compile(
                #[inline(always)]
                || {
                    for entry in sparse.row(row) {
                        add_scaled(
                            sums,
                            entry.value,
                            &dense.values[entry.column as usize * width..][..width],
                        );
                    }
                },
            )
        });
        product
    }

    /// Up to a factor.
    fn covariance(self, parts: &[&Points]) -> Matrix {
        let rows = parts[0].len();
        let sample: Vec<usize> = (0..rows).step_by(rows.div_ceil(SAMPLE_ROWS)).collect();
        let gram = |rows: &[usize]| joined(parts, rows.iter().copied()).gram(self.isa);
        let mut pieces: Vec<Matrix> = sample.par_chunks(PIECE_ROWS).map(gram).collect();
        let mut sum = pieces.swap_remove(0);
        for piece in &pieces {
            add_scaled(&mut sum.values, 1.0, &piece.values);
        }
        sum.affine(1.0 / sample.len() as f32, 0.0)
    }

    /// The first `dim` columns of the product of the parts, side by side, and a matrix.
    fn times(self, parts: &[&Points], matrix: &Matrix, dim: usize) -> Points {
        let mut values = vec![0.0; parts[0].len() * dim];
        values
            .par_chunks_mut(PIECE_ROWS * dim)
            .enumerate()
            .for_each(|(piece, values)| {
                let first = piece * PIECE_ROWS;
                let product =
                    joined(parts, first..first + values.len() / dim).times(matrix, self.isa);
                for (row, padded) in values
                    .chunks_mut(dim)
                    .zip(product.values.chunks(product.width))
                {
                    row.copy_from_slice(&padded[..dim]);
                }
            });
        Points { values, dim }
    }
}

/// Some rows of the parts, side by side.
fn joined(parts: &[&Points], rows: impl ExactSizeIterator<Item = usize>) -> Matrix {
    let width = parts
        .iter()
        .map(|part| part.dim)
        .sum::<usize>()
        .next_multiple_of(LANES);
    let mut matrix = Matrix::zeroed(rows.len(), width);
    for (mut rest, row) in matrix.values.chunks_mut(width).zip(rows) {
        for part in parts {
            rest[..part.dim].copy_from_slice(part.row(row));
            rest = &mut rest[part.dim..];
        }
    }
    matrix
}
