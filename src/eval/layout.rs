//! Measures of a layout. On large graphs they come from fixed samples of nodes and pairs.

use rand::RngExt;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::Points;
use crate::base::Result;
use crate::base::error::bad_input;
use crate::base::random::{Key, generator};
use crate::graph::Csr;
use crate::graph::Graph;
use crate::vectors::Embedding;

const SAMPLE: usize = 2000;
/// Each needs a search of the whole graph.
const SOURCES: usize = 500;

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
    let (points, csr, random) = (
        Points::of_rows(positions, graph)?,
        &graph.springs(|_, weight| weight)?,
        &mut generator(0),
    );
    let mut rows: Vec<usize> = (0..csr.rows())
        .filter(|&row| csr.degree(row as u32) > 0)
        .collect();
    if rows.is_empty() {
        bad_input!("the graph has no edge, so there is nothing to score");
    }
    let (points, count) = (&points, points.len());
    let edges = rows.iter().flat_map(|&row| {
        csr.neighbors(row as u32)
            .iter()
            .map(move |&other| points.distance(row, other as usize))
    });
    let mean_edge = edges.sum::<f64>() / csr.arc_count() as f64;
    let pairs = (count * count).min(SAMPLE * SAMPLE);
    let pair = |at: usize| {
        if count <= SAMPLE {
            [at / count, at % count]
        } else {
            [(); 2].map(|()| random.random_range(0..count))
        }
    };
    let mean_pair = (0..pairs)
        .map(pair)
        .map(|[a, b]| points.distance(a, b))
        .sum::<f64>()
        / pairs as f64;

    rows.shuffle(random);
    rows.truncate(SAMPLE);
    let jaccard = |&row: &usize| {
        let (degree, mut others) = (
            csr.degree(row as u32),
            (0..count)
                .filter(|&other| other != row)
                .map(|other| (points.distance(row, other), other))
                .collect::<Vec<_>>(),
        );
        others.select_nth_unstable_by(degree - 1, |a, b| a.0.total_cmp(&b.0));
        let shared = others[..degree]
            .iter()
            .filter(|(_, other)| csr.has_arc(row as u32, *other as u32))
            .count();
        shared as f64 / (2 * degree - shared) as f64
    };
    let preservation = rows
        .par_iter()
        .map(jaccard)
        .collect::<Vec<_>>()
        .iter()
        .sum::<f64>()
        / rows.len() as f64;

    rows.truncate(SOURCES);
    // For each sampled row, the path length and the distance to each other one.
    let against_others = |&row: &usize| {
        let hops = hops_from(csr, row);
        rows.iter()
            .filter(|&&other| other != row)
            .map(|&other| (hops[other], points.distance(row, other)))
            .collect()
    };
    let table: Vec<Vec<(u32, f64)>> = rows.par_iter().map(against_others).collect();
    let ratios: Vec<f64> = table
        .iter()
        .flatten()
        .filter(|pair| pair.0 != u32::MAX)
        .map(|&(hops, distance)| distance / f64::from(hops))
        .collect();
    let stress = 1.0
        - ratios.iter().sum::<f64>().powi(2)
            / (ratios.len() as f64 * ratios.iter().map(|ratio| ratio * ratio).sum::<f64>())
                .max(f64::MIN_POSITIVE);
    let (q_local, q_global) = co_ranking(&table);
    Ok(LayoutScores {
        edge_length: 2.0 * mean_edge / mean_pair.max(f64::MIN_POSITIVE),
        preservation,
        stress,
        q_local,
        q_global,
    })
}

fn hops_from(csr: &Csr, source: usize) -> Vec<u32> {
    let (mut hops, mut queue) = (
        vec![u32::MAX; csr.rows()],
        std::collections::VecDeque::from([source as u32]),
    );
    hops[source] = 0;
    while let Some(row) = queue.pop_front() {
        for &other in csr.neighbors(row) {
            if hops[other as usize] == u32::MAX {
                hops[other as usize] = hops[row as usize] + 1;
                queue.push_back(other);
            }
        }
    }
    hops
}

/// Lee and Verleysen's Qlocal and Qglobal. Equal path lengths are ranked by a hash, not by the layout.
fn co_ranking(table: &[Vec<(u32, f64)>]) -> (f64, f64) {
    let others = table.len() - 1;
    let mut entering = vec![0.0; others];
    for pairs in table {
        let mut by_hops: Vec<usize> = (0..others).collect();
        by_hops.sort_by_key(|&at| (pairs[at].0, Key(0).at(at as u32).0));
        let mut by_distance: Vec<(usize, usize)> = by_hops.into_iter().enumerate().collect();
        by_distance.sort_by(|a, b| pairs[a.1].1.total_cmp(&pairs[b.1].1));
        by_distance
            .iter()
            .enumerate()
            .for_each(|(rank, &(its_rank, _))| entering[rank.max(its_rank)] += 1.0);
    }
    let quality: Vec<f64> = (1..=others)
        .map(|k| entering[..k].iter().sum::<f64>() / (k * table.len()) as f64)
        .collect();
    let above_chance = |at: &usize| quality[*at] - (at + 1) as f64 / others as f64;
    let best = (0..others)
        .max_by(|a, b| above_chance(a).total_cmp(&above_chance(b)))
        .unwrap_or(0);
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    (mean(&quality[..=best]), mean(&quality[best..]))
}
