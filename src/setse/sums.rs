//! Sums over flat arrays that hold each node's dimensions together. None depends on the number of threads.

use rayon::prelude::*;

use crate::simd::Isa;

/// Less work than this is not worth another thread.
pub(super) const ARCS_PER_TASK: usize = 1 << 14;
/// Separate sums do not wait for each other.
const SEPARATE_SUMS: usize = 4;

/// The result of [`gather`].
pub(super) struct Gathered {
    pub values: Vec<f64>,
    pub sum: f64,
}

/// The flat array that `fill(node, its part)` makes from zeros, and the sum of what those calls return.
/// `arcs` is how many all the calls visit together.
pub(super) fn gather(
    nodes: usize,
    dim: usize,
    arcs: usize,
    fill: impl Fn(usize, &mut [f64]) -> f64 + Sync,
) -> Gathered {
    let isa = Isa::best();
    let nodes_per_task = (ARCS_PER_TASK * nodes).div_ceil(arcs * dim + 1);
    let run_task = |(task, values): (usize, &mut [f64])| {
        isa.compile(
            #[inline(always)]
            || {
                let mut sum = 0.0;
                for (part, node) in values.chunks_mut(dim).zip(task * nodes_per_task..) {
                    sum += fill(node, part);
                }
                sum
            },
        )
    };
    let mut values = vec![0.0; nodes * dim];
    let tasks = values.par_chunks_mut(nodes_per_task * dim).enumerate();
    let task_sums: Vec<f64> = tasks.map(run_task).collect();
    Gathered {
        values,
        sum: task_sums.iter().sum(),
    }
}

/// One row of a Laplacian's product with q, in one dimension, from the row's targets and weights.
#[inline(always)]
pub(super) fn weighted_differences(
    row: usize,
    q: &[f64],
    arcs: impl Iterator<Item = (u32, f64)>,
) -> f64 {
    let own = q[row];
    arcs.map(|(target, weight)| weight * (own - q[target as usize]))
        .sum()
}

pub(super) fn l1_norm(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).sum()
}

#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a_chunks, a_rest) = a.as_chunks::<SEPARATE_SUMS>();
    let (b_chunks, b_rest) = b.as_chunks::<SEPARATE_SUMS>();
    let mut sums = [0.0; SEPARATE_SUMS];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..SEPARATE_SUMS {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    sums.iter().sum::<f64>() + rest
}

#[inline(always)]
pub(super) fn add(sums: &mut [f64], values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value;
    }
}

pub(super) fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// `a − b`, term by term.
#[inline(always)]
pub(super) fn differences(a: &[f64], b: &[f64]) -> impl Iterator<Item = f64> + Clone {
    a.iter().zip(b).map(|(a, b)| a - b)
}

/// Adds `factor × (a − b)`. This and [`squared_gap`] run for each arc, so one dimension needs no loop.
#[inline(always)]
pub(super) fn add_differences(sums: &mut [f64], factor: f64, a: &[f64], b: &[f64]) {
    if let ([sum], [a], [b]) = (&mut *sums, a, b) {
        *sum += factor * (a - b);
        return;
    }
    for (sum, difference) in sums.iter_mut().zip(differences(a, b)) {
        *sum += factor * difference;
    }
}

#[inline(always)]
pub(super) fn squared_gap(a: &[f64], b: &[f64]) -> f64 {
    if let ([a], [b]) = (a, b) {
        return (a - b) * (a - b);
    }
    differences(a, b).map(|gap| gap * gap).sum()
}
