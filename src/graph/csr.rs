//! Compressed sparse rows. Each row's targets are sorted and distinct, and none is the row itself.

use std::ops::Range;

use rayon::prelude::*;

use super::Store;
use crate::base::Result;
use crate::base::memory::Pages;
use crate::simd::prefetch;

/// How the weights of repeated edges become one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Merge {
    /// Each line is an event: the weights add up.
    #[default]
    Sum,
    /// The format lists each edge from both ends, as a matrix does: the largest stands.
    Largest,
}

/// An arc is one direction of an edge; an undirected edge has two.
#[derive(Clone)]
pub(crate) struct Csr {
    /// Row `r` has the arcs `offsets[r]..offsets[r + 1]`.
    pub offsets: Store<u64>,
    pub targets: Store<u32>,
    /// One for each arc, or empty if all are 1.
    pub weights: Store<f32>,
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
        // Each thread reads all edges and keeps those of its own rows, so no write is shared.
        let rows_per_thread = rows
            .div_ceil(rayon::current_num_threads().min(8))
            .max(1 << 12);
        let mut offsets = vec![0u64; rows + 1];
        offsets[1..]
            .par_chunks_mut(rows_per_thread)
            .enumerate()
            .for_each(|(part, degrees)| {
                let first = part * rows_per_thread;
                for_each_run(edges, directed, first..first + degrees.len(), |run| {
                    run.iter().for_each(|arc| degrees[arc.place] += 1)
                });
            });
        accumulate(&mut offsets);

        let mut arcs = Arcs::zeroed(offsets[rows] as usize, !weights.is_empty())?;
        let mut degrees = vec![0u64; rows];
        let parts = arcs.split(&offsets, rows_per_thread);
        parts
            .into_par_iter()
            .zip(degrees.par_chunks_mut(rows_per_thread))
            .for_each(|(mut part, ends)| {
                let (first, base) = (part.rows.start, offsets[part.rows.start]);
                ends.iter_mut()
                    .zip(&offsets[first..])
                    .for_each(|(end, start)| *end = start - base);
                for_each_run(edges, directed, part.rows.clone(), |run| {
                    // All places are found before any is written, so that the cache misses overlap.
                    for arc in &mut *run {
                        let end = &mut ends[arc.place];
                        arc.place = std::mem::replace(end, *end + 1) as usize;
                        prefetch(part.targets.as_ptr().wrapping_add(arc.place));
                    }
                    for arc in run {
                        part.targets[arc.place] = arc.target;
                        if let Some(weight) = part.weights.get_mut(arc.place) {
                            *weight = weights[arc.edge];
                        }
                    }
                });
                for (row, degree) in part.rows.clone().zip(ends) {
                    *degree =
                        part.tidy((offsets[row] - base) as usize..*degree as usize, merge) as u64;
                }
            });

        let mut kept = 0;
        for (start, degree) in offsets.iter_mut().zip(degrees) {
            arcs.shift(*start as usize..(*start + degree) as usize, kept as usize);
            *start = kept;
            kept += degree;
        }
        offsets[rows] = kept;
        Ok(arcs.finish(offsets))
    }

    /// The same graph with old row `order[r]` as row `r`.
    pub fn reordered(&self, order: &[u32]) -> Result<Self> {
        let new_row = inverse(order);
        let mut offsets: Vec<u64> = rayon::iter::once(0)
            .chain(order.par_iter().map(|&old| self.degree(old) as u64))
            .collect();
        accumulate(&mut offsets);
        let mut arcs = Arcs::zeroed(self.arc_count(), self.is_weighted())?;
        arcs.split(&offsets, 1 << 10)
            .into_par_iter()
            .for_each(|mut part| {
                // All rows are fetched before any is sorted, so that the cache misses overlap.
                let mut end = 0;
                for &old in &order[part.rows.clone()] {
                    let row = end..end + self.degree(old);
                    part.targets[row.clone()].copy_from_slice(self.neighbors(old));
                    if self.is_weighted() {
                        part.weights[row.clone()].copy_from_slice(&self.weights[self.arcs(old)]);
                    }
                    end = row.end;
                }
                part.targets
                    .iter_mut()
                    .for_each(|target| *target = new_row[*target as usize]);
                let base = offsets[part.rows.start];
                for row in part.rows.clone() {
                    part.tidy(
                        (offsets[row] - base) as usize..(offsets[row + 1] - base) as usize,
                        Merge::Largest,
                    );
                }
            });
        Ok(arcs.finish(offsets))
    }

    pub fn rows(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn arc_count(&self) -> usize {
        self.targets.len()
    }

    /// Above 0, even if every weight is 0.
    pub fn mean_weight(&self) -> f64 {
        let mean =
            self.weights.iter().copied().map(f64::from).sum::<f64>() / self.weights.len() as f64;
        if mean > 0.0 { mean } else { 1.0 }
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
        Self {
            offsets: offsets.into(),
            targets: targets.into(),
            weights: self.weights.get(arcs).unwrap_or_default().to_vec().into(),
        }
    }

    pub fn is_weighted(&self) -> bool {
        !self.weights.is_empty()
    }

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
}

