//! k-means: Lloyd's algorithm, from a greedy k-means++ start.

use rand::{Rng, RngExt};
use rayon::prelude::*;

use crate::vectors::{Points, squared_distance};

const MOST_ROUNDS: usize = 100;
/// The rounds end when at most one point in this many changes its cluster.
const POINTS_PER_CHANGE: usize = 2000;

/// The cluster of each point.
pub(super) fn k_means(points: &Points, k: usize, random: &mut impl Rng) -> Vec<usize> {
    const UNASSIGNED: usize = usize::MAX;
    let mut centres = points.select(&first_centres(points, k, random));
    let mut cluster_of_point = vec![UNASSIGNED; points.len()];
    for _ in 0..MOST_ROUNDS {
        let changes = assign(points, &centres, &mut cluster_of_point);
        if changes <= points.len() / POINTS_PER_CHANGE {
            break;
        }
        centres.move_to_means(points.rows().zip(cluster_of_point.iter().copied()));
    }
    cluster_of_point
}

/// Puts each point in the cluster of its nearest centre. Returns how many changed their cluster.
fn assign(points: &Points, centres: &Points, cluster_of_point: &mut [usize]) -> usize {
    points
        .par_rows()
        .zip(cluster_of_point)
        .map(|(point, cluster)| {
            let before = *cluster;
            *cluster = nearest_centre(point, centres);
            usize::from(*cluster != before)
        })
        .sum()
}

fn nearest_centre(point: &[f32], centres: &Points) -> usize {
    let (nearest, _) = centres
        .rows()
        .map(|centre| squared_distance(point, centre))
        .enumerate()
        .min_by(|(_, a), (_, b)| a.total_cmp(b))
        .expect("there is a centre");
    nearest
}

/// The `k` points that the centres start at. Each is the best of a few that are drawn by their squared
/// distance from those before.
fn first_centres(points: &Points, k: usize, random: &mut impl Rng) -> Vec<usize> {
    // The number that Arthur and Vassilvitskii tried, and scikit-learn uses.
    let later_trials = 2 + (k as f64).ln() as usize;
    let mut costs = Costs::new(vec![f32::MAX; points.len()]);
    let mut chosen = Vec::new();
    while chosen.len() < k {
        let trials = if chosen.is_empty() { 1 } else { later_trials };
        let (best, lowered_costs) = (0..trials)
            .map(|_| costs.draw(random))
            .map(|candidate| (candidate, costs.with_centre(points, candidate)))
            .min_by(|(_, a), (_, b)| a.total.total_cmp(&b.total))
            .expect("there is a trial");
        chosen.push(best);
        costs = lowered_costs;
    }
    chosen
}

/// The squared distance from each point to its nearest centre.
struct Costs {
    of_point: Vec<f32>,
    total: f64,
}

impl Costs {
    fn new(of_point: Vec<f32>) -> Self {
        let total = of_point.iter().copied().map(f64::from).sum();
        Self { of_point, total }
    }

    /// A point, drawn in proportion to its cost; the first if no point has any.
    fn draw(&self, random: &mut impl Rng) -> usize {
        let mut left = random.random::<f64>() * self.total;
        for (point, &cost) in self.of_point.iter().enumerate() {
            left -= f64::from(cost);
            if left < 0.0 {
                return point;
            }
        }
        0
    }

    /// The costs once one more of the points is a centre.
    fn with_centre(&self, points: &Points, centre: usize) -> Self {
        let centre = points.row(centre);
        let lowered = points
            .par_rows()
            .zip(&self.of_point)
            .map(|(point, cost)| cost.min(squared_distance(point, centre)));
        Self::new(lowered.collect())
    }
}
