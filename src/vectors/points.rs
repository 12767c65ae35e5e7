//! Plain `f32` vectors, as scores and projections work on them.

use rayon::prelude::*;

use super::Embedding;
use crate::base::Result;
use crate::graph::Graph;
use crate::simd::LANES;

/// Rows of equal length, one after another.
#[derive(Clone)]
pub(crate) struct Points {
    pub values: Vec<f32>,
    pub dim: usize,
}

impl Points {
    pub fn zeroed(rows: usize, dim: usize) -> Self {
        Self {
            values: vec![0.0; rows * dim],
            dim,
        }
    }

    pub fn of(embedding: &Embedding) -> Self {
        Self {
            values: embedding.to_vec(),
            dim: embedding.dim(),
        }
    }

    /// An embedding's vectors, centred, and scaled to a mean squared length of 1.
    pub fn standardised(embedding: &Embedding) -> Self {
        let mut points = Self::of(embedding);
        points.rescale(1.0);
        points
    }

    /// The root mean square distance from the mean.
    pub fn radius(&self) -> f32 {
        let is_one_point = self.rows().all(|row| row == self.row(0));
        if is_one_point {
            return 0.0;
        }
        self.mean_squared_distance(&self.mean()).sqrt() as f32
    }

    /// Centres the points, and scales them to this [radius](Self::radius).
    pub fn rescale(&mut self, radius: f32) {
        let mean = self.mean();
        let variance = self.mean_squared_distance(&mean);
        let scale = if variance > 0.0 {
            f64::from(radius) / variance.sqrt()
        } else {
            0.0
        };
        self.values.par_chunks_mut(self.dim).for_each(|row| {
            for (value, mean) in row.iter_mut().zip(&mean) {
                *value = ((f64::from(*value) - mean) * scale) as f32;
            }
        });
    }

    /// Gives every row the length 1, unless it is 0.
    pub fn normalise(&mut self) {
        self.values.par_chunks_mut(self.dim).for_each(|row| {
            let squares: f64 = row.iter().map(|&value| f64::from(value).powi(2)).sum();
            let factor = squares.max(f64::MIN_POSITIVE).sqrt().recip();
            for value in row {
                *value = (f64::from(*value) * factor) as f32;
            }
        });
    }

    /// The standardised vectors of a graph's rows, which are matched by id.
    pub fn of_rows(embedding: &Embedding, graph: &Graph) -> Result<Self> {
        let nodes: Vec<usize> = graph
            .node_of_row
            .iter()
            .map(|&node| embedding.require_node(graph.ids.get(node as usize)))
            .collect::<Result<_>>()?;
        Ok(Self::standardised(embedding).select(&nodes))
    }

    /// Moves the mean to the origin.
    pub fn centre(&mut self) {
        let mean = self.mean();
        for row in self.values.chunks_mut(self.dim) {
            for (value, mean) in row.iter_mut().zip(&mean) {
                *value -= *mean as f32;
            }
        }
    }

    /// A step of k-means: moves each row to the mean of its members, which are pairs of a point and a row.
    /// A row with none stays where it is.
    pub fn move_to_means<'a>(&mut self, members: impl IntoIterator<Item = (&'a [f32], usize)>) {
        let mut counts = vec![0.0f32; self.len()];
        for (point, row) in members {
            counts[row] += 1.0;
            let share = 1.0 / counts[row];
            for (mean, value) in self.row_mut(row).iter_mut().zip(point) {
                *mean += share * (value - *mean);
            }
        }
    }

    /// A copy of some rows, in the order given.
    pub fn select(&self, rows: &[usize]) -> Self {
        let mut values = Vec::with_capacity(rows.len() * self.dim);
        for &row in rows {
            values.extend_from_slice(self.row(row));
        }
        Self {
            values,
            dim: self.dim,
        }
    }

    pub fn len(&self) -> usize {
        self.values.len() / self.dim
    }

    pub fn row(&self, row: usize) -> &[f32] {
        &self.values[row * self.dim..][..self.dim]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f32] {
        &mut self.values[row * self.dim..][..self.dim]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f32]> {
        self.values.chunks(self.dim)
    }

    pub fn par_rows(&self) -> impl IndexedParallelIterator<Item = &[f32]> {
        self.values.par_chunks(self.dim)
    }

    /// The Euclidean distance between two rows.
    pub fn distance(&self, a: usize, b: usize) -> f64 {
        f64::from(squared_distance(self.row(a), self.row(b))).sqrt()
    }

    fn mean(&self) -> Vec<f64> {
        let count = self.len() as f64;
        let mut mean = vec![0.0; self.dim];
        for row in self.rows() {
            for (mean, &value) in mean.iter_mut().zip(row) {
                *mean += f64::from(value) / count;
            }
        }
        mean
    }

    fn mean_squared_distance(&self, centre: &[f64]) -> f64 {
        let mut total = 0.0;
        for row in self.rows() {
            for (&value, centre) in row.iter().zip(centre) {
                total += (f64::from(value) - centre).powi(2);
            }
        }
        total / self.len() as f64
    }
}

pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    sum_of(a, b, |a, b| a * b)
}

pub(crate) fn squared_distance(a: &[f32], b: &[f32]) -> f32 {
    sum_of(a, b, |a, b| (a - b) * (a - b))
}

#[inline(always)]
pub(crate) fn add_scaled(sums: &mut [f32], factor: f32, values: &[f32]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// Σ term(aᵢ, bᵢ). Each lane has a sum of its own, so the compiler can vectorise without reordering.
#[inline(always)]
fn sum_of(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    let (a_blocks, a_rest) = a.as_chunks::<LANES>();
    let (b_blocks, b_rest) = b.as_chunks::<LANES>();
    let rest: f32 = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).sum();
    if a_blocks.is_empty() {
        return rest;
    }
    let mut sums = [0.0; LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..LANES {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    let (quads, _) = sums.as_chunks::<4>();
    let blocks: f32 = quads.iter().map(|[w, x, y, z]| (w + x) + (y + z)).sum();
    blocks + rest
}
