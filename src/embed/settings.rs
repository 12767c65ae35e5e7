//! The settings of a run: a preset's numbers, with the caller's options applied and checked.

use super::{EmbedOptions, Preset};
use crate::base::option::{EXCLUDE_NEIGHBORS, INIT, PRESET, WALK_LENGTH};
use crate::force::law::Variant;
use crate::force::rows::{Decay, Walks, Whitening};
use crate::force::{Model, Sampling, Sharing};
use crate::graph::hierarchy::Coarsening;
use crate::report::to_json;
use crate::vectors::table::{Precision, RowFormat};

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
    /// How the levels are made, and with them the parts.
    #[serde(default = "unstated_coarsening")]
    pub coarsening: Coarsening,
    /// Where set, a node with more neighbours is smoothed by a sample of this many.
    #[serde(default)]
    pub smoothing_neighbors: Option<u32>,
    /// Whether the few weights that dwarf all others are [tempered](crate::graph::Csr::tempered).
    #[serde(default)]
    pub temper: bool,
}

/// What a checkpoint means that names none.
fn unstated_coarsening() -> Coarsening {
    Coarsening {
        most_arcs: 64,
        thins_first: false,
        shards: 1,
    }
}

fn one<T: From<u8>>() -> T {
    T::from(1)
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
    /// The factor on repulsion and gravity.
    #[serde(default = "one")]
    pub push: f32,
}

impl Settings {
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

    /// Takes over what the caller has chosen.
    pub fn apply(&mut self, options: &EmbedOptions) {
        let mut fields = to_json(self);
        for (name, value) in options.chosen() {
            fields[name] = value;
        }
        *self = serde_json::from_value(fields).expect("an option has the type of its setting");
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
