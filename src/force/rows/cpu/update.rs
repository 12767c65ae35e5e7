//! Updates a table by one batch: cuts it into tasks of equal work, stages the new rows, commits them.

use std::ops::Range;

use half::f16;
use rayon::prelude::*;

use super::kernel::Update;
use super::partners::{PartnerLists, PlaceOf};
use super::smoothing;
use super::tiles::{self, Tile};
use crate::base::Result;
use crate::force::rows::{Batch, System};
use crate::simd::{Element, Isa, Kernel, Simd};
use crate::vectors::table::{Precision, Table};

/// Below this many pairs, handing a task to another thread costs more than it saves.
const SMALLEST_TASK: u64 = 1000;
/// Several tasks a thread let the others take over from one that the system has put aside.
const TASKS_PER_THREAD: usize = 8;

/// The scratch space of one [`System`], which every call must be given.
pub(crate) struct Updater {
    isa: Isa,
    /// The new rows of one batch, by slot.
    staging: Table,
    /// For each batch, the slots at which its tasks start, and its length.
    cuts: Vec<Vec<usize>>,
    /// One for each task.
    lists: Vec<PartnerLists>,
}

impl Updater {
    pub fn new(system: &System, isa: Isa) -> Result<Self> {
        let batches = (0..system.batches.count as u32).into_par_iter();
        let most_tasks = TASKS_PER_THREAD * rayon::current_num_threads() + 1;
        Ok(Self {
            isa,
            staging: Table::zeroed(system.batches.largest(), system.format)?,
            cuts: batches
                .map(|batch| cut(system, batch, 0..system.batches.len(batch)))
                .collect(),
            lists: (0..most_tasks).map(|_| PartnerLists::default()).collect(),
        })
    }

    pub fn staging(&self) -> &Table {
        &self.staging
    }

    /// Stages the new rows of a batch, and returns their loss.
    pub fn compute(&mut self, system: &System, table: &Table, batch: Batch) -> f64 {
        let cuts = self.cuts[batch.index as usize].clone();
        self.run_tasks(system, table, batch, &cuts, &|row| row)
    }

    /// Stages the new rows of some slots of a batch, and returns their loss.
    #[cfg(feature = "mpi")]
    pub fn compute_slots(
        &mut self,
        system: &System,
        table: &Table,
        batch: Batch,
        slots: Range<usize>,
        place_of: PlaceOf,
    ) -> f64 {
        self.run_tasks(
            system,
            table,
            batch,
            &cut(system, batch.index, slots),
            place_of,
        )
    }

    fn run_tasks(
        &mut self,
        system: &System,
        table: &Table,
        batch: Batch,
        cuts: &[usize],
        place_of: PlaceOf,
    ) -> f64 {
        let row_bytes = system.format.bytes();
        let mut unassigned = &mut self.staging.bytes[cuts[0] * row_bytes..];
        let mut tasks = Vec::new();
        for (ends, lists) in cuts.windows(2).zip(&mut self.lists) {
            let slots = ends[0]..ends[1];
            let staged = unassigned
                .split_off_mut(..slots.len() * row_bytes)
                .expect("cuts lie within the batch");
            tasks.push(Task {
                system,
                table,
                batch,
                slots,
                place_of,
                lists,
                staged,
            });
        }
        let isa = self.isa;
        let losses: Vec<f64> = tasks
            .into_par_iter()
            .with_max_len(1)
            .map(|task| isa.run(task))
            .collect();
        losses.into_iter().sum()
    }

    /// Copies the staged rows of a batch into the table. Twin: `shaders/rows/commit.wgsl`.
    pub fn commit(&self, system: &System, table: &mut Table, batch: Batch) {
        /// A smaller copy is not worth another thread.
        const SMALLEST_COPY: usize = 32 << 10;
        let batches = system.batches;
        let row_bytes = system.format.bytes();
        let run_bytes = batches.run_rows * row_bytes;
        let runs = self.staging.bytes[..batches.len(batch.index) * row_bytes].par_chunks(run_bytes);
        // From the batch's first run on, each stripe of the table begins with one of its runs.
        let from_first_run = table
            .bytes
            .get_mut(batch.index as usize * run_bytes..)
            .unwrap_or_default();
        let stripes = from_first_run.par_chunks_mut(batches.count * run_bytes);
        runs.zip(stripes)
            .with_min_len(SMALLEST_COPY.div_ceil(run_bytes))
            .for_each(|(run, stripe)| {
                let old_pieces = stripe[..run.len()].par_chunks_mut(SMALLEST_COPY);
                old_pieces
                    .zip(run.par_chunks(SMALLEST_COPY))
                    .for_each(|(old, new)| old.copy_from_slice(new));
            });
    }
}

/// The slots at which tasks start, and the end of the last. A batch is cut by pairs and not by rows,
/// so that a hub does not hold up its thread's other rows.
fn cut(system: &System, batch: u32, slots: Range<usize>) -> Vec<usize> {
    let groups = system.batches.groups(batch, slots.clone());
    let total: u64 = groups.clone().map(|rows| system.cost(rows)).sum();
    let threads = rayon::current_num_threads() as u64;
    let per_thread = (total / threads / (8 * SMALLEST_TASK)).clamp(1, TASKS_PER_THREAD as u64);
    let tasks = (threads * per_thread).min(total / SMALLEST_TASK).max(1);
    let mut cuts = vec![slots.start];
    let mut done = 0;
    for (slot, row) in slots.zip(groups.flatten()) {
        done += system.cost(row..row + 1);
        if done * tasks >= total * cuts.len() as u64 || done == total {
            cuts.push(slot + 1);
        }
    }
    cuts
}

/// Some slots of a batch, and the place for their new rows.
struct Task<'a> {
    system: &'a System,
    table: &'a Table,
    batch: Batch,
    slots: Range<usize>,
    place_of: PlaceOf<'a>,
    lists: &'a mut PartnerLists,
    staged: &'a mut [u8],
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
        let Self { system, batch, .. } = self;
        let update = Update {
            simd,
            system,
            table: self.table.blocks::<E>(),
            rate: batch.rate,
        };
        let mut tile = None;
        if tiles::suits(&system.forces) {
            tile = Some(Tile::new(&update));
        }
        let mut unfilled = bytemuck::cast_slice_mut(self.staged);
        let mut loss = 0.0;
        for rows in system.batches.groups(batch.index, self.slots) {
            let blocks = rows.len() * system.format.blocks();
            let staged = unfilled
                .split_off_mut(..blocks)
                .expect("there is a place for each slot");
            let partners = self
                .lists
                .partners(system, batch.epoch, rows, self.place_of);
            match &mut tile {
                Some(tile) => tile.run(&update, &partners, staged),
                None if smoothing::suits(&system.forces) => {
                    smoothing::run(&update, &partners, staged)
                }
                None => update.run(&partners, staged),
            }
            loss += update.loss(&partners);
        }
        loss
    }
}
