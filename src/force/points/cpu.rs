//! Runs an iteration on the CPU: each stage in turn, spread over the threads.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::attract::{Sums, attract};
use super::pivots::{Pivots, PushFromPivots, Stress};
use super::repel::{LeafTotals, Repel};
use super::step::{adam_step, adaptive_step};
use super::tree::Tree;
use super::vector::{Vector, dot};
use super::{Bodies, CurrentStep, Point, PointForces, State, StepRule, Total};
use crate::simd::{Isa, LANES};

/// Sums are taken over fixed pieces, so that they do not depend on the number of threads.
const ROWS_PER_SUM: usize = 1024;
/// Less work than this is not worth another thread.
const LEAVES_PER_REPEL_TASK: usize = 16;
const ROWS_PER_PIVOT_TASK: usize = 256;
const ROWS_PER_STEP_TASK: usize = 4096;

pub(crate) struct PointsOnCpu {
    isa: Isa,
    tree: Tree,
    /// The repulsion, in the order of the tree's leaves.
    leaf_totals: Vec<LeafTotals>,
    /// Each row's place in that order.
    places: Vec<AtomicU32>,
    /// What acts on each row.
    pub(super) totals: Vec<Total>,
}

impl PointsOnCpu {
    pub fn new(isa: Isa) -> Self {
        Self {
            isa,
            tree: Tree::default(),
            leaf_totals: Vec::new(),
            places: Vec::new(),
            totals: Vec::new(),
        }
    }

    /// Returns the [loss](Sums::loss).
    pub fn iterate(&mut self, bodies: &Bodies, forces: &PointForces, state: &mut State) -> f64 {
        let sums = self.sum_forces(bodies, forces, state);
        if let StepRule::Adaptive { tolerance } = forces.step {
            let swing = sums.swing as f32;
            let traction = sums.traction as f32;
            state.speed.adapt(swing, traction, bodies.rows(), tolerance);
        }
        self.step(bodies, forces.step, state);
        state.iteration += 1;
        sums.loss(bodies, forces)
    }

    /// Σ force · position, which is above 0 if the forces would swell the layout.
    pub fn virial(&mut self, bodies: &Bodies, forces: &PointForces, positions: Vec<Vector>) -> f64 {
        let state = State::new(bodies, positions);
        self.sum_forces(bodies, forces, &state);
        let pairs = self.totals.iter().zip(&state.points);
        pairs
            .map(|(total, point)| f64::from(dot(total.force, point.position)))
            .sum()
    }

    /// Sets `totals` to all that acts on each row.
    pub(super) fn sum_forces(
        &mut self,
        bodies: &Bodies,
        forces: &PointForces,
        state: &State,
    ) -> Sums {
        self.repel(bodies, forces, &state.points);
        if let Some(stress) = forces.stress {
            self.push_from_pivots(&bodies.pivots, stress, forces.dim, &state.points);
        }
        self.attract(bodies, forces, state)
    }

    /// About how near to a row the nearest cell is that the last repulsion took as one body.
    pub(super) fn reach_of_leaf(&self, row: usize) -> f32 {
        let Some(leaves) = self.tree.levels.first() else {
            return f32::INFINITY;
        };
        let place = self.places[row].load(Relaxed) as usize;
        leaves[place / LANES].opening_distance / self.tree.grid_scale
    }

    fn push_from_pivots(&mut self, pivots: &Pivots, stress: Stress, dim: usize, points: &[Point]) {
        let pivot_positions = &pivots.positions(points);
        let pieces = self.totals.par_chunks_mut(ROWS_PER_PIVOT_TASK).enumerate();
        pieces.for_each(|(piece, totals)| {
            self.isa.run(PushFromPivots {
                pivots,
                pivot_positions,
                stress,
                dim,
                points,
                first_row: piece * ROWS_PER_PIVOT_TASK,
                totals,
            })
        });
    }

    /// Sets `totals` to the repulsion.
    pub(super) fn repel(&mut self, bodies: &Bodies, forces: &PointForces, points: &[Point]) {
        self.tree.build(points, bodies, forces, self.isa);
        let tree = &self.tree;
        self.leaf_totals
            .resize(tree.leaves.len(), LeafTotals::default());
        tree.leaves
            .par_chunks(LEAVES_PER_REPEL_TASK)
            .zip(self.leaf_totals.par_chunks_mut(LEAVES_PER_REPEL_TASK))
            .for_each(|(leaves, totals)| {
                self.isa.run(Repel {
                    tree,
                    forces,
                    shape: bodies.shape(),
                    leaves,
                    totals,
                })
            });

        self.places.resize_with(points.len(), AtomicU32::default);
        let all_places = (0..points.len())
            .into_par_iter()
            .with_min_len(ROWS_PER_STEP_TASK);
        all_places.for_each(|place| self.places[tree.row(place)].store(place as u32, Relaxed));
        let total_at = |place: &AtomicU32| {
            let place = place.load(Relaxed) as usize;
            self.leaf_totals[place / LANES].lane(place % LANES)
        };
        let places = self.places.par_iter().with_min_len(ROWS_PER_STEP_TASK);
        places.map(total_at).collect_into_vec(&mut self.totals);
    }

    /// Adds attraction and gravity to `totals`.
    fn attract(&mut self, bodies: &Bodies, forces: &PointForces, state: &State) -> Sums {
        let pieces: Vec<Sums> = self
            .totals
            .par_chunks_mut(ROWS_PER_SUM)
            .enumerate()
            .map(|(piece, totals)| {
                self.isa.compile(
                    #[inline(always)]
                    || attract(bodies, forces, state, piece * ROWS_PER_SUM, totals),
                )
            })
            .collect();
        Sums {
            swing: pieces.iter().map(|piece| piece.swing).sum(),
            traction: pieces.iter().map(|piece| piece.traction).sum(),
            energy: pieces.iter().map(|piece| piece.energy).sum(),
        }
    }

    /// Moves each point that is not pinned by its total force.
    pub(super) fn step(&self, bodies: &Bodies, step: StepRule, state: &mut State) {
        let step = step.at(state.iteration);
        let speed = state.speed;
        let shape = bodies.shape();
        (
            &mut state.points,
            &mut state.moments,
            &self.totals,
            &bodies.pinned,
        )
            .into_par_iter()
            .with_min_len(ROWS_PER_STEP_TASK)
            .for_each(|(point, moments, &Total { force, .. }, &is_pinned)| {
                if is_pinned {
                    return;
                }
                match step {
                    CurrentStep::Adaptive { .. } => {
                        adaptive_step(point, moments, force, speed, shape)
                    }
                    CurrentStep::Adam { unbiased_rate } => {
                        adam_step(point, moments, force, unbiased_rate)
                    }
                }
            });
    }
}
