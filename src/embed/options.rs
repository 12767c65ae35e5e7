//! What a caller can ask of an embedding. What is left unset comes from the preset.

use std::path::PathBuf;
use std::sync::Arc;

use crate::names::named_enum;
use crate::{Compute, Embedding, Model, Precision, Sampling, Sharing};

named_enum! {
    /// A complete set of defaults.
    #[derive(Default)]
    pub enum Preset {
        /// The best result for the least time
        #[default]
        Fast = "fast",
        /// The published settings of Force2Vec
        Paper = "paper",
        /// Random walks with the sigmoid model: suits link prediction on dense graphs
        Walk = "walk",
        /// GForce: all pairs repel, until the energy is stable. For up to 20,000 nodes
        GForce = "gforce",
    }
}

/// The options of [`embed`](crate::embed()) and [`verify`](crate::verify()).
///
/// ```
/// let mut options = forcevec::EmbedOptions::default();
/// options.dim = Some(64);
/// ```
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args), command(next_help_heading = "Embedding"))]
#[non_exhaustive]
pub struct EmbedOptions {
    /// The defaults of the other options (default: fast)
    #[cfg_attr(feature = "cli", arg(long))]
    pub preset: Option<Preset>,
    /// The force law (default: t)
    #[cfg_attr(feature = "cli", arg(long))]
    pub model: Option<Model>,
    /// Numbers in each vector, from 1 to 1024 (default: 128)
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub dim: Option<usize>,
    /// Passes over the graph
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub epochs: Option<u32>,
    /// Nodes that are updated together (default: a sixteenth of them)
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub batch: Option<usize>,
    /// Sampled nodes that repel each node in an epoch
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub negatives: Option<u32>,
    /// The learning rate of the first epoch
    #[cfg_attr(feature = "cli", arg(long, value_name = "X", allow_negative_numbers = true))]
    pub lr: Option<f32>,
    /// How the vectors are stored while they are trained (default: f32)
    #[cfg_attr(feature = "cli", arg(long))]
    pub precision: Option<Precision>,
    /// The same seed gives the same vectors
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t))]
    pub seed: u64,

    /// Attract by a random walk of this many steps, in place of the edges
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", help_heading = "Sampling"))]
    pub walk_length: Option<u32>,
    /// node2vec's return parameter: above 1, a walk seldom steps back (default: 1)
    #[cfg_attr(feature = "cli", arg(long, value_name = "X", help_heading = "Sampling"))]
    pub p: Option<f32>,
    /// node2vec's in-out parameter: above 1, a walk stays near (default: 1)
    #[cfg_attr(feature = "cli", arg(long, value_name = "X", help_heading = "Sampling"))]
    pub q: Option<f32>,
    /// Which nodes share their negatives
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Sampling"))]
    pub sharing: Option<Sharing>,
    /// How negatives are drawn
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Sampling"))]
    pub sampling: Option<Sampling>,
    /// Never let a neighbour repel
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Sampling"))]
    pub exclude_neighbors: bool,

    /// An earlier result to continue from, matched by id. New nodes start at their neighbours.
    #[serde(skip)]
    #[cfg_attr(feature = "cli", arg(skip))]
    pub init: Option<Arc<Embedding>>,
    /// Keep the vectors of --init exactly, and train only the new nodes
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Continuing"))]
    pub freeze: bool,
    /// Save the state to this file from time to time, and when interrupted
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE", help_heading = "Continuing"))]
    pub checkpoint: Option<PathBuf>,
    /// Seconds between checkpoints (default: at least 10, and 50 times what a save takes)
    #[cfg_attr(feature = "cli", arg(long, value_name = "SECONDS", help_heading = "Continuing"))]
    pub checkpoint_every: Option<f64>,
    /// Go on from the checkpoint, if there is one
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Continuing"))]
    pub resume: bool,
    /// Where an interrupted run that has no checkpoint saves its state.
    #[serde(skip)]
    #[cfg_attr(feature = "cli", arg(skip))]
    pub(crate) rescue: Option<PathBuf>,

    /// Where to run.
    #[cfg_attr(feature = "cli", command(flatten))]
    pub compute: Compute,
}
