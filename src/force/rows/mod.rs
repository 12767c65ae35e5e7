//! The engine for wide rows, where vector lanes run along the dimension.
//!
//! A [`System`] says who attracts and repels whom, and by which law. [`CpuBackend`] and
//! [`GpuBackend`] run its batches; `reference` does the same in a few plain lines, for the tests.

mod batches;
mod compare;
mod cpu;
mod gpu;
mod kernel;
mod negatives;
mod partners;
mod plan;
#[cfg(test)]
mod reference;
#[cfg(test)]
mod tests;
mod walks;

use rayon::prelude::*;

pub(crate) use batches::Batches;
pub(crate) use compare::Difference;
pub(crate) use cpu::CpuBackend;
pub(crate) use gpu::GpuBackend;
pub(crate) use negatives::{NegativeSampler, Negatives};
pub use negatives::{Sampling, Sharing};
pub(crate) use walks::{Walker, Walks};

use super::law::Law;
use crate::graph::Csr;
use crate::vectors::table::RowFormat;

/// The forces on a row.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct Forces {
    #[serde(flatten)]
    pub law: Law,
    /// A row's attraction is divided by its (weighted) degree to this power.
    pub damping: f32,
    /// Where set, the nodes of a random walk attract, and not the neighbours.
    pub walks: Option<Walks>,
    #[serde(flatten)]
    pub negatives: Negatives,
    /// The pull towards the origin, per unit of distance.
    pub gravity: f32,
    /// A larger summed force is scaled down to this size.
    pub max_force: Option<f32>,
}

/// One epoch's share of the schedule.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Epoch {
    pub index: u32,
    /// The step is this times the force.
    pub rate: f32,
}

/// Everything about a run that does not change, in the form that both backends use.
pub(crate) struct System<'a> {
    pub csr: &'a Csr,
    pub forces: Forces,
    pub format: RowFormat,
    pub batches: Batches,
    /// For each moving row, the factor on the weights of its edges.
    pull: Vec<f32>,
    sampler: NegativeSampler,
    walker: Option<Walker<'a>>,
}

impl<'a> System<'a> {
    pub fn new(
        csr: &'a Csr,
        forces: Forces,
        format: RowFormat,
        batches: Batches,
        seed: u64,
    ) -> Self {
        let (pull, (sampler, walker)) = rayon::join(
            || pulls(csr, forces, batches.rows),
            || {
                (
                    NegativeSampler::new(csr, forces.negatives, seed),
                    forces.walks.map(|walks| Walker::new(csr, walks, seed)),
                )
            },
        );
        Self {
            csr,
            forces,
            format,
            batches,
            pull,
            sampler,
            walker,
        }
    }

    /// The negatives that a row draws, or shares, in an epoch.
    pub fn negatives(&self, epoch: u32, row: u32) -> impl Iterator<Item = u32> {
        let sharer = match self.forces.negatives.sharing {
            Sharing::Node => row,
            Sharing::Group => row / self.batches.group_rows as u32,
            Sharing::Batch => row / self.batches.run_rows as u32 % self.batches.count as u32,
        };
        (0..self.forces.negatives.count).map(move |slot| self.sampler.draw(epoch, sharer, slot))
    }

    /// How many pairs the rows in a range evaluate in one epoch.
    pub fn pairs(&self, rows: std::ops::Range<usize>) -> u64 {
        let attracting = match self.forces.walks {
            Some(walks) => rows.len() as u64 * u64::from(walks.length),
            None => self.csr.offsets[rows.end] - self.csr.offsets[rows.start],
        };
        attracting + rows.len() as u64 * u64::from(self.forces.negatives.count)
    }

    /// The work that these rows are, in pairs.
    pub fn cost(&self, rows: std::ops::Range<usize>) -> u64 {
        /// What reading and writing a row costs.
        const ROW_COST: u64 = 4;
        self.pairs(rows.clone()) + ROW_COST * rows.len() as u64
    }

    /// One rank's part of a system with no walks. `csr` holds just these rows.
    pub fn restricted<'b>(self, rows: std::ops::Range<usize>, csr: &'b Csr) -> System<'b> {
        let Self {
            forces,
            format,
            batches,
            pull,
            sampler,
            ..
        } = self;
        System {
            csr,
            forces,
            format,
            batches: batches.part(rows.clone()),
            pull: pull[rows].to_vec(),
            sampler,
            walker: None,
        }
    }

    pub fn pairs_per_epoch(&self) -> u64 {
        self.pairs(0..self.batches.rows)
    }

    /// The least traffic that an epoch allows: each row read and written, each neighbour read, and
    /// each negative read once by those who share it.
    pub fn needed_bytes(&self) -> u64 {
        let Self {
            batches,
            forces,
            format,
            ..
        } = self;
        let sharers = match forces.negatives.sharing {
            Sharing::Node => batches.rows,
            Sharing::Group => batches.rows.div_ceil(batches.group_rows),
            Sharing::Batch => batches.count,
        };
        let (rows, negatives) = (batches.rows as u64, u64::from(forces.negatives.count));
        let (arcs, row) = (
            self.pairs_per_epoch() - rows * negatives,
            (format.dim * format.precision.bytes()) as u64,
        );
        arcs * (row + 4) + (2 * rows + sharers as u64 * negatives) * row
    }
}

/// Weights count relative to their mean, so that their unit does not matter.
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
        let usual: Vec<f32> = (0..256)
            .map(|degree| damped(degree.into()) as f32)
            .collect();
        let pull = |degree: usize| {
            usual
                .get(degree)
                .copied()
                .unwrap_or_else(|| damped(degree as f64) as f32)
        };
        return rows.map(|row| pull(csr.degree(row))).collect();
    }
    let sum = |weights: &[f32]| weights.iter().copied().map(f64::from).sum::<f64>();
    let mean = csr.mean_weight();
    rows.map(|row| ((damped(sum(&csr.weights[csr.arcs(row)]) / mean) / mean) as f32).min(f32::MAX))
        .collect()
}
