//! A backend that works on a GPU for as long as the GPU works well, and on the CPU from then on.

use std::sync::Arc;

use super::{Backend, Batch, CpuBackend, Decision, GpuBackend, RowMap, Rows, Stage, Transform};
use crate::base::{Error, Observer, Result};
use crate::device::Placement;
use crate::vectors::table::Table;

pub(crate) struct Takeover<'a> {
    placement: &'a mut Placement,
    current: Box<dyn Backend>,
    /// In the current stage, in pairs.
    work_per_batch: f64,
}

impl<'a> Takeover<'a> {
    /// Starts on the placement's GPU, if that has a backend.
    pub fn new(on_gpu: Option<GpuBackend>, placement: &'a mut Placement) -> Self {
        Self {
            current: match on_gpu {
                Some(gpu) => Box::new(gpu),
                None => Box::new(CpuBackend::new(placement.isa)),
            },
            placement,
            work_per_batch: 0.0,
        }
    }
}

impl Backend for Takeover<'_> {
    fn load(&mut self, stage: &Arc<Stage>, rows: Rows) -> Result<()> {
        self.work_per_batch = stage.work_per_batch();
        self.current.load(stage, rows)
    }

    fn train(&mut self, batches: &[Batch]) -> Result<Vec<f64>> {
        let work = self.work_per_batch * batches.len() as f64;
        let train = || self.current.train(batches);
        self.placement.watched(work, batches.len(), train)
    }

    fn apply(&mut self, step: &Transform) -> Result<RowMap> {
        self.current.apply(step)
    }

    fn is_below(&mut self, limit: f32) -> Result<bool> {
        self.current.is_below(limit)
    }

    fn read(&mut self, receive: &mut dyn FnMut(&[u8])) -> Result<()> {
        self.current.read(receive)
    }

    fn take_table(&mut self) -> Result<Table> {
        self.current.take_table()
    }

    fn epochs_per_readback(&self) -> u32 {
        self.current.epochs_per_readback()
    }

    fn agree(&mut self, wish: Decision) -> Decision {
        Decision {
            save: wish.save || self.placement.is_leaving_gpu(),
            ..wish
        }
    }

    fn can_recover(&self) -> bool {
        !self.placement.gpus.is_empty()
    }

    fn recover(&mut self, error: Error, observer: &mut dyn Observer) -> Result<()> {
        if !self.can_recover() {
            return Err(error);
        }
        self.placement.fall_back(error, observer)?;
        self.current = Box::new(CpuBackend::new(self.placement.isa));
        Ok(())
    }
}
