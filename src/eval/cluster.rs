//! Clustering: k-means on the vectors, judged by its modularity on the graph.

use super::kmeans::KMeans;
use crate::base::error::bad_input;
use crate::base::observer::advance;
use crate::base::random::generator;
use crate::base::{Observer, Result};
use crate::graph::Graph;
use crate::graph::hierarchy::modularity;
use crate::simd::Isa;
use crate::vectors::{Embedding, Points};

const CLUSTER_COUNTS: [usize; 10] = [2, 4, 6, 8, 12, 16, 24, 32, 40, 50];
const SEED: u64 = 0;

/// The modularity of one k-means clustering.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Clustering {
    /// The number of clusters.
    pub k: usize,
    /// Newman's modularity, with the edges' weights, as [`communities`](crate::communities()) gives it.
    pub modularity: f64,
}

/// Clusters the vectors for several k from 2 to 50.
pub fn cluster(
    embedding: &Embedding,
    graph: &Graph,
    observer: &mut dyn Observer,
) -> Result<Vec<Clustering>> {
    if graph.csr.arc_count() == 0 {
        bad_input!("the graph has no edge, so modularity is not defined");
    }
    let points = Points::of_rows(embedding, graph)?;
    let csr = graph.undirected_csr()?;
    let k_means = KMeans::new(&points, Isa::best());
    let mut scores = Vec::new();
    for k in CLUSTER_COUNTS {
        if k > points.len() {
            break;
        }
        let cluster_of_row = k_means.clusters(k, &mut generator(SEED));
        scores.push(Clustering {
            k,
            modularity: modularity(&csr, &cluster_of_row, 1.0),
        });
        let done = scores.len() as f64 / CLUSTER_COUNTS.len() as f64;
        advance(observer, done, None)?;
    }
    Ok(scores)
}
