//! The settings of a run: a preset's numbers, with the caller's options applied and checked.

use super::presets::GraphSize;
use super::{EmbedOptions, Preset, presets};
use crate::base::Result;
use crate::base::error::require;
use crate::base::option::{EXCLUDE_NEIGHBORS, INIT, P, PARTS, PRESET, Q, WALK_LENGTH};
use crate::force::law::Variant;
use crate::force::rows::{Decay, Walks, Whitening};
use crate::force::{Model, Sampling, Sharing};
use crate::vectors::table::{Precision, RowFormat};

pub(super) const DEFAULT_DIM: usize = 128;

/// Every number that shapes the result.
///
/// This is a stored format: reports show it, and a checkpoint holds it so that a resumed run goes on
/// with its own numbers, whatever the presets have become. So a field keeps its name and meaning, and
/// a new one needs a `#[serde(default)]` that gives the old behaviour.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(super) struct Settings {
    pub preset: Preset,
    pub dim: usize,
    pub precision: Precision,
    pub seed: u64,
    pub epochs: u32,
    /// About how many nodes move together.
    pub batch: usize,
    /// The learning rate of the first epoch.
    pub lr: f32,
    pub decay: Decay,
    /// Each number starts uniformly within this distance of zero.
    pub spread: f32,
    pub model: Model,
    /// The ε of the [force law](crate::force::law).
    pub softening: f32,
    pub variant: Variant,
    /// A node's attraction is divided by its (weighted) degree to this power.
    pub damping: f32,
    pub walks: Option<Walks>,
    pub negatives: u32,
    pub sharing: Sharing,
    pub sampling: Sampling,
    pub exclude_neighbors: bool,
    /// Whether every node repels, in place of sampled negatives.
    pub all_pairs: bool,
    /// The weight of each negative.
    pub repulsion: f32,
    pub gravity: f32,
    pub max_force: Option<f32>,
    /// At the end, each node moves this share of the way to the mean of its neighbours.
    pub smoothing: f32,
    /// Whether the principal axes are evened out after that.
    pub whiten: bool,
    pub freeze: bool,
    /// Where set, a node with more neighbours reads a sample of this many in each epoch.
    #[serde(default)]
    pub neighbors: Option<u32>,
    /// Where set, coarse levels of the graph are trained first.
    #[serde(default)]
    pub levels: Option<Levels>,
    /// How often the smoothing is done.
    #[serde(default = "one")]
    pub smoothing_steps: u32,
    /// Whether all nodes are smoothed in one batch, which takes a second table.
    #[serde(default)]
    pub smooth_at_once: bool,
    #[serde(default)]
    pub whitening: Whitening,
    /// Whether there is a whitening before the smoothing too.
    #[serde(default)]
    pub whiten_twice: bool,
    /// Whether whitening ends by scaling each vector to length 1.
    #[serde(default)]
    pub unit_length: bool,
    /// How many parts the graph itself is cut into. A level is cut into parts of the same size.
    #[serde(default = "one")]
    pub parts: u32,
    /// Whether each whitening first moves the origin to the vectors' mean.
    #[serde(default)]
    pub centre: bool,
    /// Whether, in a directed graph, a node that points to none is pulled by those that point to it.
    #[serde(default)]
    pub pull_sinks: bool,
    /// Whether the run starts afresh, and its result is then turned onto the earlier one.
    #[serde(default)]
    pub align: bool,
}

fn one() -> u32 {
    1
}

/// How the coarse levels are trained. Their forces are otherwise those of the graph itself.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(super) struct Levels {
    /// Coarsening ends at a level of at most this many rows.
    pub top_rows: usize,
    /// The epochs of the finest level,
    pub epochs: u32,
    /// how many times as many each level above it has,
    pub growth: u32,
    /// and the most that any has.
    pub most_epochs: u32,
    /// About how many batches an epoch has.
    pub batches: usize,
    /// The size of the sample of neighbours.
    pub neighbors: u32,
    pub lr: f32,
    /// Each number of a row starts within this distance of its parent's.
    pub jitter: f32,
}

impl Settings {
    pub fn new(options: &EmbedOptions, preset: Preset, size: GraphSize) -> Result<Self> {
        options.check()?;
        let mut settings = presets::settings(preset, options, size)?;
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

    /// For a run that has an earlier result, but [starts afresh](super::align).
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

    /// What keeps a run from being cut into parts, if anything does.
    pub fn obstacle_to_parts(&self, options: &EmbedOptions) -> Option<String> {
        if self.preset != Preset::Auto {
            Some(PRESET.set_to(self.preset))
        } else if self.walks.is_some() {
            Some(WALK_LENGTH.to_string())
        } else if self.exclude_neighbors {
            Some(EXCLUDE_NEIGHBORS.to_string())
        } else {
            options.init.as_ref().map(|_| INIT.to_string())
        }
    }

    fn apply(&mut self, options: &EmbedOptions) {
        self.seed = options.seed;
        self.freeze = options.freeze;
        self.exclude_neighbors = options.exclude_neighbors;
        self.precision = options.precision.unwrap_or(self.precision);
        self.parts = options.parts.unwrap_or(self.parts);
        self.epochs = options.epochs.unwrap_or(self.epochs);
        self.batch = options.batch.unwrap_or(self.batch);
        self.lr = options.lr.unwrap_or(self.lr);
        self.negatives = options.negatives.unwrap_or(self.negatives);
        self.sharing = options.sharing.unwrap_or(self.sharing);
        self.sampling = options.sampling.unwrap_or(self.sampling);
        self.repulsion = options.repulsion.unwrap_or(self.repulsion);
        self.gravity = options.gravity.unwrap_or(self.gravity);
        self.smoothing = options.smoothing.unwrap_or(self.smoothing);
        self.whiten = options.whiten.unwrap_or(self.whiten);
        if let Some(length) = options.walk_length {
            self.walks = Some(Walks {
                length,
                ..Walks::USUAL
            });
        }
        if let Some(walks) = &mut self.walks {
            walks.p = options.p.unwrap_or(walks.p);
            walks.q = options.q.unwrap_or(walks.q);
        }
    }

    pub fn format(&self) -> RowFormat {
        RowFormat::aligned(self.dim, self.precision)
    }
}
