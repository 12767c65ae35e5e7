//! Whitening: it evens out the principal axes, as Y = Z C^−¼ with C = ZᵀZ / n.
//! Twins: `shaders/rows/sample.wgsl` and `shaders/rows/transform.wgsl`.
//!
//! Training leaves a few axes far longer than the rest, and a regularised classifier then sees only
//! those. The map is linear, and YᵀY / n = C^½, so the result alone tells how to undo it. That is how
//! a run that continues from it gets back to the frame of training, and returns to the result's.

use std::iter::StepBy;
use std::ops::Range;

use rayon::prelude::*;

use crate::base::Result;
use crate::graph::Csr;
use crate::simd::matrix::Matrix;
use crate::simd::{Isa, Kernel, LANES, Lanes, Real, Simd};
use crate::vectors::table::{RowFormat, Table};
use crate::vectors::{Embedding, add_scaled, dot, squared_distance};

/// Enough rows to know each axis's length within about a percent.
const SAMPLE_ROWS: usize = 8192;
/// An axis with less than this share of the mean variance holds only noise, which must not be blown up.
const TRAINED_RIDGE: f32 = 1e-3;
/// The same for a result that is whitened already, whose axes are more even.
const WHITENED_RIDGE: f32 = 1e-2;

/// Keeps a row of zeros from being divided by zero.
pub(super) const SHORTEST_ROW: f32 = 1e-15;

/// Multiplies the trained rows by a matrix.
pub(crate) struct Transform {
    pub map: Map,
    /// Whether each row is then scaled to length 1.
    pub unit_length: bool,
}

pub(crate) enum Map {
    /// Measured on a [`sample`] of the table.
    Whitening {
        strength: Whitening,
        centring: Option<Centring>,
    },
    Known(Matrix),
}

/// The map z ↦ (z − centre) × matrix, which may end by scaling to length 1.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct RowMap {
    /// As wide as the matrix.
    pub centre: Vec<f32>,
    pub matrix: Matrix,
    pub unit_length: bool,
}

impl RowMap {
    pub fn linear(matrix: Matrix) -> Self {
        Self {
            centre: vec![0.0; matrix.width],
            matrix,
            unit_length: false,
        }
    }
}

/// Moves the origin close to the point that smoothing draws all rows to: their mean, weighted by degree.
/// On a dense graph they end so near it that, seen from afar, all have the same direction. Seen from the
/// point itself, the hubs, which are nearest to it, would have any direction, and no longer look like hubs.
#[derive(Clone)]
pub(crate) struct Centring {
    /// For each row of the [`sample`], its share in the mean.
    shares: Vec<f32>,
}

impl Centring {
    pub fn new(csr: &Csr) -> Self {
        let degrees: Vec<usize> = sample(csr.rows())
            .map(|row| csr.degree(row as u32))
            .collect();
        // A hub that happens to be in the sample must not stand for hundreds like it.
        let mut sorted = degrees.clone();
        sorted.sort_unstable();
        let cap = sorted[sorted.len() - 1 - sorted.len() / 100].max(1);
        let weights = degrees.iter().map(|&degree| degree.min(cap));
        let total = weights.clone().sum::<usize>().max(1);
        Self {
            shares: weights.map(|weight| weight as f32 / total as f32).collect(),
        }
    }

    /// It stays as far from the mean as a usual row is. An origin that is nearer already does not move.
    fn centre_of(&self, vectors: &[Vec<f32>], width: usize) -> Vec<f32> {
        let mean = self.mean_of(vectors, width);
        let deviation = |vector: &Vec<f32>| squared_distance(vector, &mean[..vector.len()]);
        let mut deviations: Vec<f32> = vectors.iter().map(deviation).collect();
        // Rows outside the largest component lie far off.
        let (_, median, _) = deviations.select_nth_unstable_by(vectors.len() / 2, f32::total_cmp);
        let spread = median.sqrt().max(f32::MIN_POSITIVE);
        let distance = dot(&mean, &mean).sqrt();
        let share_of_way = 1.0 - spread / distance.max(spread);
        mean.into_iter().map(|value| share_of_way * value).collect()
    }

    fn mean_of(&self, vectors: &[Vec<f32>], width: usize) -> Vec<f32> {
        // The rows may differ only in their last digits, which sums in f32 would lose.
        let mut sums = vec![0.0; width];
        for (vector, &share) in vectors.iter().zip(&self.shares) {
            for (sum, &value) in sums.iter_mut().zip(vector) {
                *sum += f64::from(share) * f64::from(value);
            }
        }
        sums.into_iter().map(|sum| sum as f32).collect()
    }
}

/// How far the axes are evened out.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Whitening {
    /// By C^−¼.
    #[default]
    Half,
    /// By C^−⅜.
    Strong,
    /// By C^−½, which makes them all equally long.
    Full,
}

