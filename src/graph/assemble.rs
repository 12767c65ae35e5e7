//! Makes a [`Csr`], from a list of edges or from another in a new order.
//!
//! Each task owns some consecutive rows, so no write is shared, and the result does not depend on
//! the number of threads.

use std::ops::Range;

use rayon::prelude::*;

use super::{Csr, inverse};
use crate::base::Result;
use crate::base::memory::Pages;
use crate::simd::prefetch;

/// How the weights of repeated edges become one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Merge {
    /// Each repeat is an event of its own: the weights add up.
    #[default]
    Sum,
    /// Each edge is listed from both ends, as in a matrix: the largest weight stands.
    Largest,
}

impl Csr {
    /// Sorts edges into rows, drops loops and merges repeats. `weights` is empty or has one for each edge.
    pub fn from_edges(
        rows: usize,
        edges: &[[u32; 2]],
        weights: &[f32],
        directed: bool,
        merge: Merge,
    ) -> Result<Self> {
        // Each task reads all edges to find those of its own rows, so many small tasks do not pay.
        const MOST_TASKS: usize = 8;
        const FEWEST_ROWS_PER_TASK: usize = 1 << 12;
        let tasks = rayon::current_num_threads().min(MOST_TASKS);
        let rows_per_task = rows.div_ceil(tasks).max(FEWEST_ROWS_PER_TASK);

        let list = EdgeList {
            edges,
            weights,
            directed,
        };
        let mut offsets = list.offsets(rows, rows_per_task);
        let arc_count = offsets[rows] as usize;
        let mut arcs = Arcs::zeroed(arc_count, weights)?;
        let mut degrees = vec![0; rows];
        arcs.split(&offsets, rows_per_task)
            .into_par_iter()
            .zip(degrees.par_chunks_mut(rows_per_task))
            .for_each(|(mut part, degrees)| {
                // The degrees are not known yet, so their memory serves as the cursors.
                part.scatter(&list, degrees);
                for (row, degree) in degrees.iter_mut().enumerate() {
                    *degree = part.sort_and_merge(row, merge);
                }
            });
        arcs.close_gaps(&mut offsets, &degrees);
        Ok(arcs.finish(offsets))
    }

    /// The same graph with old row `order[r]` as row `r`.
    pub fn reordered(&self, order: &[u32]) -> Result<Self> {
        const ROWS_PER_TASK: usize = 1 << 10;
        let new_row = inverse(order);
        let degrees = order.par_iter().map(|&old| self.degree(old) as u64);
        let mut offsets: Vec<u64> = rayon::iter::once(0).chain(degrees).collect();
        prefix_sum(&mut offsets);

        let mut arcs = Arcs::zeroed(self.arc_count(), &self.weights)?;
        arcs.split(&offsets, ROWS_PER_TASK)
            .into_par_iter()
            .for_each(|mut part| {
                // All rows are fetched before any is sorted, so that the cache misses overlap.
                part.gather(self, &order[part.rows.clone()]);
                for target in &mut *part.targets {
                    *target = new_row[*target as usize];
                }
                for row in 0..part.rows.len() {
                    part.sort_and_merge(row, Merge::Largest);
                }
            });
        Ok(arcs.finish(offsets))
    }
}

/// Replaces each count by the total up to and including it.
fn prefix_sum(counts: &mut [u64]) {
    let mut total = 0;
    for count in counts {
        total += *count;
        *count = total;
    }
}

/// Edges in any order, with their loops and repeats.
struct EdgeList<'a> {
    edges: &'a [[u32; 2]],
    /// One for each edge, or empty.
    weights: &'a [f32],
    directed: bool,
}

/// An arc on its way from an [`EdgeList`] into its row.
#[derive(Clone, Copy, Default)]
struct PendingArc {
    /// At first its row, counted from the first that was asked for; then its index among the arcs.
    place: usize,
    target: u32,
    edge: usize,
}

