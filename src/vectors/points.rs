//! The vectors that a score works on.

use rayon::prelude::*;

use crate::base::Result;
use crate::graph::Graph;
use crate::simd::LANES;
use crate::vectors::Embedding;

/// Rows of equal length, one after another.
pub(crate) struct Points {
    pub values: Vec<f32>,
    pub dim: usize,
}

impl Points {
    /// The vectors, centred, with a mean squared length of 1.
    pub fn standardised(embedding: &Embedding) -> Self {
        let (mut values, dim, count) = (
            embedding.to_vec(),
            embedding.dim(),
            embedding.node_count() as f64,
        );
        let mut mean = vec![0.0; dim];
        values.chunks(dim).for_each(|row| {
            mean.iter_mut()
                .zip(row)
                .for_each(|(sum, &value)| *sum += f64::from(value) / count)
        });
        let centred = |at: usize, value: f32| f64::from(value) - mean[at % dim];
        let variance = values
            .iter()
            .enumerate()
            .map(|(at, &value)| centred(at, value).powi(2))
            .sum::<f64>()
            / count;
        let scale = if variance > 0.0 {
            variance.sqrt().recip()
        } else {
            0.0
        };
        values
            .par_iter_mut()
            .enumerate()
            .for_each(|(at, value)| *value = (centred(at, *value) * scale) as f32);
        Self { values, dim }
    }

    /// The standardised vectors of a graph's rows.
    pub fn of_rows(embedding: &Embedding, graph: &Graph) -> Result<Self> {
        let all = Self::standardised(embedding);
        let nodes = graph
            .node_of_row
            .iter()
            .map(|&node| embedding.require_node(graph.ids.get(node as usize)));
        Ok(all.select(&nodes.collect::<Result<Vec<_>>>()?))
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        Self {
            values: rows
                .iter()
                .flat_map(|&row| self.row(row))
                .copied()
                .collect(),
            dim: self.dim,
        }
    }

    pub fn len(&self) -> usize {
        self.values.len() / self.dim
    }

    pub fn row(&self, row: usize) -> &[f32] {
        &self.values[row * self.dim..][..self.dim]
    }

    pub fn distance(&self, a: usize, b: usize) -> f64 {
        f64::from(squared_distance(self.row(a), self.row(b))).sqrt()
    }
}

/// Independent partial sums let the compiler vectorise without reordering.
#[inline(always)]
fn sum_of(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let rest = a_rest
        .iter()
        .zip(b_rest)
        .map(|(&a, &b)| term(a, b))
        .sum::<f32>();
    if a.is_empty() {
        return rest;
    }
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        (0..LANES).for_each(|lane| sums[lane] += term(a[lane], b[lane]));
    }
    sums.as_chunks::<4>()
        .0
        .iter()
        .map(|four| (four[0] + four[1]) + (four[2] + four[3]))
        .sum::<f32>()
        + rest
}

pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    sum_of(a, b, |a, b| a * b)
}

pub(crate) fn squared_distance(a: &[f32], b: &[f32]) -> f32 {
    sum_of(a, b, |a, b| (a - b) * (a - b))
}
