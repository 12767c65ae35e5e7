//! Runs batches on a GPU, as a [`Plan`] lays them out.

use super::plan::{Params, Pass, Plan};
use super::{Difference, Epoch, System};
use crate::base::memory::show_bytes;
use crate::base::option::PRECISION;
use crate::base::{Error, Result};
use crate::gpu::{Gpu, Pipeline, Session};
use crate::vectors::table::{Precision, Table};

pub(crate) struct GpuBackend<'a> {
    pub plan: Plan<'a>,
    pub session: Session,
    pipelines: Vec<(Pass, Pipeline)>,
}

impl<'a> GpuBackend<'a> {
    pub fn new(system: &'a System, gpu: Gpu) -> Result<Self> {
        let mut plan = Plan::new(system, &gpu.capabilities);
        let (passes, sources): (Vec<_>, Vec<_>) = Pass::ALL
            .into_iter()
            .filter_map(|pass| Some((pass, plan.source(pass)?)))
            .unzip();
        let (arrays, halved) = (
            plan.arrays(system.format.precision),
            plan.arrays(Precision::F16),
        );
        let halved_fits = gpu.capabilities.admit(&halved, &sources).is_ok();
        let advise = |error: Error| match (error, system.format.precision) {
            (Error::Memory(cause), Precision::F32) => {
                let bytes = show_bytes(halved.iter().map(|array| array.bytes()).sum());
                let verdict = if halved_fits {
                    "which is within its limits"
                } else {
                    "which does not fit either"
                };
                Error::Memory(format!(
                    "{cause}; {f16} needs {bytes}, {verdict}",
                    f16 = PRECISION.set_to("f16")
                ))
            }
            (error, _) => error,
        };
        let (mut session, pipelines) = Session::new(gpu, &arrays, &sources).map_err(advise)?;

        session.write("rows", &std::mem::take(&mut plan.rows))?;
        session.write("targets", &system.csr.targets)?;
        session.write("aliases", &system.sampler.aliases)?;
        session.write("chunks", &plan.chunks)?;
        match &system.walker {
            Some(walker) => session.write("shares", &walker.shares)?,
            None => session.write("weights", &system.csr.weights)?,
        }
        Ok(Self {
            plan,
            session,
            pipelines: passes.into_iter().zip(pipelines).collect(),
        })
    }

    pub fn upload(&mut self, table: &Table) -> Result<()> {
        self.session.write("table", &table.bytes)
    }

    /// If this fails, the table holds whole rows of two ages: still a state to go on from.
    pub fn download(&mut self, table: &mut Table) -> Result<()> {
        let row_bytes = table.format.bytes();
        self.session.read("table", row_bytes, |offset, bytes| {
            table.bytes[offset..][..bytes.len()].copy_from_slice(bytes)
        })
    }

    /// Compares the device's table with this one, without holding a copy.
    pub fn compare(&mut self, table: &Table) -> Result<Difference> {
        let (typical, row_bytes) = (Difference::typical_length(table), table.format.bytes());
        let mut worst = Difference::default();
        self.session.read("table", row_bytes, |offset, rows| {
            worst = worst.worse(Difference::between(
                table,
                typical,
                offset / row_bytes,
                rows,
            ));
        })?;
        Ok(worst)
    }

    /// Updates the device's table by these batches, in turn, and returns the sum of their losses.
    pub fn run(&mut self, epoch: Epoch, batches: &[u32]) -> Result<f64> {
        self.session.clear("losses");
        for &batch in batches {
            let chunks = &self.plan.first_chunks[batch as usize..];
            let slots = self.plan.system.batches.len(batch) as u32;
            let params = Params {
                epoch: epoch.index,
                rate: epoch.rate,
                batch,
                slots,
                first_chunk: chunks[0],
                chunks: chunks[1] - chunks[0],
            };
            for (pass, pipeline) in &self.pipelines {
                let (workgroups, bytes) = self.plan.launch(*pass, batch);
                self.session.dispatch(pipeline, params, workgroups, bytes)?;
            }
        }
        let mut loss = 0.0;
        self.session.read("losses", size_of::<f32>(), |_, bytes| {
            loss += bytemuck::cast_slice::<_, f32>(bytes)
                .iter()
                .copied()
                .map(f64::from)
                .sum::<f64>();
        })?;
        Ok(loss)
    }
}
