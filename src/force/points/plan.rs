//! What a GPU needs for an iteration: arrays and dispatches, as data. No device is touched.
//!
//! The structs here that are `repr(C)` have twins in `shaders/points/common.wgsl`.

use bytemuck::{Pod, Zeroable};

use super::shaders::{HUB_DEGREE, Pass, THREADS, VECTORS_PER_CELL};
use super::tree::{SIXTEENTHS, level_sizes, opening};
use super::{Bodies, Forces};
use crate::gpu::ArraySpec;
use crate::simd::LANES;

/// The most points that one dispatch of all pairs loops over.
const SOURCES_PER_DISPATCH: usize = 1 << 13;
/// The losses that the device holds before they must be read.
pub(super) const LOSS_SLOTS: usize = 64;
/// The sign bit of a radius, which is never negative.
const PINNED_BIT: u32 = 1 << 31;

/// The values of one dispatch. Each shader's header says which it takes.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Params {
    /// How many items the pass works on, where that is not one for each point.
    pub count: u32,
    /// Where it starts to read within an array.
    pub input: u32,
    /// Where it starts to write within an array.
    pub output: u32,
    /// The length of the sorted runs that it merges.
    pub run_length: u32,
    /// Where in [`Globals::losses`] this iteration's loss goes.
    pub loss_slot: u32,
    /// The tolerance of the adaptive speed, or Adam's rate.
    pub step: f32,
}

/// The numbers that belong to no row.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Globals {
    pub speed: f32,
    pub efficiency: f32,
    pub grid_scale: f32,
    pub losses: [f32; LOSS_SLOTS],
}

/// What stays the same about a row.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Row {
    first_arc: u32,
    degree: u32,
    /// Its first [`Chunk`], if it is a hub.
    first_chunk: u32,
    /// The bits of its radius, and [`PINNED_BIT`].
    radius_and_pin: u32,
}

/// Some consecutive arcs of a hub, which one thread sums.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Chunk {
    row: u32,
    first_arc: u32,
    arc_count: u32,
    padding: u32,
}

/// One run of a shader.
pub(super) struct Dispatch {
    pub pass: Pass,
    pub params: Params,
    pub workgroups: usize,
    /// The bytes that it moves, or work that takes as long.
    pub cost: u64,
}

impl Dispatch {
    fn new(pass: Pass, threads: usize, cost_per_thread: usize) -> Self {
        Self {
            pass,
            params: Params::default(),
            workgroups: threads.div_ceil(THREADS),
            cost: (threads * cost_per_thread) as u64,
        }
    }

    fn with(self, params: Params) -> Self {
        Self { params, ..self }
    }
}

/// Rough costs of one thread of each pass, as [`Dispatch::cost`] counts them.
mod cost {
    pub const REDUCE: usize = 16;
    pub const KEY: usize = 64;
    pub const MERGE: usize = 128;
    pub const POINT_OF_LEAF: usize = 48;
    pub const CELL: usize = 256;
    pub const DESCENT: usize = 2000;
    pub const OPENED_LEAF: usize = 1000;
    pub const PAIR: usize = 1;
    pub const ROW: usize = 64;
    pub const ARC: usize = 32;
    pub const STEP: usize = 96;
}

pub(super) struct Plan {
    pub rows: Vec<Row>,
    pub chunks: Vec<Chunk>,
    /// Where each level of the tree starts among the cells, and last their total. Empty with no tree.
    pub level_starts: Vec<u32>,
    pub arrays: Vec<ArraySpec>,
    /// One iteration, in order.
    pub dispatches: Vec<Dispatch>,
}

impl Plan {
    pub fn new(bodies: &Bodies, forces: &Forces) -> Self {
        let mut plan = Self {
            rows: Vec::with_capacity(bodies.rows()),
            chunks: Vec::new(),
            level_starts: Vec::new(),
            arrays: Vec::new(),
            dispatches: Vec::new(),
        };
        for row in 0..bodies.rows() {
            plan.add_row(bodies, row);
        }
        if forces.uses_tree() {
            plan.level_starts = level_starts(bodies.rows());
            plan.sort_along_curve();
            plan.sum_cells();
            plan.traverse_tree(forces);
        } else {
            plan.repel_all_pairs();
        }
        plan.attract(bodies.csr.arc_count());
        plan.step();
        plan.arrays = plan.list_arrays(bodies, forces);
        plan
    }

    /// The passes that the dispatches use, each once.
    pub fn passes(&self) -> Vec<Pass> {
        let mut passes: Vec<Pass> = self.dispatches.iter().map(|each| each.pass).collect();
        passes.dedup();
        passes
    }

    fn points(&self) -> usize {
        self.rows.len()
    }

    /// The workgroups of a pass that has a thread for each point.
    fn workgroups(&self) -> usize {
        self.points().div_ceil(THREADS)
    }

    fn add_row(&mut self, bodies: &Bodies, row: usize) {
        let arcs = bodies.csr.arcs(row as u32);
        let pin = if bodies.pinned[row] { PINNED_BIT } else { 0 };
        self.rows.push(Row {
            first_arc: arcs.start as u32,
            degree: arcs.len() as u32,
            first_chunk: self.chunks.len() as u32,
            radius_and_pin: bodies.radius(row).to_bits() | pin,
        });
        if arcs.len() > HUB_DEGREE {
            for first_arc in arcs.clone().step_by(HUB_DEGREE) {
                self.chunks.push(Chunk {
                    row: row as u32,
                    first_arc: first_arc as u32,
                    arc_count: HUB_DEGREE.min(arcs.end - first_arc) as u32,
                    padding: 0,
                });
            }
        }
    }

