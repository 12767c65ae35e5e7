//! A backend that works on a GPU for as long as the GPU works, and on the CPU from then on.

use std::sync::Arc;

use super::{Backend, Batch, CpuBackend, FirstBatchCheck, GpuBackend, LastStep, Plan, Rows, Stage};
use crate::base::{Error, Observer, Result};
use crate::device::Placement;
use crate::vectors::table::Table;

pub(crate) struct Takeover<'a> {
    placement: &'a mut Placement,
    current: Box<dyn Backend>,
}

impl<'a> Takeover<'a> {
    /// Starts on the device that suits the plan, and tells the observer which.
    pub fn new(
        plan: &Plan,
        placement: &'a mut Placement,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        /// What one core takes for one number of one pair, roughly.
        const SECONDS_PER_VALUE: f64 = 1e-10;
        let values = plan.work_from(0) * plan.main_stage().system.format.stride as f64;
        let isa = placement.isa;
        let on_gpu = placement.start(values * SECONDS_PER_VALUE, observer, |gpu| {
            GpuBackend::new(plan, gpu, isa)
        })?;
        let current: Box<dyn Backend> = match on_gpu {
            Some(gpu) => Box::new(FirstBatchCheck::new(gpu, CpuBackend::new(isa))),
            None => Box::new(CpuBackend::new(isa)),
        };
        Ok(Self { placement, current })
    }
}

impl Backend for Takeover<'_> {
    fn load(&mut self, stage: &Arc<Stage>, rows: Rows) -> Result<()> {
        self.current.load(stage, rows)
    }

    fn train(&mut self, batches: &[Batch]) -> Result<Vec<f64>> {
        self.current.train(batches)
    }

    fn apply(&mut self, step: &LastStep) -> Result<()> {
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

    fn can_recover(&self) -> bool {
        self.placement.adapter.is_some()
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
