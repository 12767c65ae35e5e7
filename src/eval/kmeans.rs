//! k-means: Lloyd's algorithm, from a greedy k-means++ start. Most rounds run on a sample of the points.

use rand::{Rng, RngExt};
use rayon::prelude::*;

use crate::base::random::Key;
use crate::simd::{Block, Isa, LANES};
use crate::vectors::Points;
use crate::vectors::panels::{Panels, Score};

const MOST_ROUNDS: usize = 100;
/// The rounds end when at most one point in this many changes its cluster.
const POINTS_PER_CHANGE: usize = 2000;
/// Hundreds of points for each centre place it nearly as well as all would,
const SAMPLE_SIZE: usize = 1 << 14;
/// and so many rounds on all do the rest.
const MOST_ROUNDS_ON_ALL: usize = 5;
const PANELS_PER_TASK: usize = 16;

/// Points that are ready to be clustered, for any k.
pub(super) struct KMeans<'a> {
    all: Subset<'a>,
    /// None, if the points are few.
    sample: Option<Subset<'a>>,
}

impl<'a> KMeans<'a> {
    pub fn new(points: &'a Points, isa: Isa) -> Self {
        let subset = |members: Vec<u32>| Subset {
            points,
            panels: Panels::new(points, members.clone()),
            members,
            isa,
        };
        let all = 0..points.len() as u32;
        let is_sampled = |&point: &u32| (Key(0).at(point).below(all.end) as usize) < SAMPLE_SIZE;
        let mut sample = None;
        if all.len() > SAMPLE_SIZE {
            sample = Some(subset(all.clone().filter(is_sampled).collect()));
        }
        Self {
            sample,
            all: subset(all.collect()),
        }
    }

    /// The cluster of each point.
    pub fn clusters(&self, k: usize, random: &mut impl Rng) -> Vec<u32> {
        let first = self.sample.as_ref().unwrap_or(&self.all);
        let mut centres = first.first_centres(k, random);
        let clusters = first.improve(&mut centres, MOST_ROUNDS);
        match self.sample {
            None => clusters,
            Some(_) => self.all.improve(&mut centres, MOST_ROUNDS_ON_ALL),
        }
    }
}

/// Some of the points. Its methods count them by their places in `members`.
struct Subset<'a> {
    points: &'a Points,
    members: Vec<u32>,
    panels: Panels,
    isa: Isa,
}

impl Subset<'_> {
    fn point(&self, place: usize) -> &[f32] {
        self.points.row(self.members[place] as usize)
    }

    /// `reduce` turns minus the squared distances, from sixteen points to each centre, into one result.
    fn measure<T: Send>(
        &self,
        centres: &[&[f32]],
        reduce: impl Fn(&[Block]) -> T + Sync,
    ) -> Vec<T> {
        let of_panel = |index: usize| {
            let scores = self
                .panels
                .scores(index, centres, Score::MinusSquaredDistance, self.isa);
            reduce(&scores)
        };
        let panels = (0..self.panels.nodes.len()).into_par_iter();
        panels.with_min_len(PANELS_PER_TASK).map(of_panel).collect()
    }

    /// Moves the centres, and returns the cluster of each point.
    fn improve(&self, centres: &mut Points, most_rounds: usize) -> Vec<u32> {
        let mut sums = vec![ClusterSum::new(centres.dim); centres.len()];
        let mut clusters: Vec<u32> = Vec::new();
        for _ in 0..most_rounds {
            let nearest = self.nearest_centres(centres);
            let before = std::mem::replace(&mut clusters, nearest);
            // After the first rounds few points change, and only those are read again.
            let mut changes = 0;
            for (place, &cluster) in clusters.iter().enumerate() {
                if before.get(place) == Some(&cluster) {
                    continue;
                }
                changes += 1;
                sums[cluster as usize].add(1.0, self.point(place));
                if let Some(&old) = before.get(place) {
                    sums[old as usize].add(-1.0, self.point(place));
                }
            }
            if changes <= clusters.len() / POINTS_PER_CHANGE {
                break;
            }
            for (cluster, sum) in sums.iter().enumerate() {
                sum.move_to_mean(centres.row_mut(cluster));
            }
        }
        clusters
    }

    fn nearest_centres(&self, centres: &Points) -> Vec<u32> {
        let nearest = |scores: &[Block]| {
            let mut best = [f32::MIN; LANES];
            let mut nearest = [0; LANES];
            for (centre, scores) in (0..).zip(scores) {
                for lane in 0..LANES {
                    let is_nearer = scores[lane] > best[lane];
                    best[lane] = if is_nearer { scores[lane] } else { best[lane] };
                    nearest[lane] = if is_nearer { centre } else { nearest[lane] };
                }
            }
            nearest
        };
        let mut clusters = self
            .measure(&Vec::from_iter(centres.rows()), nearest)
            .into_flattened();
        clusters.truncate(self.members.len());
        clusters
    }

    /// Each is the best of a few points that are drawn by their squared distance from the centres before.
    fn first_centres(&self, k: usize, random: &mut impl Rng) -> Points {
        // The number that Arthur and Vassilvitskii tried, and scikit-learn uses.
        let later_trials = 2 + (k as f64).ln() as usize;
        let mut costs = Costs::new(vec![f32::MAX; self.members.len()]);
        let mut centres = Points::zeroed(k, self.points.dim);
        for centre in 0..k {
            let trials = if centre == 0 { 1 } else { later_trials };
            let candidates: Vec<&[f32]> = (0..trials)
                .map(|_| self.point(costs.draw(random)))
                .collect();
            let scores = self.measure(&candidates, |scores| scores.to_vec());
            let with_centre = |trial: usize| {
                let scores = scores.iter().flat_map(|of_panel| of_panel[trial]);
                let lowered = costs
                    .of_point
                    .iter()
                    .zip(scores)
                    .map(|(cost, score)| cost.min(-score));
                (trial, Costs::new(lowered.collect()))
            };
            let (best, lowered_costs) = (0..trials)
                .map(with_centre)
                .min_by(|(_, a), (_, b)| a.total.total_cmp(&b.total))
                .expect("there is a trial");
            centres.row_mut(centre).copy_from_slice(candidates[best]);
            costs = lowered_costs;
        }
        centres
    }
}

/// The sum of a cluster's points, and their number.
#[derive(Clone)]
struct ClusterSum {
    values: Vec<f64>,
    count: f64,
}

impl ClusterSum {
    fn new(dim: usize) -> Self {
        Self {
            values: vec![0.0; dim],
            count: 0.0,
        }
    }

    fn add(&mut self, times: f64, point: &[f32]) {
        self.count += times;
        for (sum, &value) in self.values.iter_mut().zip(point) {
            *sum += times * f64::from(value);
        }
    }

    /// The centre of an empty cluster stays where it is.
    fn move_to_mean(&self, centre: &mut [f32]) {
        if self.count > 0.0 {
            for (value, sum) in centre.iter_mut().zip(&self.values) {
                *value = (sum / self.count) as f32;
            }
        }
    }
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
}
