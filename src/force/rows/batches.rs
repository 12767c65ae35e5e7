//! Which rows are updated together. Twin: `row_of_slot` in `shaders/include/system.wgsl`.
//!
//! A *group* is a run of consecutive rows. *Batch* b of B holds the groups b, b + B, b + 2B, …, so
//! it is drawn from all over the graph, and near groups see each other's moves within an epoch.
//! A *slot* is a row's position within its batch. Batches keep their members, and each epoch takes
//! them in a new order: that lets thread cuts, hub lists and cluster messages be planned once.

use std::ops::Range;

use crate::random::{Key, Purpose};

/// The most rows in a group. Larger groups share their negatives too widely and lose quality.
const LARGEST_GROUP: usize = 64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Batches {
    /// The rows that move: the first so many of the table.
    pub rows: usize,
    pub group_rows: usize,
    pub count: usize,
}

impl Batches {
    /// Batches of about `size` rows.
    pub fn new(rows: usize, size: usize) -> Self {
        let size = size.clamp(1, rows.max(1));
        let groups_per_batch = size.div_ceil(LARGEST_GROUP);
        let group_rows = size.div_ceil(groups_per_batch);
        Self { rows, group_rows, count: rows.div_ceil(group_rows).div_ceil(groups_per_batch) }
    }

    /// The number of rows in a batch. The first is the largest.
    pub fn len(&self, batch: u32) -> usize {
        let stripe = self.group_rows * self.count;
        let in_last_stripe = (self.rows % stripe).saturating_sub(batch as usize * self.group_rows);
        self.rows / stripe * self.group_rows + in_last_stripe.min(self.group_rows)
    }

    pub fn largest(&self) -> usize {
        if self.rows == 0 { 0 } else { self.len(0) }
    }

    pub fn row(&self, batch: u32, slot: usize) -> usize {
        (slot / self.group_rows * self.count + batch as usize) * self.group_rows + slot % self.group_rows
    }

    /// The rows of some slots, as one range for each group that they touch.
    pub fn groups(
        &self,
        batch: u32,
        slots: Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> + Clone + use<> {
        let (this, size) = (*self, self.group_rows);
        (slots.start / size..slots.end.div_ceil(size)).map(move |group| {
            let (first, end) = (slots.start.max(group * size), slots.end.min((group + 1) * size));
            this.row(batch, first)..this.row(batch, first) + (end - first)
        })
    }

    /// The rows of a whole batch, group by group.
    pub fn all_groups(&self, batch: u32) -> impl Iterator<Item = Range<usize>> + Clone + use<> {
        self.groups(batch, 0..self.len(batch))
    }

    /// The order in which an epoch takes the batches (Fisher-Yates).
    pub fn order(&self, seed: u64, epoch: u32) -> Vec<u32> {
        let key = Key::new(seed, Purpose::BatchOrder).at(epoch);
        let mut order: Vec<u32> = (0..self.count as u32).collect();
        for last in 1..self.count as u32 {
            order.swap(last as usize, key.at(last).below(last + 1) as usize);
        }
        order
    }
}
