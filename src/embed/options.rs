//! What a caller can ask of an embedding. What is left unset comes from the preset.

use std::path::PathBuf;
use std::sync::Arc;

use crate::base::names::named_enum;
use crate::device::Compute;
use crate::force::{Model, Sampling, Sharing};
use crate::vectors::{Embedding, Features, Precision};

named_enum! {
    /// A complete set of defaults.
    #[derive(Default)]
    pub enum Preset {
        /// Multilevel Force2Vec with neighbour sampling: the best quality for the time
        #[default]
        Auto = "auto",
        /// 60 epochs over every edge, with no coarse levels
        Fast = "fast",
        /// The published settings of Force2Vec
        Paper = "paper",
        /// Random walks with the sigmoid model, like DeepWalk and node2vec
        Walk = "walk",
        /// GForce, with exact repulsion between all pairs: for up to 20,000 nodes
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
#[non_exhaustive]
pub struct EmbedOptions {
    /// The defaults of the other options (default: auto).
    pub preset: Option<Preset>,

    /// The force law (default: t).
    pub model: Option<Model>,

    /// Numbers in each vector, from 1 to 1024 (default: 128).
    pub dim: Option<usize>,

    /// Passes over the graph itself, after its coarse levels.
    pub epochs: Option<u32>,

    /// Nodes that are updated together (default: a sixteenth of them).
    pub batch: Option<usize>,

    /// Sampled nodes that repel each node in an epoch.
    pub negatives: Option<u32>,

    /// The learning rate of the first epoch.
    pub lr: Option<f32>,

    /// How the vectors are stored while they are trained (default: f16 for a large graph, else f32).
    pub precision: Option<Precision>,

    /// Train the graph in this many parts, of which a device holds one or two at a time (default: 1, or
    /// as many as the memory needs).
    pub parts: Option<u32>,

    /// The same seed gives the same vectors.
    pub seed: u64,

    /// Attract by a random walk of this many steps, in place of the edges.
    pub walk_length: Option<u32>,

    /// node2vec's return parameter: above 1, a walk seldom steps back (default: 1).
    pub p: Option<f32>,

    /// node2vec's in-out parameter: above 1, a walk stays near (default: 1).
    pub q: Option<f32>,

    /// Which nodes share their negatives.
    pub sharing: Option<Sharing>,

    /// How negatives are drawn.
    pub sampling: Option<Sampling>,

    /// Never let a neighbour repel.
    pub exclude_neighbors: bool,

    /// The weight of each negative (default: 0.1 to 0.15 with the t model).
    pub repulsion: Option<f32>,
    /// The pull towards the origin, per unit of distance (default: 0.4 to 0.6 with the t model).
    pub gravity: Option<f32>,
    /// At the end, each node moves this share of the way to its neighbours' mean, once or a few times.
    pub smoothing: Option<f32>,
    /// Whether the principal axes are evened out after that (default: true).
    pub whiten: Option<bool>,

    /// What else is known about the nodes. Ids that the graph lacks get vectors too, after the graph's nodes.
    #[serde(skip)]
    pub features: Option<Arc<Features>>,

    /// An earlier result to continue from, matched by id. New nodes start at their neighbours.
    #[serde(skip)]
    pub init: Option<Arc<Embedding>>,

    /// Keep the vectors of `init` exactly, and train only the new nodes.
    pub freeze: bool,

    /// Save the state to this file from time to time, and when interrupted.
    pub checkpoint: Option<PathBuf>,

    /// Seconds between checkpoints (default: at least 10, and 50 times what a save takes).
    pub checkpoint_every: Option<f64>,

    /// Go on from the checkpoint, if there is one.
    pub resume: bool,

    /// Where an interrupted run that has no checkpoint saves its state.
    #[serde(skip)]
    pub(crate) rescue: Option<PathBuf>,

    /// A folder that may hold a table that does not fit the memory.
    #[serde(skip)]
    pub(crate) scratch: Option<PathBuf>,

    /// Whether `init` holds positions, whose origin means nothing, so that no result is turned about it.
    #[serde(skip)]
    pub(crate) is_layout: bool,

    /// Where to run.
    pub compute: Compute,
}
