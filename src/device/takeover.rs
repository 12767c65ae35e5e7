//! When the CPU takes a job over from a GPU: one policy for embeddings and layouts.

use std::time::Instant;

use super::Placement;
use super::pace::{Slice, Slowdown};
use crate::base::{Error, Observer, Result};
use crate::gpu::Gpu;

impl Placement {
    /// Does so much work, in so many steps, and watches the pace of any GPU. After an error the caller
    /// must [fall back](Self::fall_back). A GPU that proves slow keeps this work, and fails the next.
    pub fn watched<T>(
        &mut self,
        work: f64,
        steps: usize,
        run: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        if let Some(slowness) = self.slowness.take() {
            return Err(slowness);
        }
        let began = Instant::now();
        let result = run()?;
        let time = began.elapsed();
        self.slowness = self.judge(Slice { work, steps, time }).err();
        Ok(result)
    }

    /// Whether the GPU is about to be left, so that what it holds should be saved.
    pub fn is_leaving_gpu(&self) -> bool {
        self.slowness.is_some()
    }

    /// An error says that the CPU had better do the rest.
    fn judge(&mut self, slice: Slice) -> Result<()> {
        let Some(gpu) = self.gpus.first() else {
            return Ok(());
        };
        if self.compute.no_fallback || gpu.adapter.software {
            return Ok(());
        }
        let adapter = &gpu.adapter;
        match self.pace.record(slice) {
            None => Ok(()),
            Some(Slowdown::Paging) => Err(Error::Memory(format!(
                "{adapter} has slowed to less than a tenth of its speed, as when its memory is paged out"
            ))),
            Some(Slowdown::SlowerThanCpu) => Err(Error::Device(format!(
                "{adapter} is slower at this job than the CPU"
            ))),
        }
    }

    /// Goes on without a GPU that has failed: on the others, or on the CPU.
    pub fn give_up(&mut self, gpu: &Gpu, error: Error, observer: &mut dyn Observer) -> Result<()> {
        let index = gpu.adapter.index;
        self.gpus.retain(|other| other.adapter.index != index);
        self.go_on_after(error, observer)
    }

    pub(super) fn go_on_after(&mut self, error: Error, observer: &mut dyn Observer) -> Result<()> {
        if self.gpus.is_empty() {
            return self.fall_back(error, observer);
        }
        observer.note(&format!("going on with {self}: {error}"));
        Ok(())
    }

    /// Moves the job to the CPU after a GPU's failure, or passes the error on.
    pub fn fall_back(&mut self, error: Error, observer: &mut dyn Observer) -> Result<()> {
        if self.compute.no_fallback || !matches!(error, Error::Device(_) | Error::Memory(_)) {
            return Err(error);
        }
        self.gpus.clear();
        self.slowness = None;
        observer.note(&format!("falling back to {self}: {error}"));
        Ok(())
    }
}
