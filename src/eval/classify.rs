//! Node classification, by DeepWalk's protocol: one-vs-rest logistic regression, and as many labels
//! predicted for a node as it has.

use std::collections::{BTreeMap, BTreeSet};

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::logistic::Logistic;
use crate::base::error::{bad_input, require};
use crate::base::names::{counted, quoted};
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
    let examples = Examples::new(embedding, labels, observer)?;
    let mut scores = Vec::new();
    for &train in shares {
        let mut mean = Classification {
            train,
            micro_f1: 0.0,
            macro_f1: 0.0,
        };
        for split in 0..SPLITS {
            let tallies = examples.train_and_test(train, split);
            mean.micro_f1 += micro_f1(&tallies) / SPLITS as f64;
            mean.macro_f1 += macro_f1(&tallies) / SPLITS as f64;
            let shares_done = scores.len() as f64 + (split + 1) as f64 / SPLITS as f64;
            advance(observer, shares_done / shares.len() as f64, None)?;
        }
        scores.push(mean);
    }
    Ok(scores)
}

/// The labelled nodes, sorted by id.
struct Examples {
    points: Points,
    /// The true classes of each.
    classes: Vec<BTreeSet<usize>>,
    class_count: usize,
}

impl Examples {
    fn new(
        embedding: &Embedding,
        labels: &[(String, String)],
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let class_of_name = number_classes(labels)?;
        let mut classes_of_id: BTreeMap<&str, BTreeSet<usize>> = BTreeMap::new();
        for (id, name) in labels {
            let class = class_of_name[name.as_str()];
            classes_of_id.entry(id).or_default().insert(class);
        }

        let nodes: Vec<_> = classes_of_id.keys().map(|id| embedding.node(id)).collect();
        let missing = nodes.iter().filter(|node| node.is_none()).count();
        if missing == nodes.len() {
            let (first_id, _) = &labels[0];
            bad_input!(
                "no labelled id, such as {}, has a vector; use the labels of the same graph",
                quoted(first_id)
            );
        }
        if missing > 0 {
            observer.note(&format!(
                "took the origin as the vector of {} that the embedding lacks",
                counted(missing, "labelled node")
            ));
        }
        Ok(Self {
            points: vectors_or_origin(embedding, &nodes),
            classes: classes_of_id.into_values().collect(),
            class_count: class_of_name.len(),
        })
    }

    /// Trains on a random share of the examples. Returns how each class fares on the rest.
    fn train_and_test(&self, share: f64, seed: u64) -> Vec<Tally> {
        let mut order: Vec<usize> = (0..self.points.len()).collect();
        order.shuffle(&mut generator(seed));
        let training_size = (share * order.len() as f64) as usize;
        let (training, test) = order.split_at(training_size.max(1));

        let models = self.fit(training);
        let predictions: Vec<_> = test
            .par_iter()
            .map(|&example| self.predict(&models, example))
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

    /// An example's likeliest classes, as many as it truly has.
    fn predict(&self, models: &[Logistic], example: usize) -> Vec<usize> {
        let point = self.points.row(example);
        let scores: Vec<f32> = models.iter().map(|model| model.score(point)).collect();
        let mut ranked: Vec<usize> = (0..self.class_count).collect();
        ranked.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        ranked[..self.classes[example].len()].to_vec()
    }
}

/// The number of each class, in the order of their names.
fn number_classes(labels: &[(String, String)]) -> Result<BTreeMap<&str, usize>> {
    let names: BTreeSet<&str> = labels.iter().map(|(_, name)| name.as_str()).collect();
    if !(2..=MOST_CLASSES).contains(&names.len()) {
        bad_input!(
            "the labels have {} different values, and from 2 to {MOST_CLASSES} are needed; check the column",
            names.len()
        );
    }
    Ok(names.into_iter().zip(0..).collect())
}

/// The standardised vectors of some nodes. One that the embedding lacks stands at the origin,
/// because leaving it out would flatter the method.
fn vectors_or_origin(embedding: &Embedding, nodes: &[Option<usize>]) -> Points {
    let mut points = Points::standardised(embedding);
    let origin = points.len();
    points.values.extend(vec![0.0; points.dim]);
    let rows: Vec<usize> = nodes.iter().map(|node| node.unwrap_or(origin)).collect();
    points.select(&rows)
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
