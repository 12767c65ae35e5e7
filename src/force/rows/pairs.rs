//! Lists who acts on each row of a group, so that the kernel sees nothing but pairs.

use std::ops::Range;

use super::{Sharing, System};

/// One row acting on another.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pair {
    pub row: u32,
    pub partner: u32,
}

/// The pairs of some consecutive rows: for each row those that attract, then those that repel.
#[derive(Default)]
pub(crate) struct Pairs {
    pub rows: Range<usize>,
    pub list: Vec<Pair>,
    /// For each pair: above 0 to attract, below 0 to repel.
    pub weights: Vec<f32>,
    /// For each row, where its pairs end.
    pub ends: Vec<usize>,
    negatives: Vec<u32>,
}

impl Pairs {
    /// Replaces the list with that of `rows`, which lie within one group.
    #[inline(always)]
    pub fn gather(&mut self, system: &System, epoch: u32, rows: Range<usize>) {
        let Self { list, weights, ends, negatives, .. } = self;
        let (csr, rule) = (system.csr, system.forces.negatives);
        let (offsets, targets, arc_weights) = (&*csr.offsets, &*csr.targets, &*csr.weights);
        let group = rows.start / system.batches.group_rows;
        list.clear();
        weights.clear();
        ends.clear();
        for row in rows.start as u32..rows.end as u32 {
            let (pair, pull) = (|partner| Pair { row, partner }, system.pull[row as usize]);
            if let Some(walker) = &system.walker {
                list.extend(walker.walk(epoch, row).filter(|&visited| visited != row).map(pair));
            } else {
                let arcs = offsets[row as usize] as usize..offsets[row as usize + 1] as usize;
                list.extend(targets[arcs.clone()].iter().copied().map(pair));
                weights.extend(arc_weights.get(arcs).unwrap_or_default().iter().map(|weight| weight * pull));
            }
            weights.resize(list.len(), pull);

            if rule.sharing == Sharing::Node || row as usize == rows.start {
                let sharer = match rule.sharing {
                    Sharing::Node => row,
                    Sharing::Group => group as u32,
                    Sharing::Batch => (group % system.batches.count) as u32,
                };
                negatives.clear();
                negatives.extend((0..rule.count).map(|slot| system.sampler.draw(epoch, sharer, slot)));
            }
            let repels =
                |negative: u32| negative != row && !(rule.exclude_neighbors && csr.has_arc(row, negative));
            list.extend(negatives.iter().copied().map(pair));
            weights.extend(
                negatives.iter().map(|&negative| if repels(negative) { -rule.repulsion } else { 0.0 }),
            );
            ends.push(list.len());
        }
        self.rows = rows;
    }
}
