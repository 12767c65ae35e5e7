//! Backends that check a GPU against the CPU.
//!
//! The simulation is chaotic: two correct runs drift apart, and a wrong one can still look
//! plausible. So single passes are compared, each from the same state.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Backend, Batch, CpuBackend, GpuBackend, Role, RowMap, Rows, Stage, Transform};
use crate::base::Result;
use crate::device::{Checks, Difference, TOLERANCE};
use crate::vectors::Precision;
use crate::vectors::table::Table;

/// What one pass may differ by between devices. With `f16`, a small error can tip a number over to
/// its neighbour, 2⁻¹⁰ away.
pub(crate) fn tolerance(precision: Precision) -> f64 {
    match precision {
        Precision::F32 => TOLERANCE,
        Precision::F16 => TOLERANCE + 1.0 / 1024.0,
    }
}

/// The graph's row in which another backend differs most from the CPU. Its table is never held whole.
pub(crate) fn compare(cpu: &CpuBackend, other: &mut dyn Backend) -> Result<Difference> {
    let expected = cpu.table();
    let format = expected.format;
    let graph_rows = cpu.stage().system.csr.rows();
    let typical = typical_length(expected, graph_rows);
    let difference = |(row, stored): (usize, &[u8])| {
        if expected.row(row) == stored {
            return Difference::default();
        }
        let mut found = vec![0.0; format.dim];
        format.decode(stored, &mut found);
        Difference::between(row, &expected.vector(row), &found, typical)
    };
    let mut worst = Difference::default();
    let mut first_row = 0;
    other.read(&mut |piece| {
        let rows = (first_row..graph_rows)
            .into_par_iter()
            .zip(piece.par_chunks(format.bytes()));
        worst = worst.worse(
            rows.map(difference)
                .reduce(Difference::default, Difference::worse),
        );
        first_row += piece.len() / format.bytes();
    })?;
    Ok(worst)
}

/// The mean length of a sample of the first `rows`.
fn typical_length(table: &Table, rows: usize) -> f64 {
    let sample = (0..rows).step_by(rows.div_ceil(1000));
    let total: f64 = sample
        .clone()
        .map(|row| Difference::length(&table.vector(row)))
        .sum();
    total / sample.len() as f64
}

/// Where in a plan a pass was compared.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CheckedPass {
    pub role: Role,
    /// How many of the stage's batches had run after it.
    pub batches_done: usize,
}

/// Runs a plan on the CPU. All along the way it gives the GPU the same state and the same pass, and compares.
pub(crate) struct CrossCheck<'a> {
    cpu: CpuBackend,
    gpu: &'a mut GpuBackend,
    batches_done: usize,
    pub checks: Checks<CheckedPass>,
}

impl<'a> CrossCheck<'a> {
    pub fn new(cpu: CpuBackend, gpu: &'a mut GpuBackend) -> Self {
        Self {
            cpu,
            gpu,
            batches_done: 0,
            checks: Checks::default(),
        }
    }

    /// Runs a pass on both backends from the CPU's state, and returns what it gave on the CPU.
    fn on_both<T>(&mut self, pass: impl Fn(&mut dyn Backend) -> Result<T>) -> Result<T> {
        if self.cpu.is_loaded() {
            self.gpu
                .load(self.cpu.stage(), Rows::Saved(self.cpu.table()))?;
        }
        pass(self.gpu)?;
        let result = pass(&mut self.cpu)?;
        let place = CheckedPass {
            role: self.cpu.stage().role,
            batches_done: self.batches_done,
        };
        self.checks.record(compare(&self.cpu, self.gpu)?, place);
        Ok(result)
    }
}

impl Backend for CrossCheck<'_> {
    fn load(&mut self, stage: &Arc<Stage>, rows: Rows) -> Result<()> {
        self.batches_done = 0;
        self.on_both(|backend| backend.load(stage, rows))
    }

    fn train(&mut self, batches: &[Batch]) -> Result<Vec<f64>> {
        const BATCHES_PER_CHECK_OF_PART: usize = 32;
        let stage = Arc::clone(self.cpu.stage());
        let total = stage.system.batches.count * stage.schedule.epochs as usize;
        let mut losses = Vec::new();
        for batch in batches.chunks(1) {
            let is_due = match stage.role {
                // Each is loaded many times.
                Role::Part => self.batches_done.is_multiple_of(BATCHES_PER_CHECK_OF_PART),
                _ => Checks::is_due(self.batches_done, total),
            };
            self.batches_done += 1;
            if is_due {
                losses.extend(self.on_both(|backend| backend.train(batch))?);
            } else {
                losses.extend(self.cpu.train(batch)?);
            }
        }
        Ok(losses)
    }

    fn apply(&mut self, step: &Transform) -> Result<RowMap> {
        self.on_both(|backend| backend.apply(step))
    }

    fn is_below(&mut self, limit: f32) -> Result<bool> {
        self.cpu.is_below(limit)
    }

    fn read(&mut self, receive: &mut dyn FnMut(&[u8])) -> Result<()> {
        self.cpu.read(receive)
    }

    fn take_table(&mut self) -> Result<Table> {
        self.cpu.take_table()
    }
}

/// Runs a plan on the GPU, once its first batch has matched the CPU's.
pub(crate) struct FirstBatchCheck {
    gpu: GpuBackend,
    /// Kept until the first batch has run.
    cpu: Option<CpuBackend>,
}

impl FirstBatchCheck {
    pub fn new(gpu: GpuBackend, cpu: CpuBackend) -> Self {
        Self {
            gpu,
            cpu: Some(cpu),
        }
    }

    /// To the device and from it.
    pub(super) fn bytes_moved(&self) -> u64 {
        let counts = self.gpu.session.counts;
        counts.uploaded_bytes + counts.downloaded_bytes
    }
}

impl Backend for FirstBatchCheck {
    fn load(&mut self, stage: &Arc<Stage>, rows: Rows) -> Result<()> {
        self.gpu.load(stage, rows)?;
        match &mut self.cpu {
            Some(cpu) => cpu.load(stage, rows),
            None => Ok(()),
        }
    }

    fn train(&mut self, batches: &[Batch]) -> Result<Vec<f64>> {
        let Some(mut cpu) = self.cpu.take() else {
            return self.gpu.train(batches);
        };
        let (first, rest) = batches.split_at(1);
        let mut losses = self.gpu.train(first)?;
        cpu.train(first)?;
        let error = compare(&cpu, &mut self.gpu)?.error;
        self.gpu
            .device()
            .require_match(error, tolerance(cpu.table().format.precision))?;
        drop(cpu);
        losses.extend(self.gpu.train(rest)?);
        Ok(losses)
    }

    fn apply(&mut self, step: &Transform) -> Result<RowMap> {
        self.gpu.apply(step)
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

    fn epochs_per_readback(&self) -> u32 {
        self.gpu.epochs_per_readback()
    }
}
