//! Lists who acts on each row of a group, so that the kernel need not know how they were chosen.

use std::ops::Range;

use super::System;

/// Where in the table a row lies. On one machine that is the row itself.
pub(crate) type PlaceOf<'a> = &'a (dyn Fn(u32) -> u32 + Sync);

/// The partners of some consecutive rows.
pub(super) struct Partners<'a> {
    pub rows: Range<usize>,
    pub attracting: &'a [u32],
    /// Where each row's part of `attracting` starts.
    offsets: &'a [u64],
    /// The weights of `attracting`, or nothing if all are 1.
    weights: &'a [f32],
    /// `count` for each row or, if the stride is 0, for all.
    negatives: &'a [u32],
    count: usize,
    stride: usize,
}

impl Partners<'_> {
    #[inline(always)]
    pub fn arcs(&self, row: usize) -> Range<usize> {
        let at = row - self.rows.start;
        self.offsets[at] as usize..self.offsets[at + 1] as usize
    }

    #[inline(always)]
    pub fn weight(&self, arc: usize, pull: f32) -> f32 {
        self.weights.get(arc).map_or(pull, |weight| weight * pull)
    }

    /// A negative that is passed over appears as the row itself.
    #[inline(always)]
    pub fn negatives(&self, row: usize) -> &[u32] {
        &self.negatives[(row - self.rows.start) * self.stride..][..self.count]
    }
}

/// Room for the partners that are drawn, and not read from the graph.
/// Aligned, so that two threads never write to one cache line.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Drawn {
    offsets: Vec<u64>,
    visits: Vec<u32>,
    negatives: Vec<u32>,
}

impl Drawn {
    /// The partners of `rows`, which lie within one group.
    pub fn partners<'a>(
        &'a mut self,
        system: &'a System,
        epoch: u32,
        rows: Range<usize>,
        place_of: PlaceOf,
    ) -> Partners<'a> {
        let (csr, rule) = (system.csr, system.forces.negatives);
        let drawing = rule.drawing(rows.clone());
        let is_shared = drawing.len() == 1;
        self.negatives.clear();
        for row in drawing.map(|row| row as u32) {
            let unless_neighbor = |negative| {
                if rule.exclude_neighbors && csr.has_arc(row, negative) {
                    row
                } else {
                    negative
                }
            };
            self.negatives.extend(
                system
                    .negatives(epoch, system.batches.first_row as u32 + row)
                    .map(place_of)
                    .map(unless_neighbor),
            );
        }
        let (offsets, attracting, weights) = match &system.walker {
            None => (
                &csr.offsets[rows.start..=rows.end],
                &*csr.targets,
                &*csr.weights,
            ),
            Some(walker) => {
                self.visits.clear();
                self.offsets.splice(.., [0]);
                for row in rows.start as u32..rows.end as u32 {
                    self.visits
                        .extend(walker.walk(epoch, row).filter(|&visited| visited != row));
                    self.offsets.push(self.visits.len() as u64);
                }
                (&*self.offsets, &*self.visits, &[][..])
            }
        };
        let count = rule.count as usize;
        Partners {
            rows,
            attracting,
            offsets,
            weights,
            negatives: &self.negatives,
            count,
            stride: if is_shared { 0 } else { count },
        }
    }
}
