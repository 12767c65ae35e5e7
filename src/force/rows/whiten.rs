//! Whitening: evens out the principal axes, as Y = Z C^−¼ with C = ZᵀZ / n.
//!
//! Training leaves a few axes far longer than the rest, and a regularised classifier then sees only
//! those. The map is linear, and YᵀY / n = C^½, so the result alone tells how to undo it. That is how
//! a run that continues from it gets back to the frame of training, and returns to the result's.

use std::iter::StepBy;
use std::ops::Range;

use rayon::prelude::*;

use crate::simd::Isa;
use crate::simd::matrix::Matrix;
use crate::vectors::Embedding;
use crate::vectors::table::{RowFormat, Table, five_decimals};

/// Enough rows to know each axis's length within about a percent.
const SAMPLE_ROWS: usize = 8192;
/// An axis with less than this share of the mean variance holds only noise, which must not be blown up.
const TRAINED_RIDGE: f32 = 1e-3;
/// The same for a result that is whitened already, whose axes are more even.
const WHITENED_RIDGE: f32 = 1e-2;

/// What becomes of the last digits of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rounding {
    None,
    /// Far below the noise of training. Text of such numbers is a third shorter, and several times quicker to write.
    FiveDecimals,
}

/// The maps between the frame of a whitened result and the frame in which it was trained.
pub(crate) struct Frames {
    pub to_training: Matrix,
    pub to_result: Matrix,
}

impl Frames {
    pub fn of(result: &Embedding, format: RowFormat, isa: Isa) -> Self {
        let vectors: Vec<Vec<f32>> = sample(result.node_count())
            .map(|node| result.vector(node).into())
            .collect();
        let roots = Moments::of(&vectors, format, isa)
            .with_ridge(WHITENED_RIDGE)
            .square_roots(isa);
        Self {
            to_training: roots.root,
            to_result: roots.inverse_root,
        }
    }
}

/// The rows that stand for all.
pub(super) fn sample(rows: usize) -> StepBy<Range<usize>> {
    (0..rows).step_by(rows.div_ceil(SAMPLE_ROWS))
}

/// The Gram matrix ZᵀZ of some vectors.
pub(super) struct Moments {
    pub gram: Matrix,
    pub vectors: usize,
    pub dim: usize,
}

impl Moments {
    pub fn of(vectors: &[Vec<f32>], format: RowFormat, isa: Isa) -> Self {
        /// Sums are taken over fixed pieces, so that threads leave no mark on them.
        const PIECE_ROWS: usize = 512;
        let gram_of = |vectors: &[Vec<f32>]| {
            let mut piece = Matrix::zeroed(vectors.len(), format.stride);
            for (row, vector) in piece.values.chunks_mut(format.stride).zip(vectors) {
                row[..format.dim].copy_from_slice(vector);
            }
            piece.gram(isa)
        };
        let terms: Vec<Matrix> = vectors.par_chunks(PIECE_ROWS).map(gram_of).collect();
        let mut gram = Matrix::zeroed(format.stride, format.stride);
        for term in terms {
            for (sum, value) in gram.values.iter_mut().zip(term.values) {
                *sum += value;
            }
        }
        Self {
            gram,
            vectors: vectors.len(),
            dim: format.dim,
        }
    }

    /// C^−¼, the map from trained vectors to the result.
    pub fn whitening(self, isa: Isa) -> Matrix {
        let root = self.with_ridge(TRAINED_RIDGE).square_roots(isa).root;
        root.square_roots(isa).inverse_root
    }

    /// C, with this share of the mean variance added to every axis.
    fn with_ridge(self, share: f32) -> Matrix {
        let mean_variance = self.gram.trace() / (self.vectors * self.dim) as f32;
        let ridge = if mean_variance > 1e-30 {
            share * mean_variance
        } else {
            1.0
        };
        self.gram.affine(1.0 / self.vectors as f32, ridge)
    }
}

/// Multiplies the first `rows` of a table by a map.
pub(super) fn transform(
    table: &mut Table,
    rows: usize,
    map: &Matrix,
    rounding: Rounding,
    isa: Isa,
) {
    const PIECE_ROWS: usize = 64;
    let format = table.format;
    let pieces = table.bytes[..rows * format.bytes()].par_chunks_mut(PIECE_ROWS * format.bytes());
    pieces.for_each(|stored| {
        let mut piece = Matrix::zeroed(PIECE_ROWS, format.stride);
        for (row, values) in stored
            .chunks(format.bytes())
            .zip(piece.values.chunks_mut(format.stride))
        {
            format.decode(row, &mut values[..format.dim]);
        }
        let mut product = piece.times(map, isa);
        if rounding == Rounding::FiveDecimals {
            isa.compile(
                #[inline(always)]
                || {
                    for value in &mut product.values {
                        *value = five_decimals(*value);
                    }
                },
            );
        }
        for (row, values) in stored
            .chunks_mut(format.bytes())
            .zip(product.values.chunks(format.stride))
        {
            format.encode(&values[..format.dim], row);
        }
    });
}
