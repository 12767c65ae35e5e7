//! The values that a dispatch takes. Twin: `Params` in `shaders/points/common.wgsl`.

use bytemuck::{Pod, Zeroable};

use super::tree::{level_sizes, opening};
use super::{Bodies, PointForces};

/// A flag is 0 or 1. Each shader's header says which of the last group it takes.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Params {
    // The graph and its tree.
    points: u32,
    levels: u32,
    opening: u32,
    has_weights: u32,
    has_mobilities: u32,

    // The forces.
    softening: f32,
    scaling: f32,
    gravity: f32,
    strong_gravity: u32,
    barrier_distance: f32,
    barrier_stiffness: f32,
    stress_strength: f32,
    stress_length: f32,

    // One dispatch.
    /// How many items the pass works on, where that is not one for each point.
    pub count: u32,
    /// Where it starts to read within an array.
    pub input: u32,
    /// Where it starts to write within an array.
    pub output: u32,
    /// The length of the sorted runs that it merges.
    pub run_length: u32,
    /// Where among the losses this iteration's goes.
    pub loss_slot: u32,
    /// The tolerance of the adaptive speed, or Adam's rate.
    pub step: f32,
}

impl Params {
    /// The values that all passes share.
    pub fn of(bodies: &Bodies, forces: &PointForces) -> Self {
        let barrier = forces.barrier.unwrap_or_default();
        let stress = forces.stress.unwrap_or_default();
        Self {
            points: bodies.rows() as u32,
            levels: level_sizes(bodies.rows()).count() as u32,
            opening: opening(forces.theta),
            has_weights: bodies.csr.is_weighted().into(),
            has_mobilities: (!bodies.mobilities.is_empty()).into(),
            softening: forces.repulsion.softening,
            scaling: forces.scaling,
            gravity: forces.gravity,
            strong_gravity: forces.strong_gravity.into(),
            barrier_distance: barrier.distance,
            barrier_stiffness: barrier.stiffness,
            stress_strength: stress.strength,
            stress_length: stress.length,
            ..Self::default()
        }
    }
}
