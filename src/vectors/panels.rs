//! Scores many pairs of points at once, as a tiled product.
//!
//! Targets lie in *panels* of sixteen, dimension by dimension, so that one vector instruction
//! advances sixteen scores and no sum runs across lanes.

use rayon::prelude::*;

use super::{Metric, Points};
use crate::simd::math::abs;
use crate::simd::{Block, Isa, Kernel, LANES, Lanes, Real, Simd};

/// The node of a lane or a place that is empty.
pub(crate) const NO_NODE: u32 = u32::MAX;
/// Queries whose sums stay in registers together. With AVX2, six fill twelve of the sixteen.
pub(crate) const TILE: usize = 6;

/// A measure of two points that is larger the nearer they are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Score {
    Dot,
    MinusSquaredDistance,
    MinusManhattanDistance,
}

impl From<Metric> for Score {
    /// For the cosine, the points must have length 1.
    fn from(metric: Metric) -> Self {
        match metric {
            Metric::Cosine => Self::Dot,
            Metric::Distance => Self::MinusSquaredDistance,
        }
    }
}

pub(crate) struct Panels {
    /// For each panel, one block for each dimension.
    pub values: Vec<Block>,
    pub nodes: Vec<Block<u32>>,
    pub dim: usize,
}

impl Panels {
    /// The points of these nodes, in this order. Any of them may be [`NO_NODE`].
    pub fn new(points: &Points, mut nodes: Vec<u32>) -> Self {
        nodes.resize(nodes.len().next_multiple_of(LANES), NO_NODE);
        let nodes = nodes.as_chunks::<LANES>().0.to_vec();
        let mut values = vec![[0.0; LANES]; nodes.len() * points.dim];
        let panels = values.par_chunks_mut(points.dim).zip(&nodes);
        panels.for_each(|(panel, nodes)| {
            for (lane, &node) in nodes.iter().enumerate() {
                if node == NO_NODE {
                    continue;
                }
                for (block, &value) in panel.iter_mut().zip(points.row(node as usize)) {
                    block[lane] = value;
                }
            }
        });
        Self {
            values,
            nodes,
            dim: points.dim,
        }
    }

    pub fn of_all(points: &Points) -> Self {
        Self::new(points, (0..points.len() as u32).collect())
    }

    #[inline(always)]
    pub fn panel(&self, index: usize) -> &[Block] {
        &self.values[index * self.dim..][..self.dim]
    }

    /// The scores of one panel's targets for each query.
    pub fn scores(&self, index: usize, queries: &[&[f32]], score: Score, isa: Isa) -> Vec<Block> {
        isa.run(AllScores {
            panel: self.panel(index),
            queries,
            score,
        })
    }
}

struct AllScores<'a> {
    panel: &'a [Block],
    queries: &'a [&'a [f32]],
    score: Score,
}

impl Kernel for AllScores<'_> {
    type Output = Vec<Block>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Vec<Block> {
        // In each case the score is a constant.
        match self.score {
            Score::Dot => self.each_tile(simd, Score::Dot),
            Score::MinusSquaredDistance => self.each_tile(simd, Score::MinusSquaredDistance),
            Score::MinusManhattanDistance => self.each_tile(simd, Score::MinusManhattanDistance),
        }
    }
}

impl AllScores<'_> {
    #[inline(always)]
    fn each_tile<S: Simd>(self, simd: S, score: Score) -> Vec<Block> {
        let mut all = Vec::with_capacity(self.queries.len());
        for tile in self.queries.chunks(TILE) {
            let scores = tile_scores(simd, score, self.panel, tile);
            for scores in &scores[..tile.len()] {
                all.push(scores.to_block());
            }
        }
        all
    }
}

/// The scores of a panel's targets for each query. A short tile is filled up with its first.
#[inline(always)]
pub(crate) fn tile_scores<S: Simd>(
    simd: S,
    score: Score,
    panel: &[Block],
    tile: &[impl AsRef<[f32]>],
) -> [S::V; TILE] {
    let dim = panel.len();
    let mut points = [&tile[0].as_ref()[..dim]; TILE];
    for (point, query) in points.iter_mut().zip(tile) {
        *point = &query.as_ref()[..dim];
    }
    let zero = simd.splat(0.0);
    let mut sums = [zero; TILE];
    for (column, block) in panel.iter().enumerate() {
        let targets = simd.load(block);
        for (sum, point) in sums.iter_mut().zip(points) {
            let own = simd.splat(point[column]);
            *sum = match score {
                Score::Dot => own.mul_add(targets, *sum),
                // Far from the origin, |a|² + |b|² − 2 a·b would lose all digits of a small distance.
                Score::MinusSquaredDistance => (own - targets).mul_add(own - targets, *sum),
                Score::MinusManhattanDistance => abs(simd, own - targets) + *sum,
            };
        }
    }
    if score != Score::Dot {
        for sum in &mut sums {
            *sum = zero - *sum;
        }
    }
    sums
}
