//! A backend that [checks](crate::device::Checks) a GPU against the CPU.

use std::sync::Arc;

use rayon::prelude::*;

use super::backend::LOAD_COMES_FIRST;
use super::cpu::rounding::{self, LEAST_NORMAL_HALF};
use super::cpu::{adaptive, first_table};
use super::{
    Backend, Batch, CpuBackend, GpuBackend, Optimizer, Role, RowMap, Rows, Stage, Transform,
    download, transform,
};
use crate::base::Result;
use crate::base::memory::Storage;
use crate::device::{Checks, Difference, ULP};
use crate::simd::Isa;
use crate::vectors::table::Table;
use crate::vectors::{Precision, squared_distance};

/// The worst of the first `rows`. `bound` gives what the step's rounding can move a row by, before it is stored.
fn compare(
    expected: &Table,
    found: &Table,
    rows: usize,
    bound: impl Fn(usize) -> f64 + Sync,
) -> Difference {
    let sample = (0..rows).step_by(rows.div_ceil(1000));
    let lengths = sample
        .clone()
        .map(|row| Difference::length(&expected.vector(row)));
    let typical = lengths.sum::<f64>() / sample.len() as f64;
    let difference = |row: usize| {
        let values = expected.vector(row);
        let length = Difference::length(&values);
        let mut of_storing = 4.0 * ULP * length.max(typical);
        if expected.format.precision == Precision::F16 {
            // The least error can tip a number over to its neighbour.
            let tiny = values
                .iter()
                .filter(|value| f64::from(value.abs()) <= LEAST_NORMAL_HALF);
            of_storing += f64::from(half::f16::EPSILON) * length
                + (tiny.count() as f64).sqrt() * LEAST_NORMAL_HALF;
        }
        Difference::between(
            row,
            &values,
            &found.vector(row),
            bound(row) + of_storing,
            typical,
        )
    };
    let differing = (0..rows).into_par_iter().filter(|&row| {
        // Once the CPU too has diverged, there is nothing to compare.
        expected.row(row) != found.row(row) && Difference::length(&expected.vector(row)).is_finite()
    });
    differing
        .map(difference)
        .reduce(Difference::default, Difference::worse)
}

/// Compares two tables that one batch has made of the same.
pub(crate) fn compare_batch(
    stage: &Stage,
    batch: Batch,
    before: &Table,
    expected: &Table,
    found: &Table,
) -> Difference {
    let system = &stage.system;
    let rows = system.csr.rows();
    let of_force = |row: usize| rounding::of_batch(system, before, batch, row);
    match stage.optimizer {
        Optimizer::Sgd => compare(expected, found, rows, of_force),
        Optimizer::Adaptive => {
            // The forces lie below the rows. The step that follows from them is checked as the GPU has them.
            let of_forces = |row: usize| row.checked_sub(rows).map_or(f64::INFINITY, of_force);
            let forces = compare(expected, found, 2 * rows, of_forces);
            let moved = adaptive::moved_by_forces_of(before, found, rows);
            let of_move = |row: usize| {
                let distance = squared_distance(&moved[row], &before.vector(row)).sqrt();
                let bound = ULP
                    * (4.0 * Difference::length(&moved[row]) + ADAPTIVE_ULPS * f64::from(distance));
                Difference::between(row, &moved[row], &found.vector(row), bound, 0.0)
            };
            (0..rows).map(of_move).fold(
                Difference {
                    row: forces.row % rows,
                    ..forces
                },
                Difference::worse,
            )
        }
    }
}

/// The adaptive speed is a ratio of two sums over all rows.
const ADAPTIVE_ULPS: f64 = 1024.0;

/// Where in a plan a pass was compared.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CheckedPass {
    pub role: Role,
    /// How many of the stage's batches had run after it.
    pub batches_done: usize,
}

/// Runs a plan on the GPU. All along the way it gives the CPU the same state and the same pass, and compares.
pub(crate) struct CrossCheck<'a> {
    gpu: &'a mut GpuBackend,
    isa: Isa,
    stage: Option<Arc<Stage>>,
    /// The GPU's table, unless it has moved on since that came down.
    copy: Option<Table>,
    batches_done: usize,
    pub checks: Checks<CheckedPass>,
}

impl<'a> CrossCheck<'a> {
    pub fn new(gpu: &'a mut GpuBackend, isa: Isa) -> Self {
        Self {
            gpu,
            isa,
            stage: None,
            copy: None,
            batches_done: 0,
            checks: Checks::default(),
        }
    }

    fn stage(&self) -> Arc<Stage> {
        Arc::clone(self.stage.as_ref().expect(LOAD_COMES_FIRST))
    }

