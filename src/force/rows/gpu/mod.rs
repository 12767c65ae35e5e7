//! The backend for a GPU. The table is made there, stays there through all stages, and comes down once.

mod arrays;
mod graph;
mod loaded;
mod params;
mod shaders;

use std::sync::Arc;

use rayon::prelude::*;

pub(super) use arrays::Sizes;
pub(super) use params::Params;
pub(super) use shaders::{Kernels, Pass};

use super::backend::LOAD_COMES_FIRST;
use super::cpu::first_table;
use super::whiten;
use super::{
    Backend, Batch, Forces, Optimizer, Plan, RowMap, RowSource, Rows, Stage, Start, Transform,
};
use crate::base::Result;
use crate::base::memory::{HUGE_PAGE, Storage};
use crate::base::random::{Key, Purpose};
use crate::gpu::{Gpu, Session, Source};
use crate::simd::Isa;
use crate::vectors::table::{RowFormat, Table};
use arrays::{EPOCHS_PER_READBACK, LOSSES_PER_EPOCH, vectors};
use loaded::Loaded;

pub(crate) struct GpuBackend {
    pub session: Session,
    /// For the little that the host computes.
    isa: Isa,
    kernels: Kernels,
    staging_rows: usize,
    loaded: Option<Loaded>,
}

impl GpuBackend {
    /// Allocates all that the plan will need.
    pub fn new(plan: &Plan, gpu: Gpu, isa: Isa) -> Result<Self> {
        Ok(Self::several(plan, &gpu, isa, 1)?.remove(0))
    }

    /// So many backends on one GPU, each with room for any stage or part of the plan.
    pub(super) fn several(plan: &Plan, gpu: &Gpu, isa: Isa, count: usize) -> Result<Vec<Self>> {
        let format = plan.format();
        let sizes = Sizes::of(plan);
        let kernels = Kernels::new(format, sizes.table_rows, &gpu.capabilities);
        let sessions =
            Session::several(gpu, &sizes.arrays(format), &sources(plan, kernels), count)?;
        let backend = |session| Self {
            session,
            isa,
            kernels,
            staging_rows: sizes.staging_rows,
            loaded: None,
        };
        Ok(sessions.into_iter().map(backend).collect())
    }

    /// Refuses a plan that is past the GPU's limits, for so many backends. Returns the shards of its table.
    pub(super) fn admit(plan: &Plan, gpu: &Gpu, count: usize) -> Result<u64> {
        let format = plan.format();
        let sizes = Sizes::of(plan);
        let kernels = Kernels::new(format, sizes.table_rows, &gpu.capabilities);
        gpu.capabilities
            .admit(&sizes.arrays(format), &sources(plan, kernels), count)?;
        Ok(((sizes.table_rows * format.bytes()) as u64).div_ceil(gpu.capabilities.shard_bytes))
    }

    /// Compiles the shaders of stages with these forces, for a table that fits one buffer.
    pub fn compile_ahead(
        gpu: &Gpu,
        format: RowFormat,
        stages: &[(Forces, Optimizer)],
    ) -> Result<()> {
        let sizes = Sizes::default();
        let kernels = Kernels::new(format, sizes.table_rows, &gpu.capabilities);
        for (forces, optimizer) in stages {
            for pass in Pass::all(forces, *optimizer) {
                gpu.compile(&kernels.source(pass, forces), &sizes.arrays(format))?;
            }
        }
        Ok(())
    }

    pub fn device(&self) -> &Gpu {
        self.session.gpu()
    }

    fn stage(&self) -> Arc<Stage> {
        Arc::clone(&self.loaded.as_ref().expect(LOAD_COMES_FIRST).stage)
    }

    /// Queues a pass over `rows`, with the stage's values as `adjust` leaves them.
    fn queue(&mut self, pass: Pass, rows: usize, adjust: impl FnOnce(&mut Params)) -> Result<()> {
        let loaded = self.loaded.as_mut().expect(LOAD_COMES_FIRST);
        let mut params = loaded.params;
        params.slots = rows as u32;
        adjust(&mut params);
        loaded.queue(pass, params, &mut self.session)
    }

    fn start(&mut self, stage: &Stage) -> Result<()> {
        match &stage.start {
            Start::Unchanged => Ok(()),
            Start::Random { spread } => {
                if stage.optimizer == Optimizer::Adaptive {
                    self.session.clear("table");
                }
                self.start_in_place(stage, |params| params.spread = *spread)
            }
            Start::Parents {
                parents,
                jitter,
                spread,
            } => {
                self.session.write("parents", parents)?;
                self.start_in_place(stage, |params| {
                    params.has_parents = 1;
                    params.jitter = *jitter;
                    params.spread = *spread;
                })
            }
            Start::Earlier { .. } => {
                let table = first_table(stage, Rows::Fresh, None, &Storage::Memory, self.isa)?;
                self.session.write("table", &table.bytes)
            }
        }
    }

    /// Goes through the rows in pieces, the last first. No parent comes after its child, so each is
    /// read before its own row is replaced.
    fn start_in_place(&mut self, stage: &Stage, adjust: impl Fn(&mut Params)) -> Result<()> {
        let rows = stage.system.csr.rows();
        let piece_rows = self.staging_rows;
        for piece in (0..rows.div_ceil(piece_rows)).rev() {
            for pass in [Pass::Start, Pass::Commit] {
                self.queue(pass, piece_rows.min(rows - piece * piece_rows), |params| {
                    // A piece is a batch of one run.
                    params.batch_count = 1;
                    params.run_rows = piece_rows as u32;
                    params.batch = piece as u32;
                    params.start_key = Key::new(stage.system.seed, Purpose::Start).0;
                    adjust(params);
                })?;
            }
        }
        Ok(())
    }

