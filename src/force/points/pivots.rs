//! Sparse stress (Ortmann, Klimenta and Brandes 2016): a spring from each node to each of a few
//! *pivots*, as long as the shortest path between them. Twin: `shaders/points/pivots.wgsl`.
//!
//! With d the path's length over the mean of all such lengths, and r the distance in the layout, a
//! node of mass m is pushed from a pivot by m × strength × (d − r / length) / (d² + [`NEAR`]²).
//! The pushes of all pivots are averaged. A pivot feels nothing back.

use half::f16;
use rayon::prelude::*;

use super::{Point, TINY, Total};
use crate::graph::{Csr, places_in};
use crate::simd::{Block, Kernel, LANES, Lanes, Real, Simd};

/// A pivot stands for all nodes around it, so one that is nearer than this gets no stiffer.
pub(super) const NEAR: f32 = 0.2;
/// What a workgroup's memory holds.
pub(crate) const MAX_PIVOTS: usize = 256;

/// How the pivots act.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub(crate) struct Stress {
    pub strength: f32,
    /// How long a path of the mean length is in the layout.
    pub length: f32,
}

/// Some rows, in groups of sixteen, and how far every row is from them.
#[derive(Clone, Default)]
pub(crate) struct Pivots {
    pub groups: Vec<Block<u32>>,
    /// Each row's distances to the first group, then each row's to the second, and so on. They are
    /// relative to `mean_hops`. Where there is no path it is 0, and there is no spring.
    pub distances: Vec<Block<f16>>,
    pub mean_hops: f32,
}

impl Pivots {
    pub fn new(csr: &Csr, groups: Vec<Block<u32>>) -> Self {
        let mut total = 0u64;
        let mut paths = 0u64;
        let spread_sample = std::array::from_fn(|lane| groups[lane * groups.len() / LANES][lane]);
        csr.search_from(&spread_sample, |hops, frontier| {
            let ending: u64 = frontier
                .iter()
                .map(|&(_, sources)| u64::from(sources.count_ones()))
                .sum();
            total += u64::from(hops) * ending;
            paths += u64::from(hops > 0) * ending;
        });
        let mean_hops = total.max(1) as f32 / paths.max(1) as f32;

        let mut distances = vec![[f16::ZERO; LANES]; groups.len() * csr.rows()];
        let by_group = distances.par_chunks_mut(csr.rows()).zip(&groups);
        by_group.for_each(|(distances, group)| {
            csr.search_from(group, |hops, frontier| {
                let distance = f16::from_f32(hops as f32 / mean_hops).min(f16::MAX);
                record(distance, frontier, distances, 0);
            });
        });
        Self {
            groups,
            distances,
            mean_hops,
        }
    }

    pub fn count(&self) -> usize {
        LANES * self.groups.len()
    }

    /// For each group, the distances of all rows.
    pub fn distances_by_group(&self) -> std::slice::Chunks<'_, Block<f16>> {
        let rows = self.distances.len() / self.groups.len();
        self.distances.chunks(rows)
    }

    /// Where each group's pivots are, axis by axis.
    pub(super) fn positions(&self, points: &[Point]) -> Vec<[Block; 3]> {
        let of_group = |group: &Block<u32>| {
            std::array::from_fn(|axis| group.map(|row| points[row as usize].position[axis]))
        };
        self.groups.iter().map(of_group).collect()
    }
}

/// Sets the distances of a frontier's rows to the pivots that have just reached them.
fn record(distance: f16, frontier: &[(u32, u16)], distances: &mut [Block<f16>], first_row: usize) {
    const LARGEST_TASK: usize = 1 << 13;
    if frontier.len() > LARGEST_TASK {
        let (earlier, later) = frontier.split_at(frontier.len() / 2);
        let middle_row = later[0].0 as usize;
        let (low, high) = distances.split_at_mut(middle_row - first_row);
        rayon::join(
            || record(distance, earlier, low, first_row),
            || record(distance, later, high, middle_row),
        );
        return;
    }
    for &(row, pivots) in frontier {
        for lane in places_in(pivots) {
            distances[row as usize - first_row][lane] = distance;
        }
    }
}

/// Adds the pivots' forces to the totals of the rows from `first_row` on.
pub(super) struct PushFromPivots<'a> {
    pub pivots: &'a Pivots,
    pub pivot_positions: &'a [[Block; 3]],
    pub stress: Stress,
    pub dim: usize,
    pub points: &'a [Point],
    pub first_row: usize,
    pub totals: &'a mut [Total],
}

impl Kernel for PushFromPivots<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        match self.dim {
            2 => self.each_row::<S, 2>(simd),
            _ => self.each_row::<S, 3>(simd),
        }
    }
}

impl PushFromPivots<'_> {
    #[inline(always)]
    fn each_row<S: Simd, const DIM: usize>(self, simd: S) {
        let zero = simd.splat(0.0);
        let near_squared = simd.splat(NEAR * NEAR);
        let length = simd.splat(self.stress.length);
        let strength = self.stress.strength / (self.stress.length * self.pivots.count() as f32);
        for (row, total) in (self.first_row..).zip(self.totals) {
            let Point { position, mass } = self.points[row];
            let mut sums = [zero; DIM];
            for (group, pivots) in self.pivot_positions.iter().enumerate() {
                let d = simd.load_f16(&self.pivots.distances[group * self.points.len() + row]);
                let mut away = [zero; DIM];
                let mut s = simd.splat(TINY);
                for axis in 0..DIM {
                    away[axis] = simd.splat(position[axis]) - simd.load(&pivots[axis]);
                    s = away[axis].mul_add(away[axis], s);
                }
                let r = s.sqrt();
                let coefficient = (d * length - r) / (d.mul_add(d, near_squared) * r);
                let coefficient = zero.if_less(d, coefficient, zero);
                for axis in 0..DIM {
                    sums[axis] = coefficient.mul_add(away[axis], sums[axis]);
                }
            }
            for (force, sum) in total.force.iter_mut().zip(sums) {
                *force += mass * strength * sum.sum();
            }
        }
    }
}
