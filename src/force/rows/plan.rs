//! What a run does, as plain data. No device is in sight.

use std::ops::Range;
use std::sync::Arc;

use super::{Batch, Part, Parts, Start, System, Transform};
use crate::graph::Store;
use crate::vectors::table::RowFormat;

/// A whole run.
pub(crate) struct Plan {
    /// The first trains.
    pub steps: Vec<Step>,
    /// For each node, its row in the stages on the graph itself.
    pub row_of_node: Store<u32>,
}

/// One thing that is done to the table.
pub(crate) enum Step {
    Train(Arc<Stage>),
    /// Maps the rows that the stage before has trained.
    Map(Transform),
}

impl Step {
    /// What reports call it.
    pub fn phase(&self) -> &'static str {
        self.stage().map_or("whitening", |stage| stage.role.phase())
    }

    pub fn stage(&self) -> Option<&Arc<Stage>> {
        match self {
            Self::Train(stage) => Some(stage),
            Self::Map(_) => None,
        }
    }
}

impl Plan {
    /// Those of the steps that train, from this step on.
    pub fn stages_from(&self, step: usize) -> impl DoubleEndedIterator<Item = &Arc<Stage>> {
        self.steps[step..].iter().filter_map(Step::stage)
    }

    pub fn stages(&self) -> impl DoubleEndedIterator<Item = &Arc<Stage>> {
        self.stages_from(0)
    }

    /// That of a step that trains.
    pub fn stage(&self, step: usize) -> &Arc<Stage> {
        self.steps[step].stage().expect("the step trains")
    }

    /// The work of the steps from this one on, in pairs.
    pub fn work_from(&self, step: usize) -> f64 {
        self.stages_from(step).map(|stage| stage.work()).sum()
    }

    /// It is the same in all stages.
    pub fn format(&self) -> RowFormat {
        self.stage(0).system.format
    }

    /// Either all stages are in parts, or none is.
    pub fn is_in_parts(&self) -> bool {
        self.stage(0).parts.is_some()
    }

    /// The stage that trains the graph itself or, in a plan that only smooths, the first.
    pub fn main_stage(&self) -> &Arc<Stage> {
        let found = self.stages().find(|stage| stage.role == Role::Graph);
        found.unwrap_or(self.stage(0))
    }
}

/// One graph under one set of forces, for some epochs.
pub(crate) struct Stage {
    pub role: Role,
    pub system: System,
    pub start: Start,
    pub schedule: Schedule,
    pub optimizer: Optimizer,
    /// Where set, `system` is only an [outline](System::outline), and its parts are what runs.
    pub parts: Option<Parts>,
}

/// What a stage is for. Checkpoints name their stage by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Role {
    /// Trains this level of the [hierarchy](crate::graph::hierarchy), counted from 1 for the finest.
    Level(usize),
    /// Trains the graph itself. A report holds the losses of this stage.
    Graph,
    /// Moves each row towards its neighbours' mean, which takes out the noise of the last negatives.
    Smoothing,
    /// Trains one part of another stage. No plan lists it.
    Part,
}

impl Role {
    /// What reports call a stage of this role.
    pub fn phase(self) -> &'static str {
        match self {
            Self::Level(_) => "coarse levels",
            Self::Graph | Self::Part => "the graph itself",
            Self::Smoothing => "smoothing",
        }
    }

    pub fn is_training(self) -> bool {
        self != Self::Smoothing
    }

    /// Whether two stages of one plan are sure to run on the same graph.
    pub fn shares_graph_with(self, other: Self) -> bool {
        let on_graph_itself = |role| matches!(role, Self::Graph | Self::Smoothing);
        on_graph_itself(self) && on_graph_itself(other)
    }
}

/// How forces move the rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Optimizer {
    /// By the learning rate times the force.
    Sgd,
    /// By ForceAtlas2's adaptive speed, all rows at once, until the energy Σ |force|² is stable.
    /// Its state lies in the table, below the graph's rows, and so is saved and moved with them:
    /// each row's last force, then one row for the speed and one for its efficiency.
    Adaptive,
}

/// The epochs of a stage, and their learning rates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    pub epochs: u32,
    /// The learning rate of the first epoch.
    pub rate: f32,
    pub decay: Decay,
    /// The number by which random choices know the first epoch, so that no two stages choose alike.
    pub first_epoch: u32,
}

/// How the learning rate falls.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Decay {
    /// In a straight line, to zero.
    Linear,
    /// By this factor each epoch.
    Geometric(f32),
}

