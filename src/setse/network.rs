//! Springs, and the sums over them.
//!
//! A spring whose ends differ by Δ has the length H = √(|Δ|² + d²), the tension k (H − d) and the
//! energy ½ k (H − d)². Every sum is a gather over one node's arcs, so threads leave no mark on it.

use std::ops::Range;

use rayon::prelude::*;

use crate::graph::DisjointSets;
use crate::simd::Level;

/// Less work than this is not worth another thread.
const ARCS_PER_TASK: usize = 1 << 14;

#[derive(Clone, Copy, Default)]
pub(super) struct Spring {
    pub stiffness: f64,
    pub rest_length: f64,
}

impl Spring {
    /// H and H − d, from |Δ|². The second is worked out without cancellation.
    #[inline(always)]
    pub fn stretch(self, squared_gap: f64) -> (f64, f64) {
        let length = (squared_gap + self.rest_length * self.rest_length).sqrt();
        (length, squared_gap / (length + self.rest_length))
    }
}

pub(super) type Edge = ([u32; 2], Spring);

pub(super) struct Network {
    pub dim: usize,
    offsets: Vec<usize>,
    pub targets: Vec<u32>,
    pub springs: Vec<Spring>,
    /// For each node, the first node of its component.
    roots: Vec<u32>,
}

pub(super) fn size(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).sum()
}

pub(super) fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[inline(always)]
pub(super) fn squared_gap(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

impl Network {
    pub fn new(nodes: usize, dim: usize, edges: &[Edge]) -> Self {
        let (mut offsets, mut sets) = (vec![0; nodes + 1], DisjointSets::new(nodes));
        edges
            .iter()
            .flat_map(|edge| edge.0)
            .for_each(|end| offsets[end as usize] += 1);
        (1..=nodes).for_each(|node| offsets[node] += offsets[node - 1]);
        let (mut targets, mut springs) = (
            vec![0; 2 * edges.len()],
            vec![Spring::default(); 2 * edges.len()],
        );
        for &([u, v], spring) in edges {
            sets.join(u, v);
            for (from, to) in [(u as usize, v), (v as usize, u)] {
                offsets[from] -= 1;
                (targets[offsets[from]], springs[offsets[from]]) = (to, spring);
            }
        }
        Self {
            dim,
            offsets,
            targets,
            springs,
            roots: (0..nodes as u32).map(|node| sets.smallest(node)).collect(),
        }
    }

    pub fn nodes(&self) -> usize {
        self.roots.len()
    }

    #[inline(always)]
    pub fn arcs(&self, node: usize) -> Range<usize> {
        self.offsets[node]..self.offsets[node + 1]
    }

    #[inline(always)]
    pub fn of<'a>(&self, values: &'a [f64], node: usize) -> &'a [f64] {
        &values[node * self.dim..][..self.dim]
    }

    /// A vector that `fill(node, its part)` makes, and the sum of what those calls return.
    pub fn gather(&self, fill: impl Fn(usize, &mut [f64]) -> f64 + Sync) -> (Vec<f64>, f64) {
        let (mut values, level) = (vec![0.0; self.nodes() * self.dim], Level::best());
        let nodes_per_task =
            (ARCS_PER_TASK * self.nodes()).div_ceil(self.targets.len() * self.dim + 1);
        let task = |(task, values): (usize, &mut [f64])| {
            level.compile(
                #[inline(always)]
                || {
                    values
                        .chunks_mut(self.dim)
                        .zip(task * nodes_per_task..)
                        .map(|(part, node)| fill(node, part))
                        .sum::<f64>()
                },
            )
        };
        let sum = values
            .par_chunks_mut(nodes_per_task * self.dim)
            .enumerate()
            .map(task)
            .collect::<Vec<_>>()
            .iter()
            .sum();
        (values, sum)
    }

    /// The unbalanced force on each node, which is minus the gradient of the energy, and the energy.
    pub fn residual(&self, forces: &[f64], z: &[f64]) -> (Vec<f64>, f64) {
        self.gather(|node, residual| {
            let (own, mut energy) = (self.of(z, node), 0.0);
            for arc in self.arcs(node) {
                let (other, spring) = (self.of(z, self.targets[arc] as usize), self.springs[arc]);
                let (length, extension) = spring.stretch(squared_gap(own, other));
                let pull = spring.stiffness * extension / length;
                residual
                    .iter_mut()
                    .zip(other.iter().zip(own))
                    .for_each(|(sum, (other, own))| *sum += pull * (other - own));
                energy += spring.stiffness * extension * extension / 4.0;
            }
            residual
                .iter_mut()
                .zip(self.of(forces, node))
                .for_each(|(sum, force)| *sum += force);
            energy - inner(self.of(forces, node), own)
        })
    }

    /// One value for each arc, from its spring and the squared gap between its ends.
    pub fn per_arc<T: Send + Default + Clone>(
        &self,
        z: &[f64],
        value: impl Fn(Spring, f64) -> T + Sync,
    ) -> Vec<T> {
        let mut values = vec![T::default(); self.targets.len()];
        values
            .par_chunks_mut(ARCS_PER_TASK)
            .enumerate()
            .for_each(|(task, values)| {
                let mut node = self
                    .offsets
                    .partition_point(|&start| start <= task * ARCS_PER_TASK)
                    - 1;
                for (slot, arc) in values.iter_mut().zip(task * ARCS_PER_TASK..) {
                    while self.offsets[node + 1] <= arc {
                        node += 1;
                    }
                    *slot = value(
                        self.springs[arc],
                        squared_gap(self.of(z, node), self.of(z, self.targets[arc] as usize)),
                    );
                }
            });
        values
    }

    /// Takes out each component's mean.
    pub fn centre(&self, values: &mut [f64]) {
        let (mut sums, mut sizes) = (vec![0.0; values.len()], vec![0.0; self.nodes()]);
        for (part, &root) in values.chunks(self.dim).zip(&self.roots) {
            sums[root as usize * self.dim..]
                .iter_mut()
                .zip(part)
                .for_each(|(sum, value)| *sum += value);
            sizes[root as usize] += 1.0;
        }
        for (part, &root) in values.chunks_mut(self.dim).zip(&self.roots) {
            part.iter_mut()
                .zip(self.of(&sums, root as usize))
                .for_each(|(value, sum)| *value -= sum / sizes[root as usize]);
        }
    }
}
