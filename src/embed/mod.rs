//! Embeddings: Force2Vec and its presets, on the engine for wide rows.

pub(crate) mod bench;
mod checkpoint;
#[cfg(feature = "mpi")]
pub(crate) mod cluster;
mod gforce;
pub(crate) mod job;
mod options;
pub(crate) mod settings;
#[cfg(test)]
mod tests;
mod train;
pub(crate) mod verify;
mod whiten;

use std::time::Instant;

pub use options::{EmbedOptions, Preset};
pub use verify::verify;

use crate::base::{Observer, Result};
use crate::device::Placement;
use crate::force::rows::CpuBackend;
use crate::graph::Graph;
use crate::report::{Report, Run};
use crate::vectors::Embedding;
use checkpoint::Checkpoints;
use job::Job;
use train::Trainer;

/// Computes one vector for each node.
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
    /// What one core takes for one number of one pair, roughly.
    const SECONDS_PER_VALUE: f64 = 1e-10;
    let start = Instant::now();
    let mut placement = Placement::new(&options.compute)?;
    let job = Job::new(graph, options, observer)?;
    job.require_room()?;
    let (mut checkpoints, mut table) =
        (Checkpoints::new(&job, options), job.start(placement.level)?);
    let position = checkpoints.restore(&mut table, 0..graph.node_count(), observer)?;
    let system = job.system(job.settings.forces);
    let epochs_left = job.settings.epochs.saturating_sub(position.epoch());
    let values =
        system.pairs_per_epoch() as f64 * system.format.stride as f64 * f64::from(epochs_left);
    let mut trainer = Trainer::new(
        &job,
        &system,
        CpuBackend::new(&system, placement.level)?,
        table,
        position,
    );
    placement.start(values * SECONDS_PER_VALUE, observer, |gpu| {
        trainer.use_gpu(gpu)
    })?;

    let (prepare, start) = (start.elapsed().as_secs_f64(), Instant::now());
    trainer.train(&mut placement, &mut checkpoints, observer)?;
    let (converged, (mut table, losses)) = (trainer.converged(), trainer.finish());
    if let Some(converged) = converged {
        observer.note(&format!(
            "the energy was {} after {} epochs",
            if converged { "stable" } else { "still falling" },
            losses.len()
        ));
    }
    job.finish(&mut table, placement.level)?;
    let mut report = Report::new(
        graph,
        &placement,
        &job.settings,
        losses,
        prepare,
        start.elapsed().as_secs_f64(),
    );
    report.converged = converged;
    Ok(Run {
        embedding: Embedding::from_table(graph, table, job.row_of_node.clone()),
        report,
    })
}
