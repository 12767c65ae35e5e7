//! What a caller can ask of an embedding. What is left unset comes from the preset.
//!
//! An option that is serialised replaces the [setting](super::settings::Settings) of the same name.

use std::path::PathBuf;
use std::sync::Arc;

use crate::base::names::named_enum;
use crate::base::option::options;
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

options! {
    /// The options of [`embed`](crate::embed()) and [`verify`](crate::verify()).
    ///
    /// ```
    /// let mut options = forcevec::EmbedOptions::default();
    /// options.dim = Some(64);
    /// ```
    #[derive(serde::Serialize)]
    pub struct EmbedOptions {
        heading "Embedding" {
            /// The training method, which sets the other defaults [default: auto]
            preset: Option<Preset>,

            /// The force law, which acts as the loss function [default: t; sigmoid with `options.preset = walk`]
            model: Option<Model>,

            /// The dimension of the vectors, from 1 to 1024 [default: 128]
            dim: Option<usize>,

            /// Training epochs [default: 10 to 60, by the graph's size and degrees]
            ///
            /// Epochs on the coarsened graphs come on top. The presets fast and walk take 60, paper 1200,
            /// and gforce up to 1000.
            epochs: Option<u32> where 1..=10_000_000,

            /// The batch size, in nodes [default: a sixteenth of them, up to 262144; 384 with `options.preset = paper`]
            batch: Option<usize>,

            /// Negative samples for each node and epoch [default: 8; 5 with `options.preset = paper`]
            negatives: Option<u32> where 0..=256,

            /// The initial learning rate [default: 0.5, falling to 0]
            ///
            /// With `options.preset = paper` it is 0.02, or 1 for the models fr, fa and linlog. `options.init` without
            /// `options.freeze` takes a tenth or less.
            lr: Option<f32>,

            /// The number type of the vectors during training [default: f16 for a large graph, else f32]
            ///
            /// The output is always f32.
            precision: Option<Precision>,

            /// Partition the graph, and train one or two parts at a time [default: 1, or as many as it takes to fit the memory]
            parts: Option<u32> where 1..=4096,

            /// The random seed [default: 0]
            seed: u64,
        }

        heading "Sampling" {
            /// Use random walks of this many steps instead of the edges [default: no walks; 5 with `options.preset = walk`]
            walk_length: Option<u32> where 1..=128,

            /// node2vec's return parameter, from 0.1 to 10: above 1, a walk seldom steps back [default: 1]
            p: Option<f32> where 0.1..=10.0,

            /// node2vec's in-out parameter, from 0.1 to 10: above 1, a walk stays local [default: 1]
            q: Option<f32> where 0.1..=10.0,

            /// Which nodes share their negative samples [default: group; batch with `options.preset = paper`]
            sharing: Option<Sharing>,

            /// How negative samples are drawn [default: degree; uniform with `options.preset = paper`]
            sampling: Option<Sampling>,

            /// Never use a node's neighbour as its negative sample
            exclude_neighbors: bool,
        }

        heading "Forces and post-processing" {
            /// The weight of each negative sample [default: 0.1 to 0.15 with the t model; 1 with `options.preset = paper`]
            repulsion: Option<f32> where 0.0..=100.0,

            /// The pull towards the origin, like weight decay [default: 0.4 to 0.6 with the t model; 0 with `options.preset = paper`]
            gravity: Option<f32> where 0.0..=100.0,

            /// After training, move each vector this fraction of the way to the mean of its neighbours, up
            /// to four times [default: 0.5 to 1, by the median degree; 0 with `options.preset = paper`]
            smoothing: Option<f32> where 0.0..=1.0,

            /// After smoothing, even out the variances of the principal components [default: true; false with `options.preset = paper`]
            whiten: Option<bool>,
        }

        heading "Continuing" {
            /// Keep the vectors of `options.init` fixed, and train only the new nodes
            freeze: bool,

            /// Save the state to this file periodically, and when interrupted
            #[serde(skip_serializing)]
            checkpoint: Option<PathBuf>,

            /// Seconds between checkpoints [default: 10, or 50 times what a save takes if that is more]
            #[serde(skip_serializing)]
            checkpoint_every: Option<f64> as "SECONDS",

            /// Resume from `options.checkpoint`, if that file exists
            #[serde(skip_serializing)]
            resume: bool,
        }

        groups {
            /// Where to run.
            #[serde(skip_serializing)]
            compute: Compute,
        }

        others {
            /// What else is known about the nodes. Ids that the graph lacks get vectors too, after the graph's nodes.
            #[serde(skip)]
            pub features: Option<Arc<Features>>,

            /// An earlier result to continue from, matched by id. New nodes start at their neighbours.
            #[serde(skip)]
            pub init: Option<Arc<Embedding>>,

            /// Where an interrupted run that has no checkpoint saves its state.
            #[serde(skip)]
            pub(crate) rescue: Option<PathBuf>,

            /// A folder that may hold a table that does not fit the memory.
            #[serde(skip)]
            pub(crate) scratch: Option<PathBuf>,

            /// Whether `init` holds positions, whose origin means nothing, so that no result is turned about it.
            #[serde(skip)]
            pub(crate) is_layout: bool,
        }
    }
}
