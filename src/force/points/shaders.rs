//! Assembles the shader of each pass, for a kind of simulation. None depends on a graph or on a force's strength.

use super::grid::{GRID_BITS, MIN_EXTENT, ROOM_BITS, RUN_POINTS, RUNS_PER_OUTLIER, SHRINKING_BITS};
use super::pivots::{MAX_PIVOTS, NEAR};
use super::repel::OVERLAP_PUSH;
use super::step::{ADAM_EPSILON, DISC_SPEED, FIRST_DECAY, MAX_DISC_STEP, SECOND_DECAY};
use super::tree::{BRANCHES, SIXTEENTHS};
use super::{PointForces, Shape, StepRule, TINY};
use crate::gpu::{Source, wgsl};
use crate::simd::LANES;

/// The threads of a workgroup, which measures one run of the grid.
pub(super) const THREADS: usize = RUN_POINTS;
/// A row with more arcs than this is a hub: other threads sum its arcs, in chunks of this many.
pub(super) const HUB_DEGREE: usize = 256;
/// How many sorted runs one round merges. More would save a few dispatches, and cost more searches.
pub(super) const MERGED_RUNS: usize = 4;
/// A cell of the tree is this many `vec4f`, which `common.wgsl` names.
pub(super) const VECTORS_PER_CELL: usize = 4;

/// Each is a file in `shaders/points/`. They run in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pass {
    Extent,
    GridScale,
    Keys,
    Merge,
    Leaves,
    Cells,
    Traverse,
    AllPairs,
    Pivots,
    Hubs,
    Attract,
    Speed,
    Step,
}

impl Pass {
    /// All that a simulation under these forces may run, whatever its graph.
    pub fn all(forces: &PointForces) -> Vec<Self> {
        use Pass::*;
        let mut passes = if forces.uses_tree() {
            vec![Extent, GridScale, Keys, Merge, Leaves, Cells, Traverse]
        } else {
            vec![AllPairs]
        };
        if forces.stress.is_some() {
            passes.push(Pivots);
        }
        passes.extend([Hubs, Attract, Speed, Step]);
        passes
    }
}

pub(super) fn source(pass: Pass, shape: Shape, forces: &PointForces) -> Source {
    let with_law = |name| with_law(common(name), shape, forces);
    match pass {
        Pass::Extent => common("extent")
            .code(wgsl!("include/reduce"))
            .code(wgsl!("points/extent"))
            .reads(&["points"])
            .writes(&["partials"]),
        Pass::GridScale => common("grid_scale")
            .constant("MIN_EXTENT", MIN_EXTENT)
            .constant("RUNS_PER_OUTLIER", RUNS_PER_OUTLIER)
            .constant("SHRINKING_BITS", SHRINKING_BITS)
            .constant("ROOM_BITS", ROOM_BITS)
            .code(wgsl!("include/reduce"))
            .code(wgsl!("points/grid_scale"))
            .reads(&["partials"])
            .writes(&["globals"]),
        Pass::Keys => common("keys")
            .constant("DIM", forces.dim)
            .code(wgsl!("points/keys"))
            .reads(&["points", "globals"])
            .writes(&["order"]),
        Pass::Merge => common("merge")
            .constant("MERGED_RUNS", MERGED_RUNS)
            .code(wgsl!("points/merge"))
            .writes(&["order"]),
        Pass::Leaves => common("leaves")
            .code(wgsl!("points/cell"))
            .code(wgsl!("points/leaves"))
            .reads(&["points", "order", "globals"])
            .writes(&["sorted", "cells"]),
        Pass::Cells => common("cells")
            .code(wgsl!("points/cell"))
            .code(wgsl!("points/cells"))
            .reads(&["level_starts"])
            .writes(&["cells"]),
        Pass::Traverse => with_law("traverse")
            .code(wgsl!("points/push"))
            .code(wgsl!("points/traverse"))
            .reads(&["sorted", "cells", "order"])
            .reads(&["rows", "globals", "level_starts"])
            .writes(&["totals"]),
        Pass::AllPairs => with_law("all_pairs")
            .code(wgsl!("points/push"))
            .code(wgsl!("points/all_pairs"))
            .reads(&["points", "rows"])
            .writes(&["totals"]),
        Pass::Pivots => common("pivots")
            .constant("MAX_PIVOTS", MAX_PIVOTS)
            .constant("NEAR", NEAR)
            .code(wgsl!("points/pivots"))
            .reads(&["points", "pivot_rows", "pivot_distances"])
            .writes(&["totals"]),
        Pass::Hubs => with_law("hubs")
            .code(wgsl!("points/arcs"))
            .code(wgsl!("points/hubs"))
            .reads(&["points", "rows", "targets", "weights", "chunks"])
            .writes(&["partials"]),
        Pass::Attract => with_law("attract")
            .constant("HUB_DEGREE", HUB_DEGREE)
            .code(wgsl!("include/reduce"))
            .code(wgsl!("points/arcs"))
            .code(wgsl!("points/attract"))
            .reads(&["points", "rows", "targets", "weights"])
            .reads(&["moments", "mobilities"])
            .writes(&["totals", "partials"]),
        Pass::Speed => common("speed")
            .constant("HAS_BARRIER", forces.barrier.is_some())
            .code(wgsl!("include/reduce"))
            .code(wgsl!("include/speed"))
            .code(wgsl!("points/speed"))
            .reads(&["partials"])
            .writes(&["globals"]),
        Pass::Step => common("step")
            .constant("ADAM", matches!(forces.step, StepRule::Adam { .. }))
            .constant("FIRST_DECAY", FIRST_DECAY)
            .constant("SECOND_DECAY", SECOND_DECAY)
            .constant("ADAM_EPSILON", ADAM_EPSILON)
            .constant("DISCS", shape == Shape::Discs)
            .constant("DISC_SPEED", DISC_SPEED)
            .constant("MAX_DISC_STEP", MAX_DISC_STEP)
            .code(wgsl!("include/speed"))
            .code(wgsl!("points/step"))
            .reads(&["totals", "rows", "globals"])
            .writes(&["points", "moments"]),
    }
}

fn common(name: &'static str) -> Source {
    Source::new(name, THREADS)
        .constant("TINY", TINY)
        .constant("GRID_BITS", GRID_BITS)
        .constant("LEAF_SIZE", LANES)
        .constant("BRANCHES", BRANCHES)
        .constant("VECTORS_PER_CELL", VECTORS_PER_CELL)
        .constant("SIXTEENTHS", SIXTEENTHS)
        .code(wgsl!("points/common"))
}

fn with_law(source: Source, shape: Shape, forces: &PointForces) -> Source {
    forces
        .repulsion
        .include(forces.attraction, source)
        .constant("DISCS", shape == Shape::Discs)
        .constant("OVERLAP_PUSH", OVERLAP_PUSH)
        .constant("HAS_BARRIER", forces.barrier.is_some())
}
