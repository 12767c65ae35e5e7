//! Measures of a layout. On large graphs they come from fixed samples of nodes and pairs.

use std::collections::VecDeque;

use rand::seq::SliceRandom;
use rand::{Rng, RngExt};
use rayon::prelude::*;

use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::random::{Key, generator};
use crate::graph::{Csr, Graph};
use crate::vectors::{Embedding, Points};

const SEED: u64 = 0;
/// The most nodes that are compared with all others.
const SAMPLE: usize = 2000;
/// The most nodes whose path lengths are measured. Each takes a search of the whole graph.
const PATH_SAMPLE: usize = 500;
/// The path length between two components.
const UNREACHABLE: u32 = u32::MAX;

/// How faithfully positions show a graph.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct LayoutScores {
    /// Noack's normalised edge length: about 2 for random positions, and lower is better.
    pub edge_length: f64,
    /// The mean Jaccard index of a node's neighbours and its nearest points: higher is better.
    pub preservation: f64,
    /// The mean squared relative error of distances against path lengths, at the best scale: lower is better.
    pub stress: f64,
    /// The mean share of the K nearest that stay so, up to the K that beats chance most: higher is better.
    pub q_local: f64,
    /// The same for all larger K.
    pub q_global: f64,
}

/// Scores the positions of a graph's nodes.
pub fn layout(positions: &Embedding, graph: &Graph) -> Result<LayoutScores> {
    let drawing = Drawing {
        points: Points::of_rows(positions, graph)?,
        csr: graph.springs(|_, weight| weight)?,
    };
    if drawing.csr.arc_count() == 0 {
        bad_input!("the graph has no edge, so there is nothing to score");
    }
    let mut random = generator(SEED);
    let mean_distance = drawing.mean_distance(&mut random).max(f64::MIN_POSITIVE);
    let sample = drawing.sample_rows(&mut random);
    let separations = drawing.separations(&sample[..sample.len().min(PATH_SAMPLE)]);
    let quality = co_ranking_quality(&separations);
    let end_of_local = most_above_chance(&quality);
    Ok(LayoutScores {
        edge_length: 2.0 * drawing.mean_edge_length() / mean_distance,
        preservation: drawing.preservation(&sample),
        stress: stress(&separations),
        q_local: mean(&quality[..=end_of_local]),
        q_global: mean(&quality[end_of_local..]),
    })
}

/// An undirected graph, and the position of each of its rows.
struct Drawing {
    points: Points,
    csr: Csr,
}

/// How far apart two nodes are, in the graph and in the drawing.
struct Separation {
    hops: u32,
    distance: f64,
}

impl Drawing {
    fn mean_edge_length(&self) -> f64 {
        let mut total = 0.0;
        for row in 0..self.csr.rows() {
            for &neighbor in self.csr.neighbors(row as u32) {
                total += self.points.distance(row, neighbor as usize);
            }
        }
        total / self.csr.arc_count() as f64
    }

    /// The mean distance between two points: of all pairs, or of random ones if those are too many.
    fn mean_distance(&self, random: &mut impl Rng) -> f64 {
        let count = self.points.len();
        let pairs = count.min(SAMPLE).pow(2);
        let mut total = 0.0;
        for pair in 0..pairs {
            let (a, b) = if count <= SAMPLE {
                (pair / count, pair % count)
            } else {
                (random.random_range(0..count), random.random_range(0..count))
            };
            total += self.points.distance(a, b);
        }
        total / pairs as f64
    }

    /// Some of the rows that have an edge, in random order.
    fn sample_rows(&self, random: &mut impl Rng) -> Vec<usize> {
        let mut rows: Vec<usize> = (0..self.csr.rows())
            .filter(|&row| self.csr.degree(row as u32) > 0)
            .collect();
        rows.shuffle(random);
        rows.truncate(SAMPLE);
        rows
    }

    fn preservation(&self, rows: &[usize]) -> f64 {
        // Collected first, so that the order of the sum does not depend on the threads.
        let indices: Vec<f64> = rows.par_iter().map(|&row| self.jaccard(row)).collect();
        mean(&indices)
    }