/// The permutation that undoes `order`.
pub(crate) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut position = vec![0; order.len()];
    order
        .iter()
        .zip(0..)
        .for_each(|(&item, at)| position[item as usize] = at);
    position
}

fn accumulate(counts: &mut [u64]) {
    let mut total = 0;
    for count in counts {
        total += *count;
        *count = total;
    }
}

/// An arc on its way into a [`Csr`].
#[derive(Clone, Copy, Default)]
struct LooseArc {
    /// At first its row, counted from the start of the range that was asked for.
    place: usize,
    target: u32,
    edge: usize,
}

/// Visits the arcs that leave some rows, a few hundred at a time. They are picked without a branch,
/// which would be mispredicted for every other edge.
fn for_each_run(
    edges: &[[u32; 2]],
    directed: bool,
    rows: Range<usize>,
    mut visit: impl FnMut(&mut [LooseArc]),
) {
    const EDGES_PER_RUN: usize = 256;
    let mut run = [LooseArc::default(); 2 * EDGES_PER_RUN];
    for (first, edges) in (0..)
        .step_by(EDGES_PER_RUN)
        .zip(edges.chunks(EDGES_PER_RUN))
    {
        let mut kept = 0;
        for (edge, &[u, v]) in (first..).zip(edges) {
            for (row, target, exists) in [(u, v, true), (v, u, !directed)] {
                let place = (row as usize).wrapping_sub(rows.start);
                run[kept] = LooseArc {
                    place,
                    target,
                    edge,
                };
                kept += usize::from(exists & (u != v) & (place < rows.len()));
            }
        }
        visit(&mut run[..kept]);
    }
}

/// The arrays of a [`Csr`] while they are filled.
struct Arcs {
    targets: Pages<u32>,
    weights: Pages<f32>,
}

impl Arcs {
    fn zeroed(arcs: usize, weighted: bool) -> Result<Self> {
        Ok(Self {
            targets: Pages::zeroed(arcs)?,
            weights: Pages::zeroed(if weighted { arcs } else { 0 })?,
        })
    }

    fn split(&mut self, offsets: &[u64], rows_per_part: usize) -> Vec<Part<'_>> {
        let (mut targets, mut weights, all) =
            (&mut *self.targets, &mut *self.weights, offsets.len() - 1);
        let part = |first: usize| {
            let rows = first..all.min(first + rows_per_part);
            let arcs = ..(offsets[rows.end] - offsets[first]) as usize;
            let (targets, weights) = (targets.split_off_mut(arcs), weights.split_off_mut(arcs));
            Part {
                rows,
                targets: targets.unwrap_or_default(),
                weights: weights.unwrap_or_default(),
                pairs: Vec::new(),
            }
        };
        (0..all).step_by(rows_per_part).map(part).collect()
    }

    fn shift(&mut self, arcs: Range<usize>, to: usize) {
        if arcs.start != to {
            self.targets.copy_within(arcs.clone(), to);
            if !self.weights.is_empty() {
                self.weights.copy_within(arcs, to);
            }
        }
    }

    fn finish(self, offsets: Vec<u64>) -> Csr {
        let arcs = offsets[offsets.len() - 1] as usize;
        let is_weighted = self.weights.iter().take(arcs).any(|&weight| weight != 1.0);
        let weights = if is_weighted {
            self.weights.cast(arcs).into()
        } else {
            Vec::new().into()
        };
        Csr {
            offsets: offsets.into(),
            targets: self.targets.cast(arcs).into(),
            weights,
        }
    }
}

/// The arcs of some consecutive rows.
struct Part<'a> {
    rows: Range<usize>,
    targets: &'a mut [u32],
    weights: &'a mut [f32],
    pairs: Vec<(u32, f32)>,
}

impl Part<'_> {
    /// Sorts one row and merges its repeats to the front. Returns how many arcs are left.
    fn tidy(&mut self, row: Range<usize>, merge: Merge) -> usize {
        let targets = &mut self.targets[row.clone()];
        let mut kept = 0;
        if self.weights.is_empty() {
            targets.sort_unstable();
            for arc in 0..targets.len() {
                targets[kept] = targets[arc];
                kept += usize::from(kept == 0 || targets[kept] != targets[kept - 1]);
            }
            return kept;
        }
        let weights = &mut self.weights[row];
        self.pairs.clear();
        self.pairs
            .extend(targets.iter().copied().zip(weights.iter().copied()));
        // Sorting by weight too makes the rounding of a sum independent of the order of the input.
        self.pairs
            .sort_unstable_by_key(|&(target, weight)| (target, weight.to_bits()));
        for repeats in self.pairs.chunk_by(|a, b| a.0 == b.0) {
            (targets[kept], weights[kept]) = repeats[repeats.len() - 1];
            if merge == Merge::Sum {
                weights[kept] = (repeats
                    .iter()
                    .map(|&(_, weight)| f64::from(weight))
                    .sum::<f64>() as f32)
                    .min(f32::MAX);
            }
            kept += 1;
        }
        kept
    }
}
