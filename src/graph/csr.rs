//! Compressed sparse rows. Each row's targets are sorted and distinct, and none is the row itself.

use std::ops::Range;

use rayon::prelude::*;

use super::Store;
use crate::base::Result;
use crate::base::memory::Storage;

/// The arcs of a graph, row by row. An arc is one direction of an edge; an undirected edge has two.
#[derive(Clone)]
pub(crate) struct Csr {
    /// Row `r` has the arcs `offsets[r]..offsets[r + 1]`.
    pub offsets: Store<u64>,
    pub targets: Store<u32>,
    /// One for each arc, or empty if all are 1.
    pub weights: Store<f32>,
}

impl Csr {
    pub fn moved_to(self, storage: &Storage) -> Result<Self> {
        Ok(Self {
            offsets: self.offsets.moved_to(storage)?,
            targets: self.targets.moved_to(storage)?,
            weights: self.weights.moved_to(storage)?,
        })
    }

    pub fn rows(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The rows, in tasks that are short enough for threads to share the hubs, which lie together.
    pub fn par_rows(&self) -> impl IndexedParallelIterator<Item = u32> + Clone + use<> {
        const ROWS_PER_TASK: usize = 1 << 10;
        let rows = (0..self.rows() as u32).into_par_iter();
        rows.with_min_len(ROWS_PER_TASK)
            .with_max_len(2 * ROWS_PER_TASK)
    }

    pub fn arc_count(&self) -> usize {
        self.targets.len()
    }

    pub fn is_weighted(&self) -> bool {
        !self.weights.is_empty()
    }

    /// The mean weight of an arc, or 1 if that is 0, so that it is safe to divide by.
    pub fn mean_weight(&self) -> f64 {
        let total: f64 = self.weights.iter().copied().map(f64::from).sum();
        if total > 0.0 {
            total / self.weights.len() as f64
        } else {
            1.0
        }
    }

    /// Each arc's weight over the mean of its row's. Empty if all are 1.
    pub fn relative_weights(&self) -> Vec<f32> {
        if !self.is_weighted() {
            return Vec::new();
        }
        let of_row = |row: u32| {
            let weights = self.weights[self.arcs(row)].iter().copied().map(f64::from);
            let mean = weights.clone().sum::<f64>() / weights.len() as f64;
            weights.map(move |weight| (weight / mean.max(f64::MIN_POSITIVE)) as f32)
        };
        (0..self.rows() as u32).flat_map(of_row).collect()
    }

    /// The same graph, in which weights far above the heaviest of nearly every row grow only with their
    /// logarithm. A few such edges would otherwise hold most of the weight, and make all others count for nothing.
    pub fn tempered(self) -> Self {
        const FAR_ABOVE: f32 = 32.0;
        if !self.is_weighted() {
            return self;
        }
        let heaviest_of = |row| {
            self.weights[self.arcs(row)]
                .iter()
                .copied()
                .fold(0.0, f32::max)
        };
        let rows = self.par_rows();
        let mut heaviest: Vec<f32> = rows
            .map(heaviest_of)
            .filter(|&weight| weight > 0.0)
            .collect();
        let Some(last) = heaviest.len().checked_sub(1) else {
            return self;
        };
        let (_, &mut ninth_decile, above) =
            heaviest.select_nth_unstable_by(last * 9 / 10, f32::total_cmp);
        let knee = FAR_ABOVE * ninth_decile;
        if above.iter().all(|&weight| weight <= knee) {
            return self;
        }
        let temper = |&weight: &f32| {
            if weight <= knee {
                return weight;
            }
            knee * (1.0 + libm::logf(weight) - libm::logf(knee))
        };
        let weights: Vec<f32> = self.weights.par_iter().map(temper).collect();
        Self {
            weights: weights.into(),
            ..self
        }
    }

    /// Where a row's arcs are in `targets` and `weights`.
    #[inline]
    pub fn arcs(&self, row: u32) -> Range<usize> {
        let offsets = &self.offsets[row as usize..][..2];
        offsets[0] as usize..offsets[1] as usize
    }

    #[inline]
    pub fn degree(&self, row: u32) -> usize {
        self.arcs(row).len()
    }

    #[inline]
    pub fn neighbors(&self, row: u32) -> &[u32] {
        &self.targets[self.arcs(row)]
    }

    #[inline]
    pub fn weight(&self, arc: usize) -> f32 {
        self.weights.get(arc).copied().unwrap_or(1.0)
    }

    /// A row's neighbours, each with the weight of its edge.
    pub fn weighted_neighbors(&self, row: u32) -> impl Iterator<Item = (u32, f32)> {
        self.neighbors(row)
            .iter()
            .zip(self.arcs(row))
            .map(|(&target, arc)| (target, self.weight(arc)))
    }

    #[inline]
    pub fn has_arc(&self, row: u32, target: u32) -> bool {
        self.neighbors(row).binary_search(&target).is_ok()
    }

    /// Some consecutive rows that have no arc to any other, as a graph of their own.
    pub fn slice(&self, rows: Range<usize>) -> Self {
        if rows.len() == self.rows() {
            return self.clone();
        }
        let arcs = self.offsets[rows.start] as usize..self.offsets[rows.end] as usize;
        let offsets: Vec<_> = self.offsets[rows.start..=rows.end]
            .iter()
            .map(|offset| offset - arcs.start as u64)
            .collect();
        let targets: Vec<_> = self.targets[arcs.clone()]
            .iter()
            .map(|target| target - rows.start as u32)
            .collect();
        let weights = if self.is_weighted() {
            self.weights[arcs].to_vec()
        } else {
            Vec::new()
        };
        Self {
            offsets: offsets.into(),
            targets: targets.into(),
            weights: weights.into(),
        }
    }
}
