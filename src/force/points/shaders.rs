//! Assembles the shader of each pass, with a simulation's settings as its constants.

use super::repel::OVERLAP_PUSH;
use super::step::{ADAM_EPSILON, DISC_SPEED, FIRST_DECAY, MAX_DISC_STEP, SECOND_DECAY};
use super::tree::{BRANCHES, GRID_BITS, MIN_EXTENT, SIXTEENTHS, level_sizes, opening};
use super::{Bodies, Forces, Shape, Step, TINY};
use crate::gpu::Source;
use crate::simd::LANES;

/// The threads of a workgroup.
pub(super) const THREADS: usize = 128;
/// A row with more arcs than this is a hub: other threads sum its arcs, in chunks of this many.
pub(super) const HUB_DEGREE: usize = 256;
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
    Hubs,
    Attract,
    Speed,
    Step,
}

macro_rules! wgsl {
    ($name:literal) => {
        include_str!(concat!("../../../shaders/points/", $name, ".wgsl"))
    };
}

pub(super) fn source(pass: Pass, bodies: &Bodies, forces: &Forces) -> Source {
    let common = constants(bodies, forces).code(wgsl!("common"));
    match pass {
        Pass::Extent => common
            .code(wgsl!("extent"))
            .reads(&["points"])
            .writes(&["partials"]),
        Pass::GridScale => common
            .code(wgsl!("grid_scale"))
            .reads(&["partials"])
            .writes(&["globals"]),
        Pass::Keys => common
            .code(wgsl!("keys"))
            .reads(&["points", "globals"])
            .writes(&["order"]),
        Pass::Merge => common.code(wgsl!("merge")).writes(&["order"]),
        Pass::Leaves => common
            .code(wgsl!("cell"))
            .code(wgsl!("leaves"))
            .reads(&["points", "order", "globals"])
            .writes(&["sorted", "cells"]),
        Pass::Cells => common
            .code(wgsl!("cell"))
            .code(wgsl!("cells"))
            .writes(&["cells"]),
        Pass::Traverse => common
            .code(wgsl!("push"))
            .code(wgsl!("traverse"))
            .reads(&["sorted", "cells", "order"])
            .reads(&["rows", "globals", "level_starts"])
            .writes(&["totals"]),
        Pass::AllPairs => common
            .code(wgsl!("push"))
            .code(wgsl!("all_pairs"))
            .reads(&["points", "rows"])
            .writes(&["totals"]),
        Pass::Hubs => common
            .code(wgsl!("arcs"))
            .code(wgsl!("hubs"))
            .reads(&["points", "rows", "targets", "weights", "chunks"])
            .writes(&["partials"]),
        Pass::Attract => common
            .code(wgsl!("arcs"))
            .code(wgsl!("attract"))
            .reads(&["points", "rows", "targets", "weights", "moments"])
            .writes(&["totals", "partials"]),
        Pass::Speed => common
            .code(wgsl!("speed"))
            .reads(&["partials"])
            .writes(&["globals"]),
        Pass::Step => common
            .code(wgsl!("step"))
            .reads(&["totals", "rows", "globals"])
            .writes(&["points", "moments"]),
    }
}

/// The force laws, and the constants that any pass may use.
fn constants(bodies: &Bodies, forces: &Forces) -> Source {
    let barrier = forces.barrier.unwrap_or_default();
    forces
        .repulsion
        .include(forces.attraction, Source::new(THREADS))
        .constant("POINTS", bodies.rows())
        .constant("DIM", forces.dim)
        .constant("TINY", TINY)
        .constant("HUB_DEGREE", HUB_DEGREE)
        // The forces.
        .constant("SCALING", forces.scaling)
        .constant("GRAVITY", forces.gravity)
        .constant("STRONG_GRAVITY", forces.strong_gravity)
        .constant("DISCS", bodies.shape() == Shape::Discs)
        .constant("OVERLAP_PUSH", OVERLAP_PUSH)
        .constant("HAS_BARRIER", forces.barrier.is_some())
        .constant("BARRIER_DISTANCE", barrier.distance)
        .constant("BARRIER_STIFFNESS", barrier.stiffness)
        // The step.
        .constant("ADAM", matches!(forces.step, Step::Adam { .. }))
        .constant("FIRST_DECAY", FIRST_DECAY)
        .constant("SECOND_DECAY", SECOND_DECAY)
        .constant("ADAM_EPSILON", ADAM_EPSILON)
        .constant("DISC_SPEED", DISC_SPEED)
        .constant("MAX_DISC_STEP", MAX_DISC_STEP)
        // The tree.
        .constant("GRID_BITS", GRID_BITS)
        .constant("MIN_EXTENT", MIN_EXTENT)
        .constant("LEAF_SIZE", LANES)
        .constant("BRANCHES", BRANCHES)
        .constant("LEVELS", level_sizes(bodies.rows()).count())
        .constant("VECTORS_PER_CELL", VECTORS_PER_CELL)
        .constant("OPENING", opening(forces.theta))
        .constant("SIXTEENTHS", SIXTEENTHS)
}
