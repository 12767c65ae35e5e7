//! Dense products and square roots, with the same bits on every instruction set.

use super::{Block, Isa, Kernel, LANES, Lanes, Real, Simd};

/// A matrix whose width is a whole number of vectors, row by row.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Matrix {
    pub values: Vec<f32>,
    pub width: usize,
}

/// Rows of the result that are summed side by side. Heights must be multiples of it.
pub(crate) const ROW_TILE: usize = 4;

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
        isa.run(Product {
            left: &self.values,
            row_step: self.width,
            column_step: 1,
            height: self.height(),
            right: other,
        })
    }

    /// AᵀA.
    pub fn gram(&self, isa: Isa) -> Self {
        self.transposed_times(self, isa)
    }

    /// AᵀB.
    pub fn transposed_times(&self, other: &Self, isa: Isa) -> Self {
        isa.run(Product {
            left: &self.values,
            row_step: 1,
            column_step: self.width,
            height: self.width,
            right: other,
        })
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

    /// The roots of a positive definite matrix, by the coupled Newton-Schulz iteration. Unlike an
    /// eigensolver it is all products, so it is quick and repeats exactly.
    pub fn square_roots(self, isa: Isa) -> SquareRoots {
        const MOST_STEPS: usize = 40;
        let size = self.width;
        // The iteration converges for eigenvalues up to 1.
        let scale = self.trace();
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

/// A^½ and A^−½.
pub(crate) struct SquareRoots {
    pub root: Matrix,
    pub inverse_root: Matrix,
}

struct Product<'a> {
    left: &'a [f32],
    /// How far apart the left matrix's rows are, and its columns: swapped, they transpose it.
    row_step: usize,
    column_step: usize,
    height: usize,
    right: &'a Matrix,
}

impl Kernel for Product<'_> {
    type Output = Matrix;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Matrix {
        let mut result = Matrix::zeroed(self.height, self.right.width);
        let blocks = self.right.width / LANES;
        let mut first = 0;
        while first < blocks {
            first += match blocks - first {
                4.. if 4 * ROW_TILE < S::REGISTERS => {
                    self.strip::<S, 4>(simd, first, result.values.as_chunks_mut().0)
                }
                _ => self.strip::<S, 1>(simd, first, result.values.as_chunks_mut().0),
            };
        }
        result
    }
}

impl Product<'_> {
    /// Fills `N` blocks of every row, and returns `N`.
    #[inline(always)]
    fn strip<S: Simd, const N: usize>(&self, simd: S, first: usize, result: &mut [Block]) -> usize {
        let (right, _) = self.right.values.as_chunks();
        let blocks = self.right.width / LANES;
        for top in (0..self.height).step_by(ROW_TILE) {
            let mut sums = [[simd.splat(0.0); N]; ROW_TILE];
            for (inner, right) in right.chunks_exact(blocks).enumerate() {
                for (row, sums) in (top..).zip(&mut sums) {
                    let left =
                        simd.splat(self.left[row * self.row_step + inner * self.column_step]);
                    for (sum, right) in sums.iter_mut().zip(&right[first..first + N]) {
                        *sum = left.mul_add(simd.load(right), *sum);
                    }
                }
            }
            for (row, sums) in (top..).zip(sums) {
                for (block, sum) in (first..).zip(sums) {
                    result[row * blocks + block] = sum.to_block();
                }
            }
        }
        N
    }
}
