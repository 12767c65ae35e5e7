//! Link prediction. The test edges are hidden before the embedding is trained.

use rand::seq::SliceRandom;
use rand::{Rng, RngExt};
use rayon::prelude::*;

use super::Points;
use super::logistic::Logistic;
use crate::base::error::{bad_input, require};
use crate::base::option::{DIRECTED, HIDE};
use crate::base::random::generator;
use crate::base::{Observer, Result};
use crate::embed::{EmbedOptions, embed};
use crate::graph::DisjointSets;
use crate::graph::{Graph, GraphBuilder};

/// More pairs than this change the scores by less than 0.002.
const MOST_PAIRS: usize = 20_000;

/// How well one way of combining two vectors tells hidden edges from absent ones.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct LinkScore {
    /// `hadamard` (a b), `l1` (|a − b|) or `l2` ((a − b)²), for each dimension.
    pub features: &'static str,
    /// The area under the ROC curve.
    pub auc: f64,
    /// The share of right answers, on as many absent edges as hidden ones.
    pub accuracy: f64,
}

/// Hides a share of the edges, keeping a spanning forest, embeds the rest, and scores a logistic
/// regression that was fitted on the edges left.
pub fn link(
    graph: &Graph,
    options: &EmbedOptions,
    hide: f64,
    observer: &mut dyn Observer,
) -> Result<Vec<LinkScore>> {
    require!(
        0.0 < hide && hide < 1.0,
        "{HIDE} must be above 0 and below 1"
    );
    require!(
        !graph.directed,
        "link prediction scores undirected pairs, so {DIRECTED} does not apply"
    );
    let random = &mut generator(options.seed);
    let mut edges: Vec<_> = graph.edges().collect();
    edges.shuffle(random);
    let mut forest = DisjointSets::new(graph.node_count());
    let (mut seen, mut hidden): (Vec<_>, Vec<_>) = edges
        .iter()
        .partition(|&&(u, v, _)| forest.join(u as u32, v as u32));
    hidden.shuffle(random);
    seen.extend(hidden.drain(hidden.len().min((hide * edges.len() as f64) as usize)..));
    seen.shuffle(random);
    if hidden.is_empty() {
        bad_input!(
            "no edge can be hidden without cutting the graph apart; link prediction needs a graph with cycles"
        );
    }
    observer.note(&format!("hid {} of {} edges", hidden.len(), edges.len()));

    let mut builder = GraphBuilder::new();
    graph.ids().for_each(|id| builder.add_node(id));
    seen.iter().try_for_each(|&(u, v, weight)| {
        builder.add_weighted_edge(graph.ids.get(u), graph.ids.get(v), weight.into())
    })?;
    let points =
        Points::standardised(&embed(&builder.build(&mut ())?, options, observer)?.embedding);

    let (training, test) = (
        balanced(graph, &seen, random)?,
        balanced(graph, &hidden, random)?,
    );
    type Combine = fn(f32, f32) -> f32;
    let combinations: [(_, Combine); 3] = [
        ("hadamard", |a, b| a * b),
        ("l1", |a, b| (a - b).abs()),
        ("l2", |a, b| (a - b) * (a - b)),
    ];
    let score = |(features, combine): (_, Combine)| {
        let of_pair = |&(u, v, _): &(usize, usize, bool)| {
            points
                .row(u)
                .iter()
                .zip(points.row(v))
                .map(move |(&a, &b)| combine(a, b))
        };
        let table = Points {
            values: training.iter().flat_map(of_pair).collect(),
            dim: points.dim,
        };
        let model = Logistic::fit(
            &table,
            &training.iter().map(|pair| pair.2).collect::<Vec<_>>(),
        );
        let scored: Vec<_> = test
            .iter()
            .map(|pair| (model.score(&of_pair(pair).collect::<Vec<_>>()), pair.2))
            .collect();
        let accuracy = scored
            .iter()
            .filter(|&&(score, is_edge)| (score > 0.0) == is_edge)
            .count() as f64
            / scored.len() as f64;
        LinkScore {
            features,
            auc: auc(scored),
            accuracy,
        }
    };
    Ok(combinations.into_par_iter().map(score).collect())
}

/// Some of the edges, and as many pairs that are no edge of the whole graph, each with whether it is one.
fn balanced(
    graph: &Graph,
    edges: &[(usize, usize, f32)],
    random: &mut impl Rng,
) -> Result<Vec<(usize, usize, bool)>> {
    let edges = &edges[..edges.len().min(MOST_PAIRS)];
    let joined: Vec<usize> = (0..graph.node_count())
        .filter(|&node| graph.degree(node) > 0)
        .collect();
    let draws = (0..100 * edges.len())
        .map(|_| [(); 2].map(|()| joined[random.random_range(0..joined.len())]));
    let is_absent = |&[u, v]: &[usize; 2]| {
        u != v
            && !graph
                .csr
                .has_arc(graph.row_of_node[u], graph.row_of_node[v])
    };
    let absent: Vec<_> = draws
        .filter(is_absent)
        .take(edges.len())
        .map(|[u, v]| (u, v, false))
        .collect();
    if absent.len() < edges.len() {
        bad_input!(
            "the graph is nearly complete, so there are too few absent edges to test against"
        );
    }
    Ok(edges
        .iter()
        .map(|&(u, v, _)| (u, v, true))
        .chain(absent)
        .collect())
}

/// The chance that a positive outscores a negative; a tie counts half.
fn auc(mut scored: Vec<(f32, bool)>) -> f64 {
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut wins, mut negatives) = (0.0, 0.0);
    for tied in scored.chunk_by(|a, b| a.0 == b.0) {
        let below = tied.iter().filter(|(_, is_positive)| !is_positive).count() as f64;
        wins += (tied.len() as f64 - below) * (negatives + below / 2.0);
        negatives += below;
    }
    wins / (negatives * (scored.len() as f64 - negatives))
}

#[cfg(test)]
mod tests {
    #[test]
    fn auc_counts_wins_and_half_the_ties() {
        assert_eq!(
            super::auc(vec![(0.1, false), (0.4, false), (0.4, true), (0.8, true)]),
            3.5 / 4.0
        );
    }
}
