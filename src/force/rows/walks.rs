//! Who attracts, in place of the edges: a fresh random walk. Twin: `shaders/walks.wgsl`.

use crate::base::random::{Key, Purpose, threshold};
use crate::graph::Csr;

/// A step that has been rejected this often takes its last candidate, which bounds a shader's loop.
pub(super) const MOST_ATTEMPTS: u32 = 128;

/// node2vec's walk: after the step a → b, a candidate has its edge's weight times 1 / p if it is a,
/// times 1 if it is a neighbour of a, and times 1 / q otherwise.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct Walks {
    pub length: u32,
    pub p: f32,
    pub q: f32,
}

impl Walks {
    /// The walk of rForce2Vec.
    pub const USUAL: Self = Self {
        length: 5,
        p: 1.0,
        q: 1.0,
    };
}

pub(crate) struct Walker<'a> {
    csr: &'a Csr,
    length: u32,
    pub key: Key,
    /// For each arc, the share of its row's weight up to and including it, out of `u32::MAX`.
    /// Whole numbers make every device choose the same arc. Empty if there are no weights.
    pub shares: Vec<u32>,
    /// The chances that a step back, sideways and outward is accepted.
    pub acceptance: [u32; 3],
}

impl<'a> Walker<'a> {
    pub fn new(csr: &'a Csr, Walks { length, p, q }: Walks, seed: u64) -> Self {
        let mut shares = Vec::with_capacity(csr.weights.len());
        for row in (0..csr.rows() as u32).filter(|_| csr.is_weighted()) {
            let weights = csr.weights[csr.arcs(row)]
                .iter()
                .map(|&weight| f64::from(weight).max(f64::MIN_POSITIVE));
            let (total, mut sum) = (weights.clone().sum::<f64>(), 0.0);
            shares.extend(weights.map(|weight| {
                sum += weight;
                threshold(sum / total)
            }));
        }
        let likeliest = f64::from(p.min(q).min(1.0));
        let acceptance = [p, 1.0, q].map(|divisor| threshold(likeliest / f64::from(divisor)));
        Self {
            csr,
            length,
            key: Key::new(seed, Purpose::Walks),
            shares,
            acceptance,
        }
    }

    /// The rows that the walk from `start` visits. It ends early at a row with no way out.
    pub fn walk(&self, epoch: u32, start: u32) -> impl Iterator<Item = u32> {
        let (key, mut previous, mut current) = (self.key.at(epoch).at(start), None, start);
        (0..self.length).map_while(move |step| {
            let next = self.step(key.at(step), previous, current)?;
            (previous, current) = (Some(current), next);
            Some(next)
        })
    }

    /// Rejection sampling, which needs no table for each pair of edges.
    fn step(&self, key: Key, previous: Option<u32>, current: u32) -> Option<u32> {
        let (arcs, [back, sideways, outward]) = (self.csr.arcs(current), self.acceptance);
        let mut candidate = None;
        for attempt in (0..MOST_ATTEMPTS).take_while(|_| !arcs.is_empty()) {
            let draw = key.at(attempt);
            let choice = match self.shares.get(arcs.clone()) {
                Some(shares) => shares.partition_point(|&share| share < draw.0),
                None => draw.below(arcs.len() as u32) as usize,
            };
            let next = *candidate.insert(self.csr.targets[arcs.start + choice]);
            let chance = match previous {
                None => break,
                Some(previous) if previous == next => back,
                Some(previous) if sideways == outward || self.csr.has_arc(previous, next) => {
                    sideways
                }
                Some(_) => outward,
            };
            if draw.at(0).0 <= chance {
                break;
            }
        }
        candidate
    }
}
