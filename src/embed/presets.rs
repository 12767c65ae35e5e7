//! The numbers of each preset. docs/methods.md says where they come from.

use super::settings::{DEFAULT_DIM, Levels, Settings};
use super::{EmbedOptions, Preset};
use crate::base::Result;
use crate::base::error::require;
use crate::base::option::{DIM, EPOCHS, INIT, PRESET, SEED};
use crate::force::law::Variant;
use crate::force::rows::{Decay, Walks};
use crate::force::{Model, Sampling, Sharing};
use crate::vectors::Precision;

/// More batches give no better result; a single one is a little worse.
const BATCHES_PER_EPOCH: usize = 16;
/// Enough rows to fill any GPU. It bounds the staging table and the time to answer Ctrl-C.
const LARGEST_DEFAULT_BATCH: usize = 1 << 18;
/// The share of the learning rate for a run that continues from an earlier result. The full rate
/// would forget the start, and turn the frame.
const CONTINUING_RATE: f32 = 0.1;

/// What presets may know of a graph.
#[derive(Clone, Copy)]
pub(super) struct GraphSize {
    /// The nodes that will be trained.
    pub moving: usize,
    pub nodes: usize,
    pub arcs: usize,
}

#[cfg(feature = "cli")]
impl GraphSize {
    pub const SMALLEST: Self = Self {
        moving: 1,
        nodes: 1,
        arcs: 0,
    };

    /// For a graph that has not been read yet: an edge list, with five edges a node.
    pub fn guess(file_bytes: u64) -> Self {
        const BYTES_PER_EDGE: usize = 12;
        let edges = file_bytes as usize / BYTES_PER_EDGE;
        let nodes = edges / 5 + 1;
        Self {
            moving: nodes,
            nodes,
            arcs: 2 * edges,
        }
    }
}

/// A preset's settings, before the options are applied.
pub(super) fn settings(
    preset: Preset,
    options: &EmbedOptions,
    size: GraphSize,
) -> Result<Settings> {
    let dim = options.dimension();
    let moving = size.moving;
    let mut settings = match preset {
        Preset::Auto => auto(options, size),
        Preset::Fast => fast(options.model.unwrap_or(Model::T), dim, moving),
        Preset::Walk => walk(options.model.unwrap_or(Model::Sigmoid), dim, moving),
        Preset::Paper => paper(options.model.unwrap_or(Model::T), dim),
        Preset::GForce => return gforce(options, moving),
    };
    if options.init.is_some() && !options.freeze {
        settings.lr *= CONTINUING_RATE;
    }
    Ok(settings)
}

/// The rows of a batch, of so many that move.
pub(super) fn usual_batch(moving: usize) -> usize {
    moving
        .div_ceil(BATCHES_PER_EPOCH)
        .clamp(1, LARGEST_DEFAULT_BATCH)
}

/// Chosen on thirteen labelled graphs together.
fn auto(options: &EmbedOptions, size: GraphSize) -> Settings {
    /// A larger table of `f32` no longer fits the caches, and halving it pays.
    const LARGEST_F32_TABLE: usize = 16 << 20;
    /// In fewer dimensions, `f16` and a fixed length would take away too much.
    const FEWEST_FOR_SHORTCUTS: usize = 32;
    /// From this mean degree on, a graph is dense: its communities are weak, and show only two steps away.
    const DENSE_DEGREE: usize = 25;

    let model = options.model.unwrap_or(Model::T);
    let dim = options.dimension();
    let plain = Settings {
        preset: Preset::Auto,
        ..fast(model, dim, size.moving)
    };
    // The levels are tuned for the t model on edges, and would overwrite an earlier result.
    if model != Model::T || options.walk_length.is_some() || options.init.is_some() {
        return plain;
    }
    let is_wide = dim >= FEWEST_FOR_SHORTCUTS;
    let is_large = size.nodes * dim * size_of::<f32>() > LARGEST_F32_TABLE;
    let sparse = Settings {
        epochs: affordable_epochs(size.nodes),
        lr: 0.4,
        precision: if is_wide && is_large {
            Precision::F16
        } else {
            Precision::F32
        },
        neighbors: Some(16),
        unit_length: is_wide,
        levels: Some(Levels {
            top_rows: 500,
            epochs: 20,
            most_epochs: 100,
            growth: 2.0,
            batches: 4,
            lr: 0.8,
            jitter: 0.08,
        }),
        ..plain
    };
    if size.arcs < DENSE_DEGREE * size.nodes {
        return sparse;
    }
    Settings {
        smoothing_steps: 3,
        whiten_twice: is_wide,
        ..sparse
    }
}

