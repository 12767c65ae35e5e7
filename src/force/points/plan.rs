//! What a GPU needs for an iteration: arrays and dispatches, as data. No device is touched.
//!
//! The structs here that are `repr(C)` have twins in `shaders/points/common.wgsl`.

use bytemuck::{Pod, Zeroable};

use super::params::Params;
use super::shaders::{HUB_DEGREE, MERGED_RUNS, Pass, THREADS, VECTORS_PER_CELL};
use super::tree::{BRANCHES, MAX_LEVELS, SIXTEENTHS, level_sizes, opening};
use super::{Bodies, PointForces};
use crate::gpu::{ArraySpec, Launch};

/// The most points that one dispatch of all pairs loops over.
const SOURCES_PER_DISPATCH: usize = 1 << 13;
/// The losses that the device holds before they must be read.
pub(super) const LOSS_SLOTS: usize = 64;
/// The sign bit of a radius, which is never negative.
const PINNED_BIT: u32 = 1 << 31;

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
    pub launch: Launch,
}

/// Rough costs of one thread of each pass, as [`Launch::cost`] counts them.
mod cost {
    pub const REDUCE: usize = 16;
    pub const KEY: usize = 256;
    pub const MERGE: usize = 384;
    pub const POINT_OF_LEAF: usize = 48;
    pub const CELL: usize = 256;
    pub const DESCENT: usize = 2000;
    pub const OPENED_LEAF: usize = 1000;
    pub const PAIR: usize = 1;
    pub const PIVOT: usize = 2;
    pub const ROW: usize = 64;
    pub const ARC: usize = 32;
    pub const STEP: usize = 96;
}

pub(super) struct DispatchPlan {
    pub rows: Vec<Row>,
    pub chunks: Vec<Chunk>,
    /// Where each level of the tree starts among the cells, and last their total. Empty with no tree.
    pub level_starts: Vec<u32>,
    pub arrays: Vec<ArraySpec>,
    /// One iteration, in order.
    pub dispatches: Vec<Dispatch>,
    shared_params: Params,
}