impl EdgeList<'_> {
    /// The offsets of the rows before repeats are merged.
    fn offsets(&self, rows: usize, rows_per_task: usize) -> Vec<u64> {
        let mut offsets = vec![0; rows + 1];
        offsets[1..]
            .par_chunks_mut(rows_per_task)
            .enumerate()
            .for_each(|(task, degrees)| {
                let first = task * rows_per_task;
                self.visit_arcs(first..first + degrees.len(), |batch| {
                    for arc in batch {
                        degrees[arc.place] += 1;
                    }
                });
            });
        prefix_sum(&mut offsets);
        offsets
    }

    /// Visits the arcs that leave some rows, a few hundred at a time. Loops are left out.
    fn visit_arcs(&self, rows: Range<usize>, mut visit: impl FnMut(&mut [PendingArc])) {
        const EDGES_PER_BATCH: usize = 256;
        let has_reverse = !self.directed;
        let mut batch = [PendingArc::default(); 2 * EDGES_PER_BATCH];
        for (index, edges) in self.edges.chunks(EDGES_PER_BATCH).enumerate() {
            let mut kept = 0;
            for (edge, &[u, v]) in (index * EDGES_PER_BATCH..).zip(edges) {
                for (row, target, exists) in [(u, v, true), (v, u, has_reverse)] {
                    // Every arc is written, and an unwanted one is overwritten by the next: a
                    // branch here would be mispredicted for every other edge.
                    let place = (row as usize).wrapping_sub(rows.start);
                    batch[kept] = PendingArc {
                        place,
                        target,
                        edge,
                    };
                    kept += usize::from(exists & (u != v) & (place < rows.len()));
                }
            }
            visit(&mut batch[..kept]);
        }
    }
}

/// The arrays of a [`Csr`] while they are filled.
struct Arcs {
    targets: Pages<u32>,
    /// Empty if the graph has no weights.
    weights: Pages<f32>,
}

impl Arcs {
    /// Room for `count` arcs, and for their weights unless their source has none.
    fn zeroed(count: usize, source_weights: &[f32]) -> Result<Self> {
        let weight_count = if source_weights.is_empty() { 0 } else { count };
        Ok(Self {
            targets: Pages::zeroed(count)?,
            weights: Pages::zeroed(weight_count)?,
        })
    }

    /// Parts that can be filled in parallel.
    fn split<'a>(&'a mut self, offsets: &'a [u64], rows_per_part: usize) -> Vec<Part<'a>> {
        let rows = offsets.len() - 1;
        let mut targets = &mut *self.targets;
        let mut weights = &mut *self.weights;
        let mut parts = Vec::new();
        for first in (0..rows).step_by(rows_per_part) {
            let end = rows.min(first + rows_per_part);
            let count = (offsets[end] - offsets[first]) as usize;
            parts.push(Part {
                rows: first..end,
                offsets: &offsets[first..=end],
                targets: targets.split_off_mut(..count).unwrap_or_default(),
                weights: weights.split_off_mut(..count).unwrap_or_default(),
                sort_buffer: Vec::new(),
            });
        }
        parts
    }

    /// Moves the rows together, after merging has cut each down to its degree.
    fn close_gaps(&mut self, offsets: &mut [u64], degrees: &[usize]) {
        let mut kept = 0;
        for (offset, &degree) in offsets.iter_mut().zip(degrees) {
            let start = *offset as usize;
            if start != kept {
                self.targets.copy_within(start..start + degree, kept);
                if !self.weights.is_empty() {
                    self.weights.copy_within(start..start + degree, kept);
                }
            }
            *offset = kept as u64;
            kept += degree;
        }
        offsets[degrees.len()] = kept as u64;
    }

    /// The finished rows. Weights that are all 1 are dropped.
    fn finish(mut self, offsets: Vec<u64>) -> Csr {
        let count = offsets[offsets.len() - 1] as usize;
        self.targets.truncate(count);
        self.weights.truncate(count);
        let weights = if self.weights.iter().all(|&weight| weight == 1.0) {
            Vec::new().into()
        } else {
            self.weights.into()
        };
        Csr {
            offsets: offsets.into(),
            targets: self.targets.into(),
            weights,
        }
    }
}

