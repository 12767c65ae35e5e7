//! Who attracts and repels whom in one stage, in the form that every backend uses.

use std::ops::Range;

use rayon::prelude::*;

use super::negatives::NegativeSampler;
use super::walks::Walker;
use super::{Batches, Negatives, Sharing, Walks};
use crate::force::law::Law;
use crate::graph::Csr;
use crate::vectors::table::RowFormat;

/// The forces on a row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Forces {
    pub law: Law,
    /// A row's attraction is divided by its (weighted) degree to this power.
    pub damping: f32,
    /// Where set, the nodes of a random walk attract, and not the neighbours.
    pub walks: Option<Walks>,
    pub negatives: Negatives,
    /// The pull towards the origin, per unit of distance.
    pub gravity: f32,
    /// A larger summed force is scaled down to this size.
    pub max_force: Option<f32>,
}

/// Everything about a stage's forces that does not change while it runs.
pub(crate) struct System {
    pub csr: Csr,
    pub forces: Forces,
    pub format: RowFormat,
    pub batches: Batches,
    pub seed: u64,
    /// For each moving row, the factor on the weights of its edges.
    pub(super) pull: Vec<f32>,
    pub(super) sampler: NegativeSampler,
    pub(super) walker: Option<Walker>,
}

impl System {
    pub fn new(csr: &Csr, forces: Forces, format: RowFormat, batches: Batches, seed: u64) -> Self {
        let (pull, sampler) = rayon::join(
            || pulls(csr, forces, batches.rows),
            || NegativeSampler::new(csr, forces.negatives, seed),
        );
        let walker = forces.walks.map(|walks| Walker::new(csr, walks, seed));
        Self {
            csr: csr.clone(),
            forces,
            format,
            batches,
            seed,
            pull,
            sampler,
            walker,
        }
    }

    /// One rank's part of a system that has no walks. `csr` holds just these rows.
    #[cfg(feature = "mpi")]
    pub(super) fn restricted(&self, rows: Range<usize>, csr: &Csr) -> Self {
        Self {
            csr: csr.clone(),
            batches: self.batches.part(rows.clone()),
            pull: self.pull[rows].to_vec(),
            sampler: self.sampler.clone(),
            walker: None,
            ..*self
        }
    }

    /// The negatives that a row draws, or shares, in an epoch.
    pub(super) fn negatives(&self, epoch: u32, row: u32) -> impl Iterator<Item = u32> {
        let sharer = match self.forces.negatives.sharing {
            Sharing::Node => row,
            Sharing::Group => row / self.batches.group_rows as u32,
            Sharing::Batch => self.batches.batch_of(row as usize),
        };
        (0..self.forces.negatives.count).map(move |slot| self.sampler.draw(epoch, sharer, slot))
    }

    /// How many partners attract these rows in one epoch.
    fn attracting_pairs(&self, rows: Range<usize>) -> u64 {
        match self.forces.walks {
            Some(walks) => rows.len() as u64 * u64::from(walks.length),
            None => self.csr.offsets[rows.end] - self.csr.offsets[rows.start],
        }
    }

    /// How many pairs these rows evaluate in one epoch.
    pub fn pairs(&self, rows: Range<usize>) -> u64 {
        let repelling = rows.len() as u64 * u64::from(self.forces.negatives.count);
        self.attracting_pairs(rows) + repelling
    }

    pub fn pairs_per_epoch(&self) -> u64 {
        self.pairs(0..self.batches.rows)
    }

    /// The work that these rows are in one epoch, in pairs.
    pub fn cost(&self, rows: Range<usize>) -> u64 {
        /// What reading and writing a row costs.
        const ROW_COST: u64 = 4;
        self.pairs(rows.clone()) + ROW_COST * rows.len() as u64
    }

    /// The least traffic that an epoch allows: each row read and written, each neighbour read, and
    /// each negative read once by those who share it.
    #[cfg(feature = "cli")]
    pub fn needed_bytes(&self) -> u64 {
        let rows = self.batches.rows;
        let sharers = match self.forces.negatives.sharing {
            Sharing::Node => rows,
            Sharing::Group => rows.div_ceil(self.batches.group_rows),
            Sharing::Batch => self.batches.count,
        };
        let negatives = sharers as u64 * u64::from(self.forces.negatives.count);
        let row_bytes = (self.format.dim * self.format.precision.bytes()) as u64;
        let arc_bytes = row_bytes + size_of::<u32>() as u64;
        self.attracting_pairs(0..rows) * arc_bytes + (2 * rows as u64 + negatives) * row_bytes
    }
}

/// The factor on the edges of each of the first `rows`. Weights count relative to their mean, so
/// that their unit does not matter.
fn pulls(csr: &Csr, forces: Forces, rows: usize) -> Vec<f32> {
    let damped = |degree: f64| {
        if degree > 0.0 {
            libm::pow(degree, -f64::from(forces.damping))
        } else {
            0.0
        }
    };
    if let Some(walks) = forces.walks {
        return vec![damped(walks.length.into()) as f32; rows];
    }
    let rows = (0..rows as u32).into_par_iter();
    if !csr.is_weighted() {
        // Powers are slow, and most degrees are small.
        let of_small_degrees: Vec<f32> = (0..256)
            .map(|degree| damped(degree.into()) as f32)
            .collect();
        let pull = |degree: usize| match of_small_degrees.get(degree) {
            Some(&pull) => pull,
            None => damped(degree as f64) as f32,
        };
        return rows.map(|row| pull(csr.degree(row))).collect();
    }
    let mean = csr.mean_weight();
    let pull = |row: u32| {
        let weight: f64 = csr.weights[csr.arcs(row)]
            .iter()
            .copied()
            .map(f64::from)
            .sum();
        let pull = damped(weight / mean) / mean;
        (pull as f32).min(f32::MAX)
    };
    rows.map(pull).collect()
}
