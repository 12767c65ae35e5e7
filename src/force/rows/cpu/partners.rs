//! Lists who acts on each row of a group, so that the kernel need not know how they were chosen.

use std::ops::Range;

use crate::force::rows::System;
use crate::force::rows::neighbors::NeighborSampler;
use crate::force::rows::system::Attraction;
use crate::force::rows::walks::Walker;
use crate::graph::Csr;

/// Where in the table a row lies. On one machine that is the row itself.
pub(crate) type PlaceOf<'a> = &'a (dyn Fn(u32) -> u32 + Sync);

/// The partners of some consecutive rows.
pub(super) struct Partners<'a> {
    pub rows: Range<usize>,
    pub attracting: &'a [u32],
    /// Where each row's part of `attracting` starts, and where the last ends.
    offsets: &'a [u64],
    /// The weights of `attracting`, or nothing if all are 1.
    pub weights: &'a [f32],
    negatives: &'a [u32],
    negatives_per_row: usize,
    /// How far apart two rows' negatives lie: 0 if all rows share them.
    negatives_stride: usize,
}

impl Partners<'_> {
    /// A row's part of `attracting`.
    #[inline(always)]
    pub fn arcs(&self, row: usize) -> Range<usize> {
        let index = row - self.rows.start;
        self.offsets[index] as usize..self.offsets[index + 1] as usize
    }

    #[inline(always)]
    pub fn weight(&self, arc: usize, pull: f32) -> f32 {
        self.weights.get(arc).map_or(pull, |weight| weight * pull)
    }

    /// A negative that is passed over appears as the row itself.
    #[inline(always)]
    pub fn negatives(&self, row: usize) -> &[u32] {
        &self.negatives[(row - self.rows.start) * self.negatives_stride..][..self.negatives_per_row]
    }
}

/// Room for the partners that are drawn, and not read from the graph.
/// Aligned, so that two threads never write to one cache line.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct PartnerLists {
    offsets: Vec<u64>,
    attracting: Vec<u32>,
    weights: Vec<f32>,
    negatives: Vec<u32>,
}

impl PartnerLists {
    /// The partners of `rows`, which lie within one group.
    pub fn partners<'a>(
        &'a mut self,
        system: &'a System,
        epoch: u32,
        rows: Range<usize>,
        place_of: PlaceOf,
    ) -> Partners<'a> {
        let drawing_rows = system.forces.negatives.drawing(rows.clone());
        let negatives_per_row = system.forces.negatives.count as usize;
        let negatives_stride = if drawing_rows.len() == 1 {
            0
        } else {
            negatives_per_row
        };
        self.draw_negatives(system, epoch, drawing_rows, place_of);
        match &system.attraction {
            Attraction::AllEdges => {}
            Attraction::Sample(sampler) => {
                self.sample_neighbors(system, sampler, epoch, rows.clone())
            }
            Attraction::Walk(walker) => self.take_walks(walker, epoch, rows.clone()),
        }
        let of_graph = Partners {
            attracting: &system.csr.targets,
            offsets: &system.csr.offsets[rows.start..=rows.end],
            weights: &system.csr.weights,
            rows,
            negatives: &self.negatives,
            negatives_per_row,
            negatives_stride,
        };
        if matches!(system.attraction, Attraction::AllEdges) {
            return of_graph;
        }
        Partners {
            attracting: &self.attracting,
            offsets: &self.offsets,
            weights: &self.weights,
            ..of_graph
        }
    }

    fn draw_negatives(
        &mut self,
        system: &System,
        epoch: u32,
        rows: Range<usize>,
        place_of: PlaceOf,
    ) {
        let excludes_neighbors = system.forces.negatives.exclude_neighbors;
        self.negatives.clear();
        for row in rows.start as u32..rows.end as u32 {
            for negative in system
                .negatives(epoch, system.batches.first_row as u32 + row)
                .map(place_of)
            {
                let is_passed_over = excludes_neighbors && system.csr.has_arc(row, negative);
                self.negatives
                    .push(if is_passed_over { row } else { negative });
            }
        }
    }

    fn clear_attracting(&mut self) {
        self.attracting.clear();
        self.weights.clear();
        self.offsets.clear();
        self.offsets.push(0);
    }

    /// The arcs of a sample weigh 1: the row's pull accounts for those that they stand for.
    fn sample_neighbors(
        &mut self,
        system: &System,
        sampler: &NeighborSampler,
        epoch: u32,
        rows: Range<usize>,
    ) {
        let csr = &system.csr;
        let offsets = &csr.offsets[rows.start..=rows.end];
        self.clear_attracting();
        // The arcs of short rows are copied in one piece, up to the next long row.
        let mut first_uncopied = offsets[0] as usize;
        let mut listed = 0;
        for (row, ends) in rows.zip(offsets.windows(2)) {
            let arcs = ends[0] as usize..ends[1] as usize;
            listed += arcs.len().min(sampler.size as usize);
            self.offsets.push(listed as u64);
            if arcs.len() <= sampler.size as usize {
                continue;
            }
            self.copy_arcs(csr, first_uncopied..arcs.start);
            first_uncopied = arcs.end;
            let marks = sampler.marks(epoch, (system.batches.first_row + row) as u32);
            let shares = sampler.shares.of(arcs);
            let targets = &*csr.targets;
            self.attracting
                .extend(marks.map(|mark| targets[shares.arc_at(mark)]));
            if csr.is_weighted() {
                self.weights.resize(listed, 1.0);
            }
        }
        self.copy_arcs(csr, first_uncopied..offsets[offsets.len() - 1] as usize);
    }

    fn copy_arcs(&mut self, csr: &Csr, arcs: Range<usize>) {
        if !arcs.is_empty() {
            self.attracting
                .extend_from_slice(&csr.targets[arcs.clone()]);
            self.weights
                .extend_from_slice(csr.weights.get(arcs).unwrap_or_default());
        }
    }

    fn take_walks(&mut self, walker: &Walker, epoch: u32, rows: Range<usize>) {
        self.clear_attracting();
        for row in rows.start as u32..rows.end as u32 {
            self.attracting
                .extend(walker.walk(epoch, row).filter(|&visited| visited != row));
            self.offsets.push(self.attracting.len() as u64);
        }
    }
}
