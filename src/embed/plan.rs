//! Turns a job's settings into a plan of steps.

use std::cell::OnceCell;
use std::sync::Arc;

use rayon::prelude::*;

use super::job::Job;
use super::presets;
use super::settings::Levels;
use crate::base::observer::advance;
use crate::base::{Observer, Result};
use crate::force::rows::{
    Batches, Centring, Cut, Decay, Forces, Frames, Map, Optimizer, Parts, Plan, Role, Schedule,
    Stage, Start, Step, System, Transform, Whitening, mass_as_negative,
};
use crate::graph::hierarchy::{Level, Tree};
use crate::graph::{Csr, Store, inverse};
use crate::simd::Isa;

impl Job<'_> {
    pub fn plan(&self, isa: Isa, observer: &mut dyn Observer) -> Result<Plan> {
        let settings = &self.settings;
        let graphs = if settings.parts > 1 {
            self.graphs_in_parts(observer)?
        } else {
            self.whole_graphs(observer)?
        };

        observer.phase("planning");
        let (mut start, last_step) = self.first_and_last_step(graphs.csr, isa);

        let mut steps = Vec::new();
        let train = |stage| Step::Train(Arc::new(stage));
        if let Some(levels) = settings.levels {
            for (index, level) in graphs.levels.iter().enumerate().rev() {
                steps.push(train(self.level_stage(levels, &graphs, index + 1, start)));
                start = Start::Parents {
                    parents: level.parents.clone(),
                    jitter: levels.jitter,
                    spread: settings.spread,
                };
            }
        }
        let cut = self.cut(&graphs, 0);
        let main_stage = self.main_stage(graphs.csr, start);
        // In a picture, isolated nodes fly off. Were they drawn, the others would lose most of their repulsion.
        let has_edge = |row: u32| f32::from(graphs.csr.degree(row) > 0);
        let volumes: Option<Vec<f32>> = self
            .options
            .is_layout
            .then(|| graphs.csr.par_rows().map(has_edge).collect());
        steps.push(train(main_stage.completed(cut.clone(), volumes.as_deref())));
        if settings.smoothing > 0.0 {
            if settings.whiten && settings.whiten_twice {
                steps.push(Step::Map(Transform {
                    map: self.whitening(Whitening::Full, graphs.csr),
                    // Every neighbour then has the same say in a node's mean.
                    unit_length: true,
                }));
            }
            steps.push(train(self.smoothing_stage(graphs.csr).completed(cut, None)));
        }
        if settings.whiten {
            steps.push(Step::Map(last_step));
        }
        Ok(Plan {
            steps,
            row_of_node: graphs.row_of_node,
        })
    }

    fn whitening(&self, strength: Whitening, csr: &Csr) -> Map {
        let centring = self.settings.centre.then(|| Centring::new(csr));
        Map::Whitening { strength, centring }
    }

    /// Where the rows start, and the whitening that may end the run. A run that continues from an earlier
    /// result undoes that one's whitening at the start, and redoes it at the end, so as to keep its frame.
    fn first_and_last_step(&self, csr: &Csr, isa: Isa) -> (Start, Transform) {
        let settings = &self.settings;
        let spread = settings.spread;
        let mut last_step = Transform {
            map: self.whitening(settings.whitening, csr),
            unit_length: settings.unit_length,
        };
        let Some(earlier) = self.earlier.as_ref().filter(|_| !settings.align) else {
            return (Start::Random { spread }, last_step);
        };
        let mut to_training = None;
        if settings.whiten {
            let frames = Frames::of(
                &earlier.embedding,
                settings.whitening,
                settings.format(),
                isa,
            );
            to_training = Some(frames.to_training);
            last_step.map = Map::Known(frames.to_result);
            last_step.unit_length = earlier.embedding.has_unit_length();
        }
        let start = Start::Earlier {
            rows: Arc::clone(earlier),
            to_training,
            spread,
        };
        (start, last_step)
    }

    fn whole_graphs(&self, observer: &mut dyn Observer) -> Result<Graphs<'_>> {
        let levels: &[Level] = match self.settings.levels {
            Some(levels) => {
                cached(&self.levels, || self.hierarchy(levels.top_rows, observer))?.as_slice()
            }
            None => &[],
        };
        Ok(Graphs {
            csr: &self.csr,
            levels,
            row_of_node: self.row_of_node.clone(),
            tree: None,
        })
    }

    fn hierarchy(&self, top_rows: usize, observer: &mut dyn Observer) -> Result<Vec<Level>> {
        observer.phase("coarsening");
        let mut undirected = self.graph.undirected_csr()?;
        if self.settings.temper {
            undirected = undirected.tempered();
        }
        self.settings
            .coarsening
            .levels(&undirected, top_rows, &mut || advance(observer, 0.0, None))
    }

    /// The order of the rows comes from a hierarchy that goes to the very top. Only its lower levels are trained.
    fn graphs_in_parts(&self, observer: &mut dyn Observer) -> Result<Graphs<'_>> {
        let tree = cached(&self.tree, || {
            Tree::new(&self.csr, self.hierarchy(1, observer)?, &self.storage)
        })?;
        let top_rows = self
            .settings
            .levels
            .map_or(usize::MAX, |levels| levels.top_rows);
        let trained = tree
            .levels
            .partition_point(|level| level.parents.len() > top_rows);
        let new_rows = inverse(&tree.old_rows[0]);
        let new_row = |&row: &u32| new_rows[row as usize];
        Ok(Graphs {
            csr: &tree.csr,
            levels: &tree.levels[..trained],
            row_of_node: self
                .row_of_node
                .iter()
                .map(new_row)
                .collect::<Vec<_>>()
                .into(),
            tree: Some(tree),
        })
    }

    /// For a run in parts: the cut of a level, with 0 for the graph itself.
    fn cut(&self, graphs: &Graphs, level: usize) -> Option<Arc<Cut>> {
        /// A level of this size fits any device, and is better left whole.
        const SMALL_LEVEL: u64 = 2 << 20;
        let tree = graphs.tree?;
        let format = self.settings.format();
        let bytes = |csr: &Csr| Cut::bytes(csr, csr.rows(), format);
        let mut parts = u64::from(self.settings.parts);
        if level > 0 {
            let part_bytes = bytes(&tree.csr).div_ceil(parts).max(SMALL_LEVEL);
            parts = bytes(tree.csr_of(level)).div_ceil(part_bytes);
        }
        Some(Arc::new(Cut::new(tree, level, parts as usize, format)))
    }

    /// The stage of the level with this number, counted from 1 for the finest.
    fn level_stage(&self, levels: Levels, graphs: &Graphs, number: usize, start: Start) -> Stage {
        let settings = &self.settings;
        let level = &graphs.levels[number - 1];
        let rows = level.csr.rows();
        let batches = Batches::new(rows, presets::batch_size(rows, levels.batches)).without_loss();
        // Each level makes its own random choices.
        let seed = settings.seed.wrapping_add((number as u64) << 48);
        let mut forces = settings.forces();
        forces.neighbors = Some(levels.neighbors);
        forces.negatives.repulsion *= levels.push;
        forces.gravity *= levels.push;
        let growth = levels.growth.saturating_pow(number as u32 - 1);
        let outline = Outline {
            role: Role::Level(number),
            system: System::outline(&level.csr, forces, settings.format(), batches, seed),
            start,
            schedule: Schedule {
                epochs: levels.epochs.saturating_mul(growth).min(levels.most_epochs),
                rate: levels.lr,
                decay: settings.decay,
                first_epoch: 0,
            },
            optimizer: Optimizer::Sgd,
            is_in_lockstep: false,
        };
        outline.completed(self.cut(graphs, number), Some(&level.volumes))
    }

    fn main_stage(&self, csr: &Csr, start: Start) -> Outline {
        let settings = &self.settings;
        let format = settings.format();
        Outline {
            role: Role::Graph,
            system: System::outline(csr, settings.forces(), format, self.batches, settings.seed),
            start,
            schedule: Schedule {
                epochs: settings.epochs,
                rate: settings.lr,
                decay: settings.decay,
                first_epoch: 0,
            },
            optimizer: settings.optimizer(),
            is_in_lockstep: false,
        }
    }

    fn smoothing_stage(&self, csr: &Csr) -> Outline {
        let settings = &self.settings;
        let has_longer_row =
            |&size: &u32| csr.par_rows().any(|row| csr.degree(row) > size as usize);
        let forces = Forces {
            neighbors: settings.smoothing_neighbors.filter(has_longer_row),
            ..Forces::smoothing()
        };
        let batches = self.smoothing_batches();
        Outline {
            role: Role::Smoothing,
            system: System::outline(csr, forces, settings.format(), batches, settings.seed),
            start: Start::Unchanged,
            schedule: Schedule {
                epochs: settings.smoothing_steps,
                rate: settings.smoothing,
                decay: Decay::Geometric(1.0),
                first_epoch: settings.epochs,
            },
            optimizer: Optimizer::Sgd,
            is_in_lockstep: settings.smooth_at_once,
        }
    }
}

