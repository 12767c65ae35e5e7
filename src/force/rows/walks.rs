//! Who attracts, in place of the edges: a fresh random walk. Twin: `shaders/rows/walks.wgsl`.

use super::neighbors::ArcShares;
use crate::base::random::{Key, Purpose, threshold};
use crate::graph::Csr;

/// A step that has been rejected this often takes its last candidate, which bounds a shader's loop.
pub(super) const MOST_ATTEMPTS: u32 = 128;

/// node2vec's walk: after the step a → b, a candidate has its edge's weight times 1 / p if it is a,
/// times 1 if it is a neighbour of a, and times 1 / q otherwise.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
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

/// The chance, out of `u32::MAX`, that each kind of step is accepted.
#[derive(Clone, Copy)]
pub(super) struct Acceptance {
    pub back: u32,
    pub sideways: u32,
    pub outward: u32,
}

pub(super) struct Walker {
    csr: Csr,
    length: u32,
    pub key: Key,
    pub shares: ArcShares,
    pub acceptance: Acceptance,
}

impl Walker {
    pub fn new(csr: &Csr, Walks { length, p, q }: Walks, seed: u64) -> Self {
        // The likeliest kind of step is always accepted.
        let least_divisor = f64::from(p.min(q).min(1.0));
        let chance = |divisor: f32| threshold(least_divisor / f64::from(divisor));
        Self {
            csr: csr.clone(),
            length,
            key: Key::new(seed, Purpose::Walks),
            shares: ArcShares::new(csr, 0),
            acceptance: Acceptance {
                back: chance(p),
                sideways: chance(1.0),
                outward: chance(q),
            },
        }
    }

    /// The rows that the walk from `start` visits. It ends early at a row with no way out.
    pub fn walk(&self, epoch: u32, start: u32) -> impl Iterator<Item = u32> {
        let key = self.key.at(epoch).at(start);
        let mut previous = None;
        let mut current = start;
        (0..self.length).map_while(move |step| {
            let next = self.step(key.at(step), previous, current)?;
            previous = Some(current);
            current = next;
            Some(next)
        })
    }

    /// Rejection sampling, which needs no table for each pair of edges.
    fn step(&self, key: Key, previous: Option<u32>, current: u32) -> Option<u32> {
        if self.csr.degree(current) == 0 {
            return None;
        }
        let shares = self.shares.of(self.csr.arcs(current));
        let mut candidate = current;
        for attempt in 0..MOST_ATTEMPTS {
            let draw = key.at(attempt);
            candidate = self.csr.targets[shares.arc_at(draw.0)];
            if previous.is_none_or(|previous| draw.at(0).0 <= self.chance_of(previous, candidate)) {
                break;
            }
        }
        Some(candidate)
    }

    fn chance_of(&self, previous: u32, candidate: u32) -> u32 {
        let Acceptance {
            back,
            sideways,
            outward,
        } = self.acceptance;
        if previous == candidate {
            back
        } else if sideways == outward || self.csr.has_arc(previous, candidate) {
            sideways
        } else {
            outward
        }
    }
}
