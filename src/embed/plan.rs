//! Turns a job's settings into a plan of stages.

use std::sync::Arc;

use super::job::Job;
use super::presets;
use super::settings::{Levels, Settings};
use crate::base::observer::advance;
use crate::base::{Observer, Result};
use crate::force::Model;
use crate::force::law::{Law, Variant};
use crate::force::rows::{
    Batches, Decay, Finish, Forces, Frames, Map, Negatives, Plan, Role, Schedule, Stage, Start,
    Step, System, Transform, Whitening,
};
use crate::graph::hierarchy;
use crate::simd::Isa;
use crate::vectors::Precision;

/// In fewer dimensions, rounding the result would make nodes coincide.
const FEWEST_ROUNDED: usize = 16;

/// Before the smoothing, this gives every neighbour and every axis the same say in a node's mean.
const FIRST_WHITENING: Transform = Transform {
    map: Map::Whitening(Whitening::Full),
    finish: Finish {
        unit_length: true,
        five_decimals: false,
    },
};

impl Job<'_> {
    pub fn plan(&self, isa: Isa, observer: &mut dyn Observer) -> Result<Plan> {
        let settings = &self.settings;
        let spread = settings.spread;
        let mut start = Start::Random { spread };
        let mut last_step = Transform {
            map: Map::Whitening(settings.whitening),
            finish: settings.finish(),
        };
        if let Some(earlier) = &self.earlier {
            let mut to_training = None;
            if settings.whiten {
                // The result must come out in the frame of the earlier one.
                let frames = Frames::of(
                    &earlier.embedding,
                    settings.whitening,
                    settings.format(),
                    isa,
                );
                to_training = Some(frames.to_training);
                last_step.map = Map::Known(frames.to_result);
                last_step.finish.unit_length = earlier.embedding.has_unit_length();
            }
            start = Start::Earlier {
                rows: Arc::clone(earlier),
                to_training,
                spread,
            };
        }

        let mut stages = Vec::new();
        if let Some(levels) = settings.levels {
            let hierarchy = self.hierarchy(levels, observer)?;
            for (index, level) in hierarchy.iter().enumerate().rev() {
                stages.push(self.level_stage(levels, index + 1, level, start));
                start = Start::Parents {
                    parents: level.parents.clone(),
                    jitter: levels.jitter,
                    spread,
                };
            }
        }
        let mut last_stage = self.main_stage(start);
        if settings.smoothing > 0.0 {
            if settings.whiten && settings.whiten_twice {
                last_stage.then = Some(FIRST_WHITENING);
            }
            stages.push(last_stage);
            last_stage = self.smoothing_stage();
        }
        last_stage.then = settings.whiten.then_some(last_step);
        stages.push(last_stage);
        Ok(Plan {
            stages: stages.into_iter().map(Arc::new).collect(),
        })
    }

    fn system(&self, forces: Forces, batches: Batches) -> System {
        let settings = &self.settings;
        System::new(&self.csr, forces, settings.format(), batches, settings.seed)
    }

    fn hierarchy(
        &self,
        levels: Levels,
        observer: &mut dyn Observer,
    ) -> Result<Vec<hierarchy::Level>> {
        let undirected = self.graph.undirected_csr()?;
        hierarchy::levels(&undirected, levels.top_rows, &mut || {
            advance(observer, 0.0, None)
        })
    }

    /// The stage of the level with this number, counted from 1 for the finest.
    fn level_stage(
        &self,
        levels: Levels,
        number: usize,
        level: &hierarchy::Level,
        start: Start,
    ) -> Stage {
        let settings = &self.settings;
        let rows = level.csr.rows();
        let batches = Batches::new(rows, presets::batch_size(rows, levels.batches)).without_loss();
        // Each level makes its own random choices.
        let seed = settings.seed.wrapping_add((number as u64) << 48);
        let forces = Forces {
            neighbors: Some(levels.neighbors),
            ..settings.forces()
        };
        let growth = levels.growth.saturating_pow(number as u32 - 1);
        Stage {
            role: Role::Level(number),
            system: System::of_level(level, forces, settings.format(), batches, seed),
            start,
            schedule: Schedule {
                epochs: levels.epochs.saturating_mul(growth).min(levels.most_epochs),
                rate: levels.lr,
                decay: settings.decay,
                first_epoch: 0,
            },
            step: Step::Sgd,
            then: None,
        }
    }

    fn main_stage(&self, start: Start) -> Stage {
        let settings = &self.settings;
        Stage {
            role: Role::Graph,
            system: self.system(settings.forces(), self.batches),
            start,
            schedule: Schedule {
                epochs: settings.epochs,
                rate: settings.lr,
                decay: settings.decay,
                first_epoch: 0,
            },
            step: settings.step(),
            then: None,
        }
    }

    fn smoothing_stage(&self) -> Stage {
        Stage {
            role: Role::Smoothing,
            system: self.system(self.settings.smoothing_forces(), self.smoothing_batches()),
            start: Start::Unchanged,
            schedule: Schedule {
                epochs: self.settings.smoothing_steps,
                rate: self.settings.smoothing,
                decay: Decay::Geometric(1.0),
                first_epoch: self.settings.epochs,
            },
            step: Step::Sgd,
            then: None,
        }
    }
}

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

    fn finish(&self) -> Finish {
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
