//! Modularity: Σ over communities of w / W − γ (v / W)², with w the weight of the arcs within one,
//! v its volume, and W the volume of the graph.

use rayon::prelude::*;

use super::{Weighted, volumes};
use crate::graph::Csr;

/// Newman's modularity of some groups of an undirected graph's rows, with its weights. The groups'
/// numbers are below the number of rows.
pub(crate) fn modularity(csr: &Csr, of_row: &[u32], resolution: f64) -> f64 {
    let volumes = volumes(csr);
    Objective::new(&volumes, resolution).of(Weighted::original(csr, &volumes), of_row)
}

#[derive(Clone, Copy)]
pub(super) struct Objective {
    pub total_volume: f64,
    resolution: f64,
}

impl Objective {
    pub fn new(volumes: &[f32], resolution: f64) -> Self {
        let total_volume: f64 = volumes.iter().copied().map(f64::from).sum();
        Self {
            total_volume: total_volume.max(f64::MIN_POSITIVE),
            resolution,
        }
    }

    /// The modularity of some communities.
    pub fn of(self, graph: Weighted, of_row: &[u32]) -> f64 {
        let weight_within = |row: u32| -> f64 {
            let arcs = graph.arcs(row);
            arcs.filter(|&(other, _)| of_row[other as usize] == of_row[row as usize])
                .map(|(_, weight)| f64::from(weight))
                .sum()
        };
        let within: Vec<f64> = graph.csr.par_rows().map(weight_within).collect();
        let by_chance: f64 = summed_volumes(graph, of_row)
            .iter()
            .map(|volume| (volume / self.total_volume).powi(2))
            .sum();
        within.iter().sum::<f64>() / self.total_volume - self.resolution * by_chance
    }

    /// Of some groups, each with the weight of a row's edges to it, the one that the row gains most by
    /// joining, if that is more than `least_gain`.
    #[inline]
    pub fn best_group(
        self,
        sums: &[(u32, f32)],
        row_volume: f64,
        volume_of: impl Fn(u32) -> f64,
        least_gain: f64,
    ) -> Option<(u32, f32)> {
        let mut best = None;
        let mut best_gain = least_gain;
        for &(group, weight) in sums {
            let gain = self.gain(weight, row_volume, volume_of(group));
            if gain > best_gain {
                best = Some((group, weight));
                best_gain = gain;
            }
        }
        best
    }

    /// What a row adds by joining a group to which its edges have this weight.
    #[inline]
    pub fn gain(self, weight: f32, row_volume: f64, group_volume: f64) -> f64 {
        f64::from(weight) - self.resolution / self.total_volume * row_volume * group_volume
    }
}

/// The volume of each community. There is room for as many as there are rows.
pub(super) fn summed_volumes(graph: Weighted, of_row: &[u32]) -> Vec<f64> {
    let mut sums = vec![0.0; of_row.len()];
    for (&community, &volume) in of_row.iter().zip(graph.volumes) {
        sums[community as usize] += f64::from(volume);
    }
    sums
}