impl Whitening {
    /// The map is C to minus this power.
    fn power(self) -> f32 {
        match self {
            Self::Half => 0.25,
            Self::Strong => 0.375,
            Self::Full => 0.5,
        }
    }
}

impl Transform {
    /// `read_sample` gives the rows of the [`sample`]. It is called only if the map depends on them.
    pub(super) fn measure(
        &self,
        format: RowFormat,
        isa: Isa,
        read_sample: impl FnOnce() -> Result<Vec<Vec<f32>>>,
    ) -> Result<RowMap> {
        let unit_length = self.unit_length;
        let (strength, centring) = match &self.map {
            Map::Known(matrix) => {
                return Ok(RowMap {
                    unit_length,
                    ..RowMap::linear(matrix.clone())
                });
            }
            Map::Whitening { strength, centring } => (*strength, centring),
        };
        let mut vectors = read_sample()?;
        let centre = match centring {
            Some(centring) => centring.centre_of(&vectors, format.stride),
            None => vec![0.0; format.stride],
        };
        for vector in &mut vectors {
            add_scaled(vector, -1.0, &centre[..format.dim]);
        }
        let matrix = if 2 * vectors.len().next_multiple_of(LANES) <= format.stride {
            whitening_within_span(&vectors, format, strength, isa)
        } else {
            Moments::of(&vectors, format, isa).whitening(strength, isa)
        };
        Ok(RowMap {
            centre,
            matrix,
            unit_length,
        })
    }
}

/// For few vectors of many dimensions. Outside the space that they span, C is only its ridge, and the map
/// a factor. So the roots, whose cost grows with the cube of the width, are taken within that space.
fn whitening_within_span(
    vectors: &[Vec<f32>],
    format: RowFormat,
    strength: Whitening,
    isa: Isa,
) -> Matrix {
    let rows = stacked(vectors, vectors.len().next_multiple_of(LANES), format);
    // The basis must not depend on the vectors' scale.
    let largest = rows
        .values
        .iter()
        .fold(f32::MIN_POSITIVE, |most, value| value.abs().max(most));
    let mut columns = rows.transposed();
    for value in &mut columns.values {
        *value /= largest;
    }
    let basis = columns.orthonormal_columns(isa);
    let moments = Moments {
        gram: rows.times(&basis, isa).gram(isa),
        vectors: vectors.len(),
        dim: format.dim,
    };
    let outside = libm::powf(moments.ridge(TRAINED_RIDGE), -strength.power());
    let correction = moments.whitening(strength, isa).affine(1.0, -outside);
    let product = basis
        .times(&correction, isa)
        .times(&basis.transposed(), isa);
    product.affine(1.0, outside)
}

/// A matrix of this height, whose first rows are the vectors.
fn stacked(vectors: &[Vec<f32>], height: usize, format: RowFormat) -> Matrix {
    let mut matrix = Matrix::zeroed(height, format.stride);
    for (row, vector) in matrix.values.chunks_mut(format.stride).zip(vectors) {
        row[..format.dim].copy_from_slice(vector);
    }
    matrix
}

/// The maps between the frame of a whitened result and the frame in which it was trained.
pub(crate) struct Frames {
    pub to_training: Matrix,
    pub to_result: Matrix,
}

impl Frames {
    /// A result whose rows have length 1 has lost some of its frame, and that is only guessed.
    pub fn of(result: &Embedding, whitening: Whitening, format: RowFormat, isa: Isa) -> Self {
        /// Gravity and repulsion balance at about this mean squared length: 0.4 to 0.8 on the graphs of the benchmarks.
        const TRAINED_SQUARE: f32 = 0.5;
        let vectors: Vec<Vec<f32>> = sample(result.node_count())
            .map(|node| result.vector(node).into())
            .collect();
        let moments = Moments::of(&vectors, format, isa).with_ridge(WHITENED_RIDGE);
        let roots = moments.clone().square_roots(isa);
        let mut to_training = roots.root;
        let mut to_result = roots.inverse_root;
        if let Whitening::Strong = whitening {
            // The result's moments are C^¼, so C^⅜ is their root cubed.
            to_training = to_training.times(&moments, isa);
            to_result = to_result.times(&to_result, isa).times(&to_result, isa);
        }
        if result.has_unit_length() {
            let trained_moments = to_training.times(&moments, isa).times(&to_training, isa);
            let scale = (TRAINED_SQUARE / trained_moments.trace()).sqrt();
            to_training = to_training.affine(scale, 0.0);
            to_result = to_result.affine(1.0 / scale, 0.0);
        }
        Self {
            to_training,
            to_result,
        }
    }
}

/// The rows that stand for all.
pub(super) fn sample(rows: usize) -> StepBy<Range<usize>> {
    (0..rows).step_by(sample_spacing(rows))
}