/// The levels do most of the work on a large graph. A small one has few levels, and time to spare.
fn affordable_epochs(nodes: usize) -> u32 {
    const AT_ONE_NODE: f64 = 6000.0;
    ((AT_ONE_NODE / (nodes as f64).sqrt()) as u32).clamp(10, 50)
}

fn fast(model: Model, dim: usize, moving: usize) -> Settings {
    // Chosen on six labelled graphs together, from a broad optimum.
    let for_t = Settings {
        preset: Preset::Fast,
        dim,
        precision: Precision::F32,
        seed: 0,
        epochs: 60,
        batch: usual_batch(moving),
        lr: 0.5,
        decay: Decay::Linear,
        // The distance between two starts is then the same in any dimension.
        spread: 0.1 * (DEFAULT_DIM as f32 / dim as f32).sqrt(),
        model,
        softening: 0.003,
        variant: Variant::Plain,
        damping: 0.875,
        walks: None,
        negatives: 8,
        sharing: Sharing::Group,
        sampling: Sampling::Degree,
        exclude_neighbors: false,
        all_pairs: false,
        repulsion: 0.1,
        gravity: 0.4,
        max_force: None,
        smoothing: 0.5,
        whiten: true,
        freeze: false,
        neighbors: None,
        levels: None,
        smoothing_steps: 1,
        whiten_twice: false,
        unit_length: false,
    };
    match model {
        Model::T => for_t,
        Model::Sigmoid => Settings {
            damping: 0.75,
            softening: 0.1,
            repulsion: 0.3,
            gravity: 0.1,
            ..for_t
        },
        Model::Fr | Model::Fa | Model::LinLog => Settings {
            damping: 0.75,
            softening: 0.02,
            repulsion: 0.4,
            gravity: 0.3,
            max_force: Some(2.0),
            ..for_t
        },
    }
}

fn walk(model: Model, dim: usize, moving: usize) -> Settings {
    Settings {
        preset: Preset::Walk,
        walks: Some(Walks::USUAL),
        ..fast(model, dim, moving)
    }
}

fn paper(model: Model, dim: usize) -> Settings {
    let for_t = Settings {
        preset: Preset::Paper,
        epochs: 1200,
        batch: 384,
        lr: 0.02,
        decay: Decay::Geometric(1.0),
        spread: 1.0,
        softening: 0.01,
        damping: 0.0,
        negatives: 5,
        sharing: Sharing::Batch,
        sampling: Sampling::Uniform,
        repulsion: 1.0,
        gravity: 0.0,
        max_force: None,
        smoothing: 0.0,
        whiten: false,
        ..fast(model, dim, 1)
    };
    match model {
        Model::T => for_t,
        Model::Sigmoid => Settings {
            damping: 1.0,
            ..for_t
        },
        Model::Fr | Model::Fa | Model::LinLog => Settings {
            lr: 1.0,
            decay: Decay::Geometric(0.999),
            max_force: Some(1.0),
            ..for_t
        },
    }
}

/// All rows move together at a rate of 1, so that the adaptive step can read the forces off their moves.
fn gforce(options: &EmbedOptions, nodes: usize) -> Result<Settings> {
    const MOST_NODES: usize = 20_000;
    let name = PRESET.set_to("gforce");
    require!(
        nodes <= MOST_NODES,
        "{name} sums all pairs, and takes up to {MOST_NODES} nodes; the default preset samples its repulsion, and takes any number"
    );
    require!(
        options
            .chosen_settings()
            .all(|setting| ["preset", "dim", "epochs", "seed"].contains(&setting)),
        "{name} has its own forces and step, so only {DIM}, {EPOCHS}, {SEED} and {INIT} apply to it"
    );
    Ok(Settings {
        preset: Preset::GForce,
        epochs: 1000,
        batch: nodes,
        decay: Decay::Geometric(1.0),
        softening: 1e-12,
        variant: Variant::GForce,
        negatives: nodes as u32,
        all_pairs: true,
        repulsion: 5.0,
        max_force: None,
        ..paper(Model::Fa, options.dimension())
    })
}
