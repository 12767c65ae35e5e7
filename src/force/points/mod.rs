//! The engine for points in two or three dimensions, where vector lanes run across the nodes.
//!
//! All nodes move together. An iteration repels (all pairs, or through a tree), attracts along the
//! edges and to any pivots, and steps. [`Simulation`] runs it on either backend.

mod attract;
mod compare;
mod cpu;
mod gpu;
mod grid;
mod hilbert;
mod params;
mod pivots;
mod plan;
mod repel;
mod shaders;
mod simulation;
mod step;
#[cfg(test)]
mod tests;
mod tree;
pub(crate) mod vector;

use bytemuck::{Pod, Zeroable};

pub(crate) use compare::compare_step;
pub(crate) use cpu::PointsOnCpu;
pub(crate) use gpu::PointsOnGpu;
pub(crate) use pivots::{MAX_PIVOTS, Pivots, Stress};
pub(crate) use simulation::Simulation;
pub(crate) use step::{CurrentStep, StepRule, adam_move, unbiased_rate};

use super::law::Law;
use super::speed::Speed;
use crate::graph::Csr;
use crate::simd::{Real, Splat};
use step::Moments;
use vector::Vector;

/// Keeps coincident points from dividing by zero.
const TINY: f32 = 1e-12;

/// The nodes and what joins them.
#[derive(Clone)]
pub(crate) struct Bodies {
    /// Symmetric. A weight is the factor on that edge's attraction.
    pub csr: Csr,
    pub masses: Vec<f32>,
    /// Where given, nodes are discs that must not overlap.
    pub radii: Option<Vec<f32>>,
    pub pinned: Vec<bool>,
    /// Where given, each body's force is multiplied by its own, so that stiff springs do not shake it.
    pub mobilities: Vec<f32>,
    /// Needed if the forces have a stress.
    pub pivots: Pivots,
}

impl Bodies {
    /// Bodies that have no size and are free to move.
    pub fn new(csr: Csr, masses: Vec<f32>) -> Self {
        Self {
            pinned: vec![false; masses.len()],
            csr,
            masses,
            radii: None,
            mobilities: Vec::new(),
            pivots: Pivots::default(),
        }
    }

    pub fn rows(&self) -> usize {
        self.masses.len()
    }

    fn shape(&self) -> Shape {
        match self.radii {
            Some(_) => Shape::Discs,
            None => Shape::Points,
        }
    }

    fn radius(&self, row: usize) -> f32 {
        self.radii.as_ref().map_or(0.0, |radii| radii[row])
    }
}

/// Whether nodes have a size.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Points,
    Discs,
}

/// What acts on the bodies, and how they respond. Reports list these fields by name.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct PointForces {
    pub dim: usize,
    /// The law of the edges.
    pub attraction: Law,
    /// The law of all pairs. Its force is multiplied by both masses and by `scaling`.
    pub repulsion: Law,
    pub scaling: f32,
    /// Barnes-Hut's θ. At 0 every pair is summed.
    pub theta: f32,
    /// The pull towards the origin, per unit of mass and, if strong, of distance.
    pub gravity: f32,
    pub strong_gravity: bool,
    /// Set for the energy layout, whose neighbours do not repel.
    pub barrier: Option<Barrier>,
    /// Set for the default layout, which keeps the lengths of paths.
    pub stress: Option<Stress>,
    pub step: StepRule,
}

impl PointForces {
    fn uses_tree(&self) -> bool {
        self.theta > 0.0
    }
}

/// The penalty `stiffness × (distance − d)²` on each pair that is nearer than `distance`.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub(crate) struct Barrier {
    pub distance: f32,
    pub stiffness: f32,
}

impl Barrier {
    /// The coefficient of its push on a pair at this distance, and the pair's penalty, each times a mass.
    #[inline(always)]
    pub fn push<S: Splat>(self, simd: S, distance: S::V, mass: S::V) -> (S::V, S::V) {
        let depth = simd.splat(0.0).max(simd.splat(self.distance) - distance);
        let pressure = mass * simd.splat(self.stiffness) * depth;
        ((pressure + pressure) / distance, pressure * depth)
    }
}

/// A node, or a cell of the tree taken as one body. A `vec4f` in the shaders.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct Point {
    position: Vector,
    mass: f32,
}

/// The sum of all that acts on a node. A `vec4f` in the shaders.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Total {
    force: Vector,
    /// Summed only if the forces have a barrier.
    energy: f32,
}

/// All that changes from one iteration to the next.
#[derive(Clone)]
pub(crate) struct State {
    points: Vec<Point>,
    moments: Vec<Moments>,
    speed: Speed,
    iteration: u32,
}

impl State {
    fn new(bodies: &Bodies, positions: impl IntoIterator<Item = Vector>) -> Self {
        let points: Vec<Point> = positions
            .into_iter()
            .zip(&bodies.masses)
            .map(|(position, &mass)| Point { position, mass })
            .collect();
        Self {
            moments: vec![Moments::default(); points.len()],
            points,
            speed: Speed::START,
            iteration: 0,
        }
    }

    fn positions(&self) -> Vec<Vector> {
        self.points.iter().map(|point| point.position).collect()
    }
}
