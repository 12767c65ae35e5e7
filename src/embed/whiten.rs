//! The default's last step: evens out the principal axes, as Y = Z C^−¼ with C = ZᵀZ / n.
//!
//! Training leaves a few axes far longer than the rest, and a regularised classifier then sees only
//! those. The map is linear, and YᵀY / n = C^½, so the result alone tells how to undo it. That is how
//! `--init` gets back to the frame of training, and returns to the frame of the earlier result.

use rayon::prelude::*;

use crate::simd::Level;
use crate::simd::matrix::Matrix;
use crate::vectors::table::{RowFormat, Table};

/// Enough rows to know each axis's length within about a percent.
const SAMPLE_ROWS: usize = 8192;
const CHUNK_ROWS: usize = 64;

/// The rows that stand for all.
pub(crate) fn sample(rows: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
    (0..rows).step_by(rows.div_ceil(SAMPLE_ROWS))
}

/// ZᵀZ / n of some vectors, plus a ridge: an axis with less than that share of the mean variance
/// holds only noise, which must not be blown up.
fn moments(vectors: &[Vec<f32>], format: RowFormat, ridge: f32, level: Level) -> Matrix {
    let of_chunk = |vectors: &[Vec<f32>]| {
        let mut chunk = Matrix::zeroed(vectors.len(), format.stride);
        chunk
            .values
            .chunks_mut(format.stride)
            .zip(vectors)
            .for_each(|(row, vector)| row[..format.dim].copy_from_slice(vector));
        chunk.gram(level)
    };
    let mut sum = Matrix::zeroed(format.stride, format.stride);
    for part in vectors
        .par_chunks(8 * CHUNK_ROWS)
        .map(of_chunk)
        .collect::<Vec<_>>()
    {
        sum.values
            .iter_mut()
            .zip(part.values)
            .for_each(|(sum, part)| *sum += part);
    }
    let mean = sum.trace() / (vectors.len() * format.dim) as f32;
    sum.affine(
        1.0 / vectors.len() as f32,
        if mean > 1e-30 { ridge * mean } else { 1.0 },
    )
}

/// The map from trained vectors, of which these are a sample, to the result.
pub(crate) fn whitening(trained: &[Vec<f32>], format: RowFormat, level: Level) -> Matrix {
    moments(trained, format, 1e-3, level)
        .square_roots(level)
        .0
        .square_roots(level)
        .1
}

/// The maps from a whitened result to the frame of training, and back.
pub(super) fn frames(whitened: &[Vec<f32>], format: RowFormat, level: Level) -> (Matrix, Matrix) {
    moments(whitened, format, 1e-2, level).square_roots(level)
}

/// Multiplies rows by a map. If `round`, the results are whole multiples of 10⁻⁵: far below the noise
/// of training, and text of such numbers is a third shorter and several times quicker to write.
pub(crate) fn transform(
    table: &mut Table,
    rows: std::ops::Range<usize>,
    map: &Matrix,
    round: bool,
    level: Level,
) {
    let format = table.format;
    table.bytes[rows.start * format.bytes()..rows.end * format.bytes()]
        .par_chunks_mut(CHUNK_ROWS * format.bytes())
        .for_each(|rows| {
            let mut chunk = Matrix::zeroed(CHUNK_ROWS, format.stride);
            (rows
                .chunks(format.bytes())
                .zip(chunk.values.chunks_mut(format.stride)))
            .for_each(|(row, values)| format.decode(row, &mut values[..format.dim]));
            let mut chunk = chunk.times(map, level);
            if round {
                level.compile(
                    #[inline(always)]
                    || {
                        chunk
                            .values
                            .iter_mut()
                            .for_each(|value| *value = crate::io::decimal::rounded(*value))
                    },
                );
            }
            (rows
                .chunks_mut(format.bytes())
                .zip(chunk.values.chunks(format.stride)))
            .for_each(|(row, values)| format.encode(&values[..format.dim], row));
        });
}
