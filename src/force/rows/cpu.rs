//! Runs batches on the CPU: cuts each into tasks of equal work, stages the new rows, commits them.

use std::ops::Range;

use half::f16;
use rayon::prelude::*;

use super::kernel::Update;
use super::partners::{Drawn, PlaceOf};
use super::{Epoch, System};
use crate::base::Result;
use crate::simd::{Element, Kernel, Level, Simd};
use crate::vectors::table::{Precision, Table};

/// Below this many pairs, handing a task to another thread costs more than it saves.
const SMALLEST_TASK: u64 = 1000;
/// Several tasks a thread let the others take over from one that the system has put aside.
const TASKS_PER_THREAD: usize = 8;

pub(crate) struct CpuBackend<'a> {
    system: &'a System<'a>,
    level: Level,
    /// The new rows of one batch, by slot.
    staging: Table,
    /// For each batch, the slots at which its tasks start, and its length.
    cuts: Vec<Vec<usize>>,
    scratch: Vec<Drawn>,
}

impl<'a> CpuBackend<'a> {
    pub fn new(system: &'a System, level: Level) -> Result<Self> {
        let cuts: Vec<_> = (0..system.batches.count as u32)
            .into_par_iter()
            .map(|batch| cut(system, batch, 0..system.batches.len(batch)))
            .collect();
        let scratch = (0..=TASKS_PER_THREAD * rayon::current_num_threads())
            .map(|_| Drawn::default())
            .collect();
        Ok(Self {
            system,
            level,
            staging: Table::zeroed(system.batches.largest(), system.format)?,
            cuts,
            scratch,
        })
    }

    /// Updates the table by these batches, in turn, and returns the sum of their losses.
    pub fn run(&mut self, table: &mut Table, epoch: Epoch, batches: &[u32]) -> f64 {
        // Entering the pool once saves waking it for each batch.
        rayon::scope(|_| {
            let run = |&batch: &u32| {
                let loss = self.stage(
                    table,
                    epoch,
                    batch,
                    &self.cuts[batch as usize].clone(),
                    &|row| row,
                );
                self.commit(table, batch);
                loss
            };
            batches.iter().map(run).sum()
        })
    }

    /// Computes the new rows of some slots of a batch, for [`Self::commit`], and returns their loss.
    pub fn stage_part(
        &mut self,
        table: &Table,
        epoch: Epoch,
        batch: u32,
        slots: Range<usize>,
        place_of: PlaceOf,
    ) -> f64 {
        self.stage(
            table,
            epoch,
            batch,
            &cut(self.system, batch, slots),
            place_of,
        )
    }

    fn stage(
        &mut self,
        table: &Table,
        epoch: Epoch,
        batch: u32,
        cuts: &[usize],
        place_of: PlaceOf,
    ) -> f64 {
        let (system, level, mut staging) = (
            self.system,
            self.level,
            &mut self.staging.bytes[cuts[0] * table.format.bytes()..],
        );
        let task = |(cut, scratch): (&[usize], _)| {
            let moved = staging
                .split_off_mut(..(cut[1] - cut[0]) * system.format.bytes())
                .expect("cuts lie within the batch");
            Task {
                system,
                table,
                epoch,
                batch,
                slots: cut[0]..cut[1],
                place_of,
                scratch,
                moved,
            }
        };
        let tasks: Vec<_> = cuts.windows(2).zip(&mut self.scratch).map(task).collect();
        let losses: Vec<f64> = tasks
            .into_par_iter()
            .with_max_len(1)
            .map(|task| level.run(task))
            .collect();
        losses.into_iter().sum()
    }

    pub fn commit(&self, table: &mut Table, batch: u32) {
        /// A smaller copy is not worth another thread.
        const SMALLEST_COPY: usize = 32 << 10;
        let (batches, row_bytes) = (self.system.batches, self.system.format.bytes());
        let run_bytes = batches.run_rows * row_bytes;
        let staged = self.staging.bytes[..batches.len(batch) * row_bytes].par_chunks(run_bytes);
        let stripes = table
            .bytes
            .get_mut(batch as usize * run_bytes..)
            .unwrap_or_default()
            .par_chunks_mut(batches.count * run_bytes);
        staged
            .zip(stripes)
            .with_min_len(SMALLEST_COPY.div_ceil(run_bytes))
            .for_each(|(run, stripe)| {
                let pieces = stripe[..run.len()]
                    .par_chunks_mut(SMALLEST_COPY)
                    .zip(run.par_chunks(SMALLEST_COPY));
                pieces.for_each(|(old, new)| old.copy_from_slice(new));
            });
    }
}

/// Cuts a batch by pairs and not by rows, so that a hub does not hold up its thread's other rows.
fn cut(system: &System, batch: u32, slots: Range<usize>) -> Vec<usize> {
    let (cost, groups) = (
        |rows| system.cost(rows),
        system.batches.groups(batch, slots.clone()),
    );
    let (total, threads) = (
        groups.clone().map(cost).sum::<u64>(),
        rayon::current_num_threads() as u64,
    );
    let per_thread = (total / threads / (8 * SMALLEST_TASK)).clamp(1, TASKS_PER_THREAD as u64);
    let tasks = (threads * per_thread).min(total / SMALLEST_TASK).max(1);
    let (mut cuts, mut done) = (vec![slots.start], 0);
    for (slot, row) in slots.zip(groups.flatten()) {
        done += cost(row..row + 1);
        if done * tasks >= total * cuts.len() as u64 || done == total {
            cuts.push(slot + 1);
        }
    }
    cuts
}

/// Some slots of a batch, and the place for their new rows.
struct Task<'a> {
    system: &'a System<'a>,
    table: &'a Table,
    epoch: Epoch,
    batch: u32,
    slots: Range<usize>,
    place_of: PlaceOf<'a>,
    scratch: &'a mut Drawn,
    moved: &'a mut [u8],
}

impl Kernel for Task<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> f64 {
        match self.table.format.precision {
            Precision::F32 => self.run_on::<S, f32>(simd),
            Precision::F16 => self.run_on::<S, f16>(simd),
        }
    }
}

impl Task<'_> {
    #[inline(always)]
    fn run_on<S: Simd, E: Element>(self, simd: S) -> f64 {
        let Self { system, epoch, .. } = self;
        let update = Update {
            simd,
            system,
            table: self.table.blocks::<E>(),
            rate: epoch.rate,
        };
        let (mut moved, mut loss) = (bytemuck::cast_slice_mut(self.moved), 0.0);
        for rows in system.batches.groups(self.batch, self.slots) {
            let moved = moved
                .split_off_mut(..rows.len() * system.format.blocks())
                .expect("there is a place for each slot");
            let partners = self
                .scratch
                .partners(system, epoch.index, rows, self.place_of);
            update.run(&partners, moved);
            loss += update.loss(&partners);
        }
        loss
    }
}
