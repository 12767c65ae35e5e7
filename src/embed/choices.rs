//! What the caller has chosen among the options, and whether those choices are valid.

use serde_json::{Map, Value};

use super::EmbedOptions;
use crate::base::Result;
use crate::base::error::require;
use crate::base::option::*;
use crate::report::to_json;
use crate::vectors::Precision;

pub(super) const DEFAULT_DIM: usize = 128;
/// The longest vectors, also of an earlier result.
const MAX_DIM: usize = 1024;

impl EmbedOptions {
    /// The length of the vectors.
    pub(super) fn dimension(&self) -> usize {
        let of_init = self.init.as_ref().map(|init| init.dim());
        self.dim.or(of_init).unwrap_or(DEFAULT_DIM)
    }

    /// Checks what holds for every preset.
    pub(super) fn check(&self) -> Result<()> {
        self.check_numbers()?;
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

    fn check_numbers(&self) -> Result<()> {
        DIM.require_within(Some(self.dimension()), 1..=MAX_DIM)?;
        self.check_ranges()?;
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

    /// The options that shape the result, and that the caller has not left to the preset.
    pub(super) fn chosen(&self) -> Map<String, Value> {
        let defaults = to_json(&Self::default());
        let Value::Object(mut chosen) = to_json(self) else {
            unreachable!("a struct is an object");
        };
        chosen.retain(|name, value| *value != defaults[name]);
        chosen
    }

    /// The fields of the settings that those options decide.
    pub(super) fn chosen_settings(&self) -> impl Iterator<Item = String> + use<> {
        self.chosen().into_iter().map(|(name, _)| match &*name {
            "walk_length" | "p" | "q" => "walks".into(),
            _ => name,
        })
    }
}
