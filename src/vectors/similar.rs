//! The nearest neighbours of a vector, by comparing it with every other.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::Embedding;
use crate::base::names::named_enum;

named_enum! {
    /// How near two vectors are.
    #[derive(Default)]
    pub enum Metric {
        /// The cosine of their angle: larger is nearer
        #[default]
        Cosine = "cosine",
        /// Their Euclidean distance: smaller is nearer
        Distance = "distance",
    }
}

impl Metric {
    fn measure(self, a: &[f32], b: &[f32]) -> f32 {
        match self {
            Self::Cosine => cosine(a, b) as f32,
            Self::Distance => distance(a, b) as f32,
        }
    }

    /// Orders two measures, the nearer first.
    fn compare(self, a: f32, b: f32) -> Ordering {
        match self {
            Self::Cosine => b.total_cmp(&a),
            Self::Distance => a.total_cmp(&b),
        }
    }
}

impl Embedding {
    /// What suits these vectors: the distance for a layout, and else the cosine.
    pub fn metric(&self) -> Metric {
        if self.is_layout {
            Metric::Distance
        } else {
            Metric::Cosine
        }
    }

    /// Says that these are positions, for the Python package.
    #[doc(hidden)]
    pub fn into_layout(mut self) -> Self {
        self.is_layout = true;
        self
    }

    /// The `count` other nodes that are nearest to one, the nearest first, each with its measure.
    ///
    /// # Panics
    /// If there is no such node.
    pub fn most_similar(&self, node: usize, count: usize, metric: Metric) -> Vec<(usize, f32)> {
        let own = self.vector(node);
        let mut others: Vec<_> = (0..self.node_count())
            .into_par_iter()
            .filter(|&other| other != node)
            .map(|other| (other, metric.measure(&own, &self.vector(other))))
            .collect();
        let nearer_first = |&(a, measure_a): &(usize, f32), &(b, measure_b): &(usize, f32)| {
            metric.compare(measure_a, measure_b).then(a.cmp(&b))
        };
        if count < others.len() {
            others.select_nth_unstable_by(count, nearer_first);
            others.truncate(count);
        }
        others.sort_unstable_by(nearer_first);
        others
    }
}

/// The cosine of the angle between two vectors, or 0 if either is zero.
fn cosine(a: &[f32], b: &[f32]) -> f64 {
    let mut a_dot_b = 0.0;
    let mut a_dot_a = 0.0;
    let mut b_dot_b = 0.0;
    for (a, b) in widened_pairs(a, b) {
        a_dot_b += a * b;
        a_dot_a += a * a;
        b_dot_b += b * b;
    }
    a_dot_b / (a_dot_a * b_dot_b).sqrt().max(f64::MIN_POSITIVE)
}

fn distance(a: &[f32], b: &[f32]) -> f64 {
    let squares = widened_pairs(a, b).map(|(a, b)| (a - b) * (a - b));
    squares.sum::<f64>().sqrt()
}

/// The numbers of two vectors side by side, in `f64`, where no product overflows.
fn widened_pairs(a: &[f32], b: &[f32]) -> impl Iterator<Item = (f64, f64)> {
    a.iter().zip(b).map(|(&a, &b)| (f64::from(a), f64::from(b)))
}
