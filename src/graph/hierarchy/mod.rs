//! A hierarchy of clusters: ever smaller graphs of the same shape.
//!
//! Each level groups the rows of the one below into clusters of a few, and has one row for each
//! cluster. Time and memory are linear in the edges, and the result depends only on the graph: not on
//! threads, and not on the order of its file.

mod aggregate;
mod cluster;
mod contract;
mod leiden;
mod modularity;
mod moves;
mod sums;
#[cfg(test)]
mod tests;
mod tree;

use rayon::prelude::*;

pub(crate) use leiden::leiden;
pub(crate) use modularity::modularity;
pub(crate) use tree::Tree;

use super::{Csr, Store};
use crate::base::Result;
use contract::Kept;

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

/// How the levels are made. Checkpoints store it, since they hold rows of those levels.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Coarsening {
    /// In a graph with hubs, contraction merges few arcs, and each level would keep nearly all of them.
    /// Thinning longer rows to this many bounds a level by its rows.
    pub most_arcs: usize,
    /// Whether the graph's own rows are thinned as well, before they are clustered.
    pub thins_first: bool,
    /// Into how many ranges the clusters are cut, each of which admits its new members by itself.
    pub shards: usize,
}

impl Coarsening {
    pub const USUAL: Self = Self {
        most_arcs: 32,
        thins_first: true,
        shards: 256,
    };

    /// About how many arcs all levels of a graph have together.
    pub fn usual_arcs(self, csr: &Csr) -> usize {
        let coarse_rows = csr.rows() / 3;
        csr.arc_count().min(coarse_rows * self.most_arcs)
    }

    /// The levels above an undirected graph, the finest first, until one has at most `top_rows`.
    /// `go_on` is asked before each, and can stop the work with its error.
    pub fn levels(
        self,
        csr: &Csr,
        top_rows: usize,
        go_on: &mut dyn FnMut() -> Result<()>,
    ) -> Result<Vec<Level>> {
        let volumes = volumes(csr);
        let original = Weighted::original(csr, &volumes);
        let mut thinned = None;
        if csr.rows() > top_rows && self.thins_first && self.thinning_pays(csr) {
            thinned = Some(contract::thinned(original, self.most_arcs)?);
        }
        let mut levels: Vec<Level> = Vec::new();
        loop {
            let thinned = thinned.take();
            let below = match (levels.last(), &thinned) {
                (Some(level), _) => Weighted::of_level(level),
                (None, Some(csr)) => Weighted {
                    csr,
                    unit: 1.0,
                    volumes: &volumes,
                },
                (None, None) => original,
            };
            if below.csr.rows() <= top_rows {
                return Ok(levels);
            }
            go_on()?;
            // Modularity stops merging at about as many clusters as the root of the edges. Where it gives no
            // level, resolution 0 merges by weight alone.
            let found = [1.0, 0.0]
                .into_iter()
                .map(|resolution| cluster::clusters(below, resolution, self.shards))
                .find(cluster::Clusters::is_worth_a_level);
            let Some(clusters) = found else {
                return Ok(levels);
            };
            levels.push(contract::contract(
                below,
                clusters,
                Kept::AtMost(self.most_arcs),
            )?);
        }
    }

    /// Whether it would drop a good share of the arcs.
    fn thinning_pays(self, csr: &Csr) -> bool {
        let rows = csr.par_rows();
        let kept: usize = rows.map(|row| csr.degree(row).min(self.most_arcs)).sum();
        kept < csr.arc_count() / 4 * 3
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
        levels.push(contract::contract(below, clusters, Kept::All)?);
    }
}

/// For each row, the summed weight of its arcs, in units of the mean weight.
fn volumes(csr: &Csr) -> Vec<f32> {
    let graph = Weighted::original(csr, &[]);
    csr.par_rows()
        .map(|row| graph.arcs(row).map(|(_, weight)| weight).sum())
        .collect()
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
    fn arcs(&self, row: u32) -> impl Iterator<Item = (u32, f32)> + Clone {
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
