//! The rows that a source might be joined to, and the signals by which they are ranked.

use rayon::prelude::*;

use super::paths::{Paths, Search};
use crate::base::random::Key;
use crate::graph::{Csr, Graph};
use crate::simd::matrix::Matrix;
use crate::vectors::{Embedding, Points, dot};

/// The numbers that describe a pair. Those that are not in use are 0.
pub(super) const SIGNALS: usize = 32;
/// The signal that is always 1.
pub(super) const CONSTANT: usize = 0;
/// The signal that is the logarithm of the count of paths.
pub(super) const PATH_COUNT: usize = 1;

/// How many candidates are taken for their count of paths, and how many more for a count that is
/// kinder to hubs.
const BEST_BY_COUNT: usize = 64;
const BEST_BY_ROOTS: usize = 32;

/// Which rows may be offered to a source.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sides {
    One,
    /// The graph is bipartite: only those an odd number of steps away.
    Two,
}

/// The rows with the most paths from a source, the most first, and then some popular ones near it.
/// There are at least `top`, if the source's component has that many.
pub(super) fn candidates(search: &mut Search, source: u32, sides: Sides, top: usize) -> Vec<Paths> {
    let mut reached = search.paths_from(source, 4 * top);
    if sides == Sides::Two {
        let mut kept = 0;
        for slot in 0..reached.len() {
            if reached[slot].steps % 2 == 1 {
                reached.swap(kept, slot);
                kept += 1;
            }
        }
        reached = &mut reached[..kept];
    }
    let (by_count, rest) = split_best(reached, BEST_BY_COUNT.max(top), Paths::count);
    let (by_roots, _) = split_best(rest, BEST_BY_ROOTS, |paths| paths.three_by_roots);
    [by_count, by_roots].concat()
}

/// The best few in order, and the rest. Of equals, the nearer is better.
fn split_best(
    all: &mut [Paths],
    count: usize,
    worth: impl Fn(&Paths) -> f32,
) -> (&mut [Paths], &mut [Paths]) {
    // Floats with no sign are ordered as their bits are.
    let key = |paths: &Paths| (!worth(paths).to_bits(), paths.steps, paths.row);
    if count < all.len() {
        all.select_nth_unstable_by_key(count, key);
    }
    let (best, rest) = all.split_at_mut(count.min(all.len()));
    best.sort_unstable_by_key(key);
    (best, rest)
}

/// All that the signals of a graph's pairs are made from.
pub(super) struct Evidence {
    /// For each row, a vector of length 1.
    vectors: Points,
    traits: Vec<Traits>,
}

/// The signals that depend on one node alone.
#[derive(Clone, Copy)]
struct Traits {
    degree: f32,
    log_degree: f32,
    /// The share of pairs of its neighbours that are joined.
    clustering: f32,
    mean_log_degree_of_neighbors: f32,
    mean_cosine_with_neighbors: f32,
}

impl Evidence {
    pub fn new(graph: &Graph, embedding: &Embedding) -> Self {
        let vector_of_row = |&node: &u32| embedding.vector(node as usize).into_owned();
        let mut vectors = Points {
            values: graph
                .node_of_row
                .par_iter()
                .flat_map_iter(vector_of_row)
                .collect(),
            dim: embedding.dim(),
        };
        vectors.normalise();
        let rows = (0..graph.node_count() as u32).into_par_iter();
        Self {
            traits: rows
                .map(|row| Traits::of(&graph.csr, &vectors, row))
                .collect(),
            vectors,
        }
    }

    /// A row for each candidate.
    pub fn signals(&self, source: u32, candidates: &[Paths]) -> Matrix {
        let log = |count: f32, least: f32| libm::logf(count + least);
        let own = self.traits[source as usize];
        let mut matrix = Matrix::zeroed(candidates.len(), SIGNALS);
        for (rank, (row, paths)) in matrix
            .values
            .chunks_mut(SIGNALS)
            .zip(candidates)
            .enumerate()
        {
            let other = self.traits[paths.row as usize];
            let cosine = dot(
                self.vectors.row(source as usize),
                self.vectors.row(paths.row as usize),
            );
            let common = paths.common_neighbors;
            let signals = [
                1.0,
                log(paths.count(), 1e-4),
                log(rank as f32, 1.0),
                log(paths.two, 1e-3),
                log(paths.two_by_roots, 0.03),
                log(paths.best_two, 1e-3),
                log(common, 0.5),
                common / own.degree,
                common / other.degree,
                log(paths.three, 1e-4),
                log(paths.three_by_roots, 0.01),
                log(paths.three_by_neighbors, 1e-3),
                log(paths.likeness_of_neighbors, 1e-3),
                paths.likeness_of_neighbors / other.degree,
                paths.steps.min(4) as f32,
                cosine,
                log(1.0 - cosine, 0.01),
                own.log_degree,
                other.log_degree,
                1.0 / own.degree,
                1.0 / other.degree,
                own.clustering,
                other.clustering,
                own.mean_log_degree_of_neighbors,
                other.mean_log_degree_of_neighbors,
                own.mean_cosine_with_neighbors,
                other.mean_cosine_with_neighbors,
            ];
            row[..signals.len()].copy_from_slice(&signals);
        }
        matrix
    }
}

impl Traits {
    fn of(csr: &Csr, vectors: &Points, row: u32) -> Self {
        const MOST_NEIGHBORS: usize = 64;
        let neighbors = csr.neighbors(row);
        let sample = neighbors
            .iter()
            .step_by(neighbors.len().div_ceil(MOST_NEIGHBORS).max(1));
        let mean = |of: &dyn Fn(u32) -> f32| {
            sample.clone().map(|&other| of(other)).sum::<f32>() / sample.len().max(1) as f32
        };
        let degree = neighbors.len().max(1) as f32;
        Self {
            degree,
            log_degree: libm::logf(degree),
            clustering: clustering(csr, row),
            mean_log_degree_of_neighbors: mean(&|other| libm::logf(csr.degree(other) as f32)),
            mean_cosine_with_neighbors: mean(&|other| {
                dot(vectors.row(row as usize), vectors.row(other as usize))
            }),
        }
    }
}

/// Exact for a small degree, and else from a sample of pairs.
fn clustering(csr: &Csr, row: u32) -> f32 {
    const MOST_PAIRS: usize = 128;
    let neighbors = csr.neighbors(row);
    let degree = neighbors.len();
    let all_pairs = degree * degree.saturating_sub(1);
    let tried = all_pairs.min(MOST_PAIRS);
    let is_joined = |&index: &usize| {
        let pair = if tried == all_pairs {
            index
        } else {
            Key(row).at(index as u32).0 as usize % all_pairs
        };
        let first = pair % degree;
        let second = (first + 1 + pair / degree) % degree;
        csr.has_arc(neighbors[first], neighbors[second])
    };
    (0..tried).filter(is_joined).count() as f32 / tried.max(1) as f32
}
