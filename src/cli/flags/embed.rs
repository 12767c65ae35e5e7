//! The flags of an embedding.

use std::path::PathBuf;

use crate::device::Compute;
use crate::embed::{EmbedOptions, Preset};
use crate::force::{Model, Sampling, Sharing};
use crate::vectors::Precision;

#[derive(clap::Args)]
#[group(id = "EmbedOptions")]
#[command(next_help_heading = "Embedding")]
struct EmbedFlags {
    /// The training method, which sets the other defaults [default: auto]
    #[arg(long)]
    preset: Option<Preset>,

    /// The force law, which acts as the loss function [default: t; sigmoid with --preset walk]
    #[arg(long)]
    model: Option<Model>,

    /// The dimension of the vectors, from 1 to 1024 [default: 128]
    #[arg(long, value_name = "N")]
    dim: Option<usize>,

    /// Training epochs [default: 10 to 60, by the graph's size and degrees]
    ///
    /// Epochs on the coarsened graphs come on top. The presets fast and walk take 60, paper 1200,
    /// and gforce up to 1000.
    #[arg(long, value_name = "N")]
    epochs: Option<u32>,

    /// The batch size, in nodes [default: a sixteenth of them, up to 262144; 384 with --preset paper]
    #[arg(long, value_name = "N")]
    batch: Option<usize>,

    /// Negative samples for each node and epoch [default: 8; 5 with --preset paper]
    #[arg(long, value_name = "N")]
    negatives: Option<u32>,

    /// The initial learning rate [default: 0.5, falling to 0]
    ///
    /// With --preset paper it is 0.02, or 1 for the models fr, fa and linlog. --init without
    /// --freeze takes a tenth or less.
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    lr: Option<f32>,

    /// The number type of the vectors during training [default: f16 for a large graph, else f32]
    ///
    /// The output is always f32.
    #[arg(long)]
    precision: Option<Precision>,

    /// Partition the graph, and train one or two parts at a time [default: 1, or as many as it takes to fit the memory]
    #[arg(long, value_name = "N")]
    parts: Option<u32>,

    /// The random seed
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,

    /// Use random walks of this many steps instead of the edges [default: no walks; 5 with --preset walk]
    #[arg(long, value_name = "N", help_heading = "Sampling")]
    walk_length: Option<u32>,

    /// node2vec's return parameter, from 0.1 to 10: above 1, a walk seldom steps back [default: 1]
    #[arg(long, value_name = "X", help_heading = "Sampling")]
    p: Option<f32>,

    /// node2vec's in-out parameter, from 0.1 to 10: above 1, a walk stays local [default: 1]
    #[arg(long, value_name = "X", help_heading = "Sampling")]
    q: Option<f32>,

    /// Which nodes share their negative samples [default: group; batch with --preset paper]
    #[arg(long, help_heading = "Sampling")]
    sharing: Option<Sharing>,

    /// How negative samples are drawn [default: degree; uniform with --preset paper]
    #[arg(long, help_heading = "Sampling")]
    sampling: Option<Sampling>,

    /// Never use a node's neighbour as its negative sample
    #[arg(long, help_heading = "Sampling")]
    exclude_neighbors: bool,

    /// The weight of each negative sample [default: 0.1 to 0.15 with the t model; 1 with --preset paper]
    #[arg(long, value_name = "X", help_heading = "Forces and post-processing")]
    repulsion: Option<f32>,
    /// The pull towards the origin, like weight decay [default: 0.4 to 0.6 with the t model; 0 with --preset paper]
    #[arg(long, value_name = "X", help_heading = "Forces and post-processing")]
    gravity: Option<f32>,
    /// After training, move each vector this fraction of the way to the mean of its neighbours, up
    /// to four times [default: 0.5 to 1, by the median degree; 0 with --preset paper]
    #[arg(long, value_name = "X", help_heading = "Forces and post-processing")]
    smoothing: Option<f32>,
    /// After smoothing, even out the variances of the principal components [default: true; false with --preset paper]
    #[arg(
        long,
        value_name = "true|false",
        help_heading = "Forces and post-processing"
    )]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    #[arg(hide_possible_values = true)]
    whiten: Option<bool>,

    /// Keep the vectors of --init fixed, and train only the new nodes
    #[arg(long, help_heading = "Continuing")]
    freeze: bool,

    /// Save the state to this file periodically, and when interrupted
    #[arg(long, value_name = "FILE", help_heading = "Continuing")]
    checkpoint: Option<PathBuf>,

    /// Seconds between checkpoints [default: 10, or 50 times what a save takes if that is more]
    #[arg(long, value_name = "SECONDS", help_heading = "Continuing")]
    checkpoint_every: Option<f64>,

    /// Resume from --checkpoint, if that file exists
    #[arg(long, help_heading = "Continuing")]
    resume: bool,
    #[command(flatten)]
    compute: Compute,
}

impl From<EmbedFlags> for EmbedOptions {
    fn from(flags: EmbedFlags) -> Self {
        Self {
            preset: flags.preset,
            model: flags.model,
            dim: flags.dim,
            epochs: flags.epochs,
            batch: flags.batch,
            negatives: flags.negatives,
            lr: flags.lr,
            precision: flags.precision,
            seed: flags.seed,
            walk_length: flags.walk_length,
            p: flags.p,
            q: flags.q,
            sharing: flags.sharing,
            sampling: flags.sampling,
            exclude_neighbors: flags.exclude_neighbors,
            repulsion: flags.repulsion,
            gravity: flags.gravity,
            smoothing: flags.smoothing,
            parts: flags.parts,
            whiten: flags.whiten,
            freeze: flags.freeze,
            checkpoint: flags.checkpoint,
            checkpoint_every: flags.checkpoint_every,
            resume: flags.resume,
            compute: flags.compute,
            ..Self::default()
        }
    }
}

super::parse_through!(EmbedFlags => EmbedOptions);
