//! Which rows are updated together. Twin: `row_of_slot` in `shaders/rows/common.wgsl`.
//!
//! A *group* is some consecutive rows that share their negatives, and a *run* is one or more
//! consecutive groups. *Batch* b of B holds the runs b, b + B, b + 2B, …, so it is drawn from all
//! over the graph, and near runs see each other's moves within an epoch.
//! A *stripe* is B consecutive runs, one of each batch.
//! A *slot* is a row's position within its batch. Batches keep their members, and each epoch takes
//! them in a new order: that lets thread cuts, hub lists and cluster messages be planned once.

use std::ops::Range;

use crate::base::random::{Key, Purpose};

/// The most rows in a group. Larger groups share their negatives too widely and lose quality.
const LARGEST_GROUP: usize = 64;
/// Once the table outgrows the cache, longer runs reuse more of what they fetch: eight groups took
/// 15% off an epoch on a web graph of 326,000 nodes, and nothing on graphs of 20,000.
const LONGEST_RUN: usize = 8;
const ROWS_PER_RUN_GROUP: usize = 1 << 15;

/// One batch in one epoch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Batch {
    /// The epoch, as random choices number it.
    pub epoch: u32,
    /// The step is this times the force.
    pub rate: f32,
    /// Which of the stage's [`Batches`] it is.
    pub index: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Batches {
    /// The rows that move: the first so many of the table.
    pub rows: usize,
    pub group_rows: usize,
    pub run_rows: usize,
    pub count: usize,
    /// Where these rows start among all, if they are one rank's part.
    pub first_row: usize,
    /// The loss is measured on every so many rows, five hundred or so in all, as it costs as
    /// much as the forces. The stride is odd, so that it falls evenly on the batches.
    pub loss_stride: usize,
}

impl Batches {
    /// Batches of about `size` rows.
    pub fn new(rows: usize, size: usize) -> Self {
        let size = size.clamp(1, rows.max(1));
        let groups_per_batch = size.div_ceil(LARGEST_GROUP);
        let group_rows = size.div_ceil(groups_per_batch);
        let groups_per_run =
            (rows / ROWS_PER_RUN_GROUP).clamp(1, LONGEST_RUN.min(groups_per_batch));
        let runs_per_batch = groups_per_batch.div_ceil(groups_per_run);
        let run_rows = group_rows * groups_per_batch.div_ceil(runs_per_batch);
        Self {
            rows,
            group_rows,
            run_rows,
            count: rows.div_ceil(run_rows).div_ceil(runs_per_batch),
            first_row: 0,
            loss_stride: (rows / 512) | 1,
        }
    }

    /// For a stage whose loss nobody reads. It is still measured on one row, where it shows a divergence.
    pub fn without_loss(self) -> Self {
        Self {
            loss_stride: self.rows.max(1),
            ..self
        }
    }

    /// The same batches on some of the rows, which start where the batches begin anew.
    #[cfg(feature = "mpi")]
    pub fn part(self, rows: Range<usize>) -> Self {
        Self {
            rows: rows.len(),
            first_row: rows.start,
            ..self
        }
    }

    /// The number of rows in a batch. The first is the largest.
    pub fn len(&self, batch: u32) -> usize {
        let stripe = self.run_rows * self.count;
        let in_last_stripe = (self.rows % stripe).saturating_sub(batch as usize * self.run_rows);
        self.rows / stripe * self.run_rows + in_last_stripe.min(self.run_rows)
    }

    pub fn largest(&self) -> usize {
        if self.rows == 0 { 0 } else { self.len(0) }
    }

    pub fn batch_of(&self, row: usize) -> u32 {
        (row / self.run_rows % self.count) as u32
    }

    pub fn row(&self, batch: u32, slot: usize) -> usize {
        (slot / self.run_rows * self.count + batch as usize) * self.run_rows + slot % self.run_rows
    }

    /// The rows of some slots, as one range for each group that they touch.
    pub fn groups(
        &self,
        batch: u32,
        slots: Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> + Clone + use<> {
        let batches = *self;
        let size = self.group_rows;
        let touched = if slots.is_empty() {
            0..0
        } else {
            slots.start / size..slots.end.div_ceil(size)
        };
        touched.map(move |group| {
            let own_slots = slots.start.max(group * size)..slots.end.min((group + 1) * size);
            let first_row = batches.row(batch, own_slots.start);
            first_row..first_row + own_slots.len()
        })
    }

    /// The rows of a whole batch, group by group.
    pub fn all_groups(&self, batch: u32) -> impl Iterator<Item = Range<usize>> + Clone + use<> {
        self.groups(batch, 0..self.len(batch))
    }

    pub fn rows_with_loss(&self) -> usize {
        self.rows.div_ceil(self.loss_stride)
    }

    /// Those of these rows on which the loss is measured.
    pub fn rows_with_loss_among(&self, rows: Range<usize>) -> impl Iterator<Item = usize> {
        let first =
            (self.first_row + rows.start).next_multiple_of(self.loss_stride) - self.first_row;
        (first..rows.end).step_by(self.loss_stride)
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
