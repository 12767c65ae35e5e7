//! What a run did.

mod verification;

pub use verification::Verification;

use crate::base::{Error, Result};
use crate::device::Placement;
use crate::graph::Graph;
use crate::simd::InstructionSet;
use crate::vectors::Embedding;

/// The outcome of an embedding or a layout.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run {
    /// The vectors or positions, in the order of the graph's nodes.
    pub embedding: Embedding,
    /// How they were made.
    pub report: Report,
}

/// How a job ended that keeps what it has reached when it is stopped.
pub(crate) enum Outcome {
    Finished(Box<Run>),
    /// The observer stopped it, at these vectors or positions if there were any yet.
    Interrupted(Option<Embedding>),
}

impl Outcome {
    /// The run, for a caller that has no use for an unfinished one.
    pub fn finished(self) -> Result<Run> {
        match self {
            Self::Finished(run) => Ok(*run),
            Self::Interrupted(_) => Err(Error::Cancelled),
        }
    }
}

/// The facts of one run. It serialises to the JSON of the command's report.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Report {
    /// `"cpu"` or `"gpu"`: what finished the run.
    pub device: &'static str,
    /// The GPU, if one finished the run.
    pub adapter: Option<String>,
    /// The CPU's vector instructions.
    pub simd: InstructionSet,
    /// The CPU's threads.
    pub threads: usize,
    /// The graph's nodes.
    pub nodes: usize,
    /// The graph's edges.
    pub edges: usize,
    settings: serde_json::Value,
    /// For a method that stops by itself: whether it converged before its cap.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub converged: Option<bool>,
    /// The loss per node, for each epoch or iteration.
    pub loss: Vec<f64>,
    /// Where the time went.
    pub seconds: Seconds,
}

/// The wall-clock time of each stage.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct Seconds {
    /// Reading the graph. Only the command fills this in.
    pub load: f64,
    /// Ordering the rows, building tables and starting the device.
    pub prepare: f64,
    /// The simulation.
    pub train: f64,
    /// Writing the result. Only the command fills this in.
    pub write: f64,
}

impl Report {
    pub(crate) fn new(
        graph: &Graph,
        placement: &Placement,
        settings: &impl serde::Serialize,
        loss: Vec<f64>,
        prepare: f64,
        train: f64,
    ) -> Self {
        let settings = to_json(settings);
        Self {
            device: if !placement.gpus.is_empty() {
                "gpu"
            } else {
                "cpu"
            },
            adapter: placement.adapter_names(),
            simd: placement.isa.name(),
            threads: rayon::current_num_threads(),
            nodes: graph.node_count(),
            edges: graph.edge_count(),
            settings,
            converged: None,
            loss,
            seconds: Seconds {
                prepare: prepare + graph.ordering_time.as_secs_f64(),
                train,
                ..Seconds::default()
            },
        }
    }
}

/// Goes through text, so that an `f32` of 0.1 stays 0.1.
pub(crate) fn to_json(value: &impl serde::Serialize) -> serde_json::Value {
    serde_json::to_string(value)
        .and_then(|text| serde_json::from_str(&text))
        .unwrap_or_default()
}
