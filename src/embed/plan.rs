//! Turns a job's settings into a plan of stages.

use std::sync::Arc;

use super::job::Job;
use super::settings::Settings;
use crate::base::Result;
use crate::force::Model;
use crate::force::law::{Law, Variant};
use crate::force::rows::{
    Decay, Forces, Frames, LastStep, Negatives, Plan, Role, Rounding, Schedule, Stage, Start, Step,
    System,
};
use crate::simd::Isa;
use crate::vectors::Precision;

impl Job<'_> {
    pub fn plan(&self, isa: Isa) -> Result<Plan> {
        let settings = &self.settings;
        let mut start = Start::Random {
            spread: settings.spread,
        };
        let mut whitening = LastStep::Whiten(settings.rounding());
        if let Some(earlier) = &self.earlier {
            let mut to_training = None;
            if settings.whiten {
                // The result must come out in the frame of the earlier one.
                let frames = Frames::of(&earlier.embedding, settings.format(), isa);
                to_training = Some(frames.to_training);
                whitening = LastStep::Transform(frames.to_result, settings.rounding());
            }
            start = Start::Earlier {
                rows: Arc::clone(earlier),
                to_training,
                spread: settings.spread,
            };
        }

        let mut stages = vec![self.main_stage(start)];
        if settings.smoothing > 0.0 {
            stages.push(self.smoothing_stage());
        }
        let last_steps = if settings.whiten {
            vec![whitening]
        } else {
            Vec::new()
        };
        Ok(Plan {
            stages: stages.into_iter().map(Arc::new).collect(),
            last_steps,
        })
    }

    fn system(&self, forces: Forces) -> System {
        System::new(
            &self.csr,
            forces,
            self.settings.format(),
            self.batches,
            self.settings.seed,
        )
    }

    fn main_stage(&self, start: Start) -> Stage {
        let settings = &self.settings;
        Stage {
            role: Role::Graph,
            system: self.system(settings.forces()),
            start,
            schedule: Schedule {
                epochs: settings.epochs,
                rate: settings.lr,
                decay: settings.decay,
                first_epoch: 0,
            },
            step: if settings.variant == Variant::GForce {
                Step::Adaptive
            } else {
                Step::Sgd
            },
        }
    }

    /// Under linear attraction that is divided by the degree, the force points to the neighbours' mean.
    fn smoothing_stage(&self) -> Stage {
        let trained = self.settings.forces();
        let forces = Forces {
            law: Law {
                model: Model::Fa,
                ..trained.law
            },
            damping: 1.0,
            walks: None,
            negatives: Negatives {
                count: 0,
                ..trained.negatives
            },
            gravity: 0.0,
            max_force: None,
        };
        Stage {
            role: Role::Smoothing,
            system: self.system(forces),
            start: Start::Unchanged,
            schedule: Schedule {
                epochs: 1,
                rate: self.settings.smoothing,
                decay: Decay::Linear,
                first_epoch: self.settings.epochs,
            },
            step: Step::Sgd,
        }
    }
}

impl Settings {
    fn forces(&self) -> Forces {
        Forces {
            law: Law {
                model: self.model,
                softening: self.softening,
                variant: self.variant,
            },
            damping: self.damping,
            walks: self.walks,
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

    /// In few dimensions, rounding would make nodes coincide.
    fn rounding(&self) -> Rounding {
        if self.dim >= 16 && self.precision == Precision::F32 {
            Rounding::FiveDecimals
        } else {
            Rounding::None
        }
    }
}