    /// The Jaccard index of a row's neighbours and as many of its nearest points.
    fn jaccard(&self, row: usize) -> f64 {
        let degree = self.csr.degree(row as u32);
        let mut others: Vec<(f64, usize)> = (0..self.points.len())
            .filter(|&other| other != row)
            .map(|other| (self.points.distance(row, other), other))
            .collect();
        others.select_nth_unstable_by(degree - 1, |(a, _), (b, _)| a.total_cmp(b));
        let shared = others[..degree]
            .iter()
            .filter(|&&(_, other)| self.csr.has_arc(row as u32, other as u32))
            .count();
        shared as f64 / (2 * degree - shared) as f64
    }

    /// For each of some rows, its separation from each other one of them.
    fn separations(&self, rows: &[usize]) -> Vec<Vec<Separation>> {
        rows.par_iter()
            .map(|&row| self.separations_from(row, rows))
            .collect()
    }

    fn separations_from(&self, source: usize, rows: &[usize]) -> Vec<Separation> {
        let hops = hops_from(&self.csr, source);
        rows.iter()
            .filter(|&&row| row != source)
            .map(|&row| Separation {
                hops: hops[row],
                distance: self.points.distance(source, row),
            })
            .collect()
    }
}

/// The length of the shortest path to each row, by breadth-first search.
fn hops_from(csr: &Csr, source: usize) -> Vec<u32> {
    let mut hops = vec![UNREACHABLE; csr.rows()];
    hops[source] = 0;
    let mut queue = VecDeque::from([source as u32]);
    while let Some(row) = queue.pop_front() {
        for &neighbor in csr.neighbors(row) {
            if hops[neighbor as usize] == UNREACHABLE {
                hops[neighbor as usize] = hops[row as usize] + 1;
                queue.push_back(neighbor);
            }
        }
    }
    hops
}

/// The mean of (s r − 1)² over the ratios r of distance to path length. At the best scale s, that
/// is 1 − (Σ r)² / (n Σ r²).
fn stress(separations: &[Vec<Separation>]) -> f64 {
    let ratios: Vec<f64> = separations
        .iter()
        .flatten()
        .filter(|separation| separation.hops != UNREACHABLE)
        .map(|separation| separation.distance / f64::from(separation.hops))
        .collect();
    let sum: f64 = ratios.iter().sum();
    let sum_of_squares: f64 = ratios.iter().map(|ratio| ratio * ratio).sum();
    1.0 - sum.powi(2) / (ratios.len() as f64 * sum_of_squares).max(f64::MIN_POSITIVE)
}

/// Lee and Verleysen's Q(K), for each K from 1: the mean share of a node's K nearest in the graph
/// that are among its K nearest in the drawing.
fn co_ranking_quality(separations: &[Vec<Separation>]) -> Vec<f64> {
    let nodes = separations.len();
    // A pair counts for every K above the larger of its two ranks.
    let mut pairs_of_rank = vec![0; nodes - 1];
    for from_node in separations {
        for (drawing_rank, graph_rank) in graph_ranks_by_distance(from_node).enumerate() {
            pairs_of_rank[drawing_rank.max(graph_rank)] += 1;
        }
    }
    let mut quality = Vec::new();
    let mut kept = 0;
    for (k, pairs) in (1..).zip(pairs_of_rank) {
        kept += pairs;
        quality.push(f64::from(kept) / (k * nodes) as f64);
    }
    quality
}

/// The rank by path length of each of one node's separations, from the nearest in the drawing to the
/// farthest. Equal path lengths are ranked by a hash, so that the drawing cannot gain from ties.
fn graph_ranks_by_distance(separations: &[Separation]) -> impl Iterator<Item = usize> {
    let hash = |other: usize| Key(SEED as u32).at(other as u32).0;
    let mut by_hops: Vec<usize> = (0..separations.len()).collect();
    by_hops.sort_by_key(|&other| (separations[other].hops, hash(other)));

    let distance = |rank: usize| separations[by_hops[rank]].distance;
    let mut ranks: Vec<usize> = (0..separations.len()).collect();
    ranks.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
    ranks.into_iter()
}

/// The index at which Q(K) is furthest above that of a random drawing.
fn most_above_chance(quality: &[f64]) -> usize {
    let above_chance = |index: usize| quality[index] - (index + 1) as f64 / quality.len() as f64;
    (0..quality.len())
        .max_by(|&a, &b| above_chance(a).total_cmp(&above_chance(b)))
        .expect("an edge has two ends, so there is a K")
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