    fn upload(&mut self, stage: &Stage, source: &dyn RowSource) -> Result<()> {
        const PIECE_BYTES: usize = 16 << 20;
        let row_bytes = stage.system.format.bytes();
        let piece_rows = PIECE_BYTES / row_bytes;
        let mut piece = Vec::new();
        for first in (0..stage.table_rows()).step_by(piece_rows) {
            piece.resize(piece_rows.min(stage.table_rows() - first) * row_bytes, 0);
            source.copy_rows(first, &mut piece)?;
            self.session
                .write_at("table", (first * row_bytes) as u64, &piece)?;
        }
        Ok(())
    }

    fn read_rows(&mut self, rows: usize, receive: &mut dyn FnMut(&[u8])) -> Result<()> {
        let row_bytes = self.stage().system.format.bytes();
        self.session.read("table", rows, row_bytes, receive)
    }

    /// The rows of the [`whiten::sample`], which come down through the staging table.
    fn read_sample(&mut self, stage: &Stage) -> Result<Vec<Vec<f32>>> {
        let format = stage.system.format;
        let rows = stage.system.csr.rows();
        let staged_bytes = 4 * vectors(format) * format.precision.bytes();
        let sampled_rows: Vec<usize> = whiten::sample(rows).collect();
        let mut sample = Vec::new();
        for piece in sampled_rows.chunks(self.staging_rows) {
            self.queue(Pass::Sample, piece.len(), |params| {
                params.first_sampled = piece[0] as u32;
                params.sample_spacing = whiten::sample_spacing(rows) as u32;
            })?;
            let mut receive = |staged: &[u8]| {
                for row in staged.chunks(staged_bytes) {
                    let mut values = vec![0.0; format.dim];
                    format.decode(row, &mut values);
                    sample.push(values);
                }
            };
            self.session
                .read("staging", piece.len(), staged_bytes, &mut receive)?;
        }
        Ok(sample)
    }
}

impl Backend for GpuBackend {
    fn load(&mut self, stage: &Arc<Stage>, rows: Rows) -> Result<()> {
        let before = self.loaded.as_ref();
        if before.is_none_or(|before| !Arc::ptr_eq(&before.stage, stage)) {
            self.loaded = Some(Loaded::new(stage, self.kernels, before, &mut self.session)?);
        }
        match rows {
            Rows::Fresh => self.start(stage),
            Rows::Saved(source) => self.upload(stage, source),
        }
    }

    fn train(&mut self, batches: &[Batch]) -> Result<Vec<f64>> {
        let loaded = self.loaded.as_mut().expect(LOAD_COMES_FIRST);
        let epochs: Vec<&[Batch]> = batches.chunk_by(|a, b| a.epoch == b.epoch).collect();
        let mut losses = Vec::with_capacity(batches.len());
        for epochs in epochs.chunks(EPOCHS_PER_READBACK) {
            for (room, epoch) in epochs.iter().enumerate() {
                for &batch in *epoch {
                    loaded.queue_batch(batch, room, &mut self.session)?;
                }
            }
            let count = epochs.len() * LOSSES_PER_EPOCH;
            let rooms: Vec<f32> = self.session.read_values("losses", count)?;
            for (epoch, room) in epochs.iter().zip(rooms.chunks(LOSSES_PER_EPOCH)) {
                let by_batch = loaded.losses_by_batch(room);
                losses.extend(epoch.iter().map(|batch| by_batch[batch.index as usize]));
            }
        }
        Ok(losses)
    }

    fn apply(&mut self, step: &Transform) -> Result<RowMap> {
        let stage = self.stage();
        let rows = stage.system.batches.rows;
        let format = stage.system.format;
        let map = step.measure(format, self.isa, || self.read_sample(&stage))?;
        let centre_and_matrix = [&map.centre[..], &map.matrix.values].concat();
        self.session.write("map", &centre_and_matrix)?;
        self.queue(Pass::Transform, rows, |params| {
            params.unit_length = map.unit_length.into();
        })?;
        Ok(map)
    }

    fn is_below(&mut self, limit: f32) -> Result<bool> {
        let rows = self.stage().table_rows();
        self.session.write("losses", &[0.0f32])?;
        self.queue(Pass::Bounds, rows, |params| params.limit = limit)?;
        Ok(self.session.read_values::<f32>("losses", 1)? == [0.0])
    }

    fn read(&mut self, receive: &mut dyn FnMut(&[u8])) -> Result<()> {
        self.read_rows(self.stage().table_rows(), receive)
    }

    fn take_table(&mut self) -> Result<Table> {
        let stage = self.stage();
        let mut table = Table::zeroed(stage.table_rows(), stage.system.format)?;
        let mut unfilled = &mut table.bytes[..];
        self.read_rows(stage.system.batches.rows, &mut |rows| {
            let place = unfilled.split_off_mut(..rows.len());
            copy_to_new_pages(rows, place.expect("the table has room"));
        })?;
        Ok(table)
    }

    fn epochs_per_readback(&self) -> u32 {
        EPOCHS_PER_READBACK as u32
    }
}

/// The first write to a page costs more than the copy, so the threads share them.
fn copy_to_new_pages(from: &[u8], to: &mut [u8]) {
    to.par_chunks_mut(HUGE_PAGE)
        .zip(from.par_chunks(HUGE_PAGE))
        .for_each(|(to, from)| to.copy_from_slice(from));
}

fn sources(plan: &Plan, kernels: Kernels) -> Vec<Source> {
    let mut sources = Vec::new();
    for stage in plan.stages() {
        let forces = &stage.system.forces;
        sources.extend(Pass::all(forces, stage.optimizer).map(|pass| kernels.source(pass, forces)));
    }
    sources
}
