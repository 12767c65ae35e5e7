//! A component as bodies, on each level of its hierarchy of clusters.

use half::f16;
use half::slice::HalfFloatSliceExt;
use rayon::prelude::*;

use super::forces::{bodies, coarse_weight};
use crate::base::Result;
use crate::base::memory::Storage;
use crate::base::random::Key;
use crate::force::points::vector::Vector;
use crate::force::points::{Bodies, MAX_PIVOTS, Pivots};
use crate::graph::hierarchy::{Coarsening, Level, NO_PARENT, Tree};
use crate::graph::{Csr, Store, picked};
use crate::layout::Positions;
use crate::simd::LANES;

/// Coarsening ends at a level of at most this many rows.
const TOP_ROWS: usize = 200;
const FEWEST_PIVOTS: usize = 64;
/// A small graph affords more pivots: as many as make this many springs.
const PIVOT_SPRINGS: usize = 1 << 21;

#[derive(Clone)]
pub(super) struct Levels {
    /// The finest first. Its rows are in the order of the cluster tree.
    pub bodies: Vec<Bodies>,
    /// For each level but the coarsest, each row's row on the next.
    pub parents: Vec<Store<u32>>,
    /// The component's row that each row of the finest level is.
    old_rows: Vec<u32>,
}

impl Levels {
    /// The graph must be connected.
    pub fn new(csr: &Csr, key: Key) -> Result<Self> {
        let (finest, clusters) = Self::finest(csr, key)?;
        Ok(finest.with_coarser(clusters))
    }

    /// The finest level alone, and the clusters from which [`Self::with_coarser`] makes the others.
    pub fn finest(csr: &Csr, key: Key) -> Result<(Self, Vec<Level>)> {
        let mut clusters = Coarsening::USUAL.levels(csr, TOP_ROWS, &mut || Ok(()))?;
        // Thinning can leave a coarse row with no arc, and so with no parent to start from.
        if let Some(first) = clusters
            .iter()
            .position(|level| level.parents.contains(&NO_PARENT))
        {
            clusters.truncate(first);
        }
        let mut tree = Tree::new(csr, clusters, &Storage::Memory)?;
        let finest = Self {
            bodies: vec![with_pivots(tree.csr, key)],
            parents: Vec::new(),
            old_rows: tree.old_rows.swap_remove(0),
        };
        Ok((finest, tree.levels))
    }

    pub fn with_coarser(mut self, clusters: Vec<Level>) -> Self {
        for level in clusters {
            self.add(level);
        }
        self
    }

    /// Masses and springs are scaled by those of the level below, so that all levels take like forces.
    fn add(&mut self, level: Level) {
        let fine = self.bodies.last().expect("there is a finest level");
        let rows = level.csr.rows();
        let shrinkage = rows as f32 / fine.rows() as f32;
        let mut masses = vec![0.0; rows];
        for (&parent, mass) in level.parents.iter().zip(&fine.masses) {
            masses[parent as usize] += shrinkage * mass;
        }
        let total_weight = |csr: &Csr| csr.mean_weight() * csr.arc_count() as f64;
        let factor = coarse_weight(&self.bodies[0])
            * shrinkage
            * (total_weight(&fine.csr) / total_weight(&level.csr)) as f32;
        let weights: Vec<f32> = level
            .csr
            .weights
            .iter()
            .map(|weight| factor * weight)
            .collect();
        let csr = Csr {
            weights: weights.into(),
            ..level.csr
        };
        self.bodies.push(Bodies {
            pivots: coarse_pivots(fine, &level.parents, &masses, shrinkage),
            ..Bodies::new(csr, masses)
        });
        self.parents.push(level.parents);
    }

    /// The component's positions, from those of the coarsest level that `parents` still leads to.
    pub fn to_component(&self, mut positions: Positions) -> Positions {
        for parents in self.parents.iter().rev() {
            positions = at_parents(&positions, parents);
        }
        let mut by_old_row = vec![[0.0; 3]; positions.len()];
        for (&old_row, position) in self.old_rows.iter().zip(positions) {
            by_old_row[old_row as usize] = position;
        }
        by_old_row
    }

    /// Something about each of the component's rows, in the order of the finest level.
    pub fn to_finest<T: Copy + Send + Sync>(&self, values: &[T]) -> Vec<T> {
        picked(values, &self.old_rows)
    }
}

/// Puts each row of a level where its parent is.
pub(super) fn at_parents(coarse_positions: &[Vector], parents: &[u32]) -> Positions {
    let position = |&parent: &u32| coarse_positions[parent as usize];
    parents.iter().map(position).collect()
}

/// Bodies with a pivot in each of some equal ranges of rows. In the order of the cluster tree, those
/// are compact pieces of the graph.
pub(super) fn with_pivots(csr: Csr, key: Key) -> Bodies {
    let rows = csr.rows();
    let affordable = (PIVOT_SPRINGS / rows).clamp(FEWEST_PIVOTS, MAX_PIVOTS);
    let groups = affordable.min(rows).div_ceil(LANES);
    let pivot = |index: usize| {
        let within_range = key.at(index as u32).below(rows as u32) as usize;
        ((index * rows + within_range) / (groups * LANES)) as u32
    };
    let group = |group: usize| std::array::from_fn(|lane| pivot(group * LANES + lane));
    Bodies {
        pivots: Pivots::new(&csr, (0..groups).map(group).collect()),
        ..bodies(csr)
    }
}

/// A cluster is as far from a pivot as its members are on average, by their masses.
fn coarse_pivots(fine: &Bodies, parents: &[u32], masses: &[f32], shrinkage: f32) -> Pivots {
    let by_group: Vec<_> = fine.pivots.distances_by_group().collect();
    let of_group = |fine_distances: &&[[f16; LANES]]| {
        let mut means = vec![[0.0; LANES]; masses.len()];
        let mut distances = [0.0; LANES];
        for (row, &parent) in parents.iter().enumerate() {
            let share = shrinkage * fine.masses[row] / masses[parent as usize];
            fine_distances[row].convert_to_f32_slice(&mut distances);
            for (mean, distance) in means[parent as usize].iter_mut().zip(distances) {
                *mean += share * distance;
            }
        }
        let mut halves = vec![[f16::ZERO; LANES]; masses.len()];
        halves
            .as_flattened_mut()
            .convert_from_f32_slice(means.as_flattened());
        halves
    };
    let parent = |row: u32| parents[row as usize];
    Pivots {
        groups: fine
            .pivots
            .groups
            .iter()
            .map(|group| group.map(parent))
            .collect(),
        distances: by_group.par_iter().flat_map_iter(of_group).collect(),
        mean_hops: fine.pivots.mean_hops,
    }
}
