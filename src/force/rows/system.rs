//! Who attracts and repels whom in one stage, in the form that every backend uses.

use std::ops::Range;

use rayon::prelude::*;

use super::negatives::NegativeSampler;
use super::neighbors::NeighborSampler;
use super::walks::Walker;
use super::{Batches, Negatives, Sampling, Sharing, Walks};
use crate::force::law::{Law, Model, Variant};
use crate::graph::Csr;
use crate::vectors::table::RowFormat;

/// What reading and writing a row costs, in pairs.
const ROW_COST: u64 = 4;

/// The forces on a row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Forces {
    pub law: Law,
    /// A row's attraction is divided by its (weighted) degree to this power.
    pub damping: f32,
    /// Where set, the nodes of a random walk attract, and not the neighbours.
    pub walks: Option<Walks>,
    /// Where set, a row with more neighbours reads a sample of this many in each epoch. Not with walks.
    pub neighbors: Option<u32>,
    pub negatives: Negatives,
    /// The pull towards the origin, per unit of distance.
    pub gravity: f32,
    /// A larger summed force is scaled down to this size.
    pub max_force: Option<f32>,
}

impl Forces {
    /// Under linear attraction that is divided by the degree, the force points to the neighbours' mean.
    pub fn smoothing() -> Self {
        Self {
            law: Law {
                model: Model::Fa,
                // Nothing repels, so any value in its range will do.
                softening: 0.5,
                variant: Variant::Plain,
            },
            damping: 1.0,
            walks: None,
            neighbors: None,
            negatives: Negatives {
                count: 0,
                sharing: Sharing::Group,
                sampling: Sampling::Uniform,
                exclude_neighbors: false,
                all_pairs: false,
                repulsion: 0.0,
            },
            gravity: 0.0,
            max_force: None,
        }
    }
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
    pub(super) attraction: Attraction,
    /// The pairs that attract all moving rows in one epoch.
    attracting_pairs: u64,
}

/// Who attracts a row.
pub(super) enum Attraction {
    AllEdges,
    Sample(NeighborSampler),
    Walk(Walker),
}

impl System {
    pub fn new(csr: &Csr, forces: Forces, format: RowFormat, batches: Batches, seed: u64) -> Self {
        let outline = Self::outline(csr, forces, format, batches, seed);
        outline.completed(|row| csr.degree(row) as u64)
    }

    /// A system without the tables by which partners are drawn, which cannot run yet.
    pub fn outline(
        csr: &Csr,
        forces: Forces,
        format: RowFormat,
        batches: Batches,
        seed: u64,
    ) -> Self {
        Self {
            csr: csr.clone(),
            forces,
            format,
            batches,
            seed,
            pull: pulls(csr, forces, batches.rows),
            sampler: NegativeSampler::new(0, |_| 0, forces.negatives, seed),
            attraction: Attraction::AllEdges,
            attracting_pairs: attracting_pairs(csr, forces, 0..batches.rows),
        }
    }

    /// Adds those tables. Where negatives are drawn by degree, `mass` stands for that.
    pub fn completed(mut self, mass: impl Fn(u32) -> u64) -> Self {
        let csr = &self.csr;
        let Self { forces, seed, .. } = self;
        self.sampler = NegativeSampler::new(csr.rows() as u32, mass, forces.negatives, seed);
        self.attraction = match (forces.walks, forces.neighbors) {
            (Some(walks), _) => Attraction::Walk(Walker::new(csr, walks, seed)),
            (None, Some(size)) => Attraction::Sample(NeighborSampler::new(csr, size, seed)),
            (None, None) => Attraction::AllEdges,
        };
        self
    }

    /// The system of a part. `csr` begins with these rows of the whole, which pull as they do there.
    pub(super) fn of_part(
        &self,
        rows: &[u32],
        csr: &Csr,
        masses: &[u64],
        batches: Batches,
        seed: u64,
    ) -> Self {
        let mut forces = self.forces;
        forces.negatives.sampling = Sampling::Degree;
        let outline = Self {
            csr: csr.clone(),
            forces,
            format: self.format,
            batches,
            seed,
            sampler: self.sampler.clone(),
            attraction: Attraction::AllEdges,
            attracting_pairs: attracting_pairs(csr, forces, 0..rows.len()),
            pull: rows.iter().map(|&row| self.pull[row as usize]).collect(),
        };
        outline.completed(|row| masses[row as usize])
    }

