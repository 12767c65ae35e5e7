//! Smooths any vectors over a graph, by the engine's attraction.

use std::sync::Arc;

use super::train::{self, Trained};
use crate::base::{Error, Observer, Result};
use crate::device::{Compute, Placement};
use crate::force::rows::{
    Batches, Decay, EarlierRows, Forces, GpuBackend, Optimizer, Plan, Role, Schedule, Stage, Start,
    Step, System, Takeover, time_cpu, trusted,
};
use crate::graph::Graph;
use crate::vectors::table::RowFormat;
use crate::vectors::{Embedding, Precision};

/// All vectors move at once, so many times, this share of the way to their neighbours' mean.
#[derive(Clone, Copy)]
pub(super) struct Smoothing {
    pub share: f32,
    pub steps: u32,
}

/// `vectors` are in the order of the graph's nodes.
pub(super) fn smooth(
    graph: &Graph,
    vectors: Embedding,
    smoothing: Smoothing,
    compute: &Compute,
    observer: &mut dyn Observer,
) -> Result<Embedding> {
    let plan = plan(graph, vectors, smoothing)?;
    let mut placement = Placement::new(compute)?;
    let isa = placement.isa;
    placement.choose(observer, || time_cpu(&plan, isa))?;
    // One pass over the graph is not worth sharing between GPUs.
    placement.gpus.truncate(1);
    let mut on_gpu = None;
    placement.try_on_gpu(observer, |gpu| {
        on_gpu = Some(GpuBackend::new(
            &plan,
            trusted(&plan, gpu, 1, isa, &mut ())?,
            isa,
        )?);
        Ok(())
    })?;
    let mut backend = Takeover::new(on_gpu, &mut placement);
    match train::run(&plan, &mut backend, None, None, observer)? {
        Trained::Finished(learnt) => {
            Ok(Embedding::from_table(graph, learnt.table, plan.row_of_node))
        }
        Trained::Interrupted(_) => Err(Error::Cancelled),
    }
}

fn plan(graph: &Graph, vectors: Embedding, smoothing: Smoothing) -> Result<Plan> {
    let csr = graph.csr_with_pulled_sinks()?;
    let format = RowFormat::aligned(vectors.dim(), Precision::F32);
    let one_batch = Batches::new(csr.rows(), csr.rows()).without_loss();
    let rows = EarlierRows {
        embedding: Arc::new(vectors),
        node_of_row: graph.node_of_row.iter().copied().map(Some).collect(),
    };
    // Nothing is drawn at random.
    let seed = 0;
    let stage = Stage {
        role: Role::Smoothing,
        system: System::new(&csr, Forces::smoothing(), format, one_batch, seed),
        start: Start::Earlier {
            rows: Arc::new(rows),
            to_training: None,
            spread: 0.0,
        },
        schedule: Schedule {
            epochs: smoothing.steps,
            rate: smoothing.share,
            decay: Decay::Geometric(1.0),
            first_epoch: 0,
        },
        optimizer: Optimizer::Sgd,
        parts: None,
    };
    Ok(Plan {
        steps: vec![Step::Train(Arc::new(stage))],
        row_of_node: graph.row_of_node.clone(),
    })
}
