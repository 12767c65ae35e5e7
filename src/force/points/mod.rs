//! The engine for points in two or three dimensions, where vector lanes run across the nodes.
//!
//! All nodes move together. An iteration repels (all pairs, or through a tree), attracts along the
//! edges, and steps. [`Simulation`] runs it on either backend.

mod cpu;
mod gpu;
mod plan;
mod repel;
mod simulation;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use cpu::CpuBackend;
pub(crate) use gpu::GpuBackend;
pub(crate) use simulation::{Simulation, TOLERANCE, compare_step};

use super::law::Law;
use super::speed::Speed;
use crate::graph::Csr;

/// x, y and z, which is 0 in two dimensions, and one more number.
pub(crate) type Point = [f32; 4];

/// The nodes and what joins them.
#[derive(Clone)]
pub(crate) struct Bodies {
    /// Symmetric. A weight is the factor on that edge's attraction.
    pub csr: Csr,
    pub masses: Vec<f32>,
    /// Where given, nodes are discs that must not overlap.
    pub radii: Option<Vec<f32>>,
    pub pinned: Vec<bool>,
}

impl Bodies {
    pub fn new(csr: Csr, masses: Vec<f32>) -> Self {
        Self {
            pinned: vec![false; masses.len()],
            csr,
            masses,
            radii: None,
        }
    }

    fn radius(&self, row: usize) -> f32 {
        self.radii.as_ref().map_or(0.0, |radii| radii[row])
    }
}

#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct Forces {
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
    pub step: Step,
}

/// The penalty `stiffness × (distance − d)²` on each pair that is nearer than `distance`.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct Barrier {
    pub distance: f32,
    pub stiffness: f32,
}

#[derive(Clone, Copy, Debug, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Step {
    /// ForceAtlas2's.
    Adaptive { tolerance: f32 },
    /// Adam, with a rate that shrinks by the factor `decay` each iteration.
    Adam { rate: f32, decay: f32 },
}

/// Adam's β₁ and β₂.
const MOMENT_DECAYS: [f32; 2] = [0.9, 0.99];

impl Step {
    /// The tolerance, or Adam's rate with the bias of its moments taken out.
    fn parameter(self, iteration: u32) -> f32 {
        match self {
            Self::Adaptive { tolerance } => tolerance,
            Self::Adam { rate, decay } => {
                let [first, second] =
                    MOMENT_DECAYS.map(|decay| 1.0 - libm::powf(decay, iteration as f32 + 1.0));
                rate * libm::powf(decay, iteration as f32) * second.sqrt() / first
            }
        }
    }
}

/// All that changes.
#[derive(Clone)]
pub(crate) struct State {
    /// Each position, and the node's mass.
    pub points: Vec<Point>,
    /// Each node's last force or, with Adam, its two moments.
    memory: Vec<[Point; 2]>,
    speed: Speed,
    pub iteration: u32,
}

impl State {
    pub fn new(bodies: &Bodies, positions: impl IntoIterator<Item = [f32; 3]>) -> Self {
        let points: Vec<_> = positions
            .into_iter()
            .zip(&bodies.masses)
            .map(|([x, y, z], &mass)| [x, y, z, mass])
            .collect();
        Self {
            memory: vec![Default::default(); points.len()],
            points,
            speed: Speed::START,
            iteration: 0,
        }
    }

    pub fn positions(&self) -> Vec<[f32; 3]> {
        self.points.iter().map(|&[x, y, z, _]| [x, y, z]).collect()
    }
}

pub(crate) fn length([x, y, z]: [f32; 3]) -> f32 {
    (x * x + y * y + z * z).sqrt()
}

/// `a + factor × b`, in the first three numbers.
#[inline(always)]
pub(crate) fn plus(a: &[f32], factor: f32, b: &[f32]) -> [f32; 3] {
    [
        a[0] + factor * b[0],
        a[1] + factor * b[1],
        a[2] + factor * b[2],
    ]
}
