//! One stage on the device, and the dispatches of its passes.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use super::arrays::{LOSSES_PER_EPOCH, vectors};
use super::graph::{self, Hubs};
use super::params::{Params, list_length};
use super::shaders::{Kernels, Pass};
use crate::base::Result;
use crate::force::rows::{Batch, Optimizer, Stage};
use crate::gpu::{Launch, Pipeline, Session};

pub(super) struct Loaded {
    pub stage: Arc<Stage>,
    /// The values that hold for all its passes.
    pub params: Params,
    kernels: Kernels,
    hubs: Hubs,
    pipelines: HashMap<Pass, Pipeline>,
}

impl Loaded {
    /// Uploads a stage's graph over that of the stage before.
    pub fn new(
        stage: &Arc<Stage>,
        kernels: Kernels,
        before: Option<&Self>,
        session: &mut Session,
    ) -> Result<Self> {
        let system = &stage.system;
        let hubs = Hubs::of(system);
        session.write("rows", &graph::rows(system, &hubs))?;
        session.write("chunks", &hubs.chunks)?;
        session.write("aliases", &system.sampler.aliases)?;
        session.write("shares", system.shares())?;
        let earlier = before.map(|before| &before.stage);
        let on_same_graph = earlier.filter(|earlier| earlier.role.shares_graph_with(stage.role));
        if on_same_graph.is_none() {
            session.write("targets", &system.csr.targets)?;
        }
        // A stage of walks reads no weights, and has left them on the host.
        if on_same_graph.is_none_or(|earlier| earlier.system.weights().is_empty()) {
            session.write("weights", system.weights())?;
        }
        Ok(Self {
            stage: Arc::clone(stage),
            params: Params::of(system),
            kernels,
            hubs,
            pipelines: HashMap::new(),
        })
    }

    /// Queues the passes of a batch. Its losses go to the room for the epoch with this number.
    pub fn queue_batch(&mut self, batch: Batch, room: usize, session: &mut Session) -> Result<()> {
        let system = &self.stage.system;
        let chunks = self.hubs.of_batch(batch.index);
        let params = Params {
            epoch: batch.epoch,
            rate: batch.rate,
            batch: batch.index,
            slots: system.batches.len(batch.index) as u32,
            first_chunk: chunks.start as u32,
            chunks: chunks.len() as u32,
            first_loss: (room * LOSSES_PER_EPOCH) as u32,
            ..self.params
        };
        for pass in Pass::of_batch(&system.forces, self.stage.optimizer) {
            self.queue(pass, params, session)?;
        }
        Ok(())
    }

    /// The loss of each batch of an epoch, from what the device has left in that epoch's room.
    pub fn losses_by_batch(&self, room: &[f32]) -> Vec<f64> {
        if self.stage.optimizer == Optimizer::Adaptive {
            return vec![room[0].into()];
        }
        let batches = self.stage.system.batches;
        let mut losses = vec![0.0; batches.count];
        for (row, &loss) in batches.rows_with_loss_among(0..batches.rows).zip(room) {
            losses[batches.batch_of(row) as usize] += f64::from(loss);
        }
        losses
    }

    pub fn queue(&mut self, pass: Pass, params: Params, session: &mut Session) -> Result<()> {
        let forces = &self.stage.system.forces;
        let rows = match pass {
            Pass::Hubs => params.chunks,
            _ => params.slots,
        };
        if rows == 0 {
            return Ok(());
        }
        let launch = Launch {
            workgroups: self.kernels.workgroups(pass, rows as usize, forces),
            cost: self.bytes_moved(pass, params) as u64,
        };
        let pipeline = match self.pipelines.entry(pass) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(session.pipeline(&self.kernels.source(pass, forces))?),
        };
        session.dispatch(pipeline, params, launch)
    }

    /// About what a pass reads and writes, if no cache helps.
    fn bytes_moved(&self, pass: Pass, params: Params) -> usize {
        /// An entry of a list, or an arc and its weight.
        const PARTNER: usize = 8;
        /// A row's record, and so the least that a search or a step of a walk reads.
        const RECORD: usize = 16;
        let system = &self.stage.system;
        let slots = params.slots as usize;
        let vectors = vectors(system.format);
        let row = 4 * vectors * system.format.precision.bytes();
        let chunks = &self.hubs.chunks[params.first_chunk as usize..][..params.chunks as usize];
        let hub_arcs: usize = chunks.iter().map(|chunk| chunk.arc_count as usize).sum();
        match pass {
            Pass::Start | Pass::Commit | Pass::Sample => 2 * slots * row,
            Pass::Walks => slots * params.sample_size as usize * (RECORD + 2 * PARTNER),
            Pass::List => slots * (RECORD + 2 * PARTNER * list_length(&system.forces) as usize),
            Pass::Hubs => hub_arcs * (PARTNER + row) + 2 * chunks.len() * row,
            Pass::Update => {
                let share = slots as f64 / system.batches.rows as f64;
                let pairs = (share * system.pairs_per_epoch() as f64) as usize;
                pairs.saturating_sub(hub_arcs) * (PARTNER + row) + slots * (RECORD + 2 * row)
            }
            Pass::Swing | Pass::Advance => 4 * slots * row,
            Pass::Speed => slots * RECORD,
            Pass::Bounds => slots * row,
            // This is bound by arithmetic: a cache serves about eight times what the memory does.
            Pass::Transform => slots * row * (2 + vectors / 4),
        }
    }
}
