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
    /// The defaults of the other options (default: auto)
    #[arg(long)]
    preset: Option<Preset>,

    /// The force law (default: t)
    #[arg(long)]
    model: Option<Model>,

    /// Numbers in each vector, from 1 to 1024 (default: 128)
    #[arg(long, value_name = "N")]
    dim: Option<usize>,

    /// Passes over the graph itself, after its coarse levels
    #[arg(long, value_name = "N")]
    epochs: Option<u32>,

    /// Nodes that are updated together (default: a sixteenth of them)
    #[arg(long, value_name = "N")]
    batch: Option<usize>,

    /// Sampled nodes that repel each node in an epoch
    #[arg(long, value_name = "N")]
    negatives: Option<u32>,

    /// The learning rate of the first epoch
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    lr: Option<f32>,

    /// How the vectors are stored while they are trained (default: f16 for a large graph, else f32)
    #[arg(long)]
    precision: Option<Precision>,

    /// Train the graph in this many parts, of which a device holds one or two at a time (default: 1, or as many as the memory needs)
    #[arg(long, value_name = "N")]
    parts: Option<u32>,

    /// The same seed gives the same vectors
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,

    /// Attract by a random walk of this many steps, in place of the edges
    #[arg(long, value_name = "N", help_heading = "Sampling")]
    walk_length: Option<u32>,

    /// node2vec's return parameter: above 1, a walk seldom steps back (default: 1)
    #[arg(long, value_name = "X", help_heading = "Sampling")]
    p: Option<f32>,

    /// node2vec's in-out parameter: above 1, a walk stays near (default: 1)
    #[arg(long, value_name = "X", help_heading = "Sampling")]
    q: Option<f32>,

    /// Which nodes share their negatives
    #[arg(long, help_heading = "Sampling")]
    sharing: Option<Sharing>,

    /// How negatives are drawn
    #[arg(long, help_heading = "Sampling")]
    sampling: Option<Sampling>,

    /// Never let a neighbour repel
    #[arg(long, help_heading = "Sampling")]
    exclude_neighbors: bool,

    /// The weight of each negative (default: 0.1 to 0.15 with the t model)
    #[arg(long, value_name = "X", help_heading = "Forces and last steps")]
    repulsion: Option<f32>,
    /// The pull towards the origin, per unit of distance (default: 0.4 to 0.6 with the t model)
    #[arg(long, value_name = "X", help_heading = "Forces and last steps")]
    gravity: Option<f32>,
    /// At the end, move each node this share of the way to its neighbours' mean, once or a few times
    #[arg(long, value_name = "X", help_heading = "Forces and last steps")]
    smoothing: Option<f32>,
    /// Even out the principal axes after that (default: true)
    #[arg(
        long,
        value_name = "true|false",
        help_heading = "Forces and last steps"
    )]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    #[arg(hide_possible_values = true)]
    whiten: Option<bool>,

    /// Keep the vectors of --init exactly, and train only the new nodes
    #[arg(long, help_heading = "Continuing")]
    freeze: bool,

    /// Save the state to this file from time to time, and when interrupted
    #[arg(long, value_name = "FILE", help_heading = "Continuing")]
    checkpoint: Option<PathBuf>,

    /// Seconds between checkpoints (default: at least 10, and 50 times what a save takes)
    #[arg(long, value_name = "SECONDS", help_heading = "Continuing")]
    checkpoint_every: Option<f64>,

    /// Go on from the checkpoint, if there is one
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
