//! Where the far end of a hidden edge ranks among all nodes that are not yet neighbours.
//! That is what a recommendation needs, and far harder than to beat one random pair, as AUC asks.

use rayon::prelude::*;

use crate::graph::{Edge, Graph};
use crate::vectors::Points;

/// The most hidden edges that are ranked. Hits@10 is then good to about 0.01.
const MOST_QUERIES: usize = 3000;
/// A large graph gets fewer: as many as make this many pairs, and no fewer than the next.
const MOST_PAIRS: usize = 1 << 27;
const FEWEST_QUERIES: usize = 300;

/// How high the hidden edges rank.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Ranks {
    /// The share that are among their node's first ten.
    pub hits_at_10: f64,
    /// The mean of 1 / rank.
    pub mrr: f64,
}

/// Hidden edges, each asked about from one end: in a graph of users and items, the user's.
pub(super) struct Queries<'a> {
    seen: &'a Graph,
    /// Those of [`Graph::sides`].
    sides: Option<&'a [bool]>,
    /// The node that asks, and the node that it should find.
    ends: Vec<[usize; 2]>,
}

impl<'a> Queries<'a> {
    pub fn new(seen: &'a Graph, sides: Option<&'a [bool]>, hidden: &[Edge]) -> Self {
        let count = (MOST_PAIRS / seen.node_count()).clamp(FEWEST_QUERIES, MOST_QUERIES);
        let ends = |(index, edge): (usize, &Edge)| {
            let [first, second] = edge.ends;
            let first_asks = match sides {
                Some(sides) => sides[seen.row_of_node[first] as usize],
                None => index % 2 == 0,
            };
            if first_asks {
                [first, second]
            } else {
                [second, first]
            }
        };
        Self {
            seen,
            sides,
            ends: hidden.iter().take(count).enumerate().map(ends).collect(),
        }
    }

    pub fn by_vectors(&self, points: &Points, nearness: fn(&[f32], &[f32]) -> f32) -> Ranks {
        self.ranks(|row| {
            let vector = |row: u32| points.row(self.seen.node_of_row[row as usize] as usize);
            let others = 0..self.seen.node_count() as u32;
            others
                .map(|other| nearness(vector(row), vector(other)))
                .collect()
        })
    }

    /// By all paths of two steps, counted twice, and of three. Each counts 1 over its inner nodes' degrees.
    /// A heavy edge counts for more.
    pub fn by_paths(&self) -> Ranks {
        let csr = &self.seen.csr;
        let weights = csr.relative_weights();
        let arcs = |row: u32| {
            let weight = |arc: usize| weights.get(arc).copied().unwrap_or(1.0);
            csr.arcs(row)
                .map(move |arc| (csr.targets[arc] as usize, weight(arc)))
        };
        let step = |counts: &[f32]| {
            let mut next = vec![0.0; counts.len()];
            for (row, &count) in (0..).zip(counts).filter(|&(_, &count)| count > 0.0) {
                for (other, weight) in arcs(row) {
                    next[other] += weight * count / csr.degree(row) as f32;
                }
            }
            next
        };
        self.ranks(|row| {
            let mut one = vec![0.0; csr.rows()];
            for (other, weight) in arcs(row) {
                one[other] = weight;
            }
            let two = step(&one);
            let three = step(&two);
            two.iter()
                .zip(three)
                .map(|(two, three)| 2.0 * two + three)
                .collect()
        })
    }

    /// `scores_from` gives a row's score with every row. Ties share their ranks.
    fn ranks(&self, scores_from: impl Fn(u32) -> Vec<f32> + Sync) -> Ranks {
        let rank = |ends: &[usize; 2]| {
            let [source, target] = ends.map(|node| self.seen.row_of_node[node]);
            let mut scores = scores_from(source);
            for &known in self.seen.csr.neighbors(source).iter().chain([&source]) {
                scores[known as usize] = f32::NEG_INFINITY;
            }
            for (score, &is_source) in scores.iter_mut().zip(self.sides.unwrap_or_default()) {
                if is_source {
                    *score = f32::NEG_INFINITY;
                }
            }
            let wanted = scores[target as usize];
            let better = scores.iter().filter(|&&score| score > wanted).count();
            let equal = scores.iter().filter(|&&score| score == wanted).count();
            better as f64 + (1 + equal) as f64 / 2.0
        };
        let ranks: Vec<f64> = self.ends.par_iter().map(rank).collect();
        let count = ranks.len() as f64;
        Ranks {
            hits_at_10: ranks.iter().filter(|&&rank| rank < 11.0).count() as f64 / count,
            mrr: ranks.iter().map(|rank| 1.0 / rank).sum::<f64>() / count,
        }
    }
}
