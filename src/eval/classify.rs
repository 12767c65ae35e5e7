//! Node classification, by DeepWalk's protocol: one-vs-rest logistic regression, and as many labels
//! predicted for a node as it has.

use std::collections::{BTreeMap, BTreeSet};

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::Points;
use super::logistic::Logistic;
use crate::base::error::{bad_input, require};
use crate::base::names::{counted, quoted};
use crate::base::observer::advance;
use crate::base::option::TRAIN;
use crate::base::random::generator;
use crate::base::{Observer, Result};
use crate::vectors::Embedding;

const SPLITS: u64 = 10;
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
    let names: BTreeSet<&str> = labels.iter().map(|(_, class)| class.as_str()).collect();
    let classes: BTreeMap<&str, usize> = names.into_iter().zip(0..).collect();
    if !(2..=MOST_CLASSES).contains(&classes.len()) {
        bad_input!(
            "the labels have {} different values, and from 2 to {MOST_CLASSES} are needed; check the column",
            classes.len()
        );
    }
    let mut truth: BTreeMap<&str, BTreeSet<usize>> = BTreeMap::new();
    labels
        .iter()
        .for_each(|(id, class)| _ = truth.entry(id).or_default().insert(classes[class.as_str()]));

    // A node that has no vector counts, as the origin: leaving it out would flatter the method.
    let mut all = Points::standardised(embedding);
    all.values.extend(vec![0.0; all.dim]);
    let rows: Vec<usize> = truth
        .keys()
        .map(|id| embedding.node(id).unwrap_or(embedding.node_count()))
        .collect();
    match rows
        .iter()
        .filter(|&&row| row == embedding.node_count())
        .count()
    {
        0 => {}
        all if all == rows.len() => bad_input!(
            "no labelled id, such as {}, has a vector; use the labels of the same graph",
            quoted(&labels[0].0)
        ),
        some => observer.note(&format!(
            "took the origin as the vector of {} that the embedding lacks",
            counted(some, "labelled node")
        )),
    }
    let (points, truth): (_, Vec<_>) = (all.select(&rows), truth.into_values().collect());

    let mut scores = Vec::new();
    for &train in shares {
        let mut mean = Classification {
            train,
            micro_f1: 0.0,
            macro_f1: 0.0,
        };
        for split in 0..SPLITS {
            let mut order: Vec<usize> = (0..rows.len()).collect();
            order.shuffle(&mut generator(split));
            let (seen, hidden) = order.split_at(((train * rows.len() as f64) as usize).max(1));
            let (micro_f1, macro_f1) = f1(&count_outcomes(
                &points,
                &truth,
                classes.len(),
                seen,
                hidden,
            ));
            mean.micro_f1 += micro_f1 / SPLITS as f64;
            mean.macro_f1 += macro_f1 / SPLITS as f64;
            advance(
                observer,
                (scores.len() as f64 + (split + 1) as f64 / SPLITS as f64) / shares.len() as f64,
                None,
            )?;
        }
        scores.push(mean);
    }
    Ok(scores)
}

/// For each class: the right predictions, and the predictions plus the true members.
fn count_outcomes(
    points: &Points,
    truth: &[BTreeSet<usize>],
    classes: usize,
    seen: &[usize],
    hidden: &[usize],
) -> Vec<[usize; 2]> {
    let training = points.select(seen);
    let fit = |class| {
        Logistic::fit(
            &training,
            &seen
                .iter()
                .map(|&node| truth[node].contains(&class))
                .collect::<Vec<_>>(),
        )
    };
    let models: Vec<_> = (0..classes).into_par_iter().map(fit).collect();
    let predict = |&node: &usize| {
        let mut ranked: Vec<_> = models
            .iter()
            .map(|model| model.score(points.row(node)))
            .zip(0..)
            .collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked
            .iter()
            .take(truth[node].len())
            .map(|&(_, class)| class)
            .collect::<Vec<usize>>()
    };
    let mut outcomes = vec![[0; 2]; classes];
    for (&node, predicted) in hidden
        .iter()
        .zip(hidden.par_iter().map(predict).collect::<Vec<_>>())
    {
        predicted
            .iter()
            .filter(|class| truth[node].contains(class))
            .for_each(|&class| outcomes[class][0] += 1);
        predicted
            .iter()
            .chain(&truth[node])
            .for_each(|&class| outcomes[class][1] += 1);
    }
    outcomes
}

fn f1(outcomes: &[[usize; 2]]) -> (f64, f64) {
    let of = |[right, both]: [usize; 2]| 2.0 * right as f64 / both.max(1) as f64;
    let pooled = outcomes
        .iter()
        .fold([0; 2], |sum, class| [sum[0] + class[0], sum[1] + class[1]]);
    (
        of(pooled),
        outcomes.iter().copied().map(of).sum::<f64>() / outcomes.len() as f64,
    )
}