    fn table_of_gpu(&mut self) -> Result<Table> {
        if let Some(copy) = self.copy.take() {
            return Ok(copy);
        }
        let stage = self.stage();
        let mut table = Table::zeroed(stage.table_rows(), stage.system.format)?;
        download(self.gpu, &mut table)?;
        Ok(table)
    }

    /// A backend with the GPU's table, and a copy of that.
    fn same_state_on_cpu(&mut self) -> Result<(CpuBackend, Table)> {
        let before = self.table_of_gpu()?;
        let mut cpu = CpuBackend::new(self.isa);
        cpu.load(&self.stage(), Rows::Saved(&before))?;
        Ok((cpu, before))
    }

    /// Records how far the GPU's table is from the right one.
    fn check(&mut self, difference_of: impl FnOnce(&Table) -> Difference) -> Result<()> {
        let found = self.table_of_gpu()?;
        let place = CheckedPass {
            role: self.stage().role,
            batches_done: self.batches_done,
        };
        self.checks.record(difference_of(&found), place);
        self.copy = Some(found);
        Ok(())
    }

    fn is_due(stage: &Stage, batches_done: usize) -> bool {
        const BATCHES_PER_CHECK_OF_PART: usize = 32;
        let total = stage.system.batches.count * stage.schedule.epochs as usize;
        match stage.role {
            // Each is loaded many times.
            Role::Part => batches_done.is_multiple_of(BATCHES_PER_CHECK_OF_PART),
            _ => Checks::is_due(batches_done, total),
        }
    }

    fn train_on_both(&mut self, batch: Batch) -> Result<f64> {
        let stage = self.stage();
        let (mut cpu, before) = self.same_state_on_cpu()?;
        let gpu_loss = self.gpu.train(&[batch])?[0];
        let cpu_loss = cpu.train(&[batch])?[0];
        self.batches_done += 1;
        self.check(|found| compare_batch(&stage, batch, &before, cpu.table(), found))?;

        let batches = stage.system.batches;
        let measured = batches.rows_with_loss_among(0..batches.rows);
        let rows = match stage.optimizer {
            Optimizer::Sgd => measured
                .filter(|&row| batches.batch_of(row) == batch.index)
                .count(),
            Optimizer::Adaptive => batches.rows,
        };
        self.checks.losses.add(cpu_loss, gpu_loss, rows);
        Ok(gpu_loss)
    }
}

impl Backend for CrossCheck<'_> {
    fn load(&mut self, stage: &Arc<Stage>, rows: Rows) -> Result<()> {
        let follows_a_stage = self.stage.is_some() && matches!(rows, Rows::Fresh);
        let previous = follows_a_stage.then(|| self.table_of_gpu()).transpose()?;
        let expected = first_table(stage, rows, previous, &Storage::Memory, self.isa)?;
        self.gpu.load(stage, rows)?;
        self.stage = Some(Arc::clone(stage));
        self.copy = None;
        self.batches_done = 0;
        self.check(|found| compare(&expected, found, stage.system.csr.rows(), |_| 0.0))
    }

    fn train(&mut self, mut batches: &[Batch]) -> Result<Vec<f64>> {
        let stage = self.stage();
        let mut losses = Vec::new();
        while let Some((&first, rest)) = batches.split_first() {
            let places = self.batches_done..self.batches_done + batches.len();
            let unchecked = places
                .take_while(|&done| !Self::is_due(&stage, done))
                .count();
            if unchecked == 0 {
                losses.push(self.train_on_both(first)?);
                batches = rest;
                continue;
            }
            self.copy = None;
            self.batches_done += unchecked;
            losses.extend(self.gpu.train(&batches[..unchecked])?);
            batches = &batches[unchecked..];
        }
        Ok(losses)
    }

    fn apply(&mut self, step: &Transform) -> Result<RowMap> {
        let stage = self.stage();
        let moving = stage.system.batches.rows;
        let (mut cpu, before) = self.same_state_on_cpu()?;
        self.gpu.apply(step)?;
        let map = cpu.apply(step)?;

        let mut unscaled = first_table(
            &stage,
            Rows::Saved(&before),
            None,
            &Storage::Memory,
            self.isa,
        )?;
        let linear_part = RowMap {
            unit_length: false,
            ..map.clone()
        };
        transform(&mut unscaled, moving, &linear_part, self.isa);
        let rounding = rounding::OfMap::new(&map);
        let bound =
            |row: usize| rounding.of_row(&before, row, Difference::length(&unscaled.vector(row)));
        self.check(|found| compare(cpu.table(), found, stage.system.csr.rows(), bound))?;
        Ok(map)
    }

    fn is_below(&mut self, limit: f32) -> Result<bool> {
        self.gpu.is_below(limit)
    }

    fn read(&mut self, receive: &mut dyn FnMut(&[u8])) -> Result<()> {
        self.gpu.read(receive)
    }

    fn take_table(&mut self) -> Result<Table> {
        self.gpu.take_table()
    }
}
