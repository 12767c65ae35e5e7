//! Who attracts a row that has many edges: a bounded sample of them. Twin: `shaders/rows/list.wgsl`.
//!
//! A row's arcs are laid end to end, each as long as its weight, and a *mark* from 0 to `u32::MAX` is a
//! place along them. A sample is some evenly spaced marks, from an offset that moves each epoch. So
//! an arc is read in proportion to its weight, and one that is heavier than a space is always read.

use std::ops::Range;

use rayon::prelude::*;

use crate::base::random::{Key, Purpose, threshold};
use crate::graph::{Csr, Store};

/// Turns marks into arcs. Whole numbers make every device choose the same.
#[derive(Clone)]
pub(super) struct ArcShares {
    /// For each arc, the last mark that falls on it. Empty if there are no weights.
    pub ends: Store<u32>,
}

impl ArcShares {
    /// Only rows with more than `few` arcs will be asked about.
    pub fn new(csr: &Csr, few: usize) -> Self {
        const ROWS_PER_TASK: usize = 1 << 12;
        if !csr.is_weighted() {
            return Self {
                ends: Vec::new().into(),
            };
        }
        let rows = csr.rows();
        let mut ends = vec![0; csr.weights.len()];
        let mut unassigned = &mut ends[..];
        let mut tasks = Vec::new();
        for first in (0..rows).step_by(ROWS_PER_TASK) {
            let end = rows.min(first + ROWS_PER_TASK);
            let arcs = (csr.offsets[end] - csr.offsets[first]) as usize;
            let own = unassigned
                .split_off_mut(..arcs)
                .expect("there is a place for each arc");
            tasks.push((first as u32..end as u32, own));
        }
        tasks.into_par_iter().for_each(|(rows, mut unfilled)| {
            for row in rows {
                let ends = unfilled
                    .split_off_mut(..csr.degree(row))
                    .expect("there is a place for each arc");
                if ends.len() > few {
                    accumulate(&csr.weights[csr.arcs(row)], ends);
                }
            }
        });
        Self { ends: ends.into() }
    }

    /// The shares of one row's arcs.
    #[inline]
    pub fn of(&self, arcs: Range<usize>) -> RowShares<'_> {
        RowShares {
            ends: self.ends.get(arcs.clone()),
            arcs,
        }
    }

    /// The shares of some rows' arcs, as a graph of just those rows numbers them.
    #[cfg(feature = "mpi")]
    pub fn restricted(&self, arcs: Range<usize>) -> Self {
        Self {
            ends: self.ends.get(arcs).unwrap_or_default().to_vec().into(),
        }
    }
}

pub(super) struct RowShares<'a> {
    arcs: Range<usize>,
    /// Nothing if the arcs weigh the same.
    ends: Option<&'a [u32]>,
}

impl RowShares<'_> {
    /// The arc on which a mark falls.
    #[inline]
    pub fn arc_at(&self, mark: u32) -> usize {
        const LONGEST_COUNTED: usize = 64;
        let index = match self.ends {
            // Counting is vectorised, and has no loads that wait for each other.
            Some(ends) if ends.len() <= LONGEST_COUNTED => {
                ends.iter().map(|&end| u32::from(end < mark)).sum::<u32>() as usize
            }
            Some(ends) => ends.partition_point(|&end| end < mark),
            None => Key(mark).below(self.arcs.len() as u32) as usize,
        };
        self.arcs.start + index
    }
}

/// Sets each arc's end to the share of the row's weight up to and including it.
fn accumulate(weights: &[f32], ends: &mut [u32]) {
    // A row whose weights are all 0 still has a way out.
    let weights = weights
        .iter()
        .map(|&weight| f64::from(weight).max(f64::MIN_POSITIVE));
    let total: f64 = weights.clone().sum();
    let mut sum = 0.0;
    for (end, weight) in ends.iter_mut().zip(weights) {
        sum += weight;
        *end = threshold(sum / total);
    }
}

#[derive(Clone)]
pub(super) struct NeighborSampler {
    /// The size of a sample. A row with no more arcs than this reads them all.
    pub size: u32,
    pub key: Key,
    pub shares: ArcShares,
}

impl NeighborSampler {
    pub fn new(csr: &Csr, size: u32, seed: u64) -> Self {
        Self {
            size,
            key: Key::new(seed, Purpose::Neighbors),
            shares: ArcShares::new(csr, size as usize),
        }
    }

    /// The marks of the sample that a row reads in an epoch, in rising order.
    #[inline]
    pub fn marks(&self, epoch: u32, row: u32) -> impl Iterator<Item = u32> + use<> {
        let space = u32::MAX / self.size;
        let offset = self.key.at(epoch).at(row).below(space);
        (0..self.size).map(move |index| offset + index * space)
    }
}
