//! What the settings mean to the engine.

use super::settings::Settings;
use crate::force::law::{Law, Variant};
use crate::force::rows::{Forces, Negatives, Optimizer};

/// In fewer dimensions, rounding the result would make nodes coincide.
pub(super) const FEWEST_ROUNDED: usize = 16;

impl Settings {
    pub fn forces(&self) -> Forces {
        Forces {
            law: Law {
                model: self.model,
                softening: self.softening,
                variant: self.variant,
            },
            damping: self.damping,
            walks: self.walks,
            neighbors: self.neighbors,
            negatives: Negatives {
                count: self.negatives,
                sharing: self.sharing,
                sampling: self.sampling,
                exclude_neighbors: self.exclude_neighbors,
                all_pairs: self.all_pairs,
                repulsion: self.repulsion,
            },
            gravity: self.gravity,
            max_force: self.max_force,
        }
    }

    pub fn optimizer(&self) -> Optimizer {
        match self.variant {
            Variant::GForce => Optimizer::Adaptive,
            Variant::Plain | Variant::Energy => Optimizer::Sgd,
        }
    }

    /// Whether the result has five decimals.
    pub fn rounds(&self) -> bool {
        self.whiten && self.dim >= FEWEST_ROUNDED
    }
}
