//! The presets, and the checked settings that a run uses.

use super::{EmbedOptions, Preset};
use crate::base::Result;
use crate::base::error::require;
use crate::base::option::{
    BATCH, CHECKPOINT, CHECKPOINT_EVERY, DIM, EPOCHS, FREEZE, INIT, LR, NEGATIVES, P, PRECISION,
    PRESET, Q, RESUME, SEED, WALK_LENGTH,
};
use crate::force::law::{Law, Variant};
use crate::force::rows::{Epoch, Forces, Negatives, Walks};
use crate::force::{Model, Sampling, Sharing};
use crate::vectors::Precision;
use crate::vectors::table::RowFormat;

pub(crate) const DEFAULT_DIM: usize = 128;
const MAX_DIM: usize = 1024;
/// More batches give no better result; a single one is a little worse.
const BATCHES_PER_EPOCH: usize = 16;
/// Enough rows to fill any GPU. It bounds the staging table and the time to answer Ctrl-C.
const LARGEST_DEFAULT_BATCH: usize = 1 << 18;

/// How the learning rate falls.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Decay {
    /// In a straight line, to zero.
    Linear,
    /// By this factor each epoch.
    Geometric(f32),
}

/// Every number that shapes the result.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct Settings {
    pub preset: Preset,
    pub dim: usize,
    pub precision: Precision,
    pub seed: u64,
    pub epochs: u32,
    pub batch: usize,
    pub lr: f32,
    pub decay: Decay,
    /// Each number starts uniformly within this distance of zero.
    pub spread: f32,
    #[serde(flatten)]
    pub forces: Forces,
    /// At the end, each node moves this share of the way to the mean of its neighbours.
    pub smoothing: f32,
    /// Whether the principal axes are evened out after that.
    pub whiten: bool,
    pub freeze: bool,
}

impl Settings {
    /// `moving` is the number of nodes that will be trained.
    pub fn new(options: &EmbedOptions, moving: usize) -> Result<Self> {
        let preset = options.preset.unwrap_or_default();
        let model = options.model.unwrap_or(if preset == Preset::Walk {
            Model::Sigmoid
        } else {
            Model::T
        });
        let dim = options
            .dim
            .or(options.init.as_ref().map(|init| init.dim()))
            .unwrap_or(DEFAULT_DIM);
        require!(
            (1..=MAX_DIM).contains(&dim),
            "{DIM} must be from 1 to {MAX_DIM}, not {dim}"
        );
        let mut settings = match preset {
            Preset::Fast | Preset::Walk => Self::fast(preset, model, dim, moving),
            Preset::Paper => Self::paper(model, dim),
            Preset::GForce => Self::gforce(options, dim, moving)?,
        };
        if options.init.is_some() && !options.freeze && preset != Preset::GForce {
            // The full rate would forget the start, and turn the frame.
            settings.lr *= 0.1;
        }
        settings.apply(options);
        settings.check(options)?;
        Ok(settings)
    }

    fn fast(preset: Preset, model: Model, dim: usize, moving: usize) -> Self {
        // Chosen on six labelled graphs together, from a broad optimum: see docs/methods.md.
        let (damping, softening, repulsion, gravity, max_force) = match model {
            Model::T => (0.875, 0.003, 0.1, 0.4, None),
            Model::Sigmoid => (0.75, 0.1, 0.3, 0.1, None),
            Model::Fr | Model::Fa | Model::LinLog => (0.75, 0.02, 0.4, 0.3, Some(2.0)),
        };
        let (sharing, sampling) = (Sharing::Group, Sampling::Degree);
        Self {
            preset,
            dim,
            precision: Precision::F32,
            seed: 0,
            epochs: 60,
            batch: moving
                .div_ceil(BATCHES_PER_EPOCH)
                .clamp(1, LARGEST_DEFAULT_BATCH),
            lr: 0.5,
            decay: Decay::Linear,
            // The distance between two starts is then the same in any dimension.
            spread: 0.1 * (DEFAULT_DIM as f32 / dim as f32).sqrt(),
            forces: Forces {
                law: Law {
                    model,
                    softening,
                    variant: Variant::Plain,
                },
                damping,
                walks: (preset == Preset::Walk).then_some(Walks::USUAL),
                negatives: Negatives {
                    count: 8,
                    sharing,
                    sampling,
                    exclude_neighbors: false,
                    all_pairs: false,
                    repulsion,
                },
                gravity,
                max_force,
            },
            smoothing: 0.5,
            whiten: true,
            freeze: false,
        }
    }

