//! Compares queries with targets, as a tiled product. Twin: `shaders/nearest.wgsl`.
//!
//! Targets lie in *panels* of sixteen, dimension by dimension, so that one vector instruction
//! advances sixteen scores and no sum runs across lanes.

use std::ops::Range;

use rayon::prelude::*;

use crate::simd::{Block, Isa, Kernel, LANES, Lanes, Real, Simd};
use crate::vectors::{Metric, Points};

/// The node of a lane or a place that is empty.
pub(super) const NO_NODE: u32 = u32::MAX;
/// Queries whose sums stay in registers together. With AVX2, six fill twelve of the sixteen.
const TILE: usize = 6;

/// A node, and its score for some query: the dot product, or minus the squared distance.
#[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Hit {
    pub score: f32,
    pub node: u32,
}

impl Hit {
    pub const NONE: Self = Self {
        score: f32::MIN,
        node: NO_NODE,
    };

    /// Ties go to the smaller node, so the order in which targets come leaves no mark.
    fn beats(self, other: Self) -> bool {
        self.score > other.score || (self.score == other.score && self.node < other.node)
    }

    /// Takes its place in a list that is sorted from best to worst, if it has one.
    fn enter(self, best: &mut [Self]) {
        let place = best.partition_point(|other| other.beats(self));
        if place < best.len() {
            best.copy_within(place..best.len() - 1, place + 1);
            best[place] = self;
        }
    }
}

pub(super) struct Panels {
    /// For each panel, one block for each dimension.
    pub values: Vec<Block>,
    pub nodes: Vec<Block<u32>>,
    pub dim: usize,
    pub metric: Metric,
}

impl Panels {
    /// The points of these nodes, in this order. Any of them may be [`NO_NODE`].
    pub fn new(points: &Points, mut nodes: Vec<u32>, metric: Metric) -> Self {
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
            metric,
        }
    }

    pub fn of_all(points: &Points, metric: Metric) -> Self {
        Self::new(points, (0..points.len() as u32).collect(), metric)
    }

    /// The `top` best targets of each query, one list after another.
    pub fn best_for(&self, queries: &[Query], top: usize, isa: Isa) -> Vec<Hit> {
        let mut best = vec![Hit::NONE; queries.len() * top];
        self.scan(0..self.nodes.len(), queries, &mut best, top, isa);
        best
    }

    /// Enters the targets of some panels in the queries' lists, each of which is `top` long.
    pub fn scan(
        &self,
        range: Range<usize>,
        queries: &[Query],
        best: &mut [Hit],
        top: usize,
        isa: Isa,
    ) {
        isa.run(Scan {
            panels: self,
            range,
            queries,
            best,
            top,
        });
    }
}

#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub point: &'a [f32],
    /// The target that it must not find, because that is itself.
    pub own_node: u32,
    /// Which of the lists is its own.
    pub list: usize,
}

impl<'a> Query<'a> {
    /// Queries that look for other nodes near these.
    pub fn of_nodes(points: &'a Points, nodes: &[u32]) -> Vec<Self> {
        let query = |(list, &node): (usize, &u32)| Self {
            point: points.row(node as usize),
            own_node: node,
            list,
        };
        nodes.iter().enumerate().map(query).collect()
    }
}

struct Scan<'a> {
    panels: &'a Panels,
    range: Range<usize>,
    queries: &'a [Query<'a>],
    best: &'a mut [Hit],
    top: usize,
}

impl Kernel for Scan<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        match self.panels.metric {
            Metric::Cosine => self.each_tile(simd, Metric::Cosine),
            Metric::Distance => self.each_tile(simd, Metric::Distance),
        }
    }
}

impl Scan<'_> {
    #[inline(always)]
    fn each_tile<S: Simd>(mut self, simd: S, metric: Metric) {
        let dim = self.panels.dim;
        for index in self.range.clone() {
            let panel = &self.panels.values[index * dim..][..dim];
            for tile in self.queries.chunks(TILE) {
                let scores = scores(simd, metric, panel, tile);
                for (query, scores) in tile.iter().zip(scores) {
                    let worst = self.best[(query.list + 1) * self.top - 1].score;
                    // A tie may still win by its node.
                    if simd.splat(worst.next_down()).any_less(scores) {
                        self.enter(query, &self.panels.nodes[index], scores.to_block());
                    }
                }
            }
        }
    }

    #[inline(never)]
    fn enter(&mut self, query: &Query, nodes: &Block<u32>, scores: Block) {
        let best = &mut self.best[query.list * self.top..][..self.top];
        for (&node, score) in nodes.iter().zip(scores) {
            if score >= best[best.len() - 1].score && node != query.own_node && node != NO_NODE {
                Hit { score, node }.enter(best);
            }
        }
    }
}

/// The scores of a panel's targets for each query. A short tile is filled up with its first.
#[inline(always)]
fn scores<S: Simd>(simd: S, metric: Metric, panel: &[Block], tile: &[Query]) -> [S::V; TILE] {
    let dim = panel.len();
    let mut points = [&tile[0].point[..dim]; TILE];
    for (point, query) in points.iter_mut().zip(tile) {
        *point = &query.point[..dim];
    }
    let zero = simd.splat(0.0);
    let mut sums = [zero; TILE];
    for (column, block) in panel.iter().enumerate() {
        let targets = simd.load(block);
        for (sum, point) in sums.iter_mut().zip(points) {
            let own = simd.splat(point[column]);
            *sum = match metric {
                Metric::Cosine => own.mul_add(targets, *sum),
                // Far from the origin, |a|² + |b|² − 2 a·b would lose all digits of a small distance.
                Metric::Distance => (own - targets).mul_add(own - targets, *sum),
            };
        }
    }
    if metric == Metric::Distance {
        for sum in &mut sums {
            *sum = zero - *sum;
        }
    }
    sums
}
