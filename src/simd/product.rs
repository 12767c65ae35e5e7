//! The product of two dense matrices. Each entry is summed in one order, on any instruction set and any threads.

use rayon::prelude::*;

use super::{Block, Isa, Kernel, LANES, Lanes, Real, Simd};

/// Rows of the result that are summed side by side. Heights must be multiples of it.
pub(crate) const ROW_TILE: usize = 4;
/// The rows that one task takes. Their part of the left matrix stays in the cache.
const BAND_ROWS: usize = 64;
/// Fewer multiply-adds are not worth another thread.
const SMALLEST_TASK: usize = 1 << 22;

/// The left factor.
#[derive(Clone, Copy)]
pub(super) struct Left<'a> {
    pub values: &'a [f32],
    pub height: usize,
    /// How far apart its rows are, and its columns: swapped, they transpose it.
    pub row_step: usize,
    pub column_step: usize,
}

/// `right` and the result lie row by row, and have this width.
pub(super) fn product(left: Left, right: &[f32], width: usize, isa: Isa) -> Vec<f32> {
    let depth = right.len() / width;
    let mut result = vec![0.0; left.height * width];
    if depth == 0 {
        return result;
    }
    let (right, _) = right.as_chunks();
    let blocks = width / LANES;
    // Read down a column of a wide matrix, all rows would fall into the same few places of the cache.
    let column = |block: usize| right[block..].iter().step_by(blocks).copied();
    let panels: Vec<Block> = (0..blocks).flat_map(column).collect();
    let bands = result.par_chunks_mut(BAND_ROWS * width).enumerate();
    bands
        .with_min_len(SMALLEST_TASK.div_ceil(BAND_ROWS * width * depth))
        .for_each(|(band, result)| {
            isa.run(Band {
                left,
                first_row: band * BAND_ROWS,
                panels: &panels,
                depth,
                result: result.as_chunks_mut().0,
            })
        });
    result
}

/// Some rows of the result.
struct Band<'a> {
    left: Left<'a>,
    first_row: usize,
    /// The right matrix, one column of blocks after another.
    panels: &'a [Block],
    /// Its height.
    depth: usize,
    result: &'a mut [Block],
}

impl Kernel for Band<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        let blocks = self.panels.len() / self.depth;
        let tiles = self.left_tiles(self.result.len() / blocks);
        let mut first = 0;
        while first < blocks {
            first += match blocks - first {
                4.. if const { 4 * ROW_TILE < S::REGISTERS } => {
                    self.strip::<S, 4>(simd, &tiles, first)
                }
                _ => self.strip::<S, 1>(simd, &tiles, first),
            };
        }
    }
}

impl Band<'_> {
    /// So many rows of the left matrix, tile by tile, and within a tile column by column.
    #[inline(always)]
    fn left_tiles(&self, rows: usize) -> Vec<[f32; ROW_TILE]> {
        let Left {
            values,
            row_step,
            column_step,
            ..
        } = self.left;
        let mut tiles = vec![[0.0; ROW_TILE]; rows / ROW_TILE * self.depth];
        for (top, tile) in (self.first_row..)
            .step_by(ROW_TILE)
            .zip(tiles.chunks_mut(self.depth))
        {
            for row in 0..ROW_TILE {
                let of_row = values[(top + row) * row_step..].iter().step_by(column_step);
                for (column, &value) in tile.iter_mut().zip(of_row) {
                    column[row] = value;
                }
            }
        }
        tiles
    }

    /// Fills `N` blocks of every row, from this one on, and returns `N`.
    #[inline(always)]
    fn strip<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        tiles: &[[f32; ROW_TILE]],
        first: usize,
    ) -> usize {
        let depth = self.depth;
        let blocks = self.panels.len() / depth;
        let panels: [&[Block]; N] =
            std::array::from_fn(|block| &self.panels[(first + block) * depth..][..depth]);
        let rows = self.result.chunks_exact_mut(ROW_TILE * blocks);
        for (tile, rows) in tiles.chunks_exact(depth).zip(rows) {
            let mut sums = [[simd.splat(0.0); N]; ROW_TILE];
            for (inner, column) in tile.iter().enumerate() {
                for (sums, &left) in sums.iter_mut().zip(column) {
                    for (sum, panel) in sums.iter_mut().zip(panels) {
                        *sum = simd.splat(left).mul_add(simd.load(&panel[inner]), *sum);
                    }
                }
            }
            for (row, sums) in rows.chunks_exact_mut(blocks).zip(sums) {
                for (block, sum) in row[first..first + N].iter_mut().zip(sums) {
                    *block = sum.to_block();
                }
            }
        }
        N
    }
}