    fn paper(model: Model, dim: usize) -> Self {
        let (lr, decay, damping, max_force) = match model {
            Model::T => (0.02, 1.0, 0.0, None),
            Model::Sigmoid => (0.02, 1.0, 1.0, None),
            Model::Fr | Model::Fa | Model::LinLog => (1.0, 0.999, 0.0, Some(1.0)),
        };
        let fast = Self::fast(Preset::Paper, model, dim, 1);
        let negatives = Negatives {
            count: 5,
            sharing: Sharing::Batch,
            sampling: Sampling::Uniform,
            repulsion: 1.0,
            ..fast.forces.negatives
        };
        let forces = Forces {
            law: Law {
                softening: 0.01,
                ..fast.forces.law
            },
            damping,
            walks: None,
            negatives,
            gravity: 0.0,
            max_force,
        };
        Self {
            epochs: 1200,
            batch: 384,
            lr,
            decay: Decay::Geometric(decay),
            spread: 1.0,
            forces,
            smoothing: 0.0,
            whiten: false,
            ..fast
        }
    }

    /// All rows move together, by a rate of 1, from which [`AdaptiveStep`](super::gforce::AdaptiveStep) reads the forces.
    fn gforce(options: &EmbedOptions, dim: usize, nodes: usize) -> Result<Self> {
        const MOST_NODES: usize = 20_000;
        require!(
            nodes <= MOST_NODES,
            "{gforce} sums all pairs, and takes up to {MOST_NODES} nodes; the default preset samples its repulsion, and takes any number",
            gforce = PRESET.set_to("gforce")
        );
        let EmbedOptions {
            model,
            batch,
            negatives,
            lr,
            precision,
            walk_length,
            sharing,
            sampling,
            checkpoint,
            ..
        } = options;
        let is_plain = (model, batch, negatives, lr, precision)
            == (&None, &None, &None, &None, &None)
            && (walk_length, sharing, sampling, checkpoint) == (&None, &None, &None, &None);
        require!(
            is_plain && !options.freeze && !options.exclude_neighbors,
            "{gforce} has its own forces and step, so only {DIM}, {EPOCHS}, {SEED} and {INIT} apply to it",
            gforce = PRESET.set_to("gforce")
        );
        let paper = Self::paper(Model::Fa, dim);
        let negatives = Negatives {
            count: nodes as u32,
            all_pairs: true,
            repulsion: 5.0,
            ..paper.forces.negatives
        };
        let forces = Forces {
            law: Law {
                model: Model::Fa,
                softening: 1e-12,
                variant: Variant::GForce,
            },
            negatives,
            max_force: None,
            ..paper.forces
        };
        Ok(Self {
            preset: Preset::GForce,
            epochs: 1000,
            batch: nodes,
            decay: Decay::Geometric(1.0),
            forces,
            ..paper
        })
    }