    /// One rank's part of a system that has no walks. `csr` holds just these rows.
    #[cfg(feature = "mpi")]
    pub(super) fn restricted(&self, rows: Range<usize>, csr: &Csr) -> Self {
        let arcs = self.csr.offsets[rows.start] as usize..self.csr.offsets[rows.end] as usize;
        let attraction = match &self.attraction {
            Attraction::Sample(sampler) => Attraction::Sample(NeighborSampler {
                shares: sampler.shares.restricted(arcs),
                ..*sampler
            }),
            Attraction::AllEdges | Attraction::Walk(_) => Attraction::AllEdges,
        };
        Self {
            csr: csr.clone(),
            batches: self.batches.part(rows.clone()),
            attracting_pairs: attracting_pairs(csr, self.forces, 0..rows.len()),
            pull: self.pull[rows].to_vec(),
            sampler: self.sampler.clone(),
            attraction,
            ..*self
        }
    }

    /// The weights of the arcs, if there are any and they are read.
    pub(super) fn weights(&self) -> &[f32] {
        match &self.attraction {
            Attraction::AllEdges | Attraction::Sample(_) => &self.csr.weights,
            Attraction::Walk(_) => &[],
        }
    }

    /// The ends of the [arcs' shares](super::neighbors::ArcShares), if arcs are drawn by weight.
    pub(super) fn shares(&self) -> &[u32] {
        match &self.attraction {
            Attraction::AllEdges => &[],
            Attraction::Sample(sampler) => &sampler.shares.ends,
            Attraction::Walk(walker) => &walker.shares.ends,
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

    /// How many pairs these rows evaluate in one epoch.
    pub fn pairs(&self, rows: Range<usize>) -> u64 {
        let repelling = rows.len() as u64 * u64::from(self.forces.negatives.count);
        attracting_pairs(&self.csr, self.forces, rows) + repelling
    }

    pub fn pairs_per_epoch(&self) -> u64 {
        self.attracting_pairs + self.batches.rows as u64 * u64::from(self.forces.negatives.count)
    }

    /// The work that these rows are in one epoch, in pairs.
    pub fn cost(&self, rows: Range<usize>) -> u64 {
        self.pairs(rows.clone()) + ROW_COST * rows.len() as u64
    }

    pub fn cost_per_epoch(&self) -> u64 {
        self.pairs_per_epoch() + ROW_COST * self.batches.rows as u64
    }

    /// The least traffic that an epoch allows: each row read and written, each neighbour read, and
    /// each negative read once by those who share it.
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
        self.attracting_pairs * arc_bytes + (2 * rows as u64 + negatives) * row_bytes
    }
}

/// How many partners attract these rows in one epoch.
fn attracting_pairs(csr: &Csr, forces: Forces, rows: Range<usize>) -> u64 {
    let offsets = &csr.offsets[rows.start..=rows.end];
    match (forces.walks, forces.neighbors) {
        (Some(walks), _) => rows.len() as u64 * u64::from(walks.length),
        (None, Some(size)) => offsets
            .windows(2)
            .map(|ends| (ends[1] - ends[0]).min(size.into()))
            .sum(),
        (None, None) => offsets[rows.len()] - offsets[0],
    }
}

/// The factor on the partners of each of the first `rows`. Weights count relative to their mean, so
/// that their unit does not matter. In a sample, each partner stands for an equal share of the row's weight.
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
    let mean = csr.mean_weight();
    let sample_size = forces.neighbors.map_or(usize::MAX, |size| size as usize);
    let pull = |arcs: usize, weight: f64| {
        let degree = weight / mean;
        let pull = if arcs > sample_size {
            damped(degree) * degree / sample_size as f64
        } else {
            damped(degree) / mean
        };
        (pull as f32).min(f32::MAX)
    };
    let rows = (0..rows as u32).into_par_iter();
    if csr.is_weighted() {
        let weight = |row: u32| {
            csr.weights[csr.arcs(row)]
                .iter()
                .copied()
                .map(f64::from)
                .sum()
        };
        return rows.map(|row| pull(csr.degree(row), weight(row))).collect();
    }
    // Powers are slow, and most degrees are small.
    let of_small_degrees: Vec<f32> = (0..256).map(|degree| pull(degree, degree as f64)).collect();
    let of_degree = |degree: usize| match of_small_degrees.get(degree) {
        Some(&known) => known,
        None => pull(degree, degree as f64),
    };
    rows.map(|row| of_degree(csr.degree(row))).collect()
}
