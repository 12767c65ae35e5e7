//! Link prediction. The test edges are hidden before the embedding is trained.

use rand::{Rng, RngExt};
use rayon::prelude::*;

use super::logistic::Logistic;
use super::ranks::{Queries, Ranks};
use crate::base::error::{bad_input, require};
use crate::base::option::{DIRECTED, HIDE};
use crate::base::random::generator;
use crate::base::{Observer, Result};
use crate::embed::{EmbedOptions, embed};
use crate::graph::{Edge, Graph, Split};
use crate::simd::Isa;
use crate::vectors::Points;
use crate::vectors::panels::Score;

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
    /// Among all nodes (of the other kind, in a graph of two), by the matching measure: the dot product, the Manhattan or the Euclidean distance.
    #[serde(flatten)]
    pub ranks: Ranks,
    /// The same by counting paths, which needs no vectors and is the figure to beat.
    pub paths: Ranks,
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

    let seen_graph = graph.with_edges(&seen)?;
    let run = embed(&seen_graph, options, observer)?;
    let points = Points::standardised(&run.embedding);
    drop(run);
    let sides = graph.sides();
    let sides = sides.as_deref();
    let training = balanced_examples(graph, sides, &seen, &mut random)?;
    let test = balanced_examples(graph, sides, &hidden, &mut random)?;
    let queries = Queries::new(&seen_graph, sides, &hidden);
    let isa = Isa::new(options.compute.simd)?;
    let paths = queries.by_paths();
    let score = |operator: &Operator| {
        let predictions = operator.predict(&points, &training, &test);
        LinkScore {
            features: operator.name,
            accuracy: accuracy(&predictions),
            auc: auc(predictions),
            ranks: queries.by_vectors(&points, operator.nearness, isa),
            paths,
        }
    };
    Ok(OPERATORS.par_iter().map(score).collect())
}

/// A pair of nodes that the classifier is trained or tested on.
struct Example {
    ends: [usize; 2],
    is_edge: bool,
}

/// The first of some edges, and as many pairs that are no edge of the whole graph.
fn balanced_examples(
    graph: &Graph,
    sides: Option<&[bool]>,
    edges: &[Edge],
    random: &mut impl Rng,
) -> Result<Vec<Example>> {
    let edges = &edges[..edges.len().min(MOST_EDGES)];
    let present = edges.iter().map(|edge| Example {
        ends: edge.ends,
        is_edge: true,
    });
    let absent = absent_edges(graph, sides, edges.len(), random)?;
    Ok(present.chain(absent).collect())
}

/// Random pairs that are no edge, and could be one: on a graph of two kinds, a node of each.
/// Isolated nodes are left out, as their pairs would be too easy.
fn absent_edges(
    graph: &Graph,
    sides: Option<&[bool]>,
    count: usize,
    random: &mut impl Rng,
) -> Result<Vec<Example>> {
    const MOST_DRAWS_PER_PAIR: usize = 100;
    let row = |node: usize| graph.row_of_node[node];
    let nodes_on = |side: bool| -> Vec<usize> {
        let is_on_side =
            |&node: &usize| sides.is_none_or(|sides| sides[row(node) as usize] == side);
        let with_edges = (0..graph.node_count()).filter(|&node| graph.degree(node) > 0);
        with_edges.filter(is_on_side).collect()
    };
    let [sources, targets] = [true, false].map(nodes_on);
    let mut absent = Vec::new();
    for _ in 0..MOST_DRAWS_PER_PAIR * count {
        let u = sources[random.random_range(0..sources.len())];
        let v = targets[random.random_range(0..targets.len())];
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
    /// The sum of those features, signed so that larger is nearer.
    nearness: Score,
}

const OPERATORS: [Operator; 3] = [
    Operator {
        name: "hadamard",
        combine: |a, b| a * b,
        nearness: Score::Dot,
    },
    Operator {
        name: "l1",
        combine: |a, b| (a - b).abs(),
        nearness: Score::MinusManhattanDistance,
    },
    Operator {
        name: "l2",
        combine: |a, b| (a - b) * (a - b),
        nearness: Score::MinusSquaredDistance,
    },
];

impl Operator {
    /// Fits a classifier to the features of some examples, and applies it to others.
    fn predict(&self, points: &Points, training: &[Example], test: &[Example]) -> Vec<Prediction> {
        let is_edge: Vec<bool> = training.iter().map(|example| example.is_edge).collect();
        let model = Logistic::fit(&self.features(points, training), &is_edge);
        self.features(points, test)
            .rows()
            .zip(test)
            .map(|(features, example)| Prediction {
                log_odds: model.score(features),
                is_edge: example.is_edge,
            })
            .collect()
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
