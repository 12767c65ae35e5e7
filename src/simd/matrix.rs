//! Dense products and square roots, with the same bits on every instruction set.

use super::Isa;
use super::product::{Left, ROW_TILE, product};

/// A matrix whose width is a whole number of vectors, row by row.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Matrix {
    pub values: Vec<f32>,
    pub width: usize,
}

impl Matrix {
    pub fn zeroed(height: usize, width: usize) -> Self {
        Self {
            values: vec![0.0; height.next_multiple_of(ROW_TILE) * width],
            width,
        }
    }

    fn height(&self) -> usize {
        self.values.len() / self.width
    }

    pub fn times(&self, other: &Self, isa: Isa) -> Self {
        let left = Left {
            values: &self.values,
            height: self.height(),
            row_step: self.width,
            column_step: 1,
        };
        Self {
            values: product(left, &other.values, other.width, isa),
            width: other.width,
        }
    }

    /// AᵀA.
    pub fn gram(&self, isa: Isa) -> Self {
        self.transposed_times(self, isa)
    }

    /// AᵀB.
    pub fn transposed_times(&self, other: &Self, isa: Isa) -> Self {
        let left = Left {
            values: &self.values,
            height: self.width,
            row_step: 1,
            column_step: self.width,
        };
        Self {
            values: product(left, &other.values, other.width, isa),
            width: other.width,
        }
    }

    pub fn trace(&self) -> f32 {
        self.values.iter().step_by(self.width + 1).sum()
    }

    /// `factor × self + diagonal × I`.
    pub fn affine(mut self, factor: f32, diagonal: f32) -> Self {
        for value in &mut self.values {
            *value *= factor;
        }
        for value in self.values.iter_mut().step_by(self.width + 1) {
            *value += diagonal;
        }
        self
    }

    /// The orthogonal matrix that is nearest to this square one (its polar factor), by the Newton-Schulz
    /// iteration. Directions that the matrix says nothing about are turned as little as can be.
    pub fn nearest_orthogonal(self, isa: Isa) -> Self {
        const MOST_STEPS: usize = 60;
        /// Gives the matrix full rank, and is far below any singular value that matters.
        const RIDGE: f32 = 1e-5;
        let size = self.width;
        // The iteration converges for singular values up to √3.
        let norm = self.gram(isa).trace().sqrt().max(f32::MIN_POSITIVE);
        let mut factor = self.affine(1.0 / norm, RIDGE);
        for _ in 0..MOST_STEPS {
            let nearly_identity = factor.gram(isa);
            let is_last = size as f32 - nearly_identity.trace() < 1e-2;
            factor = factor.times(&nearly_identity.affine(-0.5, 1.5), isa);
            if is_last {
                break;
            }
        }
        factor
    }

    /// Its height must be a whole number of vectors.
    pub fn transposed(&self) -> Self {
        let column = |index: usize| self.values[index..].iter().step_by(self.width).copied();
        Self {
            values: (0..self.width).flat_map(column).collect(),
            width: self.height(),
        }
    }

    /// What makes a Gram matrix positive definite, in spite of rounding and of columns that are 0.
    pub fn least_ridge(&self) -> f32 {
        const RIDGE: f32 = 1e-6;
        (RIDGE * self.trace()).max(RIDGE * RIDGE)
    }

    /// Columns that span the same space. A second round mends what rounding leaves of the first.
    pub fn orthonormal_columns(&self, isa: Isa) -> Self {
        self.nearly_orthonormal_columns(isa)
            .nearly_orthonormal_columns(isa)
    }

    pub fn nearly_orthonormal_columns(&self, isa: Isa) -> Self {
        let gram = self.gram(isa);
        let ridge = gram.least_ridge();
        self.times(&gram.affine(1.0, ridge).orthonormalising(ridge, isa), isa)
    }

    /// For a positive definite G = AᵀA: a matrix T such that the columns of A T are orthonormal. It is the
    /// inverse of G's Cholesky factor. No pivot counts as less than `least_pivot`.
    fn orthonormalising(mut self, least_pivot: f32, isa: Isa) -> Self {
        let size = self.width;
        // The steps that make G triangular turn the identity into the transpose of the result.
        let mut steps = Self::zeroed(size, size).affine(0.0, 1.0);
        let mut result = Self::zeroed(size, size);
        isa.compile(
            #[inline(always)]
            || {
                for done in 0..size {
                    let (pivot_row, rows) = self.values[done * size..].split_at_mut(size);
                    let (pivot_steps, later_steps) = steps.values[done * size..].split_at_mut(size);
                    let pivot = pivot_row[done].max(least_pivot);
                    for (row, steps) in rows.chunks_mut(size).zip(later_steps.chunks_mut(size)) {
                        let factor = row[done] / pivot;
                        subtract_scaled(&mut row[done..], factor, &pivot_row[done..]);
                        subtract_scaled(&mut steps[..=done], factor, pivot_steps);
                    }
                    for (row, step) in pivot_steps[..=done].iter().enumerate() {
                        result.values[row * size + done] = step / pivot.sqrt();
                    }
                }
            },
        );
        result
    }

    /// For a positive definite matrix. The trace is one, but that of a wide matrix is far too high.
    fn bound_on_eigenvalues(&self) -> f32 {
        const WIDEST_BY_TRACE: usize = 128;
        if self.width <= WIDEST_BY_TRACE {
            return self.trace();
        }
        let squares = self.values.iter().map(|&value| f64::from(value).powi(2));
        squares.sum::<f64>().sqrt() as f32
    }

    /// The roots of a positive definite matrix, by the coupled Newton-Schulz iteration. Unlike an
    /// eigensolver it is all products, so it is quick and repeats exactly.
    pub fn square_roots(self, isa: Isa) -> SquareRoots {
        const MOST_STEPS: usize = 40;
        let size = self.width;
        // The iteration converges for eigenvalues up to 1.
        let scale = self.bound_on_eigenvalues();
        let mut root = self.affine(1.0 / scale, 0.0);
        let mut inverse_root = Self::zeroed(size, size).affine(0.0, 1.0);
        for _ in 0..MOST_STEPS {
            let nearly_identity = inverse_root.times(&root, isa);
            let is_last = size as f32 - nearly_identity.trace() < 1e-2;
            let step = nearly_identity.affine(-0.5, 1.5);
            (root, inverse_root) =
                rayon::join(|| root.times(&step, isa), || step.times(&inverse_root, isa));
            if is_last {
                break;
            }
        }
        SquareRoots {
            root: root.affine(scale.sqrt(), 0.0),
            inverse_root: inverse_root.affine(1.0 / scale.sqrt(), 0.0),
        }
    }
}

#[inline(always)]
fn subtract_scaled(values: &mut [f32], factor: f32, terms: &[f32]) {
    for (value, term) in values.iter_mut().zip(terms) {
        *value -= factor * term;
    }
}

/// A^½ and A^−½.
pub(crate) struct SquareRoots {
    pub root: Matrix,
    pub inverse_root: Matrix,
}
