//! Clustering: k-means on the vectors, judged by its modularity on the graph.

use super::kmeans::k_means;
use crate::base::error::bad_input;
use crate::base::observer::advance;
use crate::base::random::generator;
use crate::base::{Observer, Result};
use crate::graph::{Csr, Graph};
use crate::vectors::{Embedding, Points};

const CLUSTER_COUNTS: [usize; 10] = [2, 4, 6, 8, 12, 16, 24, 32, 40, 50];
const SEED: u64 = 0;

/// The modularity of one k-means clustering.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Clustering {
    /// The number of clusters.
    pub k: usize,
    /// Newman's modularity, with all edges counted alike.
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
    let mut scores = Vec::new();
    for k in CLUSTER_COUNTS {
        if k > points.len() {
            break;
        }
        let cluster_of_row = k_means(&points, k, &mut generator(SEED));
        scores.push(Clustering {
            k,
            modularity: modularity(&graph.csr, &cluster_of_row, k),
        });
        let done = scores.len() as f64 / CLUSTER_COUNTS.len() as f64;
        advance(observer, done, None)?;
    }
    Ok(scores)
}

/// The share of the arcs that stay inside a cluster, less the share that would by chance.
fn modularity(csr: &Csr, cluster_of_row: &[usize], k: usize) -> f64 {
    let mut arcs_inside = 0;
    // The sum of the degrees in each cluster.
    let mut volumes = vec![0; k];
    for (row, &cluster) in (0..).zip(cluster_of_row) {
        let neighbors = csr.neighbors(row);
        let is_inside = |&&other: &&u32| cluster_of_row[other as usize] == cluster;
        arcs_inside += neighbors.iter().filter(is_inside).count();
        volumes[cluster] += neighbors.len();
    }
    let share = |arcs: usize| arcs as f64 / csr.arc_count() as f64;
    let by_chance: f64 = volumes.iter().map(|&volume| share(volume).powi(2)).sum();
    share(arcs_inside) - by_chance
}