    /// Leaves the rows in the first half of `order`, sorted along the Hilbert curve.
    fn sort_along_curve(&mut self) {
        let points = self.points();
        let extent = Dispatch::new(Pass::Extent, points, cost::REDUCE);
        let grid_scale = Dispatch::new(Pass::GridScale, 1, cost::REDUCE).with(Params {
            count: self.workgroups() as u32,
            ..Params::default()
        });

        // Each merge moves the entries to the other half, and the last must end in the first.
        let merges = points.next_power_of_two().ilog2();
        let half_after = |merges_done: u32| (merges - merges_done) % 2 * points as u32;
        let keys = Dispatch::new(Pass::Keys, points, cost::KEY).with(Params {
            output: half_after(0),
            ..Params::default()
        });
        self.dispatches.extend([extent, grid_scale, keys]);
        for done in 0..merges {
            let merge = Dispatch::new(Pass::Merge, points, cost::MERGE).with(Params {
                input: half_after(done),
                output: half_after(done + 1),
                run_length: 1 << done,
                ..Params::default()
            });
            self.dispatches.push(merge);
        }
    }

    /// Fills `cells`, from the leaves up to the root.
    fn sum_cells(&mut self) {
        for (level, count) in level_sizes(self.points()).enumerate() {
            let params = Params {
                count: count as u32,
                ..Params::default()
            };
            let dispatch = if level == 0 {
                Dispatch::new(Pass::Leaves, count, cost::POINT_OF_LEAF * LANES).with(params)
            } else {
                Dispatch::new(Pass::Cells, count, cost::CELL).with(Params {
                    input: self.level_starts[level - 1],
                    output: self.level_starts[level],
                    ..params
                })
            };
            self.dispatches.push(dispatch);
        }
    }

    /// Sets `totals` to the Barnes-Hut repulsion.
    fn traverse_tree(&mut self, forces: &Forces) {
        let opened_per_axis = (opening(forces.theta) / SIXTEENTHS) as usize;
        let opened_leaves = opened_per_axis.pow(forces.dim as u32);
        let cost = cost::DESCENT + cost::OPENED_LEAF * opened_leaves;
        let traverse = Dispatch::new(Pass::Traverse, self.points(), cost);
        self.dispatches.push(traverse);
    }

    /// Sets `totals` to the exact repulsion.
    fn repel_all_pairs(&mut self) {
        let points = self.points();
        for first in (0..points).step_by(SOURCES_PER_DISPATCH) {
            let sources = SOURCES_PER_DISPATCH.min(points - first);
            let repel = Dispatch::new(Pass::AllPairs, points, cost::PAIR * sources).with(Params {
                input: first as u32,
                count: sources as u32,
                ..Params::default()
            });
            self.dispatches.push(repel);
        }
    }

    /// Adds attraction and gravity to `totals`, and leaves each workgroup's sums in `partials`.
    fn attract(&mut self, arc_count: usize) {
        let points = self.points();
        let chunks = self.chunks.len();
        let first_chunk_sum = self.workgroups() as u32;
        if chunks > 0 {
            let hubs = Dispatch::new(Pass::Hubs, chunks, cost::ARC * HUB_DEGREE).with(Params {
                count: chunks as u32,
                output: first_chunk_sum,
                ..Params::default()
            });
            self.dispatches.push(hubs);
        }
        let cost = cost::ROW + cost::ARC * arc_count / points;
        let attract = Dispatch::new(Pass::Attract, points, cost).with(Params {
            input: first_chunk_sum,
            ..Params::default()
        });
        self.dispatches.push(attract);
    }

    /// Updates the speed, records the loss, and moves the points.
    fn step(&mut self) {
        let speed = Dispatch::new(Pass::Speed, 1, cost::REDUCE).with(Params {
            count: self.workgroups() as u32,
            ..Params::default()
        });
        let step = Dispatch::new(Pass::Step, self.points(), cost::STEP);
        self.dispatches.extend([speed, step]);
    }

    /// The arrays on the device. With no tree, those of the tree are empty.
    fn list_arrays(&self, bodies: &Bodies, forces: &Forces) -> Vec<ArraySpec> {
        let points = self.points();
        let tree_points = if forces.uses_tree() { points } else { 0 };
        let cells = self.level_starts.last().map_or(0, |&total| total as usize);
        vec![
            ArraySpec::new::<[f32; 4]>("points", points),
            ArraySpec::new::<[f32; 4]>("moments", 2 * points),
            ArraySpec::new::<[f32; 4]>("totals", points),
            ArraySpec::new::<[u32; 4]>("rows", points),
            ArraySpec::new::<u32>("targets", bodies.csr.arc_count()),
            ArraySpec::new::<f32>("weights", bodies.csr.weights.len()),
            ArraySpec::new::<[u32; 4]>("chunks", self.chunks.len()),
            // A sum for each workgroup, then one for each chunk.
            ArraySpec::new::<[f32; 4]>("partials", self.workgroups() + self.chunks.len()),
            ArraySpec::new::<f32>("globals", size_of::<Globals>() / size_of::<f32>()),
            // Two halves, between which the sort alternates.
            ArraySpec::new::<[u32; 4]>("order", 2 * tree_points),
            // The points, in that order.
            ArraySpec::new::<[f32; 4]>("sorted", tree_points),
            ArraySpec::new::<[f32; 4]>("cells", VECTORS_PER_CELL * cells),
            ArraySpec::new::<u32>("level_starts", self.level_starts.len()),
        ]
    }
}

fn level_starts(points: usize) -> Vec<u32> {
    let mut starts = vec![0];
    let mut cells = 0;
    for size in level_sizes(points) {
        cells += size as u32;
        starts.push(cells);
    }
    starts
}
