//! Link prediction. The test edges are hidden before the embedding is trained.

use rand::seq::SliceRandom;
use rand::{Rng, RngExt};
use rayon::prelude::*;

use super::logistic::Logistic;
use crate::base::error::{bad_input, require};
use crate::base::option::{DIRECTED, HIDE};
use crate::base::random::generator;
use crate::base::{Observer, Result};
use crate::embed::{EmbedOptions, embed};
use crate::graph::{DisjointSets, Graph, GraphBuilder};
use crate::vectors::Points;

/// The most edges that are trained or tested on. More change the scores by less than 0.002.
const MOST_EDGES: usize = 20_000;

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
    let mut random = generator(options.seed);
    let Split { seen, hidden } = Split::new(graph, hide, &mut random);
    if hidden.is_empty() {
        bad_input!(
            "no edge can be hidden without cutting the graph apart; link prediction needs a graph with cycles"
        );
    }
    let total = seen.len() + hidden.len();
    observer.note(&format!("hid {} of {total} edges", hidden.len()));

    let run = embed(&subgraph(graph, &seen)?, options, observer)?;
    let points = Points::standardised(&run.embedding);
    drop(run);
    let training = balanced_examples(graph, &seen, &mut random)?;
    let test = balanced_examples(graph, &hidden, &mut random)?;
    Ok(OPERATORS
        .par_iter()
        .map(|operator| operator.score(&points, &training, &test))
        .collect())
}

#[derive(Clone, Copy)]
struct Edge {
    ends: [usize; 2],
    weight: f32,
}

/// A graph's edges in two parts, each in random order.
struct Split {
    /// Those that the embedding is trained on. They include a spanning forest.
    seen: Vec<Edge>,
    hidden: Vec<Edge>,
}

impl Split {
    /// Hides the share `hide` of the edges, or all that can be spared if those are fewer.
    fn new(graph: &Graph, hide: f64, random: &mut impl Rng) -> Self {
        let mut edges: Vec<_> = graph
            .edges()
            .map(|(u, v, weight)| Edge {
                ends: [u, v],
                weight,
            })
            .collect();
        edges.shuffle(random);
        let wanted = (hide * edges.len() as f64) as usize;

        let mut forest = DisjointSets::new(graph.node_count());
        let mut seen = Vec::new();
        let mut hidden = Vec::new();
        for edge in edges {
            let [u, v] = edge.ends;
            if forest.join(u as u32, v as u32) {
                seen.push(edge);
            } else {
                hidden.push(edge);
            }
        }
        hidden.shuffle(random);
        if hidden.len() > wanted {
            seen.extend(hidden.drain(wanted..));
        }
        seen.shuffle(random);
        Self { seen, hidden }
    }
}

/// A graph with all the nodes of another, and some of its edges.
fn subgraph(graph: &Graph, edges: &[Edge]) -> Result<Graph> {
    let mut builder = GraphBuilder::new();
    for id in graph.ids() {
        builder.add_node(id);
    }
    for edge in edges {
        let [source, target] = edge.ends.map(|node| graph.ids.get(node));
        builder.add_weighted_edge(source, target, edge.weight.into())?;
    }
    builder.build(&mut ())
}

/// A pair of nodes that the classifier is trained or tested on.
struct Example {
    ends: [usize; 2],
    is_edge: bool,
}

/// The first of some edges, and as many pairs that are no edge of the whole graph.
fn balanced_examples(graph: &Graph, edges: &[Edge], random: &mut impl Rng) -> Result<Vec<Example>> {
    let edges = &edges[..edges.len().min(MOST_EDGES)];
    let present = edges.iter().map(|edge| Example {
        ends: edge.ends,
        is_edge: true,
    });
    let absent = absent_edges(graph, edges.len(), random)?;
    Ok(present.chain(absent).collect())
}

