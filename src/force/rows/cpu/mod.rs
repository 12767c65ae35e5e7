//! The backend for the CPU's vector units and threads.

pub(super) mod adaptive;
mod kernel;
mod partners;
pub(super) mod rounding;
mod smoothing;
mod start;
mod tiles;
mod update;

use std::ops::Range;
use std::sync::Arc;

pub(super) use start::first_table;
pub(super) use update::Updater;

use super::backend::LOAD_COMES_FIRST;
use super::parts::HostTable;
use super::whiten;
use super::{Backend, Batch, Optimizer, RowMap, Rows, Stage, Transform};
use crate::base::Result;
use crate::base::memory::Storage;
use crate::simd::Isa;
use crate::vectors::table::Table;

pub(crate) struct CpuBackend {
    isa: Isa,
    storage: Storage,
    loaded: Option<Loaded>,
}

struct Loaded {
    stage: Arc<Stage>,
    table: Table,
    /// Made for the first batch. A stage that is in parts has none.
    updater: Option<Updater>,
}

impl CpuBackend {
    pub fn new(isa: Isa) -> Self {
        Self::with_table_in(Storage::Memory, isa)
    }

    pub fn with_table_in(storage: Storage, isa: Isa) -> Self {
        Self {
            isa,
            storage,
            loaded: None,
        }
    }

    pub fn table(&self) -> &Table {
        &self.loaded.as_ref().expect(LOAD_COMES_FIRST).table
    }
}

impl HostTable for CpuBackend {
    fn own_rows(&mut self) -> (Range<usize>, &mut Table) {
        let table = &mut self.loaded.as_mut().expect(LOAD_COMES_FIRST).table;
        (0..table.rows(), table)
    }

    fn storage(&self) -> Storage {
        self.storage.clone()
    }
}

fn train(stage: &Stage, table: &mut Table, updater: &mut Updater, batch: Batch) -> f64 {
    let loss = updater.compute(&stage.system, table, batch);
    match stage.optimizer {
        Optimizer::Sgd => {
            updater.commit(&stage.system, table, batch);
            loss
        }
        Optimizer::Adaptive => adaptive::step(table, updater.staging()),
    }
}

impl Backend for CpuBackend {
    fn load(&mut self, stage: &Arc<Stage>, rows: Rows) -> Result<()> {
        let previous = self.loaded.take().map(|loaded| loaded.table);
        self.loaded = Some(Loaded {
            stage: Arc::clone(stage),
            table: first_table(stage, rows, previous, &self.storage, self.isa)?,
            updater: None,
        });
        Ok(())
    }

    fn train(&mut self, batches: &[Batch]) -> Result<Vec<f64>> {
        let Loaded {
            stage,
            table,
            updater,
        } = self.loaded.as_mut().expect(LOAD_COMES_FIRST);
        let updater = match updater {
            Some(updater) => updater,
            None => updater.insert(Updater::new(&stage.system, self.isa)?),
        };
        let train = |&batch: &Batch| train(stage, table, updater, batch);
        // Entering the pool once saves waking it for each batch.
        Ok(rayon::scope(|_| batches.iter().map(train).collect()))
    }

    fn apply(&mut self, step: &Transform) -> Result<RowMap> {
        let Loaded { stage, table, .. } = self.loaded.as_mut().expect(LOAD_COMES_FIRST);
        let map = step.measure(table.format, self.isa, || {
            let sample = whiten::sample(stage.system.csr.rows());
            Ok(sample.map(|row| table.vector(row)).collect())
        })?;
        whiten::transform(table, stage.system.batches.rows, &map, self.isa);
        Ok(map)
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
