//! A network of springs, and the sums over it.
//!
//! Every sum is a gather over one node's arcs, so it does not depend on the number of threads.
//! Elevations (`z`) and forces are flat arrays that hold each node's dimensions together.

use std::ops::Range;

use rayon::prelude::*;

use super::springs::{Edge, Spring, Stretch};
use super::sums::{ARCS_PER_TASK, Gathered, add, add_differences, dot, gather, squared_gap};
use crate::graph::{Csr, DisjointSets};
use crate::simd::prefetch;

pub(super) struct Network {
    pub dim: usize,
    /// Where each node's arcs start, and last their total.
    offsets: Vec<usize>,
    pub targets: Vec<u32>,
    springs: Vec<Spring>,
    /// For each node, the first node of its component.
    roots: Vec<u32>,
}

/// How far some elevations are from the equilibrium.
pub(super) struct Balance {
    /// The unbalanced force on each node, which is minus the gradient of the energy.
    pub residual: Vec<f64>,
    pub energy: f64,
}

impl Network {
    pub fn new(nodes: usize, dim: usize, edges: &[Edge]) -> Self {
        // Each offset starts at the end of its node's arcs, and counts down as they are filled in.
        let mut offsets = vec![0; nodes + 1];
        for end in edges.iter().flat_map(|edge| edge.ends) {
            offsets[end as usize] += 1;
        }
        for node in 1..=nodes {
            offsets[node] += offsets[node - 1];
        }
        let mut targets = vec![0; 2 * edges.len()];
        let mut springs = vec![Spring::default(); 2 * edges.len()];
        let components = DisjointSets::new(nodes);
        for edge in edges {
            let [u, v] = edge.ends;
            components.join(u, v);
            for (from, to) in [(u, v), (v, u)] {
                offsets[from as usize] -= 1;
                let arc = offsets[from as usize];
                targets[arc] = to;
                springs[arc] = edge.spring;
            }
        }
        let roots = (0..nodes as u32).map(|node| components.smallest(node));
        Self {
            dim,
            offsets,
            targets,
            springs,
            roots: roots.collect(),
        }
    }

    pub fn nodes(&self) -> usize {
        self.roots.len()
    }

    #[inline(always)]
    pub fn arcs(&self, node: usize) -> Range<usize> {
        self.offsets[node]..self.offsets[node + 1]
    }

    /// One node's part of a flat array.
    #[inline(always)]
    pub fn at<'a>(&self, values: &'a [f64], node: usize) -> &'a [f64] {
        &values[node * self.dim..][..self.dim]
    }

    /// The part of an arc's target. Arcs are visited in order, so a later one's is fetched meanwhile.
    #[inline(always)]
    pub fn at_target<'a>(&self, values: &'a [f64], arc: usize) -> &'a [f64] {
        const LOOK_AHEAD: usize = 32;
        if let Some(&later) = self.targets.get(arc + LOOK_AHEAD) {
            prefetch(values.as_ptr().wrapping_add(later as usize * self.dim));
        }
        self.at(values, self.targets[arc] as usize)
    }

    pub fn at_mut<'a>(&self, values: &'a mut [f64], node: usize) -> &'a mut [f64] {
        &mut values[node * self.dim..][..self.dim]
    }

    /// [`gather`] over the nodes.
    pub fn gather(&self, fill: impl Fn(usize, &mut [f64]) -> f64 + Sync) -> Gathered {
        gather(self.nodes(), self.dim, self.targets.len(), fill)
    }

    /// The graph of the springs, with a weight for each arc. Its rows are not sorted.
    pub fn weighted(&self, weights: Vec<f32>) -> Csr {
        let offsets: Vec<u64> = self.offsets.iter().map(|&arc| arc as u64).collect();
        Csr {
            offsets: offsets.into(),
            targets: self.targets.clone().into(),
            weights: weights.into(),
        }
    }

    pub fn balance(&self, forces: &[f64], z: &[f64]) -> Balance {
        let gathered = self.gather(|node, residual| {
            let own = self.at(z, node);
            let mut spring_energy = 0.0;
            for arc in self.arcs(node) {
                let other = self.at_target(z, arc);
                let spring = self.springs[arc];
                let Stretch { length, extension } = spring.stretch(squared_gap(own, other));
                let pull = spring.stiffness * extension / length;
                add_differences(residual, pull, other, own);
                // Each end has half of the spring's energy.
                spring_energy += spring.stiffness * extension * extension / 4.0;
            }
            let force = self.at(forces, node);
            add(residual, force);
            spring_energy - dot(force, own)
        });
        Balance {
            residual: gathered.values,
            energy: gathered.sum,
        }
    }

    /// One value for each arc, from its spring and the squared gap between its ends.
    pub fn per_arc<T: Send + Default + Clone>(
        &self,
        z: &[f64],
        value: impl Fn(Spring, f64) -> T + Sync,
    ) -> Vec<T> {
        let mut values = vec![T::default(); self.targets.len()];
        self.set_per_arc(&mut values, z, value);
        values
    }

    /// The same, in memory that is there already.
    pub fn set_per_arc<T: Send>(
        &self,
        values: &mut [T],
        z: &[f64],
        value: impl Fn(Spring, f64) -> T + Sync,
    ) {
        values
            .par_chunks_mut(ARCS_PER_TASK)
            .enumerate()
            .for_each(|(task, slots)| {
                let first_arc = task * ARCS_PER_TASK;
                let mut node = self.offsets.partition_point(|&start| start <= first_arc) - 1;
                for (slot, arc) in slots.iter_mut().zip(first_arc..) {
                    while self.offsets[node + 1] <= arc {
                        node += 1;
                    }
                    let own = self.at(z, node);
                    let other = self.at_target(z, arc);
                    *slot = value(self.springs[arc], squared_gap(own, other));
                }
            });
    }

    /// Takes out each component's mean.
    pub fn centre(&self, values: &mut [f64]) {
        let mut sums = vec![0.0; values.len()];
        let mut sizes = vec![0.0; self.nodes()];
        for (part, &root) in values.chunks(self.dim).zip(&self.roots) {
            add(self.at_mut(&mut sums, root as usize), part);
            sizes[root as usize] += 1.0;
        }
        for (part, &root) in values.chunks_mut(self.dim).zip(&self.roots) {
            for (value, sum) in part.iter_mut().zip(self.at(&sums, root as usize)) {
                *value -= sum / sizes[root as usize];
            }
        }
    }
}
