//! What the caller has chosen among the options, and whether those choices are valid.

use super::EmbedOptions;
use super::settings::DEFAULT_DIM;
use crate::base::Result;
use crate::base::error::require;
use crate::base::option::*;
use crate::vectors::Precision;

const MAX_DIM: usize = 1024;
const MAX_EPOCHS: u32 = 10_000_000;
const MAX_NEGATIVES: u32 = 256;
const MAX_PARTS: u32 = 4096;
const MAX_WALK_LENGTH: u32 = 128;

impl EmbedOptions {
    /// The length of the vectors.
    pub(super) fn dimension(&self) -> usize {
        let of_init = self.init.as_ref().map(|init| init.dim());
        self.dim.or(of_init).unwrap_or(DEFAULT_DIM)
    }

    /// Checks all that can be checked without the graph.
    pub(crate) fn check_early(&self) -> Result<()> {
        use super::presets::GraphSize;
        use super::settings::Settings;
        super::checkpoint::check_file(self)?;
        if self.resume && self.preset.is_none() {
            // The preset will be the checkpoint's.
            return self.check();
        }
        Settings::new(self, self.preset.unwrap_or_default(), GraphSize::guess(0)).map(drop)
    }

    /// Checks what holds for every preset.
    pub(super) fn check(&self) -> Result<()> {
        self.check_ranges()?;
        let dim = self.dimension();
        if let Some(init) = &self.init {
            require!(
                init.dim() == dim,
                "{DIM} is {dim}, but the vectors of {INIT} have {} numbers",
                init.dim()
            );
        }
        if self.freeze {
            require!(
                self.init.is_some(),
                "{FREEZE} needs {INIT}, the vectors to keep"
            );
            require!(
                self.precision != Some(Precision::F16),
                "{FREEZE} keeps vectors exactly, which {} cannot",
                PRECISION.set_to("f16")
            );
        }
        if self.resume || self.checkpoint_every.is_some() {
            require!(
                self.checkpoint.is_some(),
                "{RESUME} and {CHECKPOINT_EVERY} need {CHECKPOINT}, the file to save to"
            );
        }
        Ok(())
    }

    fn check_ranges(&self) -> Result<()> {
        DIM.require_within(Some(self.dimension()), 1..=MAX_DIM)?;
        EPOCHS.require_within(self.epochs, 1..=MAX_EPOCHS)?;
        NEGATIVES.require_within(self.negatives, 0..=MAX_NEGATIVES)?;
        WALK_LENGTH.require_within(self.walk_length, 1..=MAX_WALK_LENGTH)?;
        PARTS.require_within(self.parts, 1..=MAX_PARTS)?;
        P.require_within(self.p, 0.1..=10.0)?;
        Q.require_within(self.q, 0.1..=10.0)?;
        GRAVITY.require_within(self.gravity, 0.0..=100.0)?;
        REPULSION.require_within(self.repulsion, 0.0..=100.0)?;
        SMOOTHING.require_within(self.smoothing, 0.0..=1.0)?;
        require!(self.batch != Some(0), "{BATCH} must be at least 1");
        if let Some(lr) = self.lr {
            require!(
                lr > 0.0 && lr.is_finite(),
                "{LR} must be a number above 0, not {lr}"
            );
        }
        if let Some(seconds) = self.checkpoint_every {
            require!(seconds >= 0.0, "{CHECKPOINT_EVERY} must be at least 0");
        }
        Ok(())
    }

    /// The fields of the settings that the caller has chosen, and not left to the preset.
    pub(super) fn chosen_settings(&self) -> impl Iterator<Item = &'static str> + use<> {
        let is_chosen = [
            ("preset", self.preset.is_some()),
            ("model", self.model.is_some()),
            ("dim", self.dim.is_some()),
            ("epochs", self.epochs.is_some()),
            ("batch", self.batch.is_some()),
            ("negatives", self.negatives.is_some()),
            ("lr", self.lr.is_some()),
            ("precision", self.precision.is_some()),
            ("parts", self.parts.is_some()),
            ("seed", self.seed != 0),
            (
                "walks",
                self.walk_length.is_some() || self.p.or(self.q).is_some(),
            ),
            ("sharing", self.sharing.is_some()),
            ("sampling", self.sampling.is_some()),
            ("exclude_neighbors", self.exclude_neighbors),
            ("repulsion", self.repulsion.is_some()),
            ("gravity", self.gravity.is_some()),
            ("smoothing", self.smoothing.is_some()),
            ("whiten", self.whiten.is_some()),
            ("freeze", self.freeze),
        ];
        is_chosen
            .into_iter()
            .filter(|&(_, is_chosen)| is_chosen)
            .map(|(name, _)| name)
    }
}
