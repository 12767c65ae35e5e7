//! The training loop: slices of batches, with progress, checkpoints and fallback between them.

use std::time::{Duration, Instant};

use super::checkpoint::{Checkpoints, Position};
use super::gforce::{AdaptiveStep, is_stable};
use super::job::Job;
use super::settings::Settings;
use crate::base::observer::advance;
use crate::base::option::{LR, PRECISION};
use crate::base::{Error, Observer, Result};
use crate::device::Placement;
use crate::embed::Preset;
use crate::force::rows::{CpuBackend, Difference, GpuBackend, System};
use crate::gpu::Gpu;
use crate::vectors::Precision;
use crate::vectors::table::Table;

/// How long the loop works before it reports and can be stopped.
const SLICE: Duration = Duration::from_millis(100);

pub(super) struct Trainer<'a> {
    settings: &'a Settings,
    system: &'a System<'a>,
    cpu: CpuBackend<'a>,
    adaptive: Option<AdaptiveStep>,
    table: Table,
    /// How far `table` has been trained.
    position: Position,
    /// The GPU, and how far its own copy of the table has been trained.
    gpu: Option<(GpuBackend<'a>, Position)>,
}

impl<'a> Trainer<'a> {
    pub fn new(
        job: &'a Job,
        system: &'a System,
        cpu: CpuBackend<'a>,
        table: Table,
        position: Position,
    ) -> Self {
        let adaptive = (job.settings.preset == Preset::GForce).then(|| AdaptiveStep::new(&table));
        Self {
            settings: &job.settings,
            system,
            cpu,
            adaptive,
            table,
            position,
            gpu: None,
        }
    }

    /// Moves the work to a GPU, after one batch there has matched the same batch on the CPU.
    pub fn use_gpu(&mut self, gpu: Gpu) -> Result<()> {
        let mut backend = GpuBackend::new(self.system, gpu)?;
        backend.upload(&self.table)?;
        if !self.is_finished() {
            let (epoch, batch) = (
                self.settings.epoch(self.position.epoch()),
                self.next_batches(1),
            );
            backend.run(epoch, &batch)?;
            let loss = self.cpu.run(&mut self.table, epoch, &batch);
            let difference = backend.compare(&self.table);
            self.position.advance(1, loss, self.system.batches);
            self.adapt()?;
            let difference = difference?;
            if self.adaptive.is_some() {
                backend.upload(&self.table)?;
            }
            backend.session.gpu.require_match(
                difference.error,
                Difference::tolerance(self.settings.precision),
            )?;
        }
        self.gpu = Some((backend, self.position.clone()));
        Ok(())
    }

    /// The table and the loss of each epoch.
    pub fn finish(self) -> (Table, Vec<f64>) {
        (self.table, self.position.losses)
    }

    /// For the preset that stops by itself.
    pub fn converged(&self) -> Option<bool> {
        self.adaptive
            .as_ref()
            .map(|_| is_stable(&self.position.losses))
    }

    /// Completes an epoch of GForce, whose loss is its energy.
    fn adapt(&mut self) -> Result<()> {
        if self.adaptive.is_some() {
            self.settle()?;
        }
        if let (Some(adaptive), Some(loss)) = (&mut self.adaptive, self.position.losses.last_mut())
        {
            *loss = adaptive.apply(&mut self.table);
            if let Some((gpu, position)) = &mut self.gpu {
                gpu.upload(&self.table)?;
                *position = self.position.clone();
            }
        }
        Ok(())
    }

    fn front(&self) -> &Position {
        self.gpu
            .as_ref()
            .map_or(&self.position, |(_, position)| position)
    }

    fn is_finished(&self) -> bool {
        self.front().epoch() >= self.settings.epochs
            || self.system.batches.count == 0
            || self.converged() == Some(true)
    }

    fn next_batches(&self, most: usize) -> Vec<u32> {
        let order = self
            .system
            .batches
            .order(self.settings.seed, self.front().epoch());
        order
            .into_iter()
            .skip(self.front().batch)
            .take(most)
            .collect()
    }

    /// Runs up to `most` batches of the current epoch, and returns how many.
    fn advance(&mut self, most: usize) -> Result<usize> {
        let (epoch, batches) = (
            self.settings.epoch(self.front().epoch()),
            self.next_batches(most),
        );
        let (loss, position) = match &mut self.gpu {
            Some((gpu, position)) => (gpu.run(epoch, &batches)?, position),
            None => (
                self.cpu.run(&mut self.table, epoch, &batches),
                &mut self.position,
            ),
        };
        if !loss.is_finite() {
            return Err(diverged(self.settings, epoch.index));
        }
        position.advance(batches.len(), loss, self.system.batches);
        self.adapt()?;
        Ok(batches.len())
    }

    /// Brings the host's table up to date, and checks that it is worth keeping.
    fn settle(&mut self) -> Result<()> {
        if let Some((gpu, position)) = &mut self.gpu {
            gpu.download(&mut self.table)?;
            self.position = position.clone();
        }
        check_finite(&self.table, self.settings, self.position.epoch())
    }

    pub fn train(
        &mut self,
        placement: &mut Placement,
        checkpoints: &mut Checkpoints,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        while let Err(error) = self.train_until_error(checkpoints, observer) {
            if self.gpu.take().is_none() {
                return Err(error);
            }
            placement.fall_back(error, observer)?;
        }
        Ok(())
    }

    fn train_until_error(
        &mut self,
        checkpoints: &mut Checkpoints,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        let mut slice = 1;
        while !self.is_finished() {
            let start = Instant::now();
            let ran = self.advance(slice)?;
            slice = ((ran as f64 * SLICE.div_duration_f64(start.elapsed())) as usize)
                .clamp(1, 8 * slice)
                .min(1 << 24);

            let (front, batches) = (self.front(), self.system.batches.count as f64);
            let done = (f64::from(front.epoch()) + front.batch as f64 / batches)
                / f64::from(self.settings.epochs);
            if let Err(cancelled) = advance(observer, done, front.losses.last().copied()) {
                if checkpoints.path(true).is_some() && self.adaptive.is_none() {
                    // If the GPU fails just now, the host's older state is still worth saving.
                    self.settle().or_else(|error| {
                        if matches!(error, Error::Device(_)) {
                            Ok(())
                        } else {
                            Err(error)
                        }
                    })?;
                    checkpoints.save(&self.table, &self.position, Instant::now(), true, observer);
                }
                return Err(cancelled);
            }
            if checkpoints.is_due(self.gpu.is_some()) {
                let start = Instant::now();
                self.settle()?;
                checkpoints.save(&self.table, &self.position, start, false, observer);
            }
        }
        self.settle()?;
        checkpoints.save(&self.table, &self.position, Instant::now(), false, observer);
        Ok(())
    }
}

pub(super) fn check_finite(table: &Table, settings: &Settings, epoch: u32) -> Result<()> {
    // Past these, a squared distance overflows, or a GPU has clamped the number.
    let limit = if settings.precision == Precision::F16 {
        half::f16::MAX.to_f32()
    } else {
        1e17
    };
    if table.is_below(limit) {
        Ok(())
    } else {
        Err(diverged(settings, epoch.saturating_sub(1)))
    }
}

pub(super) fn diverged(settings: &Settings, epoch: u32) -> Error {
    let wider = if settings.precision == Precision::F16 {
        format!(", or use {f32}", f32 = PRECISION.set_to("f32"))
    } else {
        String::new()
    };
    Error::Diverged(format!(
        "the vectors diverged by epoch {}; lower {LR} from {:?}{wider}",
        epoch + 1,
        settings.lr
    ))
}
