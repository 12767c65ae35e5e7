//! Clustering: k-means on the vectors, judged by its modularity on the graph.

use rand::{Rng, RngExt};
use rayon::prelude::*;

use super::Points;
use crate::base::error::bad_input;
use crate::base::observer::advance;
use crate::base::random::generator;
use crate::base::{Observer, Result};
use crate::graph::Csr;
use crate::graph::Graph;
use crate::vectors::Embedding;
use crate::vectors::squared_distance;

const CLUSTER_COUNTS: [usize; 10] = [2, 4, 6, 8, 12, 16, 24, 32, 40, 50];
const MOST_ROUNDS: usize = 100;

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
    let score = |(k, done): (usize, u8)| {
        let modularity = modularity(&graph.csr, &k_means(&points, k, &mut generator(0)), k);
        advance(
            observer,
            f64::from(done) / CLUSTER_COUNTS.len() as f64,
            None,
        )
        .map(|()| Clustering { k, modularity })
    };
    CLUSTER_COUNTS
        .into_iter()
        .filter(|&k| k <= points.len())
        .zip(1..)
        .map(score)
        .collect()
}

fn modularity(csr: &Csr, cluster_of: &[usize], k: usize) -> f64 {
    let (mut inside, mut ends, arcs) = (0.0, vec![0.0; k], csr.arc_count() as f64);
    for (&cluster, row) in cluster_of.iter().zip(0..) {
        inside += csr
            .neighbors(row)
            .iter()
            .filter(|&&other| cluster_of[other as usize] == cluster)
            .count() as f64;
        ends[cluster] += csr.degree(row) as f64;
    }
    inside / arcs - ends.iter().map(|ends| (ends / arcs).powi(2)).sum::<f64>()
}

/// Lloyd's rounds, until fewer than one point in two thousand changes its cluster.
fn k_means(points: &Points, k: usize, random: &mut impl Rng) -> Vec<usize> {
    let (mut centres, mut cluster_of) = (
        points.select(&seeds(points, k, random)),
        vec![usize::MAX; points.len()],
    );
    for _ in 0..MOST_ROUNDS {
        let assign = |(point, cluster): (&[f32], &mut usize)| {
            let distances =
                (0..k).map(|centre| (squared_distance(point, centres.row(centre)), centre));
            let nearest = distances
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(0, |(_, centre)| centre);
            usize::from(std::mem::replace(cluster, nearest) != nearest)
        };
        if points
            .values
            .par_chunks(points.dim)
            .zip(&mut cluster_of)
            .map(assign)
            .sum::<usize>()
            <= points.len() / 2000
        {
            break;
        }
        let mut sizes = vec![0.0; k];
        for (point, &cluster) in points.values.chunks(points.dim).zip(&cluster_of) {
            sizes[cluster] += 1.0;
            let (centre, share) = (
                &mut centres.values[cluster * points.dim..][..points.dim],
                1.0 / sizes[cluster],
            );
            centre
                .iter_mut()
                .zip(point)
                .for_each(|(mean, value)| *mean += share * (value - *mean));
        }
    }
    cluster_of
}

/// Greedy k-means++: of a few candidates drawn by squared distance, the one that lowers the total most.
fn seeds(points: &Points, k: usize, random: &mut impl Rng) -> Vec<usize> {
    let (mut chosen, mut nearest) = (Vec::new(), vec![f32::MAX; points.len()]);
    let total = |distances: &[f32]| distances.iter().copied().map(f64::from).sum::<f64>();
    while chosen.len() < k {
        let try_one = |_| {
            let mut left = random.random::<f64>() * total(&nearest);
            let passes = |&distance: &f32| {
                left -= f64::from(distance);
                left < 0.0
            };
            let candidate = nearest.iter().position(passes).unwrap_or(0);
            let closer = |(point, &old): (&[f32], &f32)| {
                old.min(squared_distance(point, points.row(candidate)))
            };
            (
                candidate,
                points
                    .values
                    .par_chunks(points.dim)
                    .zip(&nearest)
                    .map(closer)
                    .collect::<Vec<_>>(),
            )
        };
        let candidates = if chosen.is_empty() {
            1
        } else {
            2 + (k as f64).ln() as usize
        };
        let (best, distances) = (0..candidates)
            .map(try_one)
            .min_by(|a, b| total(&a.1).total_cmp(&total(&b.1)))
            .expect("there is a candidate");
        chosen.push(best);
        nearest = distances;
    }
    chosen
}
