//! The arrays on the device. They are allocated once, for the largest needs of any stage of a plan.

use super::graph::Hubs;
use super::params::list_length;
use crate::force::rows::{Optimizer, Plan, Stage, Start, Step};
use crate::gpu::ArraySpec;
use crate::vectors::table::{Precision, RowFormat};

/// The losses that the device holds before they must be read: so many epochs,
pub(super) const EPOCHS_PER_READBACK: usize = 16;
/// each with room for all [rows whose loss is measured](crate::force::rows::Batches::rows_with_loss).
pub(super) const LOSSES_PER_EPOCH: usize = 1024;

/// How much of each thing there is.
#[derive(Clone, Copy, Default)]
pub(in crate::force::rows) struct Sizes {
    pub table_rows: usize,
    pub staging_rows: usize,
    graph_rows: usize,
    arcs: usize,
    weights: usize,
    shares: usize,
    aliases: usize,
    parents: usize,
    listed: usize,
    chunks: usize,
    partials: usize,
    map_rows: usize,
}

impl Sizes {
    pub fn of(plan: &Plan) -> Self {
        let mut sizes = Self::default();
        for stage in plan.stages().flat_map(Stage::pieces) {
            sizes.make_room_for(&stage);
        }
        let has_map = plan.steps.iter().any(|step| matches!(step, Step::Map(_)));
        if has_map && !plan.is_in_parts() {
            sizes.map_rows = 1 + plan.format().stride;
        }
        sizes
    }

    fn make_room_for(&mut self, stage: &Stage) {
        /// The start passes through the staging table, and should take few pieces however small the batches are.
        const FEWEST_STAGED: usize = 1024;
        let grow = |size: &mut usize, needed: usize| *size = needed.max(*size);
        let system = &stage.system;
        let rows = system.csr.rows();
        let batch_rows = system.batches.largest();
        let hubs = Hubs::of(system);
        grow(&mut self.table_rows, stage.table_rows());
        grow(&mut self.staging_rows, batch_rows.max(FEWEST_STAGED));
        grow(&mut self.graph_rows, rows);
        grow(&mut self.arcs, system.csr.arc_count());
        grow(&mut self.weights, system.weights().len());
        grow(&mut self.shares, system.shares().len());
        grow(&mut self.aliases, system.sampler.aliases.len());
        let listed = batch_rows * list_length(&system.forces) as usize;
        grow(&mut self.listed, listed);
        grow(&mut self.chunks, hubs.chunks.len());
        let of_chunks = hubs.most_chunks_in_a_batch() * (vectors(system.format) + 1);
        grow(&mut self.partials, of_chunks);
        if stage.optimizer == Optimizer::Adaptive {
            grow(&mut self.partials, rows);
        }
        if let Start::Parents { parents, .. } = &stage.start {
            grow(&mut self.parents, parents.len());
        }
    }

    pub fn arrays(&self, format: RowFormat) -> Vec<ArraySpec> {
        let stored = match format.precision {
            Precision::F32 => ArraySpec::new::<[f32; 4]>,
            Precision::F16 => ArraySpec::new::<[u32; 2]>,
        };
        vec![
            stored("table", self.table_rows * format.stride / 4),
            // The new rows of a batch, by slot.
            stored("staging", self.staging_rows * vectors(format)),
            ArraySpec::new::<[u32; 4]>("rows", self.graph_rows),
            ArraySpec::new::<u32>("targets", self.arcs),
            ArraySpec::new::<f32>("weights", self.weights),
            ArraySpec::new::<u32>("shares", self.shares),
            ArraySpec::new::<[u32; 2]>("aliases", self.aliases),
            ArraySpec::new::<u32>("parents", self.parents),
            // The partners that are drawn for a batch.
            ArraySpec::new::<[u32; 2]>("listed", self.listed),
            ArraySpec::new::<[u32; 4]>("chunks", self.chunks),
            // The sums of a batch's chunks, or of each row in the adaptive step.
            ArraySpec::new::<[f32; 4]>("partials", self.partials),
            ArraySpec::new::<f32>("losses", EPOCHS_PER_READBACK * LOSSES_PER_EPOCH),
            // The centre of a transform, and below it the matrix.
            ArraySpec::new::<[f32; 4]>("map", self.map_rows * format.stride / 4),
        ]
    }
}

/// How many vectors of four numbers hold a row's data.
pub(super) fn vectors(format: RowFormat) -> usize {
    format.dim.div_ceil(4)
}
