//! Attraction along the edges, and gravity. Twins: `arcs` and `attract` in `shaders/points/`.

use super::vector::{Vector, add, add_scaled, distance, length, scale, squared_length, subtract};
use super::{Bodies, Point, PointForces, State, TINY, Total};
use crate::force::law::{Law, Model};
use crate::simd::{OneLane, prefetch};

/// How many arcs ahead a neighbour's point is fetched.
const LOOK_AHEAD: usize = 24;

/// Sums over rows. Pinned rows have no swing and no traction.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    pub swing: f64,
    pub traction: f64,
    pub energy: f64,
}

impl Sums {
    /// Adds the swing and the traction of a row on which this force acts.
    #[inline(always)]
    pub fn add_motion(&mut self, bodies: &Bodies, state: &State, row: usize, force: Vector) {
        if bodies.pinned[row] {
            return;
        }
        let mass = state.points[row].mass;
        let last_force = state.moments[row].first;
        self.swing += f64::from(mass * distance(force, last_force));
        self.traction += f64::from(mass * length(add(force, last_force)) / 2.0);
    }

    /// The energy if the forces have one, else the traction, per node.
    pub fn loss(self, bodies: &Bodies, forces: &PointForces) -> f64 {
        let total = match forces.barrier {
            Some(_) => self.energy,
            None => self.traction,
        };
        total / bodies.rows() as f64
    }
}

/// Adds attraction and gravity to the totals of the rows from `first_row` on, which hold their repulsion.
#[inline(always)]
pub(super) fn attract(
    bodies: &Bodies,
    forces: &PointForces,
    state: &State,
    first_row: usize,
    totals: &mut [Total],
) -> Sums {
    // The usual cases get a loop of their own, in which the law is a constant.
    let plain = |model| PointForces {
        attraction: Law {
            model,
            ..forces.attraction
        },
        barrier: None,
        ..*forces
    };
    let rows = (first_row..).zip(totals);
    match (
        forces.attraction.model,
        bodies.radii.as_deref(),
        forces.barrier,
    ) {
        (Model::T, None, None) => attract_rows(bodies, &plain(Model::T), None, state, rows),
        (Model::Fa, None, None) => attract_rows(bodies, &plain(Model::Fa), None, state, rows),
        (_, radii, _) => attract_rows(bodies, forces, radii, state, rows),
    }
}

#[inline(always)]
fn attract_rows<'a>(
    bodies: &Bodies,
    forces: &PointForces,
    radii: Option<&[f32]>,
    state: &State,
    rows: impl Iterator<Item = (usize, &'a mut Total)>,
) -> Sums {
    let offsets = &*bodies.csr.offsets;
    let targets = &*bodies.csr.targets;
    let weights = &*bodies.csr.weights;
    let mut sums = Sums::default();
    for (row, total) in rows {
        let Point { position, mass } = state.points[row];
        let mut force = total.force;
        // Each node of a pair has half its energy.
        let mut energy = total.energy / 2.0;

        let arcs = offsets[row] as usize..offsets[row + 1] as usize;
        for (&other, arc) in targets[arcs.clone()].iter().zip(arcs) {
            if let Some(&later) = targets.get(arc + LOOK_AHEAD) {
                prefetch(state.points.as_ptr().wrapping_add(later as usize));
            }
            let other = other as usize;
            let towards = subtract(state.points[other].position, position);
            let weight = weights.get(arc).copied().unwrap_or(1.0);
            let s = squared_length(towards);
            let mut coefficient = match radii {
                None => forces.attraction.attraction(OneLane, s, weight),
                Some(radii) => {
                    disc_attraction(forces, s.sqrt() - radii[row] - radii[other], weight)
                }
            };
            if forces.barrier.is_some() {
                // All pairs have repelled; a neighbour's share is taken back.
                coefficient += forces.repulsion.repulsion(OneLane, s, forces.scaling);
                let spring_energy = weight * s / 4.0;
                let repulsion_energy =
                    forces.repulsion.pair_energy(OneLane, s, forces.scaling) / 2.0;
                energy += spring_energy - repulsion_energy;
            }
            force = add_scaled(force, coefficient, towards);
        }

        if forces.gravity != 0.0 {
            let from_origin = length(position);
            force = add_scaled(force, gravity(forces, mass, from_origin), position);
            energy += forces.gravity * from_origin * from_origin / 2.0;
        }
        if let Some(&mobility) = bodies.mobilities.get(row) {
            force = scale(mobility, force);
        }
        total.force = force;

        sums.energy += f64::from(energy);
        sums.add_motion(bodies, state, row, force);
    }
    sums
}

/// The coefficient of attraction between discs whose rims are `gap` apart. Those that touch have none.
#[inline(always)]
fn disc_attraction(forces: &PointForces, gap: f32, weight: f32) -> f32 {
    if gap > 0.0 {
        forces.attraction.attraction(OneLane, gap * gap, weight)
    } else {
        0.0
    }
}

/// The factor from a node's position to the force of gravity on it.
#[inline(always)]
fn gravity(forces: &PointForces, mass: f32, from_origin: f32) -> f32 {
    let pull = -forces.gravity * mass;
    if forces.strong_gravity {
        pull
    } else {
        pull / from_origin.max(TINY)
    }
}
