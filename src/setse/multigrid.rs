//! Aggregation multigrid, with Notay's K-cycle: a preconditioner for a weighted graph's Laplacian.
//!
//! Dividing by the diagonal carries news one edge further in each iteration, so a long graph needs
//! more iterations the larger it is. Here each level removes only the error that varies from row to
//! row, and leaves the rest to the level above, in which a group of rows is one.

use super::krylov::ConjugateGradients;
use super::sums::{Gathered, add, add_differences, dot, gather, weighted_differences};
use crate::base::Result;
use crate::graph::hierarchy::{NO_PARENT, aggregated_levels};
use crate::graph::{Csr, Store};

/// A whole step of Jacobi's method would flip the most jagged error, and not remove it.
const JACOBI_DAMPING: f64 = 0.8;
/// A level may be iterated twice if it has at most this share of the arcs below it. So the time of a
/// cycle stays linear in the arcs.
const MOST_SHARE_TO_REPEAT: f64 = 0.45;
/// A coarse level is not iterated again once its residual has shrunk to this share. If the first
/// iteration was exact, a second would magnify the rounding.
const COARSE_FORCING: f64 = 0.25;

pub(super) struct Multigrid {
    /// The finest first.
    levels: Vec<Laplacian>,
    /// For each level but the last, the row of the next that each of its rows belongs to.
    parents: Vec<Store<u32>>,
    /// The work of all cycles so far.
    pub arcs_visited: usize,
}

impl Multigrid {
    /// For a graph whose weights have a mean of 1, and `dim` numbers in each row.
    pub fn new(csr: Csr, dim: usize) -> Result<Self> {
        let coarse = aggregated_levels(&csr)?;
        let mut levels = vec![Laplacian::new(csr, dim)];
        let mut parents = Vec::new();
        for level in coarse {
            levels.push(Laplacian::new(level.csr, dim));
            parents.push(level.parents);
        }
        Ok(Self {
            levels,
            parents,
            arcs_visited: 0,
        })
    }

    /// Roughly, the x that the Laplacian takes to `residual`.
    pub fn precondition(&mut self, residual: &[f64]) -> Vec<f64> {
        self.cycle(0, residual)
    }

    /// A step of Jacobi's method, a correction from the level above, and another step.
    fn cycle(&mut self, level: usize, right_side: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; right_side.len()];
        self.levels[level].add_jacobi_step(&mut x, right_side);
        if level == self.parents.len() {
            return x;
        }

        let residual = self.levels[level].residual(right_side, &x);
        let correction = self.solve_roughly(level + 1, self.summed_upwards(level, &residual));
        self.add_from_above(level, &mut x, &correction);

        let laplacian = &self.levels[level];
        let residual = laplacian.residual(right_side, &x);
        laplacian.add_jacobi_step(&mut x, &residual);
        self.arcs_visited += 2 * laplacian.csr.arc_count();
        x
    }

    /// One or two iterations of conjugate gradients on a coarse level.
    fn solve_roughly(&mut self, level: usize, right_side: Vec<f64>) -> Vec<f64> {
        let arcs = self.levels[level].csr.arc_count();
        let arcs_below = self.levels[level - 1].csr.arc_count();
        let is_cheap = arcs as f64 <= MOST_SHARE_TO_REPEAT * arcs_below as f64;
        let most_iterations = if is_cheap { 2 } else { 1 };
        let mut search = ConjugateGradients::new(right_side, COARSE_FORCING, most_iterations);
        while !search.is_done() {
            let guess = self.cycle(level, &search.residual);
            search.step(guess, |q| self.levels[level].times(q));
            self.arcs_visited += arcs;
        }
        search.solution
    }

    /// For each row of the level above, the sum of its members' values.
    fn summed_upwards(&self, level: usize, values: &[f64]) -> Vec<f64> {
        let Laplacian { csr, dim, .. } = &self.levels[level + 1];
        let mut sums = vec![0.0; csr.rows() * dim];
        for (own, &parent) in values.chunks(*dim).zip(&*self.parents[level]) {
            if parent != NO_PARENT {
                add(&mut sums[parent as usize * dim..][..*dim], own);
            }
        }
        sums
    }

    /// Adds to each row the value of its parent.
    fn add_from_above(&self, level: usize, values: &mut [f64], above: &[f64]) {
        let dim = self.levels[level].dim;
        for (own, &parent) in values.chunks_mut(dim).zip(&*self.parents[level]) {
            if parent != NO_PARENT {
                add(own, &above[parent as usize * dim..][..dim]);
            }
        }
    }
}

/// The matrix that takes q to Σ weight × (own q − neighbour's q), in each dimension alike.
struct Laplacian {
    csr: Csr,
    dim: usize,
    /// For each row and dimension, the damping over the row's summed weight, or 0 if it has no arc.
    jacobi_factors: Vec<f64>,
}

impl Laplacian {
    fn new(csr: Csr, dim: usize) -> Self {
        let mut jacobi_factors = vec![0.0; csr.rows() * dim];
        for (row, factors) in (0..).zip(jacobi_factors.chunks_mut(dim)) {
            let weights = &csr.weights[csr.arcs(row)];
            let total: f64 = weights.iter().copied().map(f64::from).sum();
            if total > 0.0 {
                factors.fill(JACOBI_DAMPING / total);
            }
        }
        Self {
            csr,
            dim,
            jacobi_factors,
        }
    }

    fn add_jacobi_step(&self, x: &mut [f64], residual: &[f64]) {
        for ((x, residual), factor) in x.iter_mut().zip(residual).zip(&self.jacobi_factors) {
            *x += factor * residual;
        }
    }

    fn residual(&self, right_side: &[f64], x: &[f64]) -> Vec<f64> {
        let mut residual = self.times(x).values;
        for (value, wanted) in residual.iter_mut().zip(right_side) {
            *value = wanted - *value;
        }
        residual
    }

    /// The product with q, and as the sum its inner product with q.
    fn times(&self, q: &[f64]) -> Gathered {
        let dim = self.dim;
        let offsets = &*self.csr.offsets;
        let targets = &*self.csr.targets;
        let weights = &*self.csr.weights;
        gather(self.csr.rows(), dim, targets.len(), |row, product| {
            let arcs = offsets[row] as usize..offsets[row + 1] as usize;
            let weights = weights[arcs.clone()].iter().copied().map(f64::from);
            let arcs = targets[arcs].iter().copied().zip(weights);
            if let [product] = product {
                *product = weighted_differences(row, q, arcs);
                return *product * q[row];
            }
            let own = &q[row * dim..][..dim];
            for (target, weight) in arcs {
                let other = &q[target as usize * dim..][..dim];
                add_differences(product, weight, own, other);
            }
            dot(product, own)
        })
    }
}
