//! Embeddings: Force2Vec and its presets, on the engine for wide rows.
//!
//! Options and a preset give `settings`; those and the graph give a `plan`; `train` runs it on a backend.

mod align;
pub(crate) mod bench;
mod checkpoint;
mod choices;
#[cfg(feature = "mpi")]
pub(crate) mod cluster;
mod features;
mod fit;
mod forces;
mod job;
mod memory;
mod options;
mod plan;
mod position;
mod presets;
mod settings;
mod smooth;
#[cfg(test)]
mod tests;
mod train;
mod verify;

use std::time::Instant;

pub use options::{EmbedOptions, Preset};
pub use verify::verify;

use crate::base::{Observer, Result};
use crate::device::Placement;
use crate::force::rows::{
    CpuBackend, Forces, GpuBackend, GpuWorkers, Optimizer, PartsBackend, Takeover,
};
use crate::graph::Graph;
use crate::report::{Outcome, Run};
use crate::vectors::Precision;
use checkpoint::Checkpoints;
use fit::{Fitted, OnGpu};
use job::Job;
use presets::GraphSize;
use settings::Settings;
use train::{Learnt, Trained};

/// Computes one vector for each node. Nodes that only the features or the frozen vectors have come last.
///
/// ```
/// use forcevec::{EmbedOptions, GraphBuilder, Metric, embed};
///
/// let mut builder = GraphBuilder::new();
/// for (a, b) in [("a", "b"), ("b", "c"), ("c", "a"), ("c", "x"), ("x", "y"), ("y", "z"), ("z", "x")] {
///     builder.add_edge(a, b);
/// }
/// let graph = builder.build(&mut ())?;
/// let embedding = embed(&graph, &EmbedOptions::default(), &mut ())?.embedding;
/// let (nearest, _) = embedding.most_similar(graph.node("a").unwrap(), 1, Metric::Distance)[0];
/// assert_eq!(Some(nearest), graph.node("b"));
/// # Ok::<(), forcevec::Error>(())
/// ```
pub fn embed(graph: &Graph, options: &EmbedOptions, observer: &mut dyn Observer) -> Result<Run> {
    if let Some(features) = &options.features {
        return features::embed(graph, features, options, observer);
    }
    let mut run = embed_edges(graph, options, observer)?.finished()?;
    if let Some(frozen) = options.init.as_ref().filter(|_| options.freeze) {
        run.embedding = run.embedding.followed_by_others_of(frozen)?;
    }
    Ok(run)
}

/// As [`embed`], without features. A run that the observer stops also gives the vectors that it had
/// reached, if they need no last step.
pub(crate) fn embed_edges(
    graph: &Graph,
    options: &EmbedOptions,
    observer: &mut dyn Observer,
) -> Result<Outcome> {
    let began = Instant::now();
    let mut placement = Placement::new(&options.compute)?;
    let saved = checkpoint::to_resume(options, observer)?;
    let mut job = Job::new(graph, options, saved.as_ref(), observer)?;
    let Fitted { plan, on_gpu } = job.fit(&mut placement, observer)?;
    let resumed = saved
        .map(|saved| saved.into_state(&plan, observer))
        .transpose()?;

    let prepared = Instant::now();
    let checkpoints = Some(Checkpoints::new(&job));
    let trained = match on_gpu {
        OnGpu::Whole(gpu) => {
            let mut backend = Takeover::new(gpu.map(|gpu| *gpu), &mut placement);
            train::run(&plan, &mut backend, resumed, checkpoints, observer)?
        }
        OnGpu::Parts(gpus) => {
            let mut host = CpuBackend::with_table_in(job.storage.clone(), placement.isa);
            let mut workers = GpuWorkers::new(gpus, &mut placement);
            let mut backend = PartsBackend::new(&mut host, &mut workers);
            train::run(&plan, &mut backend, resumed, checkpoints, observer)?
        }
    };
    let Learnt { table, losses, .. } = match trained {
        Trained::Finished(learnt) => learnt,
        Trained::Interrupted(table) => {
            let reached = table.map(|table| job.embedding(&plan, table, placement.isa));
            return Ok(Outcome::Interrupted(reached));
        }
    };
    let embedding = job.embedding(&plan, table, placement.isa);
    let mut report = job.report(&placement, losses, began, prepared);
    report.converged = plan.main_stage().has_converged(&report.loss);
    if let Some(converged) = report.converged {
        let state = if converged { "stable" } else { "still falling" };
        observer.note(&format!(
            "the energy was {state} after {} epochs",
            report.loss.len()
        ));
    }
    Ok(Outcome::Finished(Box::new(Run { embedding, report })))
}

/// Checks all that can be checked without the graph.
pub(crate) fn check_early(options: &EmbedOptions) -> Result<()> {
    checkpoint::check_file(options)?;
    if options.resume && options.preset.is_none() {
        // The preset will be the checkpoint's.
        return options.check();
    }
    Settings::new(
        options,
        options.preset.unwrap_or_default(),
        GraphSize::guess(0),
    )
    .map(drop)
}

/// Starts to open a GPU and to compile the shaders that a graph in a file of this size is likely to need.
pub(crate) fn prepare_gpu(options: &mut EmbedOptions, file_bytes: u64) {
    let preset = options.preset.unwrap_or_default();
    let guessed = Settings::new(options, preset, GraphSize::guess(file_bytes));
    options.compute.open_early(file_bytes, |gpu| {
        let Ok(settings) = guessed else {
            return Ok(());
        };
        let mut stages = vec![(settings.forces(), settings.optimizer())];
        if settings.smoothing > 0.0 {
            stages.push((Forces::smoothing(), Optimizer::Sgd));
        }
        GpuBackend::compile_ahead(gpu, settings.format(), &stages)
    });
}

/// The bytes that an embedding and its graph take, in each precision.
#[derive(serde::Serialize)]
pub(crate) struct MemoryNeeds {
    pub dim: usize,
    pub f32: u64,
    pub f16: u64,
}

impl MemoryNeeds {
    pub fn of(graph: &Graph, dim: Option<usize>) -> Result<Self> {
        let options = EmbedOptions {
            dim,
            ..EmbedOptions::default()
        };
        let job = Job::new(graph, &options, None, &mut ())?;
        let graph_bytes: u64 = graph.arrays().iter().map(|array| array.len() as u64).sum();
        Ok(Self {
            dim: job.settings.dim,
            f32: graph_bytes + job.bytes(Precision::F32),
            f16: graph_bytes + job.bytes(Precision::F16),
        })
    }
}