/// The arcs of some consecutive rows. Its methods count rows and arcs from the first of its own.
struct Part<'a> {
    rows: Range<usize>,
    /// The whole graph's offsets of these rows, and the end of the last.
    offsets: &'a [u64],
    targets: &'a mut [u32],
    weights: &'a mut [f32],
    /// The targets and weights of the row that is being sorted.
    sort_buffer: Vec<(u32, f32)>,
}

impl Part<'_> {
    /// Where a row's arcs are in `targets` and `weights`.
    fn arcs(&self, row: usize) -> Range<usize> {
        let base = self.offsets[0];
        (self.offsets[row] - base) as usize..(self.offsets[row + 1] - base) as usize
    }

    /// Fills the rows, unsorted, from a list of edges. `cursors` is scratch, one for each row.
    fn scatter(&mut self, list: &EdgeList, cursors: &mut [usize]) {
        for (row, cursor) in cursors.iter_mut().enumerate() {
            *cursor = self.arcs(row).start;
        }
        list.visit_arcs(self.rows.clone(), |batch| {
            // All places are found before any is written, so that the cache misses overlap.
            for arc in &mut *batch {
                let cursor = &mut cursors[arc.place];
                arc.place = *cursor;
                *cursor += 1;
                prefetch(self.targets.as_ptr().wrapping_add(arc.place));
            }
            for arc in batch {
                self.targets[arc.place] = arc.target;
                if let Some(weight) = self.weights.get_mut(arc.place) {
                    *weight = list.weights[arc.edge];
                }
            }
        });
    }

    /// Fills the rows with copies of some rows of another graph.
    fn gather(&mut self, source: &Csr, source_rows: &[u32]) {
        let mut start = 0;
        for &row in source_rows {
            let arcs = source.arcs(row);
            let end = start + arcs.len();
            self.targets[start..end].copy_from_slice(&source.targets[arcs.clone()]);
            if source.is_weighted() {
                self.weights[start..end].copy_from_slice(&source.weights[arcs]);
            }
            start = end;
        }
    }

    /// Sorts one row and merges its repeats. Returns how many arcs are left, at the row's start.
    fn sort_and_merge(&mut self, row: usize, merge: Merge) -> usize {
        let arcs = self.arcs(row);
        let targets = &mut self.targets[arcs.clone()];
        if self.weights.is_empty() {
            return sort_and_dedup(targets);
        }
        let weights = &mut self.weights[arcs];
        let sorted = &mut self.sort_buffer;
        sorted.clear();
        sorted.extend(targets.iter().copied().zip(weights.iter().copied()));
        // Sorting by weight too makes the rounding of a sum independent of the order of the input.
        // No weight is negative, so the bits sort as the numbers do.
        sorted.sort_unstable_by_key(|&(target, weight)| (target, weight.to_bits()));

        let mut kept = 0;
        for repeats in sorted.chunk_by(|(a, _), (b, _)| a == b) {
            let (target, largest) = repeats[repeats.len() - 1];
            targets[kept] = target;
            weights[kept] = match merge {
                Merge::Sum => total_weight(repeats),
                Merge::Largest => largest,
            };
            kept += 1;
        }
        kept
    }
}

/// Sorts targets and moves the distinct ones to the start. Returns how many those are.
fn sort_and_dedup(targets: &mut [u32]) -> usize {
    targets.sort_unstable();
    let mut kept = 0;
    for arc in 0..targets.len() {
        targets[kept] = targets[arc];
        kept += usize::from(kept == 0 || targets[kept] != targets[kept - 1]);
    }
    kept
}

/// The sum of some arcs' weights, capped so that it stays finite.
fn total_weight(arcs: &[(u32, f32)]) -> f32 {
    let total: f64 = arcs.iter().map(|&(_, weight)| f64::from(weight)).sum();
    (total as f32).min(f32::MAX)
}
