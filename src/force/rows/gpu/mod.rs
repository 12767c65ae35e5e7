//! The backend for a GPU.

pub(super) mod layout;

use std::sync::Arc;

use super::cpu::adaptive;
use super::{
    Backend, Batch, CpuBackend, LastStep, Plan, Rows, Stage, Start, Step, download, start,
};
use crate::base::memory::show_bytes;
use crate::base::option::PRECISION;
use crate::base::{Error, Result};
use crate::gpu::{Gpu, Pipeline, Session};
use crate::simd::Isa;
use crate::vectors::table::{Precision, Table};
use layout::{Layout, Params, Pass};

pub(crate) struct GpuBackend {
    isa: Isa,
    loaded: Option<Loaded>,
}

struct Loaded {
    stage: Arc<Stage>,
    layout: Layout,
    session: Session,
    pipelines: Vec<(Pass, Pipeline)>,
}

impl Loaded {
    fn new(stage: &Arc<Stage>, gpu: Gpu) -> Result<Self> {
        let system = &stage.system;
        let mut layout = Layout::new(stage, &gpu.capabilities);
        let (passes, sources): (Vec<_>, Vec<_>) = Pass::ALL
            .into_iter()
            .filter_map(|pass| Some((pass, layout.source(pass)?)))
            .unzip();
        let halved = layout.arrays(Precision::F16);
        let verdict = match gpu.capabilities.admit(&halved, &sources) {
            Ok(()) => "which is within its limits",
            Err(_) => "which does not fit either",
        };
        let advise = |error: Error| match (error, system.format.precision) {
            (Error::Memory(cause), Precision::F32) => {
                let bytes = show_bytes(halved.iter().map(|array| array.bytes()).sum());
                Error::Memory(format!(
                    "{cause}; {} needs {bytes}, {verdict}",
                    PRECISION.set_to("f16")
                ))
            }
            (error, _) => error,
        };
        let (mut session, pipelines) =
            Session::new(gpu, &layout.arrays(system.format.precision), &sources).map_err(advise)?;
        session.write("rows", &std::mem::take(&mut layout.rows))?;
        session.write("targets", &system.csr.targets)?;
        session.write("aliases", &system.sampler.aliases)?;
        session.write("chunks", &layout.chunks)?;
        match &system.walker {
            Some(walker) => session.write("shares", &walker.shares)?,
            None => session.write("weights", &system.csr.weights)?,
        }
        let pipelines = passes.into_iter().zip(pipelines).collect();
        Ok(Self {
            stage: Arc::clone(stage),
            layout,
            session,
            pipelines,
        })
    }

    fn run(&mut self, batch: Batch) -> Result<f64> {
        self.session.clear("losses");
        let chunks = &self.layout.first_chunks[batch.index as usize..];
        let params = Params {
            epoch: batch.epoch,
            rate: batch.rate,
            batch: batch.index,
            slots: self.stage.system.batches.len(batch.index) as u32,
            first_chunk: chunks[0],
            chunks: chunks[1] - chunks[0],
        };
        for (pass, pipeline) in &self.pipelines {
            let (workgroups, bytes) = self.layout.launch(*pass, batch.index);
            self.session.dispatch(pipeline, params, workgroups, bytes)?;
        }
        let losses: Vec<f32> = self.session.read_all("losses")?;
        Ok(losses.into_iter().map(f64::from).sum())
    }
}

impl GpuBackend {
    pub fn new(plan: &Plan, gpu: Gpu, isa: Isa) -> Result<Self> {
        Ok(Self {
            isa,
            loaded: Some(Loaded::new(&plan.stages[0], gpu)?),
        })
    }

    pub fn device(&self) -> &Gpu {
        &self.loaded.as_ref().expect("the device works").session.gpu
    }

    fn loaded(&mut self) -> &mut Loaded {
        self.loaded.as_mut().expect("the device works")
    }

    #[cfg(feature = "cli")]
    pub fn counts(&mut self) -> crate::gpu::Counts {
        self.loaded().session.counts
    }

    #[cfg(feature = "cli")]
    pub fn moved_bytes(&mut self) -> u64 {
        self.loaded().layout.moved_bytes()
    }
}

impl Backend for GpuBackend {
    fn load(&mut self, stage: &Arc<Stage>, rows: Rows) -> Result<()> {
        let previous = match (rows, &stage.start) {
            (Rows::Fresh, Start::Unchanged) => Some(self.take_table()?),
            _ => None,
        };
        let table = start::table(stage, rows, previous, self.isa)?;
        if !Arc::ptr_eq(&self.loaded().stage, stage) {
            let gpu = self
                .loaded
                .take()
                .expect("the device works")
                .session
                .into_gpu();
            self.loaded = Some(Loaded::new(stage, gpu)?);
        }
        self.loaded().session.write("table", &table.bytes)
    }

    fn train(&mut self, batches: &[Batch]) -> Result<Vec<f64>> {
        let stage = Arc::clone(&self.loaded().stage);
        let mut losses = Vec::new();
        for &batch in batches {
            if stage.step == Step::Sgd {
                losses.push(self.loaded().run(batch)?);
                continue;
            }
            let mut table = self.take_table()?;
            self.loaded().run(batch)?;
            let after = self.take_table()?;
            let staged = Table::from_fn(stage.system.csr.rows(), table.format, |row, values| {
                values.copy_from_slice(&after.vector(row))
            })?;
            losses.push(adaptive::step(&mut table, &staged));
            self.load(&stage, Rows::Saved(&table))?;
        }
        Ok(losses)
    }

    fn apply(&mut self, step: &LastStep) -> Result<()> {
        let stage = Arc::clone(&self.loaded().stage);
        let mut cpu = CpuBackend::new(self.isa);
        cpu.load(&stage, Rows::Saved(&self.take_table()?))?;
        cpu.apply(step)?;
        self.load(&stage, Rows::Saved(cpu.table()))
    }

    fn is_below(&mut self, limit: f32) -> Result<bool> {
        Ok(self.take_table()?.is_below(limit))
    }

    fn read(&mut self, receive: &mut dyn FnMut(&[u8])) -> Result<()> {
        let Loaded { stage, session, .. } = self.loaded();
        session.read("table", stage.system.format.bytes(), |_, rows| {
            receive(rows)
        })
    }

    fn take_table(&mut self) -> Result<Table> {
        let stage = &self.loaded().stage;
        let mut table = Table::zeroed(stage.table_rows(), stage.system.format)?;
        download(self, &mut table)?;
        Ok(table)
    }
}
