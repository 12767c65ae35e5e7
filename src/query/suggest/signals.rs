//! The numbers by which a source's candidates are ranked.

use rayon::prelude::*;

use super::paths::Paths;
use crate::base::random::Key;
use crate::graph::{Csr, Graph};
use crate::simd::math::ln;
use crate::simd::matrix::Matrix;
use crate::simd::{Block, Isa, Kernel, LANES, Lanes, Real, Simd, prefetch};
use crate::vectors::{Embedding, Points, dot};

/// The numbers that describe a pair: a block of plain ones, and a block of logarithms. Those that are
/// not in use are 0.
pub(super) const SIGNALS: usize = 2 * LANES;
/// The signal that is always 1.
pub(super) const CONSTANT: usize = 0;
/// The signal that is the logarithm of the count of paths.
pub(super) const PATH_COUNT: usize = LANES;

/// All that the signals of a graph's pairs are made from.
pub(super) struct Evidence {
    /// For each row, a vector of length 1, which fills whole blocks.
    vectors: Points,
    traits: Vec<Traits>,
}

/// The signals that depend on one node alone.
#[derive(Clone, Copy)]
struct Traits {
    degree: f32,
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
    pub fn signals(&self, source: u32, candidates: &[Paths], isa: Isa) -> Matrix {
        for paths in candidates {
            prefetch(&self.traits[paths.row as usize]);
            for cache_line in self.vectors.row(paths.row as usize).chunks(LANES) {
                prefetch(cache_line.as_ptr());
            }
        }
        isa.run(Signals {
            evidence: self,
            source,
            candidates,
        })
    }

    #[inline(always)]
    fn cosine<S: Simd>(&self, simd: S, rows: [u32; 2]) -> f32 {
        let [a, b] = rows.map(|row| self.vectors.row(row as usize).as_chunks().0);
        let mut products = simd.splat(0.0);
        for (a, b) in a.iter().zip(b) {
            products = simd.load(a).mul_add(simd.load(b), products);
        }
        products.sum()
    }

    #[inline(always)]
    fn before_logarithms(
        &self,
        source: u32,
        paths: &Paths,
        rank: usize,
        cosine: f32,
    ) -> [Block; 2] {
        let own = self.traits[source as usize];
        let other = self.traits[paths.row as usize];
        let plain = [
            1.0,
            paths.common_neighbors / own.degree,
            paths.common_neighbors / other.degree,
            paths.likeness_of_neighbors / other.degree,
            paths.steps.min(4) as f32,
            cosine,
            1.0 / own.degree,
            1.0 / other.degree,
            own.clustering,
            other.clustering,
            own.mean_log_degree_of_neighbors,
            other.mean_log_degree_of_neighbors,
            own.mean_cosine_with_neighbors,
            other.mean_cosine_with_neighbors,
            0.0,
            0.0,
        ];
        // What is added keeps the logarithm of 0 near that of a small count.
        let for_logarithms = [
            paths.count() + 1e-4,
            rank as f32 + 1.0,
            paths.two + 1e-3,
            paths.two_by_roots + 0.03,
            paths.best_two + 1e-3,
            paths.common_neighbors + 0.5,
            paths.three + 1e-4,
            paths.three_by_roots + 0.01,
            paths.three_by_neighbors + 1e-3,
            paths.likeness_of_neighbors + 1e-3,
            1.0 - cosine + 0.01,
            own.degree,
            other.degree,
            1.0,
            1.0,
            1.0,
        ];
        [plain, for_logarithms]
    }
}

/// The work of [`Evidence::signals`].
struct Signals<'a> {
    evidence: &'a Evidence,
    source: u32,
    candidates: &'a [Paths],
}

impl Kernel for Signals<'_> {
    type Output = Matrix;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Matrix {
        let Self {
            evidence,
            source,
            candidates,
        } = self;
        let mut matrix = Matrix::zeroed(candidates.len(), SIGNALS);
        let rows: &mut [[Block; 2]] = bytemuck::cast_slice_mut(&mut matrix.values);
        for (rank, paths) in candidates.iter().enumerate() {
            let cosine = evidence.cosine(simd, [source, paths.row]);
            rows[rank] = evidence.before_logarithms(source, paths, rank, cosine);
        }
        // In the loop above, each load would wait for the sixteen stores before it.
        for [_, block] in &mut rows[..candidates.len()] {
            *block = ln(simd, simd.load(block)).to_block();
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
