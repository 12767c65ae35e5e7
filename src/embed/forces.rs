//! What the settings mean to the engine.

use super::settings::Settings;
use crate::force::Model;
use crate::force::law::{Law, Variant};
use crate::force::rows::{Finish, Forces, Negatives, Step};
use crate::vectors::Precision;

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

    /// Under linear attraction that is divided by the degree, the force points to the neighbours' mean.
    pub fn smoothing_forces(&self) -> Forces {
        let trained = self.forces();
        Forces {
            law: Law {
                model: Model::Fa,
                ..trained.law
            },
            damping: 1.0,
            walks: None,
            neighbors: None,
            negatives: Negatives {
                count: 0,
                ..trained.negatives
            },
            gravity: 0.0,
            max_force: None,
        }
    }

    pub fn step(&self) -> Step {
        match self.variant {
            Variant::GForce => Step::Adaptive,
            Variant::Plain | Variant::Energy => Step::Sgd,
        }
    }

    pub fn finish(&self) -> Finish {
        Finish {
            unit_length: self.unit_length,
            five_decimals: self.dim >= FEWEST_ROUNDED && self.precision == Precision::F32,
        }
    }

    /// Whether the result has five decimals although its table is `f16`.
    pub fn rounds_f16(&self) -> bool {
        self.dim >= FEWEST_ROUNDED
            && self.precision == Precision::F16
            && self.whiten
            && self.unit_length
    }
}
