//! One iteration on the CPU. Twins: `attract` and `step` in `shaders/points/`.

use rayon::prelude::*;

use super::repel::{Repel, TINY};
use super::tree::{LEAVES_PER_TASK, Tree};
use super::{Bodies, Forces, MOMENT_DECAYS, Point, State, Step, length, plus};
use crate::simd::{Block, LANES, Level, OneLane, prefetch};

/// Sums are taken over fixed pieces, so that threads leave no mark on them.
const ROWS_PER_TASK: usize = 1024;
/// How many arcs ahead a neighbour's point is fetched.
const LOOK_AHEAD: usize = 24;

pub(crate) struct CpuBackend {
    level: Level,
    tree: Tree,
    pushes: Vec<[Block; 4]>,
    /// Each row's force, and its energy.
    pub(super) totals: Vec<Point>,
}

impl CpuBackend {
    pub fn new(level: Level) -> Self {
        Self {
            level,
            tree: Tree::default(),
            pushes: Vec::new(),
            totals: Vec::new(),
        }
    }

    /// Returns the loss: the energy if the forces have one, else the traction, per node.
    pub fn iterate(&mut self, bodies: &Bodies, forces: &Forces, state: &mut State) -> f64 {
        self.repel(bodies, forces, &state.points);
        let attract = |(task, totals): (usize, &mut [Point])| {
            self.level.compile(
                #[inline(always)]
                || attract(bodies, forces, state, task * ROWS_PER_TASK, totals),
            )
        };
        let sums: Vec<_> = self
            .totals
            .par_chunks_mut(ROWS_PER_TASK)
            .enumerate()
            .map(attract)
            .collect();
        let [swing, traction, energy] =
            [0, 1, 2].map(|part| sums.iter().map(|sum| sum[part]).sum::<f64>());

        let (rows, parameter) = (state.points.len(), forces.step.parameter(state.iteration));
        state
            .speed
            .adapt(swing as f32, traction as f32, rows, parameter);
        let speed = state.speed;
        let free = (
            &mut state.points,
            &mut state.memory,
            &self.totals,
            &bodies.pinned,
        )
            .into_par_iter();
        free.with_min_len(4 * ROWS_PER_TASK)
            .filter(|(.., pinned)| !**pinned)
            .for_each(|(point, [first, second], force, _)| match forces.step {
                Step::Adaptive { .. } => {
                    let mut factor = speed.of_node(point[3] * length(plus(force, -1.0, first)));
                    if bodies.radii.is_some() {
                        factor = (0.1 * factor)
                            .min(10.0 / length([force[0], force[1], force[2]]).max(TINY));
                    }
                    let moved = plus(point, factor, force);
                    point[..3].copy_from_slice(&moved);
                    *first = *force;
                }
                Step::Adam { .. } => {
                    for axis in 0..3 {
                        first[axis] += (1.0 - MOMENT_DECAYS[0]) * (force[axis] - first[axis]);
                        second[axis] +=
                            (1.0 - MOMENT_DECAYS[1]) * (force[axis] * force[axis] - second[axis]);
                        point[axis] += parameter * first[axis] / (second[axis].sqrt() + 1e-3);
                    }
                }
            });
        state.iteration += 1;
        (if forces.barrier.is_some() {
            energy
        } else {
            traction
        }) / rows as f64
    }

    /// Sets `totals` to the repulsion.
    pub(super) fn repel(&mut self, bodies: &Bodies, forces: &Forces, points: &[Point]) {
        let Self {
            level,
            tree,
            pushes,
            totals,
        } = self;
        tree.build(points, bodies, forces.dim, forces.theta, *level);
        pushes.resize(tree.leaves.len(), Default::default());
        (tree
            .leaves
            .par_chunks(LEAVES_PER_TASK)
            .zip(pushes.par_chunks_mut(LEAVES_PER_TASK)))
        .for_each(|(leaves, pushes)| {
            level.run(Repel {
                tree,
                forces,
                discs: bodies.radii.is_some(),
                leaves,
                pushes,
            })
        });
        totals.resize(points.len(), [0.0; 4]);
        for place in 0..points.len() {
            totals[tree.row(place)] =
                std::array::from_fn(|part| pushes[place / LANES][part][place % LANES]);
        }
    }