pub(super) fn sample_spacing(rows: usize) -> usize {
    rows.div_ceil(SAMPLE_ROWS)
}

/// The Gram matrix ZᵀZ of some vectors.
struct Moments {
    gram: Matrix,
    vectors: usize,
    dim: usize,
}

impl Moments {
    fn of(vectors: &[Vec<f32>], format: RowFormat, isa: Isa) -> Self {
        /// Sums are taken over fixed pieces, so that threads leave no mark on them.
        const PIECE_ROWS: usize = 512;
        let gram_of = |piece: &[Vec<f32>]| stacked(piece, piece.len(), format).gram(isa);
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

    /// The map from trained vectors to the result.
    fn whitening(self, strength: Whitening, isa: Isa) -> Matrix {
        let roots = self.with_ridge(TRAINED_RIDGE).square_roots(isa);
        match strength {
            Whitening::Half => roots.root.square_roots(isa).inverse_root,
            Whitening::Strong => {
                let fourth = roots.root.square_roots(isa);
                let eighth = fourth.root.square_roots(isa);
                fourth.inverse_root.times(&eighth.inverse_root, isa)
            }
            Whitening::Full => roots.inverse_root,
        }
    }

    /// C, with this share of the mean variance added to every axis.
    fn with_ridge(self, share: f32) -> Matrix {
        let ridge = self.ridge(share);
        self.gram.affine(1.0 / self.vectors as f32, ridge)
    }

    fn ridge(&self, share: f32) -> f32 {
        let mean_variance = self.gram.trace() / (self.vectors * self.dim) as f32;
        if mean_variance > 1e-30 {
            share * mean_variance
        } else {
            1.0
        }
    }
}

/// Maps the first `rows` of a table.
pub(crate) fn transform(table: &mut Table, rows: usize, map: &RowMap, isa: Isa) {
    const PIECE_ROWS: usize = 256;
    let format = table.format;
    let pieces = table.bytes[..rows * format.bytes()].par_chunks_mut(PIECE_ROWS * format.bytes());
    pieces.for_each(|stored| {
        let mut piece = Matrix::zeroed(stored.len() / format.bytes(), format.stride);
        for (row, values) in stored
            .chunks(format.bytes())
            .zip(piece.values.chunks_mut(format.stride))
        {
            format.decode(row, &mut values[..format.dim]);
            add_scaled(values, -1.0, &map.centre);
        }
        let mut product = piece.times(&map.matrix, isa);
        if map.unit_length {
            isa.run(ScaleToUnitLength(&mut product));
        }
        for (row, values) in stored
            .chunks_mut(format.bytes())
            .zip(product.values.chunks(format.stride))
        {
            format.encode(&values[..format.dim], row);
        }
    });
}

struct ScaleToUnitLength<'a>(&'a mut Matrix);

impl Kernel for ScaleToUnitLength<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self(rows) = self;
        for row in rows.values.chunks_mut(rows.width) {
            let mut squares = simd.splat(0.0);
            for block in row.as_chunks().0 {
                squares = simd.load(block).mul_add(simd.load(block), squares);
            }
            let factor = 1.0 / squares.sum().sqrt().max(SHORTEST_ROW);
            for value in row {
                *value *= factor;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Key;
    use crate::vectors::Precision;

    #[test]
    fn centring_leaves_the_origin_no_further_from_the_mean_than_the_rows_are() {
        let centring = Centring {
            shares: vec![0.5; 2],
        };
        let centre_for = |x: f32| centring.centre_of(&[vec![x, 2.0], vec![x, -2.0]], 2);
        assert_eq!(centre_for(8.0), [6.0, 0.0]);
        assert_eq!(centre_for(1.0), [0.0, 0.0]);
    }

    #[test]
    fn whitening_within_the_span_of_few_vectors_is_the_plain_whitening() {
        let format = RowFormat::aligned(90, Precision::F32);
        let isa = Isa::best();
        for (count, distinct) in [(1, 1), (30, 30), (30, 4)] {
            let vector = |row: u32| {
                (0..90)
                    .map(|axis| Key(row % distinct).at(axis).signed_unit())
                    .collect()
            };
            let vectors: Vec<Vec<f32>> = (0..count).map(vector).collect();
            for strength in [Whitening::Half, Whitening::Strong, Whitening::Full] {
                let plain = Moments::of(&vectors, format, isa).whitening(strength, isa);
                let quick = whitening_within_span(&vectors, format, strength, isa);
                let largest = plain
                    .values
                    .iter()
                    .fold(0.0, |most: f32, value| most.max(value.abs()));
                for (plain, quick) in plain.values.iter().zip(&quick.values) {
                    assert!((plain - quick).abs() < 0.01 * largest, "{plain} {quick}");
                }
            }
        }
    }
}
