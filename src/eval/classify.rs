//! Node classification, by DeepWalk's protocol: one-vs-rest logistic regression, and as many labels
//! predicted for a node as it has.

use std::collections::{BTreeMap, BTreeSet};

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::logistic::Logistic;
use crate::base::error::{bad_input, require};
use crate::base::names::quoted;
use crate::base::observer::advance;
use crate::base::option::TRAIN;
use crate::base::random::generator;
use crate::base::{Observer, Result};
use crate::vectors::{Embedding, Points};

const SPLITS: u64 = 10;
/// A column with more values than this holds ids or measurements, not classes.
const MOST_CLASSES: usize = 2000;

/// The scores at one share of training labels: means over ten random splits.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Classification {
    /// The share of the labelled nodes that the classifier saw.
    pub train: f64,
    /// F1 over all predictions.
    pub micro_f1: f64,
    /// The mean of each class's F1.
    pub macro_f1: f64,
    /// The micro-F1 of always guessing the commonest classes of the training labels: the score to beat.
    pub commonest_micro_f1: f64,
    /// The labelled nodes that have a vector. Only those are trained and tested on.
    pub nodes: usize,
    /// The labelled nodes that have none.
    pub nodes_without_vector: usize,
    /// Whether some node has several labels. The classifier is told how many each node has.
    pub is_multilabel: bool,
}

/// Scores how well the vectors predict labels, which are pairs of id and class. A node may have several.
pub fn classify(
    embedding: &Embedding,
    labels: &[(String, String)],
    shares: &[f64],
    observer: &mut dyn Observer,
) -> Result<Vec<Classification>> {
    require!(
        shares.iter().all(|&share| 0.0 < share && share < 1.0),
        "{TRAIN} must be above 0 and below 1"
    );
    let examples = Examples::new(embedding, labels)?;
    let mut scores = Vec::new();
    for &train in shares {
        let mut mean = Classification {
            train,
            micro_f1: 0.0,
            macro_f1: 0.0,
            commonest_micro_f1: 0.0,
            nodes: examples.classes.len(),
            nodes_without_vector: examples.without_vector,
            is_multilabel: examples.classes.iter().any(|classes| classes.len() > 1),
        };
        for split in 0..SPLITS {
            let (training, test) = examples.split(train, split);
            let models = examples.fit(&training);
            let tallies = examples.test(&test, |example| examples.scores(&models, example));
            let counts = examples.class_counts(&training);
            let of_commonest = examples.test(&test, |_| counts.clone());
            mean.commonest_micro_f1 += micro_f1(&of_commonest);
            mean.micro_f1 += micro_f1(&tallies);
            mean.macro_f1 += macro_f1(&tallies);
            let shares_done = scores.len() as f64 + (split + 1) as f64 / SPLITS as f64;
            advance(observer, shares_done / shares.len() as f64, None)?;
        }
        mean.commonest_micro_f1 /= SPLITS as f64;
        mean.micro_f1 /= SPLITS as f64;
        mean.macro_f1 /= SPLITS as f64;
        scores.push(mean);
    }
    Ok(scores)
}

/// The labelled nodes that have a vector, sorted by id.
struct Examples {
    points: Points,
    /// The true classes of each.
    classes: Vec<BTreeSet<usize>>,
    class_count: usize,
    without_vector: usize,
}

impl Examples {
    fn new(embedding: &Embedding, labels: &[(String, String)]) -> Result<Self> {
        let (with_vector, without): (Vec<_>, Vec<_>) = labels
            .iter()
            .partition(|(id, _)| embedding.node(id).is_some());
        if let ([], [(first_id, _), ..]) = (&with_vector[..], &without[..]) {
            bad_input!(
                "no labelled id, such as {}, has a vector; use the labels of the same graph",
                quoted(first_id)
            );
        }
        let class_of_name = number_classes(&with_vector)?;
        let mut classes_of_id: BTreeMap<&str, BTreeSet<usize>> = BTreeMap::new();
        for (id, name) in with_vector {
            let class = class_of_name[name.as_str()];
            classes_of_id.entry(id).or_default().insert(class);
        }
        let nodes: Vec<_> = classes_of_id
            .keys()
            .filter_map(|id| embedding.node(id))
            .collect();
        let ids_without: BTreeSet<_> = without.iter().map(|(id, _)| id).collect();
        Ok(Self {
            points: Points::standardised(embedding).select(&nodes),
            classes: classes_of_id.into_values().collect(),
            class_count: class_of_name.len(),
            without_vector: ids_without.len(),
        })
    }