/// Random pairs that are no edge. Isolated nodes are left out, as their pairs would be too easy.
fn absent_edges(graph: &Graph, count: usize, random: &mut impl Rng) -> Result<Vec<Example>> {
    const MOST_DRAWS_PER_PAIR: usize = 100;
    let nodes: Vec<usize> = (0..graph.node_count())
        .filter(|&node| graph.degree(node) > 0)
        .collect();
    let row = |node: usize| graph.row_of_node[node];
    let mut absent = Vec::new();
    for _ in 0..MOST_DRAWS_PER_PAIR * count {
        let u = nodes[random.random_range(0..nodes.len())];
        let v = nodes[random.random_range(0..nodes.len())];
        if u != v && !graph.csr.has_arc(row(u), row(v)) {
            absent.push(Example {
                ends: [u, v],
                is_edge: false,
            });
        }
        if absent.len() == count {
            return Ok(absent);
        }
    }
    bad_input!("the graph is nearly complete, so there are too few absent edges to test against")
}

/// A way to make the features of a pair from its two vectors, one dimension at a time.
struct Operator {
    name: &'static str,
    combine: fn(f32, f32) -> f32,
}

const OPERATORS: [Operator; 3] = [
    Operator {
        name: "hadamard",
        combine: |a, b| a * b,
    },
    Operator {
        name: "l1",
        combine: |a, b| (a - b).abs(),
    },
    Operator {
        name: "l2",
        combine: |a, b| (a - b) * (a - b),
    },
];

impl Operator {
    /// Fits a classifier to the features of some examples, and scores it on others.
    fn score(&self, points: &Points, training: &[Example], test: &[Example]) -> LinkScore {
        let is_edge: Vec<bool> = training.iter().map(|example| example.is_edge).collect();
        let model = Logistic::fit(&self.features(points, training), &is_edge);
        let predictions: Vec<_> = self
            .features(points, test)
            .rows()
            .zip(test)
            .map(|(features, example)| Prediction {
                log_odds: model.score(features),
                is_edge: example.is_edge,
            })
            .collect();
        LinkScore {
            features: self.name,
            accuracy: accuracy(&predictions),
            auc: auc(predictions),
        }
    }

    /// One row for each example.
    fn features(&self, points: &Points, examples: &[Example]) -> Points {
        let mut values = Vec::with_capacity(examples.len() * points.dim);
        for example in examples {
            let [a, b] = example.ends.map(|node| points.row(node));
            values.extend(a.iter().zip(b).map(|(&a, &b)| (self.combine)(a, b)));
        }
        Points {
            values,
            dim: points.dim,
        }
    }
}

/// What the classifier says of a pair, and the truth.
struct Prediction {
    log_odds: f32,
    is_edge: bool,
}

fn accuracy(predictions: &[Prediction]) -> f64 {
    let right = predictions
        .iter()
        .filter(|prediction| (prediction.log_odds > 0.0) == prediction.is_edge)
        .count();
    right as f64 / predictions.len() as f64
}

/// The chance that an edge outscores an absent one; a tie counts half.
fn auc(mut predictions: Vec<Prediction>) -> f64 {
    predictions.sort_by(|a, b| a.log_odds.total_cmp(&b.log_odds));
    let mut wins = 0.0;
    let mut edges = 0.0;
    let mut absent = 0.0;
    for tied in predictions.chunk_by(|a, b| a.log_odds == b.log_odds) {
        let tied_edges = tied.iter().filter(|prediction| prediction.is_edge).count() as f64;
        let tied_absent = tied.len() as f64 - tied_edges;
        wins += tied_edges * (absent + tied_absent / 2.0);
        edges += tied_edges;
        absent += tied_absent;
    }
    wins / (absent * edges)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn auc_counts_wins_and_half_the_ties() {
        let absent = [0.1, 0.4].map(|log_odds| Prediction {
            log_odds,
            is_edge: false,
        });
        let edges = [0.4, 0.8].map(|log_odds| Prediction {
            log_odds,
            is_edge: true,
        });
        assert_eq!(auc(absent.into_iter().chain(edges).collect()), 3.5 / 4.0);
    }
}
