//! The numbers of each preset. docs/methods.md says where they come from.

mod auto;

use rayon::prelude::*;

use super::choices::DEFAULT_DIM;
use super::settings::Settings;
use super::{EmbedOptions, Preset};
use crate::base::Result;
use crate::base::error::require;
use crate::base::option::{DIM, EPOCHS, INIT, P, PARTS, PRESET, Q, SEED, WALK_LENGTH};
use crate::force::law::Variant;
use crate::force::rows::{Decay, Walks, Whitening};
use crate::force::{Model, Sampling, Sharing};
use crate::graph::Csr;
use crate::graph::hierarchy::Coarsening;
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
    /// Of the nodes that have an edge.
    pub median_degree: usize,
    /// About how many steps apart two nodes are: as many as a search takes to reach all, if each step
    /// multiplies its frontier by the mean degree at the end of an edge.
    pub usual_distance: f64,
}

impl GraphSize {
    pub fn of(csr: &Csr, moving: usize) -> Self {
        let degrees = csr.par_rows().map(|row| csr.degree(row) as u32);
        let mut degrees: Vec<u32> = degrees.filter(|&degree| degree > 0).collect();
        let squares: u128 = degrees
            .iter()
            .map(|&degree| u128::from(degree).pow(2))
            .sum();
        let branching = (squares as f64 / csr.arc_count().max(1) as f64).max(2.0);
        let usual_distance = libm::log(degrees.len().max(1) as f64) / libm::log(branching);
        let middle = degrees.len() / 2;
        let mut median_degree = 0;
        if !degrees.is_empty() {
            median_degree = *degrees.select_nth_unstable(middle).1 as usize;
        }
        Self {
            moving,
            nodes: csr.rows(),
            median_degree,
            usual_distance,
        }
    }

    /// For a graph that has not been read yet: an edge list, with five edges a node.
    pub fn guess(file_bytes: u64) -> Self {
        const BYTES_PER_NODE: usize = 60;
        let nodes = file_bytes as usize / BYTES_PER_NODE + 1;
        Self {
            moving: nodes,
            nodes,
            median_degree: 5,
            usual_distance: 3.0,
        }
    }
}

impl Settings {
    /// A preset's settings, with the options applied and checked.
    pub fn new(options: &EmbedOptions, preset: Preset, size: GraphSize) -> Result<Self> {
        options.check()?;
        let mut settings = of_preset(preset, options, size)?;
        settings.apply(options);
        require!(
            settings.walks.is_some() || options.p.or(options.q).is_none(),
            "{P} and {Q} apply to walks; add {} or {WALK_LENGTH}",
            PRESET.set_to("walk")
        );
        if let Some(obstacle) = settings.obstacle_to_parts(options) {
            require!(settings.parts == 1, "{PARTS} does not apply to {obstacle}");
        }
        Ok(settings)
    }

    /// For a run that has an earlier result, but [starts afresh](crate::embed::align).
    pub fn for_aligning(options: &EmbedOptions, preset: Preset, size: GraphSize) -> Result<Self> {
        // What does not suit an earlier result is refused, whichever way that is used.
        let continuing = Self::new(options, preset, size)?;
        let without_init = EmbedOptions {
            dim: Some(continuing.dim),
            init: None,
            freeze: false,
            ..options.clone()
        };
        Ok(Self {
            precision: continuing.precision,
            freeze: continuing.freeze,
            align: true,
            ..Self::new(&without_init, preset, size)?
        })
    }
}

/// A preset's settings, before the options are applied.
fn of_preset(preset: Preset, options: &EmbedOptions, size: GraphSize) -> Result<Settings> {
    let dim = options.dimension();
    let moving = size.moving;
    let mut settings = match preset {
        Preset::Auto => auto::settings(
            options,
            size,
            fast(options.model.unwrap_or(Model::T), dim, moving),
        ),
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

/// The rows of a batch, if so many rows are to be cut into about so many batches.
pub(super) fn batch_size(rows: usize, batches: usize) -> usize {
    rows.div_ceil(batches).clamp(1, LARGEST_DEFAULT_BATCH)
}

fn fast(model: Model, dim: usize, moving: usize) -> Settings {
    // Chosen on six labelled graphs together, from a broad optimum.
    let for_t = Settings {
        preset: Preset::Fast,
        dim,
        precision: Precision::F32,
        seed: 0,
        epochs: 60,
        batch: batch_size(moving, BATCHES_PER_EPOCH),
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
        smooth_at_once: false,
        whitening: Whitening::Half,
        whiten_twice: false,
        unit_length: false,
        parts: 1,
        centre: false,
        pull_sinks: true,
        align: false,
        coarsening: Coarsening::USUAL,
        smoothing_neighbors: None,
        temper: false,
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
            .all(|setting| ["preset", "dim", "epochs", "seed"].contains(&&*setting)),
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