    fn apply(&mut self, options: &EmbedOptions) {
        fn set<T>(setting: &mut T, option: Option<T>) {
            option.into_iter().for_each(|value| *setting = value);
        }
        let Forces {
            negatives, walks, ..
        } = &mut self.forces;
        set(&mut self.precision, options.precision);
        set(&mut self.epochs, options.epochs);
        set(&mut self.batch, options.batch);
        set(&mut self.lr, options.lr);
        set(&mut negatives.count, options.negatives);
        set(&mut negatives.sharing, options.sharing);
        set(&mut negatives.sampling, options.sampling);
        set(
            walks,
            options.walk_length.map(|length| {
                Some(Walks {
                    length,
                    ..Walks::USUAL
                })
            }),
        );
        if let Some(walks) = walks {
            set(&mut walks.p, options.p);
            set(&mut walks.q, options.q);
        }
        (self.seed, self.freeze, negatives.exclude_neighbors) =
            (options.seed, options.freeze, options.exclude_neighbors);
    }

    fn check(&self, options: &EmbedOptions) -> Result<()> {
        require!(
            (1..=10_000_000).contains(&self.epochs),
            "{EPOCHS} must be from 1 to 10000000"
        );
        require!(self.batch > 0, "{BATCH} must be at least 1");
        require!(
            self.lr > 0.0 && self.lr.is_finite(),
            "{LR} must be a number above 0, not {}",
            self.lr
        );
        require!(
            options.negatives <= Some(256),
            "{NEGATIVES} must be at most 256"
        );
        if let Some(Walks { length, p, q }) = self.forces.walks {
            require!(
                (1..=128).contains(&length),
                "{WALK_LENGTH} must be from 1 to 128"
            );
            require!(
                [p, q].iter().all(|x| (0.1..=10.0).contains(x)),
                "{P} and {Q} must be from 0.1 to 10"
            );
        } else {
            require!(
                options.p.or(options.q).is_none(),
                "{P} and {Q} apply to walks; add {walk} or {WALK_LENGTH}",
                walk = PRESET.set_to("walk")
            );
        }
        if let Some(init) = &options.init {
            require!(
                init.dim() == self.dim,
                "{DIM} is {}, but the vectors of {INIT} have {} numbers",
                self.dim,
                init.dim()
            );
        }
        require!(
            !self.freeze || options.init.is_some(),
            "{FREEZE} needs {INIT}, the vectors to keep"
        );
        require!(
            !self.freeze || self.precision == Precision::F32,
            "{FREEZE} keeps vectors exactly, which {f16} cannot",
            f16 = PRECISION.set_to("f16")
        );
        let needs_checkpoint = options.resume || options.checkpoint_every.is_some();
        require!(
            !needs_checkpoint || options.checkpoint.is_some(),
            "{RESUME} and {CHECKPOINT_EVERY} need {CHECKPOINT} FILE"
        );
        require!(
            options
                .checkpoint_every
                .is_none_or(|seconds| seconds >= 0.0),
            "{CHECKPOINT_EVERY} must be at least 0"
        );
        Ok(())
    }

    pub fn format(&self) -> RowFormat {
        RowFormat::aligned(self.dim, self.precision)
    }

    /// Takes out the noise of the last negatives: one more epoch, of linear attraction and nothing else.
    pub fn smoothing_epoch(&self) -> Option<(Forces, Epoch)> {
        let (law, negatives) = (
            Law {
                model: Model::Fa,
                ..self.forces.law
            },
            Negatives {
                count: 0,
                ..self.forces.negatives
            },
        );
        let forces = Forces {
            law,
            damping: 1.0,
            walks: None,
            negatives,
            gravity: 0.0,
            max_force: None,
        };
        (self.smoothing > 0.0).then_some((
            forces,
            Epoch {
                index: self.epochs,
                rate: self.smoothing,
            },
        ))
    }

    /// Whether the result is rounded to five decimals. In few dimensions that would make nodes coincide.
    pub fn rounds(&self) -> bool {
        self.dim >= 16 && self.precision == Precision::F32
    }

    pub fn epoch(&self, index: u32) -> Epoch {
        let share = match self.decay {
            Decay::Linear => 1.0 - index as f32 / self.epochs as f32,
            Decay::Geometric(factor) => libm::powf(factor, index as f32),
        };
        Epoch {
            index,
            rate: self.lr * share,
        }
    }
}