    /// The root mean square error of the tree's repulsion, over that of the exact sum, on a sample.
    pub fn tree_error(&mut self, bodies: &Bodies, forces: &Forces, points: &[Point]) -> f64 {
        self.repel(bodies, forces, points);
        let squares = |row: usize| {
            let mut exact = [0.0f64; 3];
            for other in points {
                let away = plus(&points[row], -1.0, other);
                let size = forces.repulsion.repulsion(
                    OneLane,
                    length(away).powi(2),
                    forces.scaling * other[3] * points[row][3],
                );
                (0..3).for_each(|axis| exact[axis] += f64::from(size * away[axis]));
            }
            let exact = exact.map(|part| part as f32);
            [plus(&self.totals[row], -1.0, &exact), exact]
                .map(|force| f64::from(length(force) / points[row][3]).powi(2))
        };
        let sample = (0..points.len())
            .into_par_iter()
            .step_by(points.len().div_ceil(500));
        let [error, size] = sample
            .map(squares)
            .reduce(|| [0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        (error / size).sqrt()
    }
}

/// Adds attraction and gravity to some rows' totals. Returns their swing, traction and energy.
#[inline(always)]
fn attract(
    bodies: &Bodies,
    forces: &Forces,
    state: &State,
    first_row: usize,
    totals: &mut [Point],
) -> [f64; 3] {
    let (offsets, targets, weights) = (
        &*bodies.csr.offsets,
        &*bodies.csr.targets,
        &*bodies.csr.weights,
    );
    let mut sums = [0.0; 3];
    for (row, total) in (first_row..).zip(totals) {
        let point = &state.points[row];
        let (mut force, mut energy) = ([total[0], total[1], total[2]], total[3] / 2.0);
        let arcs = offsets[row] as usize..offsets[row + 1] as usize;
        for (&other, arc) in targets[arcs.clone()].iter().zip(arcs) {
            if let Some(&later) = targets.get(arc + LOOK_AHEAD) {
                prefetch(state.points.as_ptr().wrapping_add(later as usize));
            }
            let (towards, weight) = (
                plus(&state.points[other as usize], -1.0, point),
                weights.get(arc).copied().unwrap_or(1.0),
            );
            let s = towards[0] * towards[0] + towards[1] * towards[1] + towards[2] * towards[2];
            let mut coefficient = match &bodies.radii {
                None => forces.attraction.attraction(OneLane, s, weight),
                Some(radii) => {
                    let gap = s.sqrt() - radii[row] - radii[other as usize];
                    if gap > 0.0 {
                        forces.attraction.attraction(OneLane, gap * gap, weight)
                    } else {
                        0.0
                    }
                }
            };
            if forces.barrier.is_some() {
                // All pairs have repelled; a neighbour's share is taken back.
                coefficient += forces.repulsion.repulsion(OneLane, s, forces.scaling);
                energy +=
                    weight * s / 4.0 - forces.scaling / (s + forces.repulsion.softening) / 2.0;
            }
            force = plus(&force, coefficient, &towards);
        }
        let (radius, mass) = (length([point[0], point[1], point[2]]), point[3]);
        force = plus(
            &force,
            -forces.gravity * mass
                / if forces.strong_gravity {
                    1.0
                } else {
                    radius.max(TINY)
                },
            point,
        );
        total[..3].copy_from_slice(&force);
        sums[2] += f64::from(energy + forces.gravity * radius * radius / 2.0);
        if !bodies.pinned[row] {
            sums[0] += f64::from(mass * length(plus(&force, -1.0, &state.memory[row][0])));
            sums[1] += f64::from(mass * length(plus(&force, 1.0, &state.memory[row][0])) / 2.0);
        }
    }
    sums
}
