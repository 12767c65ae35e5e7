//! A hierarchy of clusters: ever smaller graphs of the same shape.
//!
//! Each level groups the rows of the one below into clusters of a few, and has one row for each
//! cluster. Time and memory are linear in the edges, and the result depends only on the graph: not on
//! threads, and not on the order of its file.

mod aggregate;
mod cluster;
mod contract;
mod leiden;
#[cfg(test)]
mod tests;
mod tree;

use rayon::prelude::*;

pub(crate) use leiden::{leiden, modularity};
pub(crate) use tree::Tree;

use super::{Csr, Store};
use crate::base::Result;
use contract::Arcs;

/// In place of a parent: the row has no edge, so no level above could tell where it belongs.
pub(crate) const NO_PARENT: u32 = u32::MAX;

/// A coarse graph, and how the rows of the level below belong to it.
pub(crate) struct Level {
    /// For each row of the level below, the row of this level that is its cluster, or [`NO_PARENT`].
    /// Clusters are numbered in the order of their first rows, so `parents[row] <= row`.
    pub parents: Store<u32>,
    /// An arc weighs as much as those between the two clusters together, in units of the original
    /// graph's mean weight. A very long row is a sample, of the same total weight.
    pub csr: Csr,
    /// For each row, the summed weight of all arcs that leave its nodes in the original graph.
    pub volumes: Store<f32>,
}

/// The levels above an undirected graph, the finest first, until one has at most `top_rows`.
/// `go_on` is asked before each, and can stop the work with its error.
pub(crate) fn levels(
    csr: &Csr,
    top_rows: usize,
    go_on: &mut dyn FnMut() -> Result<()>,
) -> Result<Vec<Level>> {
    let volumes = volumes(csr);
    let original = Weighted::original(csr, &volumes);
    let mut levels: Vec<Level> = Vec::new();
    loop {
        let below = levels.last().map_or(original, Weighted::of_level);
        if below.csr.rows() <= top_rows {
            return Ok(levels);
        }
        go_on()?;
        // Modularity stops merging at about as many clusters as the root of the edges. Where it gives no
        // level, resolution 0 merges by weight alone.
        let found = [1.0, 0.0]
            .into_iter()
            .map(|resolution| cluster::clusters(below, resolution))
            .find(cluster::Clusters::is_worth_a_level);
        let Some(clusters) = found else {
            return Ok(levels);
        };
        levels.push(contract::contract(below, clusters, Arcs::Thinned)?);
    }
}

/// The levels above an undirected graph for a multigrid solver, until no arc is left. They keep all arcs,
/// so each level's Laplacian is that of the graph, for values that are equal within each cluster.
pub(crate) fn aggregated_levels(csr: &Csr) -> Result<Vec<Level>> {
    let volumes = volumes(csr);
    let original = Weighted::original(csr, &volumes);
    let mut levels: Vec<Level> = Vec::new();
    loop {
        let below = levels.last().map_or(original, Weighted::of_level);
        if below.csr.arc_count() == 0 {
            return Ok(levels);
        }
        let clusters = aggregate::aggregates(below);
        levels.push(contract::contract(below, clusters, Arcs::All)?);
    }
}

/// For each row, the summed weight of its arcs, in units of the mean weight.
fn volumes(csr: &Csr) -> Vec<f32> {
    let graph = Weighted::original(csr, &[]);
    (0..csr.rows() as u32)
        .into_par_iter()
        .map(|row| graph.arcs(row).map(|(_, weight)| weight).sum())
        .collect()
}

/// About how many arcs all levels of a graph have together.
pub(crate) fn usual_arcs(csr: &Csr) -> usize {
    let coarse_rows = csr.rows() / 3;
    csr.arc_count().min(coarse_rows * contract::MOST_ARCS)
}

/// A level as the next is made from it.
#[derive(Clone, Copy)]
struct Weighted<'a> {
    csr: &'a Csr,
    /// The factor on its weights. It keeps their sums within the range of `f32`.
    unit: f32,
    volumes: &'a [f32],
}

impl<'a> Weighted<'a> {
    fn original(csr: &'a Csr, volumes: &'a [f32]) -> Self {
        Self {
            csr,
            unit: (1.0 / csr.mean_weight()) as f32,
            volumes,
        }
    }

    fn of_level(level: &'a Level) -> Self {
        Self {
            csr: &level.csr,
            unit: 1.0,
            volumes: &level.volumes,
        }
    }

    /// A row's neighbours, each with a weight above 0.
    #[inline]
    fn arcs(&self, row: u32) -> impl Iterator<Item = (u32, f32)> {
        /// An edge of weight 0 is still an edge.
        const LIGHTEST: f32 = 1e-12;
        let arcs = self.csr.arcs(row);
        let weights = self.csr.weights.get(arcs.clone()).unwrap_or_default();
        // The inverse of a tiny mean weight is infinite, and would turn a weight of 0 into NaN.
        let unit = self.unit.min(f32::MAX);
        let weight = move |arc: usize| {
            weights
                .get(arc)
                .map_or(1.0, |weight| (weight * unit).max(LIGHTEST))
        };
        self.csr.targets[arcs]
            .iter()
            .enumerate()
            .map(move |(arc, &target)| (target, weight(arc)))
    }
}

/// Sums weights by cluster, in a hash table that is only as large as the current row needs.
#[derive(Default)]
struct WeightSums {
    /// For each slot, a place in `sums`, or [`Self::EMPTY`].
    slots: Vec<u32>,
    /// Each cluster that has been met and its weight, in the order of meeting.
    sums: Vec<(u32, f32)>,
}

impl WeightSums {
    const EMPTY: u32 = u32::MAX;

    /// Forgets all sums, and makes room for those of this many arcs.
    #[inline]
    fn reset(&mut self, arcs: usize) {
        self.sums.clear();
        self.slots.clear();
        self.slots
            .resize((4 * arcs).next_power_of_two().max(32), Self::EMPTY);
    }

    #[inline]
    fn add(&mut self, cluster: u32, weight: f32) {
        let mask = self.slots.len() - 1;
        let mut slot =
            (u64::from(cluster).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & mask;
        while self.slots[slot] != Self::EMPTY {
            let (known, sum) = &mut self.sums[self.slots[slot] as usize];
            if *known == cluster {
                *sum += weight;
                return;
            }
            slot = (slot + 1) & mask;
        }
        self.slots[slot] = self.sums.len() as u32;
        self.sums.push((cluster, weight));
    }
}
