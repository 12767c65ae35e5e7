//! Finds the best targets of some queries. Twin: `shaders/nearest.wgsl`.

use std::ops::Range;

use crate::simd::{Block, Isa, Kernel, Lanes, Simd};
use crate::vectors::panels::{NO_NODE, Panels, TILE, tile_scores};
use crate::vectors::{Metric, Points};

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

pub(super) struct Targets {
    pub panels: Panels,
    pub metric: Metric,
}

impl Targets {
    pub fn of_all(points: &Points, metric: Metric) -> Self {
        Self {
            panels: Panels::of_all(points),
            metric,
        }
    }

    /// The `top` best targets of each query, one list after another.
    pub fn best_for(&self, queries: &[Query], top: usize, isa: Isa) -> Vec<Hit> {
        let mut best = vec![Hit::NONE; queries.len() * top];
        self.scan(0..self.panels.nodes.len(), queries, &mut best, top, isa);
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
            panels: &self.panels,
            metric: self.metric,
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

impl AsRef<[f32]> for Query<'_> {
    #[inline(always)]
    fn as_ref(&self) -> &[f32] {
        self.point
    }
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
    metric: Metric,
    range: Range<usize>,
    queries: &'a [Query<'a>],
    best: &'a mut [Hit],
    top: usize,
}

impl Kernel for Scan<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        match self.metric {
            Metric::Cosine => self.each_tile(simd, Metric::Cosine),
            Metric::Distance => self.each_tile(simd, Metric::Distance),
        }
    }
}

impl Scan<'_> {
    #[inline(always)]
    fn each_tile<S: Simd>(mut self, simd: S, metric: Metric) {
        for index in self.range.clone() {
            let panel = self.panels.panel(index);
            for tile in self.queries.chunks(TILE) {
                let scores = tile_scores(simd, metric.into(), panel, tile);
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
            let hit = Hit { score, node };
            if hit.beats(best[best.len() - 1]) && node != query.own_node && node != NO_NODE {
                hit.enter(best);
            }
        }
    }
}