impl DispatchPlan {
    pub fn new(bodies: &Bodies, forces: &PointForces) -> Self {
        let mut plan = Self {
            rows: Vec::with_capacity(bodies.rows()),
            chunks: Vec::new(),
            level_starts: Vec::new(),
            arrays: Vec::new(),
            dispatches: Vec::new(),
            shared_params: Params::of(bodies, forces),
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
        if forces.stress.is_some() {
            let pivots = bodies.pivots.count();
            plan.add(Pass::Pivots, bodies.rows(), cost::PIVOT * pivots)
                .count = pivots as u32;
        }
        plan.attract(bodies.csr.arc_count());
        plan.step();
        plan.arrays = plan.sizes(bodies, forces).arrays();
        plan
    }

    fn points(&self) -> usize {
        self.rows.len()
    }

    /// The workgroups of a pass that has a thread for each point.
    fn workgroups(&self) -> usize {
        self.points().div_ceil(THREADS)
    }

    /// Appends a dispatch, and returns its values for the caller to complete.
    fn add(&mut self, pass: Pass, threads: usize, cost_per_thread: usize) -> &mut Params {
        let index = self.dispatches.len();
        self.dispatches.push(Dispatch {
            pass,
            params: self.shared_params,
            launch: Launch {
                workgroups: threads.div_ceil(THREADS),
                cost: (threads * cost_per_thread) as u64,
            },
        });
        &mut self.dispatches[index].params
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
        self.add(Pass::Extent, points, cost::REDUCE);
        self.add(Pass::GridScale, 1, cost::REDUCE).count = self.workgroups() as u32;

        let run_lengths: Vec<usize> =
            std::iter::successors(Some(THREADS), |length| Some(length * MERGED_RUNS))
                .take_while(|&length| length < points)
                .collect();
        // Each merge moves the entries to the other half, and the last must end in the first.
        let half_after = |merges: usize| ((run_lengths.len() - merges) % 2 * points) as u32;
        self.add(Pass::Keys, points, cost::KEY).output = half_after(0);
        for (done, &run_length) in run_lengths.iter().enumerate() {
            let merge = self.add(Pass::Merge, points, cost::MERGE);
            merge.input = half_after(done);
            merge.output = half_after(done + 1);
            merge.run_length = run_length as u32;
        }
    }

    /// Fills `cells`, from the leaves up to the root.
    fn sum_cells(&mut self) {
        const LEVELS_PER_DISPATCH: usize = 1 + THREADS.ilog(BRANCHES) as usize;
        self.add(Pass::Leaves, self.points(), cost::POINT_OF_LEAF);
        let sizes: Vec<usize> = level_sizes(self.points()).collect();
        for level in (1..sizes.len()).step_by(LEVELS_PER_DISPATCH) {
            let cells = self.add(Pass::Cells, sizes[level], cost::CELL);
            cells.output = level as u32;
            cells.count = LEVELS_PER_DISPATCH.min(sizes.len() - level) as u32;
        }
    }

    /// Sets `totals` to the Barnes-Hut repulsion.
    fn traverse_tree(&mut self, forces: &PointForces) {
        let opened_per_axis = (opening(forces.theta) / SIXTEENTHS) as usize;
        let opened_leaves = opened_per_axis.pow(forces.dim as u32);
        let cost = cost::DESCENT + cost::OPENED_LEAF * opened_leaves;
        self.add(Pass::Traverse, self.points(), cost);
    }

    /// Sets `totals` to the exact repulsion.
    fn repel_all_pairs(&mut self) {
        let points = self.points();
        for first in (0..points).step_by(SOURCES_PER_DISPATCH) {
            let sources = SOURCES_PER_DISPATCH.min(points - first);
            let repel = self.add(Pass::AllPairs, points, cost::PAIR * sources);
            repel.input = first as u32;
            repel.count = sources as u32;
        }
    }

    /// Adds attraction and gravity to `totals`, and leaves each workgroup's sums in `partials`.
    fn attract(&mut self, arc_count: usize) {
        let points = self.points();
        let chunks = self.chunks.len();
        let first_chunk_sum = self.workgroups() as u32;
        if chunks > 0 {
            let hubs = self.add(Pass::Hubs, chunks, cost::ARC * HUB_DEGREE);
            hubs.count = chunks as u32;
            hubs.output = first_chunk_sum;
        }
        let cost = cost::ROW + cost::ARC * arc_count / points;
        self.add(Pass::Attract, points, cost).input = first_chunk_sum;
    }

    /// Updates the speed, records the loss, and moves the points.
    fn step(&mut self) {
        self.add(Pass::Speed, 1, cost::REDUCE).count = self.workgroups() as u32;
        self.add(Pass::Step, self.points(), cost::STEP);
    }

    fn sizes(&self, bodies: &Bodies, forces: &PointForces) -> Sizes {
        Sizes {
            points: self.points(),
            arcs: bodies.csr.arc_count(),
            weights: bodies.csr.weights.len(),
            mobilities: bodies.mobilities.len(),
            pivots: bodies.pivots.count(),
            chunks: self.chunks.len(),
            points_in_tree: if forces.uses_tree() { self.points() } else { 0 },
            cells: self.level_starts.last().map_or(0, |&total| total as usize),
        }
    }
}

/// How much of each thing there is.
#[derive(Default)]
pub(super) struct Sizes {
    points: usize,
    arcs: usize,
    weights: usize,
    mobilities: usize,
    pivots: usize,
    chunks: usize,
    points_in_tree: usize,
    cells: usize,
}

impl Sizes {
    /// The arrays on the device.
    pub fn arrays(&self) -> Vec<ArraySpec> {
        let workgroups = self.points.div_ceil(THREADS);
        vec![
            ArraySpec::new::<[f32; 4]>("points", self.points),
            ArraySpec::new::<[f32; 4]>("moments", 2 * self.points),
            ArraySpec::new::<[f32; 4]>("totals", self.points),
            ArraySpec::new::<[u32; 4]>("rows", self.points),
            ArraySpec::new::<u32>("targets", self.arcs),
            ArraySpec::new::<f32>("weights", self.weights),
            ArraySpec::new::<f32>("mobilities", self.mobilities),
            ArraySpec::new::<u32>("pivot_rows", self.pivots),
            // Eight halves in each.
            ArraySpec::new::<[u32; 4]>("pivot_distances", self.pivots / 8 * self.points),
            ArraySpec::new::<[u32; 4]>("chunks", self.chunks),
            // A sum for each workgroup, then one for each chunk.
            ArraySpec::new::<[f32; 4]>("partials", workgroups + self.chunks),
            ArraySpec::new::<f32>("globals", size_of::<Globals>() / size_of::<f32>()),
            // Two halves, between which the sort alternates.
            ArraySpec::new::<[u32; 4]>("order", 2 * self.points_in_tree),
            // The points, in that order.
            ArraySpec::new::<[f32; 4]>("sorted", self.points_in_tree),
            ArraySpec::new::<[f32; 4]>("cells", VECTORS_PER_CELL * self.cells),
            ArraySpec::new::<u32>("level_starts", MAX_LEVELS + 1),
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