/// The value in a cell, which `make` fills if it is empty.
fn cached<T>(cell: &OnceCell<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    if let Some(value) = cell.get() {
        return Ok(value);
    }
    let value = make()?;
    Ok(cell.get_or_init(|| value))
}

/// The graphs that a plan trains.
struct Graphs<'a> {
    csr: &'a Csr,
    /// The finest first.
    levels: &'a [Level],
    row_of_node: Store<u32>,
    /// For a run in parts, which has them all in its order.
    tree: Option<&'a Tree>,
}

/// A stage, before it is either given the tables to run whole, or cut into parts.
struct Outline {
    role: Role,
    system: System,
    start: Start,
    schedule: Schedule,
    optimizer: Optimizer,
    /// Whether every row must see the others as they were one epoch ago, in parts too.
    is_in_lockstep: bool,
}

impl Outline {
    fn completed(self, cut: Option<Arc<Cut>>, volumes: Option<&[f32]>) -> Stage {
        let mut system = self.system;
        let epochs = self.schedule.epochs;
        let parts = cut.map(|cut| {
            let rounds = if self.is_in_lockstep {
                epochs
            } else {
                cut.rounds(epochs)
            };
            Parts::new(cut, &system, rounds)
        });
        if parts.is_none() {
            let csr = system.csr.clone();
            system = system.completed(|row| mass_as_negative(&csr, volumes, row));
        }
        Stage {
            role: self.role,
            system,
            start: self.start,
            schedule: self.schedule,
            optimizer: self.optimizer,
            parts,
        }
    }
}