impl Schedule {
    fn rate_in(&self, epoch: u32) -> f32 {
        let share = match self.decay {
            Decay::Linear => 1.0 - epoch as f32 / self.epochs as f32,
            Decay::Geometric(factor) => libm::powf(factor, epoch as f32),
        };
        self.rate * share
    }
}

impl Stage {
    /// The loop goes through a stage in *sweeps*: its epochs or, if it is in parts, its rounds.
    pub fn sweeps(&self) -> u32 {
        match &self.parts {
            None => self.schedule.epochs,
            Some(parts) => parts.rounds,
        }
    }

    pub fn epochs_of(&self, sweep: u32) -> Range<u32> {
        match &self.parts {
            None => sweep..sweep + 1,
            Some(parts) => parts.epochs_of(sweep, self.schedule.epochs),
        }
    }

    /// A sweep's batches or parts.
    pub fn batch_count(&self) -> usize {
        match &self.parts {
            None => self.system.batches.count,
            Some(parts) => parts.cut.parts(),
        }
    }

    /// The batches of an epoch, in the order in which it takes them.
    pub fn batches_of(&self, epoch: u32) -> impl Iterator<Item = Batch> + use<> {
        let rate = self.schedule.rate_in(epoch);
        let epoch = self.schedule.first_epoch + epoch;
        let order = self.system.batches.order(self.system.seed, epoch);
        order
            .into_iter()
            .map(move |index| Batch { epoch, rate, index })
    }

    /// One of its parts as a stage of its own, and where that takes its rows from.
    pub fn part(&self, index: usize) -> (Arc<Self>, Part) {
        let parts = self.parts.as_ref().expect("the stage is in parts");
        let (mut system, part) = parts.part(&self.system, index);
        if self.role != Role::Graph {
            system.batches = system.batches.without_loss();
        }
        let stage = Self {
            role: Role::Part,
            system,
            start: Start::Unchanged,
            schedule: self.schedule,
            optimizer: self.optimizer,
            parts: None,
        };
        (Arc::new(stage), part)
    }

    /// The stages that a device is given for this one: itself, or each of its parts.
    pub fn pieces(self: &Arc<Self>) -> impl Iterator<Item = Arc<Self>> {
        let count = self.parts.as_ref().map_or(1, |parts| parts.cut.parts());
        (0..count).map(|index| match self.parts {
            None => Arc::clone(self),
            Some(_) => self.part(index).0,
        })
    }

    /// The rows of a saved state: those of the table, and below them any stand-ins.
    pub fn saved_rows(&self) -> usize {
        let stand_ins = self.parts.as_ref().map(|parts| parts.cut.stand_in_count());
        self.table_rows() + stand_ins.unwrap_or(0)
    }

    /// The rows of the table: the graph's, and any that hold the step's state.
    pub fn table_rows(&self) -> usize {
        let rows = self.system.csr.rows();
        match self.optimizer {
            Optimizer::Sgd => rows,
            Optimizer::Adaptive => 2 * rows + 2,
        }
    }

    /// How many rows the losses of a sweep's batches cover.
    pub fn rows_with_loss(&self) -> usize {
        match (self.optimizer, &self.parts) {
            (Optimizer::Sgd, None) => self.system.batches.rows_with_loss(),
            _ => self.system.batches.rows,
        }
    }

    /// The work of all its epochs, in pairs.
    pub fn work(&self) -> f64 {
        self.system.cost_per_epoch() as f64 * f64::from(self.schedule.epochs)
    }

    pub fn work_per_batch(&self) -> f64 {
        self.system.cost_per_epoch() as f64 / self.system.batches.count.max(1) as f64
    }

    /// For a stage that can stop early: whether these losses, one for each epoch, let it.
    pub fn has_converged(&self, losses: &[f64]) -> Option<bool> {
        match self.optimizer {
            Optimizer::Sgd => None,
            Optimizer::Adaptive => Some(is_stable(losses)),
        }
    }
}

/// Whether the energy has all but vanished, or has stopped falling.
fn is_stable(energies: &[f64]) -> bool {
    const WINDOW: usize = 50;
    let (earlier, recent) = energies.split_at(energies.len().saturating_sub(WINDOW));
    if earlier.is_empty() {
        return false;
    }
    let least = |energies: &[f64]| energies.iter().copied().fold(f64::INFINITY, f64::min);
    least(recent) > 0.9 * least(earlier) || least(recent) < 1e-7 * energies[0]
}