    /// A random share of the examples to train on, and the rest.
    fn split(&self, share: f64, seed: u64) -> (Vec<usize>, Vec<usize>) {
        let mut training: Vec<usize> = (0..self.points.len()).collect();
        training.shuffle(&mut generator(seed));
        let training_size = (share * training.len() as f64) as usize;
        let test = training.split_off(training_size.max(1));
        (training, test)
    }

    /// How each class fares on some examples. `scores_of` gives an example's score for each class.
    fn test(&self, test: &[usize], scores_of: impl Fn(usize) -> Vec<f32> + Sync) -> Vec<Tally> {
        let predictions: Vec<_> = test
            .par_iter()
            .map(|&example| self.predict(example, &scores_of(example)))
            .collect();

        let mut tallies = vec![Tally::default(); self.class_count];
        for (&example, predicted) in test.iter().zip(predictions) {
            let actual = &self.classes[example];
            for &class in actual {
                tallies[class].actual += 1;
            }
            for class in predicted {
                tallies[class].predicted += 1;
                tallies[class].correct += usize::from(actual.contains(&class));
            }
        }
        tallies
    }

    /// For each class, a model that tells it from the rest.
    fn fit(&self, training: &[usize]) -> Vec<Logistic> {
        let points = self.points.select(training);
        (0..self.class_count)
            .into_par_iter()
            .map(|class| Logistic::fit(&points, &self.membership(training, class)))
            .collect()
    }

    /// For each of some examples, whether it is in a class.
    fn membership(&self, examples: &[usize], class: usize) -> Vec<bool> {
        examples
            .iter()
            .map(|&example| self.classes[example].contains(&class))
            .collect()
    }

    fn scores(&self, models: &[Logistic], example: usize) -> Vec<f32> {
        let point = self.points.row(example);
        models.iter().map(|model| model.score(point)).collect()
    }

    /// How many of some examples are in each class.
    fn class_counts(&self, examples: &[usize]) -> Vec<f32> {
        let mut counts = vec![0.0; self.class_count];
        for &class in examples.iter().flat_map(|&example| &self.classes[example]) {
            counts[class] += 1.0;
        }
        counts
    }

    /// An example's classes of the highest scores, as many as it truly has.
    fn predict(&self, example: usize, scores: &[f32]) -> Vec<usize> {
        let mut ranked: Vec<usize> = (0..self.class_count).collect();
        ranked.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        ranked[..self.classes[example].len()].to_vec()
    }
}

/// The number of each class, in the order of their names.
fn number_classes<'a>(labels: &[&'a (String, String)]) -> Result<BTreeMap<&'a str, usize>> {
    let names: BTreeSet<&str> = labels.iter().map(|(_, name)| name.as_str()).collect();
    if !(2..=MOST_CLASSES).contains(&names.len()) {
        bad_input!(
            "the labels of the nodes with a vector have {} different values, and from 2 to {MOST_CLASSES} are needed; check the column",
            names.len()
        );
    }
    Ok(names.into_iter().zip(0..).collect())
}

/// How many of the test examples are in a class, were predicted to be, and both.
#[derive(Clone, Default)]
struct Tally {
    actual: usize,
    predicted: usize,
    correct: usize,
}

impl Tally {
    /// The harmonic mean of precision and recall, or 0 for a class that never came up.
    fn f1(&self) -> f64 {
        2.0 * self.correct as f64 / (self.predicted + self.actual).max(1) as f64
    }
}

fn micro_f1(tallies: &[Tally]) -> f64 {
    let mut pooled = Tally::default();
    for tally in tallies {
        pooled.actual += tally.actual;
        pooled.predicted += tally.predicted;
        pooled.correct += tally.correct;
    }
    pooled.f1()
}

fn macro_f1(tallies: &[Tally]) -> f64 {
    tallies.iter().map(Tally::f1).sum::<f64>() / tallies.len() as f64
}
