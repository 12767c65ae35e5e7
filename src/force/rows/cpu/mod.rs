//! The backend for the CPU's vector units and threads.

pub(super) mod adaptive;
mod kernel;
mod partners;
mod tiles;
mod update;

use std::sync::Arc;

pub(super) use update::Updater;

use super::whiten::{self, Moments};
use super::{Backend, Batch, Rows, Stage, Step, Transform, start};
use crate::base::Result;
use crate::simd::Isa;
use crate::vectors::table::Table;

pub(crate) struct CpuBackend {
    isa: Isa,
    loaded: Option<Loaded>,
}

struct Loaded {
    stage: Arc<Stage>,
    table: Table,
    updater: Updater,
}

const LOAD_COMES_FIRST: &str = "a stage is loaded before anything runs";

impl CpuBackend {
    pub fn new(isa: Isa) -> Self {
        Self { isa, loaded: None }
    }

    pub(super) fn is_loaded(&self) -> bool {
        self.loaded.is_some()
    }

    pub(super) fn stage(&self) -> &Arc<Stage> {
        &self.loaded.as_ref().expect(LOAD_COMES_FIRST).stage
    }

    pub fn table(&self) -> &Table {
        &self.loaded.as_ref().expect(LOAD_COMES_FIRST).table
    }
}

impl Loaded {
    fn train(&mut self, batch: Batch) -> f64 {
        let system = &self.stage.system;
        let loss = self.updater.compute(system, &self.table, batch);
        match self.stage.step {
            Step::Sgd => {
                self.updater.commit(system, &mut self.table, batch);
                loss
            }
            Step::Adaptive => adaptive::step(&mut self.table, self.updater.staging()),
        }
    }
}

impl Backend for CpuBackend {
    fn load(&mut self, stage: &Arc<Stage>, rows: Rows) -> Result<()> {
        let previous = self.loaded.take().map(|loaded| loaded.table);
        self.loaded = Some(Loaded {
            stage: Arc::clone(stage),
            table: start::table(stage, rows, previous, self.isa)?,
            updater: Updater::new(&stage.system, self.isa)?,
        });
        Ok(())
    }

    fn train(&mut self, batches: &[Batch]) -> Result<Vec<f64>> {
        let loaded = self.loaded.as_mut().expect(LOAD_COMES_FIRST);
        // Entering the pool once saves waking it for each batch.
        Ok(rayon::scope(|_| {
            batches.iter().map(|&batch| loaded.train(batch)).collect()
        }))
    }

    fn apply(&mut self, step: &Transform) -> Result<()> {
        let Loaded { stage, table, .. } = self.loaded.as_mut().expect(LOAD_COMES_FIRST);
        let map = step.map.matrix(self.isa, || {
            let sample: Vec<_> = whiten::sample(stage.system.csr.rows())
                .map(|row| table.vector(row))
                .collect();
            Ok(Moments::of(&sample, table.format, self.isa))
        })?;
        whiten::transform(
            table,
            stage.system.batches.rows,
            &map,
            step.finish,
            self.isa,
        );
        Ok(())
    }

    fn is_below(&mut self, limit: f32) -> Result<bool> {
        Ok(self.table().is_below(limit))
    }

    fn read(&mut self, receive: &mut dyn FnMut(&[u8])) -> Result<()> {
        receive(&self.table().bytes);
        Ok(())
    }

    fn take_table(&mut self) -> Result<Table> {
        Ok(self.loaded.take().expect(LOAD_COMES_FIRST).table)
    }
}
